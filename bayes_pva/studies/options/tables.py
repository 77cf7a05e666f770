"""The tables of a comparison of options."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods.roster import Roster
from bayes_pva.forecast import results as forecast_results
from bayes_pva.forecast.fitted import NEAR_GOAL, WITH_DRIFT, Fitted
from bayes_pva.forecast.futures import fitness
from bayes_pva.forecast.membership import Unit
from bayes_pva.forecast.projection import has_drift
from bayes_pva.forecast.questions import scenarios
from bayes_pva.forecast.questions.option_files import TODAY, Choices, Option
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.storage.results import Results
from bayes_pva.studies.options.runs import AS_SET, DRIFT, FUTURES, Case, Runs
from bayes_pva.support import assumptions
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice

Row = dict[str, Any]
BOOMS = "with drift, a few booms make up most of the mean catch, so go by the typical catch"
_CATCH = ["mean_catch", "median_catch", "typical_catch", "catch_cv", "years_closed"]
_SPAWNERS = ["years_under_sgen", "years_over_smsy", "spawners_25_years"]
_CHANGES = [
    f"{name}_change{ending}"
    for name in ("persistence", "with_drift", "catch")
    for ending in ("", "_se")
]
_MARKS = ["converged", "cautions", "provisional", "guesses"]
_OPTIONS = ["option", "population", "period", "persistence", WITH_DRIFT, *_CATCH, *_SPAWNERS]
_OPTIONS += ["phos", "pni", "mc_se", *_CHANGES, "beaten_by", "qet", "meets_goal", "s_gen", "s_msy"]
_OPTIONS += ["stratum", "group", *_MARKS]
_GROUPS = ["option", "group", "period", "populations", "assessed", "meeting_goal"]
_GROUPS += ["mean_persistence", "mean_persistence_with_drift", "all_persist"]
_GROUPS += ["all_persist_with_drift", *_CATCH, *_SPAWNERS, *_CHANGES, "beaten_by", *_MARKS]
_FUTURES = ["option", "future", "population", "period", "persistence", "mc_se", "typical_catch"]
_FUTURES += ["beaten_by", *_MARKS]
_GROUP_FUTURES = ["option", "future", "group", "period", "mean_persistence", "all_persist"]
_GROUP_FUTURES += ["typical_catch", "beaten_by", *_MARKS]


def of_runs(
    runs: Runs, choices: Choices, results: Results, roster: Roster
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    lost = forecast_results.unassessed_rows(results.unassessed, results.records)
    of_the_data = scenarios.of_the_data(runs.fitted, results.assumptions)
    rows: dict[str, list[Row]] = {"options": [], "groups": [], "futures": [], "group_futures": []}
    assumed, notices = {}, list(runs.notices)
    for option in choices.options:
        plans = [
            runs.persistence[(option.name, AS_SET), n].projection.plan
            for n in range(len(runs.fitted))
        ]
        notices += [notice for plan in plans for notice in plan.notices]
        stated = [one for plan in plans for one in plan.assumptions]
        own = _population_rows(runs, option, roster)
        missing = [row | {"option": option.name} for row in lost]
        _mark([*own, *missing], of_the_data + stated)
        groups = _group_rows(runs, option.name, own, missing, roster)
        rows["options"] += sorted(own + missing, key=lambda row: row["population"])
        rows["groups"] += groups
        for future in FUTURES:
            each, whole = _future_rows(runs, (option.name, future), own, groups)
            each += [row | {"future": future} for row in missing]
            rows["futures"] += sorted(each, key=lambda row: row["population"])
            rows["group_futures"] += whole
        assumed[option.name] = stated
    names = [row["population"] for row in rows["options"]]
    by_option = [assumptions.to_frame(own, names).assign(option=o) for o, own in assumed.items()]
    return {
        "options": _frame(rows["options"], _OPTIONS, "persistence"),
        "groups": _frame(rows["groups"], _GROUPS, "mean_persistence"),
        "futures": _frame(rows["futures"], _FUTURES, "persistence"),
        "group_futures": _frame(rows["group_futures"], _GROUP_FUTURES, "mean_persistence"),
        "option_assumptions": pd.concat(by_option, ignore_index=True)[
            ["option", *assumptions.COLUMNS]
        ],
        "assumptions": assumptions.to_frame(of_the_data + assumed[TODAY], names),
    }, notices


def catch_of(table: pd.DataFrame) -> str:
    """The column by which a table's options are compared. The futures have no mean."""
    booms = table["cautions"].str.contains(BOOMS, regex=False).any()
    return "mean_catch" if "mean_catch" in table and not booms else "typical_catch"


