"""The likelihood, written once for PyTensor and NumPy. Every option adds to these same terms."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from bayes_pva.curves import BOTH, Array, Curve
from bayes_pva.inference import drift

Values = Mapping[str, Array]
"""Arrays by name. Populations or broods lie on the first axis; any posterior draws follow."""

EFFECT = "effect_"
EARLY_SD = 1.5
"""The prior sd of log recruits, about their mean, for the broods before the first count."""
# With this factor the logistic distribution function is within 0.01 of the normal's.
_LOGISTIC = 1.702
# About what the data leave of any other direction of the raw year effects.
_RAW_MEAN_SD = 0.03
_USUAL_CV = 0.3
_LEAST_CHANCE = 1e-300


def offsets(curve: Curve, parameters: Values, data: Values) -> Array:
    """What covariates, marine survival and the shared year add to each brood's log recruits."""
    terms = [parameters[name][data["owner"]] * data[f"x_{name}"] for name in effects(data)]
    if curve.marine:
        terms.append(data["log_marine"])
    if "year_effect" in parameters:
        terms.append(parameters["year_effect"][data["year"]])
    return sum(terms)


def effects(data: Values) -> list[str]:
    return [name.removeprefix("x_") for name in data if name.startswith(f"x_{EFFECT}")]


def residuals(xp: Any, curve: Curve, parameters: Values, data: Values) -> Array:
    """Each brood's log recruits, less what is expected of it."""
    a, k, psi = (parameters[name][data["owner"]] for name in (*BOTH, "psi"))
    if "state" in parameters:
        wild = true_spawners(xp, parameters, data)[data["brood_season"]]
        log_recruits = parameters["state"][data["brood_state"]]
    else:
        wild, log_recruits = data["wild"], data["log_recruits"]
    expected = curve.log_recruits(xp, wild + psi * data["hatchery"], a, k)
    return log_recruits - expected - offsets(curve, parameters, data)


def pointwise(xp: Any, errors: Array, parameters: Values, data: Values) -> Array:
    """The log density of each brood's error, given the observed broods before it.

    These add up to the multivariate normal over the observed broods, whatever the gaps. For a
    brood under the limit of detection, it is the log of the chance of being so.
    """
    surprise, constant, weight = surprises(xp, errors, parameters, data)
    density = constant + weight * surprise**2
    if "observed" not in data:
        return density
    censored = 1 - data["observed"]
    erfc = special.erfc if xp is np else xp.erfc
    chance = 0.5 * erfc(-censored * surprise * xp.sqrt(-weight))
    return data["observed"] * density + censored * xp.log(chance + _LEAST_CHANCE)


def surprises(
    xp: Any, errors: Array, parameters: Values, data: Values
) -> tuple[Array, Array, Array]:
    """Each brood's error less what those before it foretold, and two terms of its normal density.

    The terms that depend only on the population and the gap are worked out once per such step.
    """
    if "drift_sd" in parameters:
        filtered = filter_drift(xp, errors, parameters, data)[1]
        return filtered.surprise, *_normal_terms(xp, filtered.surprise_variance)
    rho, sigma = (parameters[name][data["step_owner"]] for name in ("rho", "sigma"))
    terms = _ar1(xp, rho, sigma, data["step_linked"] * rho ** data["step_gap"])
    carry, constant, weight = (term[data["step"]] for term in terms)
    return errors - carry * errors[data["previous"]], constant, weight


def filter_drift(
    xp: Any, errors: Array, parameters: Values, data: Values
) -> tuple[drift.Steps, drift.Filtered]:
    rho, sigma, drift_sd = (
        parameters[name][data["step_owner"]] for name in ("rho", "sigma", "drift_sd")
    )
    carry = data["step_linked"] * rho ** data["step_gap"]
    by_step = (
        carry,
        _ar1_variance(rho, sigma, carry),
        data["step_drift_carry"],
        data["step_drift_variance"] * drift_sd**2,
    )
    steps = drift.Steps(*(term[data["step"]] for term in by_step))
    innovation = errors - steps.error_carry * errors[data["previous"]]
    return steps, drift.kalman(xp, innovation, steps, data.get("observed"))


