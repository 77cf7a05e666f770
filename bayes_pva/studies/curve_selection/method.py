"""Curve selection by AICc, after Willamette/Lower Columbia Viability Criteria, Appendix G."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_pva.broods.series import Series
from bayes_pva.curves import Curve
from bayes_pva.inference import classical, information
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.summaries import views
from bayes_pva.settings.fields import Section, Whole
from bayes_pva.settings.model_files import ModelSource, checked, load_model
from bayes_pva.studies import common
from bayes_pva.studies.study import Study
from bayes_pva.support import progress, seeds
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import Notice

APPENDIX_G = (
    "random_walk",
    "random_walk_drift",
    "constant",
    "hockey_stick",
    "ricker",
    "beverton_holt",
)


class _Options(Section):
    resamples: Annotated[Whole, Field(ge=0, le=20_000)]


def select_curves(
    data: common.Data,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    settings: common.Settings = None,
    curves: Sequence[str] | None = None,
    resamples: int = 1000,
) -> Study:
    """Fit each curve by maximum likelihood, with 95% bootstrap intervals and AICc.

    Parameters
    ----------
    data
        A file, an example's name or a DataFrame, or the records that `read` returned.
    model
        A shipped model's name or a model file.
    seed
        Fixes every random number.
    settings
        Changes to the model, such as ``{"fit.psi": 0.5}``.
    curves
        The curves to compare. By default, Appendix G's six and any others in the model.
    resamples
        The number of bootstrap resamples of the broods.

    Returns
    -------
    Study
        Its main table has a row for each population and curve.

    Examples
    --------
    >>> pva.select_curves("klamath", curves=["ricker", "constant"], resamples=200)
    """
    seed = seeds.checked(seed)
    checked(_Options, resamples=resamples)
    records, resolved, prepared = common.broods(data, model, settings, information.APPENDIX_G_PSI)
    resolved = load_model(resolved, {"fit.curves": curves or [*APPENDIX_G, *resolved.fit.curves]})
    forms = [resolved.curve(name) for name in resolved.fit.curves]
    effects = [name for name in resolved.covariates if name != resolved.fit.marine_survival]
    rows, lines, points, notices = [], [], [], list(prepared.notices)
    for series in progress.track(prepared.series, "Fitting", len(prepared.series)):
        given = classical.Data.of(series, resolved, float(resolved.fit.psi))
        weights = classical.resamples(
            len(series.recruits), resamples, seeds.derive(seed, "bootstrap")
        )
        spawners = given.spawners * series.scale
        grid = views.spawner_grid(spawners)
        for form in forms:
            best = classical.fit(form, given)
            sample = classical.fit(form, given, weights) if resamples else None
            rows.append(common.name(series) | _row(series, form, effects, best, sample))
            a, k = best.values["productivity"], best.values["capacity"] * series.scale
            line = {"curve": form.name, "spawners": grid, "recruits": form.recruits(np, grid, a, k)}
            lines.append(pd.DataFrame(common.name(series) | line))
        observed = {
            "brood_year": series.brood_years,
            "spawners": spawners,
            "recruits": series.recruits,
        }
        points.append(pd.DataFrame(common.name(series) | observed))
        if information.rising(given.spawners, given.log_recruits):
            notices.append(Notice(f"{information.RISING.capitalize()}.", series.population))
    table = pd.DataFrame(rows)
    least = table.groupby(["population", "period"])["aicc"].transform("min")
    table["delta_aicc"] = (table["aicc"] - least).where(np.isfinite(table["aicc"]), np.inf)
    table["best"] = np.isfinite(table["aicc"]) & (table["delta_aicc"] == 0)
    table["near_best"] = table["delta_aicc"] < information.NEAR_BEST
    table = table[[*table.columns.drop("at_bound"), "at_bound"]]
    tables = {
        "curves": table,
        "counts": table.groupby("curve", sort=False)[["best", "near_best"]].sum().reset_index(),
        "fitted_curves": pd.concat(lines, ignore_index=True),
        "broods": pd.concat(points, ignore_index=True),
    }
    facts = {"curves": {form.name: form for form in forms}, "resamples": resamples}
    facts |= {"psi": resolved.fit.psi, "bounds": classical.BOUNDS, "effects": effects}
    return Study("curve_selection", tables, facts, notices, records, seed)


def _row(
    series: Series, curve: Curve, effects: list[str], best: classical.Estimates, sample: Any
) -> dict[str, Any]:
    def values(found: classical.Estimates) -> dict[str, Array]:
        units = {"productivity": 1, "capacity": series.scale}
        own = {
            n: found.values[n] * (u if n in curve.parameters else np.nan) for n, u in units.items()
        }
        own |= {
            EFFECT + n: found.effects[:, i] / series.covariates[n].scale
            for i, n in enumerate(effects)
        }
        return own | {"sigma": found.sigma}

    row: dict[str, Any] = {"curve": curve.name, "broods": best.broods}
    marks = [name for name, flags in best.at_bound.items() if flags[0]]
    for name, estimate in values(best).items():
        lower, upper = (
            np.quantile(values(sample)[name], [0.025, 0.975]) if sample else (np.nan, np.nan)
        )
        row |= {name: estimate[0], f"{name}_lower": lower, f"{name}_upper": upper}
        if sample and name not in marks and np.mean(sample.at_bound.get(name, 0)) > 0.025:
            marks.append(f"{name} interval")
    return row | {"aicc": best.aicc[0], "at_bound": ", ".join(marks)}
