"""Persistence under the other choices that a reasonable analyst might make."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_pva.broods.series import Key
from bayes_pva.evidence.alternatives import AGE_SHIFTS, POOLING, Refits, is_pooled
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.settings.spec import Model


def table(
    assessed: Sequence[Projection], refitted: Refits, model: Model, seed: int
) -> pd.DataFrame:
    settings = model.forecast
    fitted = [one.fitted for one in assessed]
    own = np.array([one.persistence()[0] for one in assessed])

    def under(series: Sequence[Fitted], **changes: object) -> np.ndarray:
        changed = settings.model_copy(update=changes)
        return np.array(
            [p.persistence()[0] for p in project([(s, changed) for s in series], seed, False)]
        )

    columns = {}
    if model.fit.errors == "ar1" or model.fit.shared_years:
        carried = settings.errors == "fitted"
        other = under(fitted, errors="independent" if carried else "fitted")
        columns["with_ar1"], columns["without_ar1"] = (own, other) if carried else (other, own)
    for curve in model.fit.curves:
        alone = [replace(one, fitted=replace(one.fitted, weights={curve: 1.0})) for one in assessed]
        columns[curve] = np.array([one.persistence()[0] for one in alone])
    columns["no_hatchery"] = under(fitted, hatchery_fraction=0.0, hatchery_spawners="fraction")
    if model.fit.drift and settings.drift is not False:
        columns["without_drift"] = under(fitted, drift=False)
    if POOLING in refitted:
        other = _persistence(fitted, refitted[POOLING], under)
        pooled = np.array([is_pooled(one) for one in fitted])
        # A population with too few neighbours is fitted alone either way.
        was_pooled = model.fit.pooling != "none"
        columns["pooled"] = np.where(pooled, own, np.nan if was_pooled else other)
        columns["unpooled"] = np.where(pooled, other, own)
    for name in AGE_SHIFTS:
        if name in refitted:
            columns[name] = _persistence(fitted, refitted[name], under)
    values = pd.DataFrame(columns)
    flips = values.ge(settings.goal).ne(own >= settings.goal, axis=0) & values.notna()
    names = pd.DataFrame([one.series.key for one in fitted], columns=["population", "period"])
    return pd.concat([names.assign(persistence=own), values], axis=1).assign(
        verdict_depends_on=[", ".join(flips.columns[row]) for row in flips.to_numpy()],
        converged=[one.converged for one in fitted],
    )


def _persistence(
    fitted: Sequence[Fitted],
    refitted: Mapping[Key, list[Fitted]],
    under: Callable[[Sequence[Fitted]], np.ndarray],
) -> np.ndarray:
    """NaN where there is no refit. Where it falls into odd and even years, the weaker line's."""
    own = [refitted.get(one.series.key, []) for one in fitted]
    values = iter(under([one for lines in own for one in lines]))
    return np.array([min([next(values) for _ in lines], default=np.nan) for lines in own])
