"""Forecasts under other futures, singly or on a grid."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.forecast import results
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.notices import Notice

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
    requests = [(one, scenario.settings) for scenario in scenarios for one in fitted]
    found = project(requests, seed, detail, with_drift=True)
    return (list(islice(found, len(fitted))) for _ in scenarios)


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
    return list(value) if several else [value]


def _shown(value: Any) -> str:
    if isinstance(value, dict) and any(isinstance(key, str) for key in value):
        given = {
            name: one.model_dump(exclude_defaults=True) or one.source for name, one in value.items()
        }
        return textwrap.shorten(str(given).replace("'", ""), 200)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{run:g} = {rate:g}" for run, rate in value.items()) + "}"
    return f"{value:g}" if isinstance(value, float) else str(value)
