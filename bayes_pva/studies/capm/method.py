"""The Conservation Assessment and Planning Model of Chilcote (ODFW, 2007)."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_pva.broods.series import Series
from bayes_pva.curves import BOTH, CURVES
from bayes_pva.errors import InputError
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import runner
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference import classical
from bayes_pva.reading.log import Log
from bayes_pva.settings.fields import Fish, Number, Rate, Section, Whole
from bayes_pva.settings.model_files import ModelSource, checked
from bayes_pva.settings.spec import Model
from bayes_pva.studies import common
from bayes_pva.studies.capm import snow as snow_records
from bayes_pva.studies.capm.snow import Snow
from bayes_pva.studies.study import Study
from bayes_pva.support import progress, seeds
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import FORECAST_START

NAMES = ("beverton_holt", "ski", "crowbar")
FAILURE = 0.2
_LAGS = range(-2, 3)
_UNHEEDED = (
    "fit.curves",
    "forecast.trajectories",
    "forecast.reproductive_failure",
    "forecast.drift",
)


# In cm, and far beyond any snow that has been measured.
_Depth = Annotated[Number, Field(ge=0.001, le=100_000)]
_DepthChange = Annotated[Number, Field(ge=-100_000, le=100_000)]


class _Options(Section):
    snow_unit: Literal["mm", "cm", "in"] | None
    snow_mean: _Depth | None
    snow_sd: _Depth | None
    snow_shift: _DepthChange | None
    snow_trend: _DepthChange
    lag: Annotated[Whole, Field(ge=-2, le=2)] | None
    qet: Fish | None
    harvest_rate: Rate | None
    samples: Annotated[Whole, Field(ge=10, le=20_000)]
    trajectories: Annotated[Whole, Field(ge=10, le=100_000)]


def capm(
    data: common.Data,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    settings: common.Settings = None,
    snow: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    snow_unit: str | None = None,
    snow_mean: float | None = None,
    snow_sd: float | None = None,
    snow_shift: float | None = None,
    snow_trend: float = 0.0,
    lag: int | None = None,
    qet: float | None = None,
    harvest_rate: float | None = None,
    samples: int = 300,
    trajectories: int = 500,
) -> Study:
    """ODFW's CAPM: the distribution of extinction risk over bootstrap fits of three curves.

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
    snow
        Each station's file of snow depths. With none, there is no covariate.
    snow_unit
        ``"mm"``, ``"cm"`` or ``"in"``, if the files do not say.
    snow_mean
        The long-term mean of the greatest snow depth, in cm. By default, that of the records.
    snow_sd
        Its yearly standard deviation, in cm. By default, that of the records.
    snow_shift
        The shift for recent conditions, in cm. By default, that of the records.
    snow_trend
        The future change in depth, in cm a year.
    lag
        The years from a brood to the snow that acts on it, from -2 to 2. By default, the best.
    qet
        The critical risk threshold, in spawners. By default, the model's or the data's QET.
    harvest_rate
        The future harvest rate. By default, the recent mean.
    samples
        The number of bootstrap fits of each curve.
    trajectories
        The number of futures that are simulated for each fit.

    Returns
    -------
    Study
        With the tables ``extinction`` and ``samples``; and with snow, ``lags``, ``snow`` and
        ``future_snow``.

    Examples
    --------
    >>> pva.capm("klamath", qet=20_000, harvest_rate=0.5).extinction
    """
    seed = seeds.checked(seed)
    options = checked(
        _Options,
        snow_unit=snow_unit,
        snow_mean=snow_mean,
        snow_sd=snow_sd,
        snow_shift=snow_shift,
        snow_trend=snow_trend,
        lag=lag,
        qet=qet,
        harvest_rate=harvest_rate,
        samples=samples,
        trajectories=trajectories,
    )
    changes = dict(settings or {})
    if qet is not None:
        changes["forecast.qet"] = qet
    if harvest_rate is not None:
        changes["forecast.harvest_rate"] = harvest_rate
    changes |= {"forecast.hatchery_fraction": 0, "forecast.hatchery_spawners": "fraction"}
    records, resolved, prepared = common.broods(data, model, changes, psi=1.0)
    if resolved.forecast.harvest_rate == "follows_run":
        raise InputError(
            "CAPM takes no harvest that follows the run. Add --set forecast.harvest_rate=recent"
        )
    if resolved.covariates or resolved.forecast.has_rule:
        raise InputError("CAPM takes no harvest rule, and no covariate but snow.")
    if any(getattr(resolved.forecast, name) != 1 for name in (*BOTH, "survival")):
        raise InputError("CAPM takes no forecast.productivity, capacity or survival.")
    if unsteady := resolved.forecast.unsteady():
        raise InputError(f"CAPM takes no {' or '.join(unsteady)}.")
    log = Log(notices=list(prepared.notices))
    files = [snow] if isinstance(snow, str | os.PathLike) else snow
    log.notices += common.unheeded(resolved, _UNHEEDED, "CAPM")
    given = (snow_mean, snow_sd, snow_shift)
    if not files and (snow_trend or any(value is not None for value in (*given, lag))):
        raise InputError("The snow settings need records of snow depth: give --snow FILE.")
    index = snow_records.read(files, snow_unit, given, resolved.read, log) if files else None
    fits, lags = [], []
    for series in progress.track(prepared.series, "Simulating", len(prepared.series)):
        plan = Plan(series, resolved.forecast)
        log.notices += [notice for notice in plan.notices if notice.kind != FORECAST_START]
        for caution in plan.cautions:
            log.note(f"Take care: {caution}.", series.population)
        observed, tried = _with_best_lag(series, resolved, index, lag, log)
        lags += [common.name(series) | row for row in tried]
        table = bootstrap(observed, series.scale, samples, seed)
        years, snow_seed = resolved.forecast.years, seeds.derive(seed, "snow")
        future = index.future(years, max(series.ages), snow_trend, snow_seed) if index else None
        table["extinction"] = extinction(table, plan, future, trajectories, seed)
        facts = {"qet": plan.qet, "harvest_rate": round(1 - plan.escapement, 3)}
        facts["lag"] = next((row["lag"] for row in tried if row["used"]), np.nan)
        fits.append(
            pd.concat([pd.DataFrame(common.name(series) | facts, table.index), table], axis=1)
        )
    every = pd.concat(fits, ignore_index=True)
    tables = {"extinction": _summary(every), "samples": every}
    if index:
        past = pd.DataFrame({"depth_cm": index.depths, "sneg": index.index}).rename_axis("year")
        future = index.future(
            resolved.forecast.years, max(series.ages), snow_trend, seeds.derive(seed, "snow")
        )
        ahead = pd.DataFrame(
            {"years_ahead": np.arange(len(future)) + 1 - max(series.ages), "sneg": future}
        )
        tables |= {"lags": pd.DataFrame(lags), "snow": past.reset_index(), "future_snow": ahead}
    about = {"options": options, "snow": index, "years": resolved.forecast.years}
    return Study("capm", tables, about | {"bounds": classical.BOUNDS}, log.notices, records, seed)


def bootstrap(data: classical.Data, scale: float, samples: int, seed: int) -> pd.DataFrame:
    """Each curve's fit to each sample of the broods."""
    weights = classical.resamples(len(data.spawners), samples, seeds.derive(seed, "bootstrap"))
    parts = []
    for name in NAMES:
        found = classical.fit(CURVES[name], data, weights)
        values = {
            "productivity": found.values["productivity"],
            "capacity": found.values["capacity"] * scale,
        }
        values["snow_effect"] = found.effects.sum(axis=1)
        values["sigma"] = np.sqrt(found.squares / (found.broods - found.count))
        # With no more distinct broods than parameters, a fit is exact and says nothing.
        failed = ~np.isfinite(sum(values.values())) | ((weights > 0).sum(axis=1) <= found.count)
        at_bound = np.any([found.at_bound[parameter] for parameter in BOTH], axis=0)
        status = np.select([failed, at_bound], ["failed", "at bound"], "ok")
        parts.append(
            pd.DataFrame(
                {"curve": name, "sample": np.arange(samples) + 1, **values, "status": status}
            )
        )
    return pd.concat(parts, ignore_index=True)