def year_effects(xp: Any, free: Values, data: Values) -> dict[str, Array]:
    """The shared level of each year, as its mean over the years and the effects about that mean.

    Only the effects reach the broods: the mean would trade off against every productivity and
    capacity at once. So the mean is known only through the AR(1) prior, under which it is normal
    given the effects. It is sampled as a standard normal, held in the raw vector's own mean.
    """
    centre = (free["year_raw"] * data["year_weight"]).sum(axis=0)
    effects = free["year_raw"] - centre
    carry, _, weight = _year_terms(xp, free, data)
    precision = (-2 * weight * (1 - carry) ** 2).sum(axis=0)
    pull = (2 * weight * (1 - carry) * (effects - carry * effects[data["year_previous"]])).sum(
        axis=0
    )
    mean = pull / precision + centre / _RAW_MEAN_SD / xp.sqrt(precision)
    return {"year_effect": effects, "year_mean": mean, "year_precision": precision}


def shared_years(xp: Any, parameters: Values, data: Values) -> Array:
    """The log density of the years' levels, which are AR(1) too, with the Jacobian of the above."""
    level = parameters["year_effect"] + parameters["year_mean"]
    carry, constant, weight = _year_terms(xp, parameters, data)
    terms = constant + weight * (level - carry * level[data["year_previous"]]) ** 2
    return terms.sum(axis=0) - 0.5 * xp.log(parameters["year_precision"])


def _year_terms(xp: Any, values: Values, data: Values) -> tuple[Array, Array, Array]:
    rho = values["year_rho"]
    return _ar1(xp, rho, values["year_sigma"], data["year_linked"] * rho)


def true_spawners(xp: Any, parameters: Values, data: Values) -> Array:
    """Wild spawners in each year: the sum of what escapes from each brood. No scan is needed."""
    returns = data["return_share"] * xp.exp(parameters["state"])[data["return_state"]]
    if xp is np:
        return np.add.reduceat(returns, np.flatnonzero(np.diff(data["return_season"], prepend=-1)))
    return xp.inc_subtensor(data["season_zero"][data["return_season"]], returns)


def counts(xp: Any, parameters: Values, data: Values) -> tuple[Array, Array]:
    """The log density of each log count, and of each zero being under the limit of detection.

    The terms that depend only on the size of the error are worked out once for each size.
    """
    estimated = xp.log1p(parameters["count_cv"] ** 2)[data["error_owner"]]
    sd = xp.sqrt(data["error_variance"] + data["error_estimated"] * estimated)
    truth, sharpness = xp.log(true_spawners(xp, parameters, data)), 1 / sd
    seen, unseen = (
        (data[f"log_{kind}"] - truth[data[f"{kind}_season"]]) * sharpness[data[f"{kind}_error"]]
        for kind in ("count", "limit")
    )
    constant = -xp.log(math.sqrt(2 * math.pi) * sd)
    softplus = (lambda z: np.logaddexp(0, z)) if xp is np else xp.softplus
    return constant[data["count_error"]] - 0.5 * seen**2, -softplus(-_LOGISTIC * unseen)


def states(xp: Any, free: Values, data: Values) -> dict[str, Array]:
    """Each brood's log recruits, sampled as a distance from what the counts imply.

    That distance shrinks with the counting error, so it is sampled in units that shrink too.
    """
    log_unit = data["anchor_power"] * xp.log(free["count_cv"] / _USUAL_CV)
    unit = 1 + data["state_anchored"] * (xp.exp(log_unit) - 1)[data["state_owner"]]
    return {
        "state": data["state_anchor"] + unit * free["state_raw"],
        "state_log_unit": data["state_anchored"] * log_unit[data["state_owner"]],
    }


def state_terms(parameters: Values, data: Values) -> Array:
    """The Jacobian of the above, and the prior of the broods before the first count."""
    early = data["state_early"] * (parameters["state"] / EARLY_SD) ** 2
    return parameters["state_log_unit"] - 0.5 * early


def _ar1(xp: Any, rho: Array, sigma: Array, carry: Array) -> tuple[Array, Array, Array]:
    return carry, *_normal_terms(xp, _ar1_variance(rho, sigma, carry))


def _ar1_variance(rho: Array, sigma: Array, carry: Array) -> Array:
    return sigma**2 * (1 - carry**2) / (1 - rho**2)


def _normal_terms(xp: Any, variance: Array) -> tuple[Array, Array]:
    return -0.5 * xp.log(2 * math.pi * variance), -0.5 / variance
