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
from bayes_pva.curves import Array
from bayes_pva.errors import InputError
from bayes_pva.evidence import past
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.fields import Fish, Section, Whole, listed
from bayes_pva.settings.model_files import ModelSource, checked, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.studies import common
from bayes_pva.studies.backtest import cases as case_finder
from bayes_pva.studies.backtest import forecasts, scores
from bayes_pva.studies.backtest.cases import Case
from bayes_pva.studies.study import Study
from bayes_pva.support import executor, seeds
from bayes_pva.support.notices import Notice

ABUNDANCE, WALK = "recent abundance", "random walk with drift"
COUNT_BASED = "count-based"
_NOT_FITTED = "not fitted at a cut"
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
    cases: list[Case]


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
    cases = case_finder.find(prepared.series, options.cuts, options.horizon, options.window)
    years = sorted({case.cut for case in cases})
    trials = [
        _Trial(name, past.without_scenario(one), [case for case in cases if case.cut == cut])
        for name, one in models.items()
        for cut in years
    ]
    oldest = {one.population: max(one.ages) for one in prepared.series}
    with executor.using(scheduler):
        run = partial(_run, records, oldest, options.qet, seed)
        results = executor.in_order(run, trials, "Back-testing")
    rows = [row for scored, _ in results for row in scored]
    notices = prepared.notices + [notice for _, own in results for notice in own]
    notices += [notice for one in models.values() for notice in past.left_out(one, "back-test")]
    notices += [
        Notice("It has too few counts before or after every cut, so it is not tested.", name)
        for name in sorted(set(oldest) - {case.population for case in cases})
    ]
    table = _comparable(rows + _baselines(cases, options.qet, seed), list(models), notices)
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
        name = f"{name} ({number})" if name in (*models, COUNT_BASED, ABUNDANCE, WALK) else name
        models[name] = load_model(source, settings)
    return sources.resolve(data, next(iter(models.values())), None)[0], models


def _run(
    records: Records, oldest: dict[str, int], qet: float, seed: int, trial: _Trial
) -> tuple[list[Row], list[Notice]]:
    cut, wanted = trial.cases[0].cut, {case.population for case in trial.cases}
    fits, reasons = past.assessed_at(cut, records, oldest, trial.model, seed, wanted)
    rows, notices, settings = [], [], trial.model.forecast
    for case in trial.cases:
        own = [f for f in fits if f.series.population == case.population]
        own = [f for f in own if f.series.has_fish(case.years).all() or not _line(case)]
        if not own:
            why = reasons.get(case.population, "it has no fit")
            notices.append(
                Notice(f"Not tested at some cuts: {why}.", case.population, cut, kind=_NOT_FITTED)
            )
            continue
        variants = {trial.name: settings}
        if not trial.model.drifts:
            variants[f"{trial.name} + drift"] = settings.model_copy(update={"drift": True})
        count_based = forecasts.from_counts(case, seed, _stream(seed, case))
        averages, mark = [], {"sound": own[0].converged}
        for name, variant in variants.items():
            counts = forecasts.from_fit(case, own[0], variant, seed, _stream(seed, case))
            rows.append(_row(name, case, counts, qet) | mark)
            # Each gives half of the trajectories, so the risk is the mean of the two risks.
            both = np.hstack([counts, count_based])
            averages.append(
                _row(f"{scores.AVERAGE} {name} and {COUNT_BASED}", case, both, qet) | mark
            )
        rows += averages
    return rows, notices


def _baselines(cases: Sequence[Case], qet: float, seed: int) -> list[Row]:
    rows = [
        _row(COUNT_BASED, case, forecasts.from_counts(case, seed, _stream(seed, case)), qet)
        for case in cases
    ]
    for case in cases:
        counts = forecasts.recent_abundance(case, _stream(seed, case))
        rows.append(
            _row(ABUNDANCE, case, counts, qet) | {"ordering": -forecasts.recent_level(case)}
        )
    for case in cases:
        rows.append(_row(WALK, case, forecasts.random_walk(case, _stream(seed, case)), qet))
    return rows


def _row(name: str, case: Case, counts: Array, qet: float) -> Row:
    scored = scores.of_case(case.lowest(counts), case.real_low, qet)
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


def _comparable(rows: list[Row], models: list[str], notices: list[Notice]) -> pd.DataFrame:
    """Only the cases that every model could forecast, each with its unit for standard errors."""
    table = pd.DataFrame(rows)
    forecasters = table.groupby(scores.KEYS)["model"].transform("size")
    table = table[forecasters == table["model"].nunique()].reset_index(drop=True)
    if table.empty or not set(models) <= set(table["model"]):
        reasons = dict.fromkeys(notice.message for notice in notices if notice.kind == _NOT_FITTED)
        raise InputError("No case could be fitted by every model.", *reasons)
    # The averages go last, so that what was asked for is read first.
    table = table.sort_values(
        "model",
        key=lambda names: names.str.startswith(scores.AVERAGE),
        kind="stable",
        ignore_index=True,
    )
    if table["unit"].nunique() == 1:
        message = "With one ESU or none, standard errors take each population as a unit. Its "
        notices.append(Notice(message + "neighbours share its bad years, so they are too small."))
        table["unit"] = table["population"]
    table["unit"] = table["unit"].where(table["unit"] != "", table["population"])
    return table
