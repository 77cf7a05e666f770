"""All that a forecast needs to know of a series' fits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from bayes_pva.broods.series import Series
from bayes_pva.inference.summaries.posterior import Posterior, Posteriors

WITH_DRIFT = "persistence_with_drift"


@dataclass(frozen=True, eq=False)
class Fitted:
    series: Series
    posteriors: Mapping[str, Posterior]
    weights: Mapping[str, float]
    converged: bool = True
    cautions: tuple[str, ...] = ()

    @property
    def shares_years(self) -> bool:
        return next(iter(self.posteriors.values())).year_effects is not None


def resting_on(year: int, without_year: float) -> str:
    # Rounded down, as every persistence is.
    shown = math.floor(without_year * 100 + 1e-9) / 100
    return f"its verdict rests on the one year {year}: without it, the assessment gives {shown:.2f}"


def gather(posteriors: Posteriors, tables: Mapping[str, pd.DataFrame]) -> list[Fitted]:
    keys = ["population", "period", "curve"]
    weights = tables["comparison"].set_index(keys)["weight"].to_dict()
    converged = tables["convergence"].set_index(keys)["converged"].to_dict()
    productivity = tables["parameters"].query("parameter == 'productivity'").set_index(keys)
    driven = productivity["prior_driven"].to_dict()
    decisive = {}
    if "influential_years" in tables:
        rows = tables["influential_years"].query("matters").itertuples()
        decisive = {(row.population, row.period): row for row in rows}
    found = []
    for key, views in posteriors.items():
        sound = all(converged[*key, curve] for curve in views)
        cautions = [] if sound else ["a fit did not converge, so the number is not to be trusted"]
        cautions += [
            f"the prior, more than the data, limits its {view.curve.label} productivity"
            for curve, view in views.items()
            if driven.get((*key, curve)) and weights[*key, curve] > 0
        ]
        if key in decisive:
            cautions.append(resting_on(decisive[key].year, decisive[key].without_year))
        first = next(iter(views.values()))
        if first.model.fit.shared_years and first.year_effects is None:
            cautions.append("it was fitted alone, with no shared years")
        own = {curve: weights[*key, curve] for curve in views}
        found.append(Fitted(first.series, views, own, sound, tuple(cautions)))
    return found