def beaten_by(names: Sequence[str], catch: Any, persistence: Any) -> list[str]:
    """For each option, those that are at least as good in both, and better in one."""
    points = np.column_stack([catch, persistence]).astype(float)
    return [
        ", ".join(np.array(names)[(points >= own).all(axis=1) & (points > own).any(axis=1)])
        for own in points
    ]


def _population_rows(runs: Runs, option: Option, roster: Roster) -> list[Row]:
    """In the order of the fits."""
    case, drifting = (option.name, AS_SET), (option.name, DRIFT)
    projections = [runs.persistence[case, n].projection for n in range(len(runs.fitted))]
    rows: list[Row] = []
    for n, one in enumerate(scenarios.cautioned(projections, option.settings, roster)):
        row = forecast_results.persistence_row(one) | {"option": option.name}
        if has_drift(one.fitted, option.settings):
            row["cautions"] = "; ".join(filter(None, [BOOMS, row["cautions"]]))
        row[WITH_DRIFT] = runs.persistence[drifting, n].projection.persistence()[0]
        for name, own_case in (("persistence", case), ("with_drift", drifting)):
            projection, today = runs.persistence[own_case, n]
            row[f"{name}_change"], row[f"{name}_change_se"] = projection.change_from(today)
        rows.append(row)
    for unit, places in runs.units.items():
        for m, n in enumerate(places):
            rows[n] |= _measured(runs, option.name, unit, m)
            rows[n]["pni"] = _pni(option.settings, rows[n].get("effective_phos", np.nan))
    return rows


def _measured(runs: Runs, option: str, unit: Unit, member: int) -> Row:
    own, today = (runs.measures[(name, AS_SET), unit] for name in (option, TODAY))
    change, error = own.catch_change(today, member)
    return own.values[member] | {"catch_change": change, "catch_change_se": error}


def _pni(settings: Forecasting, effective_phos: float) -> float:
    if effective_phos == 0:
        return 1.0
    if settings.pnob is None and settings.fitness is None:
        return np.nan
    return fitness.pnob(settings) / (fitness.pnob(settings) + effective_phos)


def _group_rows(
    runs: Runs, option: str, own: list[Row], missing: list[Row], roster: Roster
) -> list[Row]:
    """In the order of the units, and then any ESU of which nothing was assessed."""
    rows, everyone = [], [*roster.members.values(), *roster.filtered]
    for unit, places in runs.units.items():
        members = pd.DataFrame([own[n] for n in places])
        # A population with only another period or line is no part of this unit.
        elsewhere = {row["population"] for row in own} - set(members["population"])
        elsewhere -= {row["population"] for row in missing if row["period"] == unit.period}
        size = sum(one.group in unit.groups and one.population not in elsewhere for one in everyone)
        means = (
            members.reindex(columns=["persistence", WITH_DRIFT, *_SPAWNERS[:2], *_CHANGES[:4]])
            .mean()
            .round(12)
        )
        row: Row = {"option": option, "group": unit.name, "period": unit.period}
        row |= {"populations": size, "assessed": len(places), **means.to_dict()}
        row |= {f"mean_{name}": means[name] for name in ("persistence", WITH_DRIFT)}
        row |= _measured(runs, option, unit, -1) | {"meeting_goal": members["meets_goal"].sum()}
        row["all_persist"] = _all_persist(runs, (option, AS_SET), unit)
        row["all_persist_with_drift"] = _all_persist(runs, (option, DRIFT), unit)
        cautions = _of_forecasts([runs.fitted[n] for n in places], members["cautions"])
        if size > len(places):
            cautions.insert(0, f"this covers only {len(places)} of its {size} populations")
        guesses = dict.fromkeys(g for text in members["guesses"] for g in text.split("; ") if g)
        row |= {"converged": members["converged"].all(), "cautions": "; ".join(cautions)}
        rows.append(row | {"provisional": bool(guesses), "guesses": "; ".join(guesses)})
    covered = {group for unit in runs.units for group in unit.groups}
    for group in dict.fromkeys(row["group"] for row in missing if row["group"] not in covered):
        size = sum(one.group == group for one in everyone)
        row = {
            "option": option,
            "group": group,
            "period": "all",
            "populations": size,
            "assessed": 0,
        }
        rows.append(
            row | {"cautions": "none of it was assessed", "provisional": False, "guesses": ""}
        )
    return rows


