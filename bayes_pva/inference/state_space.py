"""The state-space form: recruits are unknown, and wild spawners are counted with error."""

import math
from typing import Any

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.inference.data import ModelData
from bayes_pva.inference.likelihood import Values

EARLY_SD = 1.5
"""The prior sd of log recruits, about their mean, for the broods before the first count."""
# With this factor the logistic distribution function is within 0.01 of the normal's.
_LOGISTIC = 1.702
_USUAL_CV = 0.3


def broods(xp: Any, parameters: Values, data: ModelData) -> tuple[Array, Array]:
    """Each brood's wild spawners and log recruits: the states if there are any, else the data."""
    if "state" not in parameters:
        return data.wild, data.log_recruits
    wild = true_spawners(xp, parameters, data)[data.brood_season]
    return wild, parameters["state"][data.brood_state]


def true_spawners(xp: Any, parameters: Values, data: ModelData) -> Array:
    """Wild spawners in each season: the sum of what escapes from each brood. No scan is needed."""
    returns = data.return_share * xp.exp(parameters["state"])[data.return_state]
    if xp is np:
        return np.add.reduceat(returns, np.flatnonzero(np.diff(data.return_season, prepend=-1)))
    return xp.inc_subtensor(data.season_zero[data.return_season], returns)


def counting_sd(xp: Any, parameters: Values, data: ModelData) -> Array:
    """Of a log count, for each size of error."""
    estimated = xp.log1p(parameters["count_cv"] ** 2)[data.error_population]
    return xp.sqrt(data.error_variance + data.error_estimated * estimated)


def counts(xp: Any, parameters: Values, data: ModelData) -> tuple[Array, Array]:
    """The log density of each log count, and of each zero being under the limit of detection."""
    sd = counting_sd(xp, parameters, data)
    truth, sharpness = xp.log(true_spawners(xp, parameters, data)), 1 / sd
    miscount = (data.log_count - truth[data.count_season]) * sharpness[data.count_error]
    margin = (data.log_limit - truth[data.limit_season]) * sharpness[data.limit_error]
    constant = -xp.log(math.sqrt(2 * math.pi) * sd)
    softplus = (lambda z: np.logaddexp(0, z)) if xp is np else xp.softplus
    return constant[data.count_error] - 0.5 * miscount**2, -softplus(-_LOGISTIC * margin)


def early_prior(state: Array, data: ModelData) -> Array:
    """The log prior of the broods whose spawners are unknown, up to a constant."""
    return -0.5 * (data.state_early * (state / EARLY_SD) ** 2)


def states(xp: Any, free: Values, data: ModelData) -> dict[str, Array]:
    """Each brood's log recruits, sampled as a distance from what the counts imply.

    That distance shrinks with the counting error, so it is sampled in units that shrink too.
    """
    log_unit = data.anchor_power * xp.log(free["count_cv"] / _USUAL_CV)
    unit = 1 + data.state_anchored * (xp.exp(log_unit) - 1)[data.state_population]
    return {
        "state": data.state_anchor + unit * free["state_raw"],
        "state_log_jacobian": data.state_anchored * log_unit[data.state_population],
    }
