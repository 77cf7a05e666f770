"""`hindcast`: how well the model would have forecast the years that have since been counted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_pva import sources
from bayes_pva.evidence import hindcasting, past
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.model_files import ModelSource
from bayes_pva.studies import common
from bayes_pva.studies.study import Study
from bayes_pva.support import executor, seeds
from bayes_pva.support.notices import COVARIATE_FUTURE, Notice


def hindcast(
    data: common.Data,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    settings: common.Settings = None,
    scheduler: str | None = None,
) -> Study:
    """Refit at past years, and score a forecast of one generation against what returned.

    Parameters
    ----------
    data
        A file, an example's name or a DataFrame, or the records that `read` returned.
    model
        A shipped model's name or a model file.
    seed
        Fixes every random number.
    settings
        Changes to the model. ``{"checks.cuts": [2005, 2010]}`` chooses the years.
    scheduler
        The address of a Dask cluster to run the fits on.

    Returns
    -------
    Study
        With the tables ``hindcast`` and ``skill``.

    Examples
    --------
    >>> pva.hindcast("klamath", settings={"checks.cuts": [1995]}).skill
    """
    seed = seeds.checked(seed)
    records, resolved = sources.resolve(data, model, settings)
    recent = past.without_scenario(resolved)
    prepared = prepare_assessment(records, recent)
    prepared.require_usable(resolved)
    with executor.using(scheduler):
        tables = hindcasting.run(records, prepared, resolved, seed)
    scored, skipped = tables["hindcast"], tables.pop("skipped")
    # Each cut fits its own trend or cycle, so that of the whole series would mislead.
    notices = [
        replace(one, detail="fitted anew at each cut") if one.kind == COVARIATE_FUTURE else one
        for one in prepared.notices
    ]
    notices += [
        Notice(f"Not hindcast from some cuts: {why}.", name, int(cut))
        for name, cut, why in skipped.to_numpy()
    ]
    notices += [*tables.pop("doubts")["notice"], *past.left_out(resolved, "hindcast")]
    groups = list(scored.groupby("population"))
    if len(groups) != 1:
        groups.insert(0, ("all populations", scored))
    tables["skill"] = pd.DataFrame({"population": name} | _skill(rows) for name, rows in groups)
    return Study("hindcast", tables, {"model": resolved}, notices, records, seed)


def difference(scores: pd.Series, cuts: pd.Series) -> tuple[float, float]:
    """A mean, and its standard error with each cut as one unit: its forecasts share their years."""
    totals = (scores - scores.mean()).groupby(cuts).sum()
    variance = (totals**2).sum() * len(totals) / (len(totals) - 1) if len(totals) > 1 else np.nan
    return float(scores.mean()), float(np.sqrt(variance) / len(scores))


def _skill(rows: pd.DataFrame) -> dict[str, object]:
    gap, error = difference(rows["crps"] - rows["baseline_crps"], rows["cut"])
    return {
        "forecasts": len(rows),
        "crps": rows["crps"].mean(),
        "baseline_crps": rows["baseline_crps"].mean(),
        "difference": gap,
        "difference_se": error,
        "coverage": rows["covered"].mean(),
        "baseline_coverage": rows["baseline_covered"].mean(),
        "converged": rows["converged"].all(),
    }