def _of_forecasts(members: Sequence[Fitted], cautions: pd.Series) -> list[str]:
    """What the members' rows say of the option, rather than of their fits, and of how many."""
    passed_over = {text for one in members for text in (*one.cautions, *one.series.cautions)}
    passed_over |= {"", NEAR_GOAL}
    counts = Counter(text for own in cautions for text in own.split("; "))
    return [
        f"for {'each population' if count == len(members) else f'{count} of them'}, {text}"
        for text, count in counts.items()
        if text not in passed_over
    ]


def _all_persist(runs: Runs, case: Case, unit: Unit) -> float:
    """It is from fewer trajectories than the members' own chances, so it is kept within them."""
    own = [runs.persistence[case, n].projection.persistence()[0] for n in runs.units[unit]]
    least = 1 - sum(1 - chance for chance in own)
    return min(max(runs.measures[case, unit].values[-1]["all_persist"], least), *own)


def _future_rows(
    runs: Runs, case: Case, own: list[Row], groups: list[Row]
) -> tuple[list[Row], list[Row]]:
    def blank(row: Row, *keys: str) -> Row:
        return {key: row.get(key) for key in (*keys, "option", "period", *_MARKS)} | {
            "future": case[1]
        }

    each, whole = [blank(row, "population") for row in own], [blank(row, "group") for row in groups]
    for row in each:
        row["cautions"] = row["cautions"].removesuffix(NEAR_GOAL).removesuffix("; ")
    if (case, 0) not in runs.persistence:
        reason = {"cautions": "the option has a trend in survival of its own"}
        return [row | reason for row in each], [row | reason for row in whole]
    for row, (unit, places) in zip(whole, runs.units.items(), strict=False):
        values = runs.measures[case, unit].values
        for m, n in enumerate(places):
            chance, error = runs.persistence[case, n].projection.persistence()
            each[n] |= {
                "persistence": chance,
                "mc_se": error,
                "typical_catch": values[m]["typical_catch"],
            }
        row["mean_persistence"] = np.mean([each[n]["persistence"] for n in places]).round(12)
        row |= {
            "all_persist": _all_persist(runs, case, unit),
            "typical_catch": values[-1]["typical_catch"],
        }
    return each, whole


def _mark(rows: list[Row], assumed: Sequence[Assumption]) -> None:
    marks = assumptions.marked(
        pd.DataFrame({"population": [r["population"] for r in rows]}), assumed
    )
    for row, own in zip(rows, marks.to_dict("records"), strict=True):
        row |= own


def _frame(rows: list[Row], columns: list[str], persistence: str) -> pd.DataFrame:
    table = pd.DataFrame(rows).reindex(columns=columns).assign(beaten_by="")
    keys = [key for key in ("future", "population", "group", "period") if key in columns]
    names, catch, chance = (
        table[name].to_numpy() for name in ("option", catch_of(table), persistence)
    )
    beaten = np.full(len(table), "", object)
    for own in table.groupby(keys).indices.values():
        beaten[own] = beaten_by(names[own], catch[own], chance[own])
    kinds = {"meets_goal": "boolean", "converged": "boolean", "meeting_goal": "Int64"}
    return table.assign(beaten_by=beaten).astype({c: kinds[c] for c in columns if c in kinds})
