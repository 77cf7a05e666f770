"""`backtest`: whether the lows that a model forecast from past years are those that came."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from bayes_pva import sources
from bayes_pva.broods import lines
from bayes_pva.broods.prepare import prepare
from bayes_pva.errors import InputError
from bayes_pva.evidence import cutting, past, tested_risk
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.reading.records.checked import Records
from bayes_pva.risk import base_rate, twenty_years
from bayes_pva.risk.record import HORIZON
from bayes_pva.settings.fields import Fish, Section, Whole, listed
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.model_files import ModelSource, checked, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.studies import common
from bayes_pva.studies.backtest import cases as case_finder
from bayes_pva.studies.backtest import forecasts, scores
from bayes_pva.studies.backtest.cases import Case, Cut
from bayes_pva.studies.backtest.scores import ABUNDANCE, BASE_RATE, COUNT_BASED, TESTED, WALK
from bayes_pva.studies.status import walk
from bayes_pva.studies.study import Study
from bayes_pva.support import executor, seeds
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import Notice

_NOT_FITTED = "not fitted at a cut"
_OURS = TESTED, BASE_RATE, COUNT_BASED, ABUNDANCE, WALK
Row = dict[str, Any]


class _Options(Section):
    cuts: Annotated[tuple[Annotated[Whole, Field(ge=1000, le=9999)], ...], BeforeValidator(listed)]
    horizon: Annotated[Whole, Field(ge=5, le=200)]
    window: Annotated[Whole, Field(ge=1, le=20)]
    qet: Fish


@dataclass(frozen=True)
class _Trial:
    """One model at one cut."""

    name: str
    model: Model
    cut: Cut
    is_first: bool
    """Whether it is the model whose 20-year risk is scored."""


def backtest(
    data: common.Data,
    model: ModelSource | Sequence[ModelSource] = "default",
    seed: int = 1,
    *,
    cuts: Sequence[int] = (),
    horizon: int = 20,
    window: int = 4,
    qet: float = 50,
    settings: common.Settings = None,
    scheduler: str | None = None,
) -> Study:
    """Fit the past, forecast each population's lowest running mean, and score it.

    The forecast to beat is the base rate: how low other real populations have gone.

    Parameters
    ----------
    data
        What `read` takes or returns.
    model
        A model's name or file, or a list of them to compare on the same cases.
    seed
        Fixes every random number.
    cuts
        The last years of data to fit. By default up to three, eight years apart.
    horizon
        The years to forecast after each cut.
    window
        The years in the running mean.
    qet
        A population fell if its running mean went below this many wild spawners.
    settings
        Changes to every model, such as ``{"fit.pooling": "none"}``.
    scheduler
        The address of a Dask cluster to run the fits on.

    Returns
    -------
    Study
        With the tables ``scores``, ``bounds``, ``reliability`` and ``cases``.

    Examples
    --------
    >>> pva.backtest("counts.csv", ["default", "drift"], cuts=[1995]).scores  # doctest: +SKIP
    """
    seed = seeds.checked(seed)
    options = checked(_Options, cuts=cuts, horizon=horizon, window=window, qet=qet)
    records, models = _resolve(data, model, settings)
    # The counts as they were: all periods as one, with no year filled in.
    plain = {"data.missing_years": "skip", "fit.state_space": False}
    whole = load_model(next(iter(models.values())), plain).model_copy(update={"periods": {}})
    prepared = prepare(records, whole)
    prepared.require_usable(whole)
    names = {one.population for one in prepared.series}
    found = case_finder.find(records, whole, names, options.cuts, options.horizon, options.window)
    cases, years = [case for cut in found for case in cut.cases], [cut.year for cut in found]
    trials = [
        _Trial(name, past.without_scenario(one), cut, number == 0)
        for number, (name, one) in enumerate(models.items())
        for cut in found
    ]
    priors = walk.priors_of(whole)
    with executor.using(scheduler):
        results = executor.in_order(partial(_run, options, priors, seed), trials, "Back-testing")
    rows = [row for scored, _ in results for row in scored]
    notices = prepared.notices + [notice for _, own in results for notice in own]
    notices += [notice for one in models.values() for notice in past.left_out(one, "back-test")]
    notices += [
        Notice("It has too few counts before or after every cut, so it is not tested.", name)
        for name in sorted(names - {case.population for case in cases})
    ]
    notices += [one for cut in found for one in cutting.doubts(cut.known)]
    if options.horizon > (longest := base_rate.longest_horizon()):
        message = f"The real series reach {longest} years, so the base rate is that of {longest}."
        notices.append(Notice(message))
    rows += _baselines(cases, options, priors, seed)
    table = _comparable(rows, list(models), notices)
    tables = {
        "scores": scores.summary(table),
        "bounds": scores.bounds(table),
        "reliability": scores.reliability(table),
        "cases": table.drop(columns="ordering").rename(columns={"sound": "converged"}),
    }
    facts = {"options": options.model_copy(update={"cuts": tuple(years)}), "models": models}
    return Study("backtest", tables, facts, notices, records, seed)


def _resolve(
    data: common.Data, given: Any, settings: Mapping[str, Any] | None
) -> tuple[Records, dict[str, Model]]:
    """The first model's `[read]` section reads the data for all."""
    several = list(given) if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("Give at least one model.")
    models: dict[str, Model] = {}
    for number, source in enumerate(several, 1):
        name = Path(source).stem if isinstance(source, str | Path) else f"model {number}"
        name = f"{name} ({number})" if name in (*models, *_OURS) else name
        models[name] = load_model(source, settings)
    return sources.resolve(data, next(iter(models.values())), None)[0], models


