"""The sliders' forecasts. They are `Assessment.forecast`'s, cut into parts that come sooner."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_pva.assessment import Assessment
from bayes_pva.broods.series import Key
from bayes_pva.forecast.engine.noise import BLOCK
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.model_files import load_model
from bayes_pva.support.notices import Notice

if TYPE_CHECKING:
    from bayes_pva.forecast.projection import Projection

_AT_ONCE = 4


@dataclass(frozen=True, eq=False)
class WhatIf:
    assessment: Assessment
    changes: dict[str, Any]
    persistence: pd.DataFrame
    """Of the assessed populations. It lacks the column with drift until `add_drift`."""
    notices: list[Notice]
    """Those that the assessment does not have."""


def forecast(assessment: Assessment, changes: dict[str, Any]) -> WhatIf:
    """Persistence without the second number, which would take twice as long again."""
    from bayes_pva.forecast import results

    found = _project(assessment, assessment._fitted, _settings(assessment, changes))
    table = results.persistence_table([results.persistence_row(one) for one in found])
    told = set(assessment._results.notices)
    said = [notice for one in found for notice in one.plan.notices if notice not in told]
    return WhatIf(assessment, changes, table.drop(columns=WITH_DRIFT), said)


def add_drift(first: WhatIf, wanted: Callable[[], bool]) -> WhatIf | None:
    """Works a few populations at a time, and gives up once the answer is no longer `wanted`."""
    assessment = first.assessment
    settings = _settings(assessment, first.changes).model_copy(update={"drift": True})
    fitted, values = assessment._fitted, []
    for start in range(0, len(fitted), _AT_ONCE):
        if not wanted():
            return None
        found = _project(assessment, fitted[start : start + _AT_ONCE], settings)
        values += [one.persistence()[0] for one in found]
    return replace(first, persistence=first.persistence.assign(**{WITH_DRIFT: values}))


def abundance(assessment: Assessment, changes: dict[str, Any], key: Key) -> pd.DataFrame:
    """One population's fan. Its quantiles come from the first block of trajectories alone."""
    from bayes_pva.forecast import results

    settings = _settings(assessment, changes)
    settings = settings.model_copy(update={"trajectories": min(settings.trajectories, BLOCK)})
    own = [one for one in assessment._fitted if one.series.key == key]
    return results.detail_tables(_project(assessment, own, settings, detail=True)[0])["abundance"]


def warm_up(assessment: Assessment) -> None:
    """Loads JAX and compiles the engine for the harvest slider, before anyone has moved it."""
    few = {"harvest_rate": 0.0, "trajectories": 100}
    abundance(assessment, few, assessment._results.series[0].key)
    _project(assessment, assessment._fitted[:1], _settings(assessment, few))


def _settings(assessment: Assessment, changes: dict[str, Any]) -> Forecasting:
    dotted = {f"forecast.{key}": value for key, value in changes.items()}
    return load_model(assessment._results.model, dotted).forecast


def _project(
    assessment: Assessment, fitted: list[Any], settings: Forecasting, detail: bool = False
) -> "list[Projection]":
    from bayes_pva.forecast.projection import project  # It imports JAX.

    return list(project([(one, settings) for one in fitted], assessment._results.seed, detail))
