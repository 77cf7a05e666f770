"""Forecasts under other futures, singly or on a grid."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods.roster import Roster
from bayes_pva.errors import InputError
from bayes_pva.forecast import group_projection, membership, results, wording
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.projection import Projection, assessed, project
from bayes_pva.forecast.questions import sheets
from bayes_pva.settings.fields import Section
from bayes_pva.settings.forecasting import Fitness, Forecasting, Phasing
from bayes_pva.settings.harvest import Group, Matrix, Rule, checked_rule, shipped_rules
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice

MAX_SCENARIOS = 2000
_WORD_FOR_DEFAULTS: dict[type, str] = {Fitness: "true", Group: "total", Phasing: "none"}


@dataclass(frozen=True)
class Scenario:
    changes: dict[str, Any]
    settings: Forecasting

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={_shown(v)}" for key, v in self.changes.items()) or "as assessed"


def grid(model: Model, changes: Mapping[str, Any]) -> list[Scenario]:
    """Every combination of the values of `changes`, which are keys of the `[forecast]` section."""
    axes = {key: _axis(key, value) for key, value in changes.items()}
    if (count := np.prod([len(axis) for axis in axes.values()])) > MAX_SCENARIOS:
        raise InputError(f"The grid has {count} scenarios, over the limit of {MAX_SCENARIOS}.")
    if empty := [key for key, axis in axes.items() if not axis]:
        raise InputError(f"There are no values for {empty[0]}.")
    scenarios = []
    for values in product(*axes.values()):
        given = {f"forecast.{key}": value for key, value in zip(axes, values, strict=True)}
        settings = load_model(model, given).forecast
        scenarios.append(
            Scenario(
                {key: getattr(settings, key) for key in (k.split(".")[0] for k in axes)}, settings
            )
        )
    return scenarios


def project_all(
    fitted: Sequence[Fitted], scenarios: Sequence[Scenario], seed: int, detail: bool
) -> Iterator[list[Projection]]:
    """Each scenario's projections."""
    alone = [scenario for scenario in scenarios if not scenario.settings.fished_together]
    requests = [(one, scenario.settings) for scenario in alone for one in fitted]
    found = project(requests, seed, detail, with_drift=True)
    for scenario in scenarios:
        if scenario.settings.fished_together:
            yield group_projection.project(fitted, scenario.settings, seed, detail)
        else:
            yield list(islice(found, len(fitted)))


def cautioned(
    own: Sequence[Projection], settings: Forecasting, everyone: Roster
) -> list[Projection]:
    """The same projections, with what must be said of each one's place in a harvest group."""
    if not settings.fished_together:
        return list(own)
    series = [one.fitted.series for one in own]
    added = [membership.cautions(settings, one, series, everyone) for one in series]
    return [
        replace(one, fitted=replace(one.fitted, cautions=(*one.fitted.cautions, *more)))
        for one, more in zip(own, added, strict=True)
    ]


def of_the_data(fitted: Sequence[Fitted], stored: Sequence[Assumption]) -> list[Assumption]:
    """An assessment's assumptions, but for those of its own forecast."""
    plans = [Plan(one.series, assessed(one)) for one in fitted]
    outdated = {(one.population, one.subject) for plan in plans for one in plan.assumptions}
    return [one for one in stored if (one.population, one.subject) not in outdated]


def tables(
    scenarios: Sequence[Scenario],
    projections: Iterable[list[Projection]],
    unassessed: Sequence[dict[str, Any]],
    detail: bool,
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """The forecast's tables, each with a column that names the scenario, and its notices."""
    rows, notices, parts = [], [], defaultdict(list)
    for scenario, own in zip(scenarios, projections, strict=True):
        mark: dict[str, Any] = {"scenario": scenario.name}
        mark |= {
            k: v if isinstance(v, int | float) else _shown(v) for k, v in scenario.changes.items()
        }
        lines = [*map(results.persistence_row, own), *unassessed]
        # The sort is stable, so periods keep their order.
        rows += [mark | line for line in sorted(lines, key=lambda line: line["population"])]
        order = [*lines[0], *(key for key in mark if key not in lines[0])]
        for projection in own:
            notices += projection.plan.notices
            for name, table in results.detail_tables(projection).items() if detail else ():
                parts[name].append(table.assign(scenario=scenario.name))
    found = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
    return {"persistence": results.persistence_table(rows)[order]} | found, list(
        dict.fromkeys(notices)
    )


def _axis(key: str, value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    several = isinstance(value, list | tuple | range) and key != "qets"
    return [sheets.filled_in(key, one, Path()) for one in (value if several else [value])]


def _shown(value: Any) -> str:
    if isinstance(value, Rule | Matrix):
        named = [name for name in shipped_rules() if checked_rule(name) == value]
        return named[0] if named else wording.brief(value)
    if isinstance(value, Section):
        given = value.model_dump(exclude_defaults=True, mode="json")
        return str(given).replace("'", "") if given else _WORD_FOR_DEFAULTS[type(value)]
    if isinstance(value, dict) and any(isinstance(key, str) for key in value):
        given = {
            name: one.model_dump(exclude_defaults=True) or one.source for name, one in value.items()
        }
        return textwrap.shorten(str(given).replace("'", ""), 200)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{run:g} = {rate:g}" for run, rate in value.items()) + "}"
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
