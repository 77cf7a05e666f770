"""Forecasts under other futures, singly or on a grid."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva import notices
from bayes_pva.data.series import Key
from bayes_pva.errors import InputError
from bayes_pva.forecast import results
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.projection import project
from bayes_pva.model_files import load_model
from bayes_pva.spec import Forecasting, Model

MAX_SCENARIOS = 2000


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
        scenarios.append(Scenario({key: getattr(settings, key) for key in axes}, settings))
    return scenarios


def tables(
    fitted: Sequence[Fitted],
    unassessed: Mapping[Key, str],
    scenarios: Sequence[Scenario],
    seed: int,
    detail: bool = True,
) -> tuple[dict[str, pd.DataFrame], list[notices.Notice]]:
    """The forecast's tables, each with a column that names the scenario, and its notices."""
    requests = [(one, scenario.settings) for scenario in scenarios for one in fitted]
    projections = project(requests, seed, detail)
    rows, said, parts = [], [], defaultdict(list)
    for scenario in scenarios:
        mark = {"scenario": scenario.name}
        columns = {
            k: v if isinstance(v, int | float) else _shown(v) for k, v in scenario.changes.items()
        }
        own = results.unassessed_rows(unassessed)
        for _, projection in zip(fitted, projections, strict=False):
            own.append(results.persistence_row(projection))
            said += projection.plan.notices
            for name, table in results.detail_tables(projection).items() if detail else ():
                parts[name].append(table.assign(**mark))
        # Stable, so that periods keep their order.
        for row in sorted(
            own[len(unassessed) :] + own[: len(unassessed)], key=lambda r: r["population"]
        ):
            rows.append(row | mark | {key: v for key, v in columns.items() if key not in row})
    found = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
    first = ["population", "period", "qet", "persistence", "mc_se"]
    persistence = results.persistence_table(rows)
    order = [*first, *(k for k in next(r for r in rows if "mc_se" in r) if k not in first)]
    return {"persistence": persistence[order]} | found, list(dict.fromkeys(said))


def _axis(key: str, value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    several = isinstance(value, list | tuple | range) and key != "qets"
    return list(value) if several else [value]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{run:g} = {rate:g}" for run, rate in value.items()) + "}"
    return f"{value:g}" if isinstance(value, float) else str(value)