def _run(
    options: _Options, priors: walk.Priors, seed: int, trial: _Trial
) -> tuple[list[Row], list[Notice]]:
    cut, wanted = trial.cut.year, {case.population for case in trial.cut.cases}
    fits, reasons = past.assessed_at(cut, trial.cut.known, trial.model, seed, wanted)
    rows, notices = [], []
    for case in trial.cut.cases:
        own = [f for f in fits if f.series.population == case.population]
        own = [f for f in own if f.series.has_fish(case.years).all() or not _line(case)]
        if not own:
            why = reasons.get(case.population, "it has no fit")
            notices.append(
                Notice(f"Not tested at some cuts: {why}.", case.population, cut, kind=_NOT_FITTED)
            )
            continue
        lows = _lows(trial, case, own[0], priors, options.horizon, seed)
        mark = {"sound": own[0].converged}
        rows += [_row(name, case, low, options.qet) | mark for name, low in lows.items()]
    return rows, notices


def _lows(
    trial: _Trial, case: Case, fitted: Fitted, priors: walk.Priors, horizon: int, seed: int
) -> dict[str, Array]:
    """Equally likely lows, by each forecast that rests on this fit."""

    def under(settings: Forecasting) -> Array:
        return case.lowest(forecasts.from_fit(case, fitted, settings, seed, _stream(seed, case)))

    settings = trial.model.forecast
    lows = {trial.name: under(settings)}
    if not trial.model.drifts:
        lows[f"{trial.name} + drift"] = under(settings.model_copy(update={"drift": True}))
    count_based = case.lowest(forecasts.from_counts(case, priors, seed, _stream(seed, case)))
    # Each gives half of the trajectories, so the risk is the mean of the two risks.
    lows |= {
        f"{scores.AVERAGE} {name} and {COUNT_BASED}": np.r_[own, count_based]
        for name, own in lows.items()
    }
    if trial.is_first and horizon == HORIZON:
        from_record = case.record.lows("mean", case.window).sample(forecasts.TRAJECTORIES)
        from_model = under(tested_risk.forecast_of(trial.model))
        lows[TESTED] = twenty_years.mixed_lows(from_record, from_model)
    return lows


def _baselines(
    cases: Sequence[Case], options: _Options, priors: walk.Priors, seed: int
) -> list[Row]:
    rows = []
    for case in cases:
        lows = case.record.base_rate(options.horizon, case.window).sample(forecasts.TRAJECTORIES)
        rows.append(_row(BASE_RATE, case, lows, options.qet))
        for name, counts in (
            (COUNT_BASED, forecasts.from_counts(case, priors, seed, _stream(seed, case))),
            (ABUNDANCE, forecasts.recent_abundance(case, _stream(seed, case))),
            (WALK, forecasts.random_walk(case, _stream(seed, case))),
        ):
            rows.append(_row(name, case, case.lowest(counts), options.qet))
            if name == ABUNDANCE:
                rows[-1]["ordering"] = -forecasts.recent_level(case)
    return rows


def _row(name: str, case: Case, lows: Array, qet: float) -> Row:
    scored = scores.of_case(lows, case.real_low, qet)
    place = {"model": name, "population": case.population, "period": _line(case) or "all"}
    place |= {"unit": case.group}
    return {**place, "cut": case.cut, **scored, "ordering": scored["risk"], "sound": True}


def _line(case: Case) -> str:
    """Which line of pink salmon a case is, if it is one."""
    if len(set(case.years % 2)) > 1:
        return ""
    return lines.ODD if case.years[0] % 2 else lines.EVEN


def _stream(seed: int, case: Case) -> np.random.Generator:
    return np.random.default_rng(seeds.derive(seed, "backtest", case.cut))


def _place(name: str) -> int:
    """What was asked for is read first, and the averages last."""
    if name in _OURS:
        return 1 + _OURS.index(name)
    return 1 + len(_OURS) if name.startswith(scores.AVERAGE) else 0


def _comparable(rows: list[Row], models: list[str], notices: list[Notice]) -> pd.DataFrame:
    """Only the cases that every model could forecast, each with its unit for standard errors."""
    table = pd.DataFrame(rows)
    forecasters = table.groupby(scores.KEYS)["model"].transform("size")
    table = table[forecasters == table["model"].nunique()].reset_index(drop=True)
    if table.empty or not set(models) <= set(table["model"]):
        reasons = dict.fromkeys(notice.message for notice in notices if notice.kind == _NOT_FITTED)
        raise InputError("No case could be fitted by every model.", *reasons)
    table = table.sort_values(
        "model", key=lambda names: names.map(_place), kind="stable", ignore_index=True
    )
    if table["unit"].nunique() == 1:
        message = "With one ESU or none, standard errors take each population as a unit. Its "
        notices.append(Notice(message + "neighbours share its bad years, so they are too small."))
        table["unit"] = table["population"]
    table["unit"] = table["unit"].where(table["unit"] != "", table["population"])
    return table