def extinction(
    fits: pd.DataFrame, plan: Plan, sneg: Array | None, trajectories: int, seed: int
) -> pd.Series:
    """For each fit that did not fail, the share of its trajectories that go extinct."""
    series, kept = plan.series, list(fits[fits["status"] != "failed"].groupby("curve"))

    def job(name: str, rows: Mapping[str, Any]) -> jobs.Job:
        capacity = series.scaled(rows["capacity"])
        return jobs.from_values(
            CURVES[name],
            rows["productivity"],
            capacity,
            rows["sigma"],
            start=capacity,
            ages=series.ages,
            window=plan.window,
            qet=float(series.scaled(plan.qet)),
            years=plan.settings.years,
            trajectories=trajectories * len(capacity),
            escapement=plan.escapement,
            failure=float(series.scaled(FAILURE * plan.qet)),
            forcing=None if sneg is None else lambda *_: sneg.astype(np.float32),
            effect=rows["snow_effect"],
        )

    tallies = runner.run([job(name, rows) for name, rows in kept], seed)
    risks = [
        pd.Series(1 - np.divide(*t.by_draw()), rows.index)
        for (_, rows), t in zip(kept, tallies, strict=True)
    ]
    return pd.concat(risks).round(12) if risks else pd.Series(dtype=float)


