"""The state-space form: recruits are unknown, and wild spawners are counted with error.

Where the data give sample sizes, each brood's ages and each year's hatchery fraction are unknown
too. The parameters then hold `wild_spawners` and `hatchery_spawners`, by season.
"""

import math
from typing import Any

import numpy as np

from bayes_pva.curves import Tensor
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import Values

EARLY_SD = 1.5
"""The prior sd of log recruits, about their mean, for the broods before the first count."""
SPAWNERS = ("wild_spawners", "hatchery_spawners")
# With this factor the logistic distribution function is within 0.01 of the normal's.
_LOGISTIC = 1.702
_USUAL_CV = 0.3


def broods(xp: Any, parameters: Values, data: ModelData) -> tuple[Tensor, Tensor, Tensor]:
    """Each brood's wild and hatchery spawners and log recruits, from the states or the data."""
    if "state" not in parameters:
        return data.wild, data.hatchery, data.log_recruits
    wild, hatchery = true_spawners(xp, parameters, data)[data.brood_season], data.hatchery
    if "hatchery_spawners" in parameters:
        hatchery = parameters["hatchery_spawners"][data.brood_season]
    return wild, hatchery, parameters["state"][data.brood_state]


def true_spawners(xp: Any, parameters: Values, data: ModelData) -> Tensor:
    """Wild spawners in each season: the sum of what escapes from each brood. No scan is needed."""
    if "wild_spawners" in parameters:
        return parameters["wild_spawners"]
    returns = data.return_share * _recruits(xp, parameters)[data.return_state]
    return _totals(xp, returns, data.return_season, data.season_zero)


def counting_sd(xp: Any, parameters: Values, data: ModelData) -> Tensor:
    """Of a log count, for each size of error."""
    estimated = xp.log1p(parameters["count_cv"] ** 2)[data.error_population]
    return xp.sqrt(data.error_variance + data.error_estimated * estimated)


def log_wild_counts(xp: Any, parameters: Values, data: ModelData) -> Tensor:
    """It is all the spawners that are counted, so any that are not hatchery fish are wild."""
    if "hatchery_spawners" not in parameters:
        return data.log_count
    fewer = data.season_hatchery - parameters["hatchery_spawners"]
    return xp.log(xp.exp(data.log_count) + fewer[data.count_season])


def counts(xp: Any, parameters: Values, data: ModelData) -> tuple[Tensor, Tensor]:
    """The log density of each log count, and of each zero being under the limit of detection."""
    sd = counting_sd(xp, parameters, data)
    truth, sharpness = xp.log(true_spawners(xp, parameters, data)), 1 / sd
    counted = log_wild_counts(xp, parameters, data)
    miscount = (counted - truth[data.count_season]) * sharpness[data.count_error]
    margin = (data.log_limit - truth[data.limit_season]) * sharpness[data.limit_error]
    constant = -xp.log(math.sqrt(2 * math.pi) * sd)
    seen = constant[data.count_error] - 0.5 * miscount**2
    return seen, -_softplus(xp, -_LOGISTIC * margin)


def state_prior(xp: Any, parameters: Values, data: ModelData) -> Tensor:
    """The log prior of broods with unknown spawners or uncounted returns, up to a constant.

    Without the second part a gap could hide a vast run, which a Ricker curve turns into a crash.
    """
    early = data.state_early * (parameters["state"] / EARLY_SD) ** 2
    return -0.5 * (early + (data.state_uncounted * _recruits(xp, parameters)) ** 2)


def spawning_shares(xp: Any, age_z: Tensor, data: ModelData) -> Tensor:
    """The share of its brood that spawns in each return. Ages are logistic-normal."""
    weights = data.return_age_share * xp.exp(data.return_age_sd * age_z)
    by_brood = _totals(xp, weights, data.return_state, 0 * data.state_early)
    # The first and last broods have ages that fall outside the years, which keep their means.
    return weights * data.return_escapement / (by_brood + data.state_outside)[data.return_state]


def age_samples(xp: Any, parameters: Values, data: ModelData) -> Tensor:
    """The multinomial log likelihood of the fish that were aged, by return, up to a constant."""
    returns = parameters["spawning_share"] * _recruits(xp, parameters)[data.return_state]
    return data.return_aged * xp.log(returns / parameters["wild_spawners"][data.return_season])


def hatchery_spawners(xp: Any, fraction: Tensor, data: ModelData) -> Tensor:
    """By season, where `fraction` is the true one of each season that was sampled for origin."""
    more = fraction * data.sample_spawners - data.season_hatchery[data.sample_season]
    return data.season_hatchery + _totals(xp, more, data.sample_season, data.season_zero)


def with_samples(
    xp: Any, values: Values, age_z: Tensor, fraction: Tensor, data: ModelData
) -> Values:
    """The true spawners of both origins, given the states, the ages and the hatchery fractions."""
    shares = spawning_shares(xp, age_z, data)
    returns = shares * _recruits(xp, values)[data.return_state]
    return {
        "spawning_share": shares,
        "wild_spawners": _totals(xp, returns, data.return_season, data.season_zero),
        "hatchery_spawners": hatchery_spawners(xp, fraction, data),
    }


def from_sampler(xp: Any, free: Values, data: ModelData) -> dict[str, Tensor]:
    """The states, from the form that is sampled, with the log Jacobian of that change.

    Recruits are the softplus of what is sampled: its exponential when few, but in proportion when
    many. On a log scale, the Ricker curve's exp(-βS) would be a wall that no step size suits.
    Each is sampled as a distance from what the counts imply, in units that shrink as the counting
    error does.
    """
    log_unit = data.anchor_power * xp.log(free["count_cv"] / _USUAL_CV)
    unit = 1 + data.state_anchored * (xp.exp(log_unit) - 1)[data.state_population]
    position = data.state_origin + data.state_step * unit * free["state_raw"]
    recruits = _softplus(xp, position)
    state = xp.log(recruits)
    jacobian = data.state_anchored * log_unit[data.state_population] + position - recruits - state
    found = {"state": state, "recruits": recruits, "state_log_jacobian": jacobian}
    if "age_z" in free:
        log_odds = xp.log(data.sample_hatchery / data.sample_wild) + free["origin_raw"]
        fraction = 1 / (1 + xp.exp(-log_odds))
        found |= with_samples(xp, found, free["age_z"], fraction, data)
        # A beta density, times the Jacobian of the log odds.
        found["origin_log_density"] = data.sample_hatchery * xp.log(
            fraction
        ) + data.sample_wild * xp.log1p(-fraction)
    return found


def _recruits(xp: Any, parameters: Values) -> Tensor:
    return parameters["recruits"] if "recruits" in parameters else xp.exp(parameters["state"])


def _totals(xp: Any, values: Tensor, places: Tensor, zeros: Tensor) -> Tensor:
    if xp is not np:
        return xp.inc_subtensor(zeros[places], values)
    totals = np.zeros((len(zeros), *values.shape[1:]))
    for place, value in zip(places, values, strict=True):
        totals[place] += value
    return totals


def _softplus(xp: Any, x: Tensor) -> Tensor:
    return np.logaddexp(0, x) if xp is np else xp.softplus(x)
