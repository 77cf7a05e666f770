"""Whether a persistence rests on a single year, found by fitting again without that year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_pva.broods.series import Series
from bayes_pva.evidence.refits import refit
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.inference.model import pooling
from bayes_pva.inference.sampling import given_draws
from bayes_pva.settings.spec import Model

COLUMNS = ["population", "period", "year", "persistence", "without_year", "matters", "converged"]
# WAIC's penalty for one brood. An ordinary one has about 0.1, and 0.4 counts as influential.
_SUSPECT = 1.0
_LARGE_CHANGE, _LEAST_CHANGE = 0.2, 0.03


def table(assessed: Sequence[Projection], model: Model, seed: int) -> pd.DataFrame:
    """A row for each series that has a year far out of line with its others.

    The refit is short, and keeps the curves' weights. Populations that are fitted together each
    lose their own such year at once.
    """
    by_key = {one.fitted.series.key: one for one in assessed}
    years = {key: _suspect_year(one.fitted) for key, one in by_key.items()}
    suspects = {key: year for key, year in years.items() if year is not None}
    batches, _ = pooling.batches([one.fitted.series for one in assessed], model)
    series = [
        _without(one, suspects[one.key]) if one.key in suspects else one
        for batch in batches
        if any(one.key in suspects for one in batch)
        for one in batch
    ]
    weights = {key: one.fitted.weights for key, one in by_key.items()}
    found = refit(series, model, seed, "Refitting without single years", weights=weights)
    refitted = [one for one in found.fitted if one.series.key in suspects]
    rows = []
    for projection in project([(one, model.forecast) for one in refitted], seed, detail=False):
        key, goal = projection.fitted.series.key, model.forecast.goal
        with_year, without = by_key[key].persistence()[0], projection.persistence()[0]
        change, flips = abs(without - with_year), (without >= goal) != (with_year >= goal)
        matters = change >= _LARGE_CHANGE or (flips and change >= _LEAST_CHANGE)
        rows.append(
            [*key, suspects[key], with_year, without, matters, by_key[key].fitted.converged]
        )
    kinds = {"year": int, "persistence": float, "without_year": float, "matters": bool}
    return pd.DataFrame(rows, columns=COLUMNS).astype(kinds | {"converged": bool})


def _suspect_year(fitted: Fitted) -> int | None:
    """The main year of return of the most influential brood, if it stands out or is a zero."""
    series, curve = fitted.series, max(fitted.weights, key=fitted.weights.__getitem__)
    posterior = fitted.posteriors[curve]
    # A state-space fit allows for a wrong count by itself.
    if (
        posterior.states is not None
        or len(series.brood_years) < posterior.model.data.min_broods + 2
    ):
        return None
    if not fitted.converged:
        return None
    if given_draws.CAUTION in series.cautions:
        return None  # Our refit would not be of the user's model.
    penalty = posterior.thinned(1000).log_likelihood().var(axis=1)
    penalty += _SUSPECT * np.isin(series.brood_years, series.zeros.broods)
    if penalty.max() < _SUSPECT:
        return None
    return int(series.brood_years[penalty.argmax()]) + series.generation


def _without(series: Series, year: int) -> Series:
    """Less the brood that returned in the year, the one spawned in it, and its count."""
    kept = ~np.isin(series.brood_years, [year - series.generation, year])
    counts = np.where(series.years == year, np.nan, series.yearly.wild)
    return replace(series.with_broods(kept), yearly=replace(series.yearly, wild=counts))