def _with_best_lag(
    series: Series, model: Model, snow: Snow | None, lag: int | None, log: Log
) -> tuple[classical.Data, list[dict[str, Any]]]:
    """Lags are compared by the three curves' summed squares, on the broods that all cover."""
    plain = classical.Data.of(series, model, float(model.fit.psi))
    if snow is None:
        return plain, []
    lags = list(_LAGS) if lag is None else [lag]
    values = np.column_stack([snow.index.reindex(series.brood_years + m) for m in lags])

    def at(column: int, keep: Array) -> classical.Data:
        given = {"spawners": plain.spawners[keep], "log_recruits": plain.log_recruits[keep]}
        return replace(plain, **given, covariates=values[keep, column, None])

    shared = ~np.isnan(values).any(axis=1)
    if shared.sum() < model.data.min_broods:
        raise InputError(
            f"{series.population}: the snow index covers only {shared.sum()} of its broods."
        )
    squares = [
        sum(classical.fit(CURVES[n], at(i, shared)).squares[0] for n in NAMES)
        for i in range(len(lags))
    ]
    best = int(np.argmin(squares))
    known = ~np.isnan(values[:, best])
    lost = pd.DataFrame({"population": series.population, "year": series.brood_years[~known]})
    log.note_rows(lost, "Broods that the snow index does not cover are left out.")
    rows = [
        {"lag": m, "squares": s, "used": i == best}
        for i, (m, s) in enumerate(zip(lags, squares, strict=True))
    ]
    return at(best, known), rows


def _summary(samples: pd.DataFrame) -> pd.DataFrame:
    keys = ["population", "period", "curve"]
    both = pd.concat([samples, samples.assign(curve="overall")]).sort_values(
        keys[:2], kind="stable"
    )
    both = both.assign(failed=both["status"] == "failed", at_bound=both["status"] == "at bound")
    return (
        both.groupby(keys, sort=False)
        .agg(
            median=("extinction", "median"),
            mean=("extinction", "mean"),
            lower=("extinction", lambda risks: risks.quantile(0.05)),
            upper=("extinction", lambda risks: risks.quantile(0.95)),
            fits=("status", "size"),
            failed=("failed", "sum"),
            at_bound=("at_bound", "sum"),
            **{name: (name, "first") for name in ("qet", "harvest_rate", "lag")},
        )
        .reset_index()
    )
