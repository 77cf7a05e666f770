"""The likelihood of recruits, in the order of docs/methods.md, for both PyTensor and NumPy.

`xp` is the one of those two modules that the arrays belong to.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_pva.curves import Curve, Tensor
from bayes_pva.inference.model import drift
from bayes_pva.inference.model.data import ModelData

Values = Mapping[str, Tensor]
"""Arrays by name. Populations or broods lie on the first axis; any posterior draws follow."""

EFFECT = "effect_"
_LEAST_CHANCE = 1e-300


def on_curve(
    xp: Any, curve: Curve, wild: Tensor, hatchery: Tensor, parameters: Values, data: ModelData
) -> Tensor:
    """ln f(S), for effective spawners S = W + Ψ H."""
    productivity = parameters["productivity"][data.population]
    capacity = parameters["capacity"][data.population]
    psi = parameters["psi"][data.population]
    return curve.log_recruits(xp, wild + psi * hatchery, productivity, capacity)


def offsets(parameters: Values, data: ModelData) -> Tensor:
    """What covariates, marine survival and the shared year add to each brood's log recruits."""
    terms = [parameters[name][data.population] * x for name, x in data.covariates.items()]
    if data.log_marine_survival is not None:
        terms.append(data.log_marine_survival)
    if "year_effect" in parameters:
        terms.append(parameters["year_effect"][data.year])
    return sum(terms)


def residuals(
    xp: Any,
    curve: Curve,
    broods: tuple[Tensor, Tensor, Tensor],
    parameters: Values,
    data: ModelData,
) -> Tensor:
    """Each brood's log recruits, less what is expected of its wild and hatchery spawners."""
    wild, hatchery, log_recruits = broods
    expected = on_curve(xp, curve, wild, hatchery, parameters, data)
    return log_recruits - expected - offsets(parameters, data)


def pointwise(xp: Any, errors: Tensor, parameters: Values, data: ModelData) -> Tensor:
    """The log density of each brood's residual, given the observed broods before it.

    These add up to the multivariate normal over the observed broods, whatever the gaps. For a
    brood under the limit of detection, it is the log of the chance of being so.
    """
    surprise, constant, weight = surprises(xp, errors, parameters, data)
    density = constant + weight * surprise**2
    if data.observed is None:
        return density
    censored = 1 - data.observed
    from scipy import special  # Slow to import, and seldom needed.

    erfc = special.erfc if xp is np else xp.erfc
    chance = 0.5 * erfc(-censored * surprise * xp.sqrt(-weight))
    return data.observed * density + censored * xp.log(chance + _LEAST_CHANCE)


def surprises(
    xp: Any, errors: Tensor, parameters: Values, data: ModelData
) -> tuple[Tensor, Tensor, Tensor]:
    """Each residual less what those before it foretold, and that surprise's `normal_terms`."""
    if "drift_sd" in parameters:
        filtered = filter_drift(xp, errors, parameters, data)[1]
        return filtered.surprise, *normal_terms(xp, filtered.surprise_variance)
    # Worked out once for each kind of step, and not for each brood.
    carry, variance = _ar1_steps(parameters, data)
    constant, weight = normal_terms(xp, variance)
    surprise = errors - carry[data.step] * errors[data.previous]
    return surprise, constant[data.step], weight[data.step]


def filter_drift(
    xp: Any, errors: Tensor, parameters: Values, data: ModelData
) -> tuple[drift.Steps, drift.Filtered]:
    own = steps(parameters, data)
    innovation = errors - own.error_carry * errors[data.previous]
    return own, drift.kalman(xp, innovation, own, data.observed)


def draw_residuals(parameters: Values, data: ModelData, random: np.random.Generator) -> Tensor:
    """New residuals for all the broods at once, from the distribution that `pointwise` scores."""
    own = steps(parameters, data)
    errors = np.sqrt(own.error_variance) * random.normal(size=own.error_variance.shape)
    drifts = np.sqrt(own.drift_variance) * random.normal(size=errors.shape)
    for brood, previous in enumerate(data.previous):
        errors[brood] += own.error_carry[brood] * errors[previous]
        drifts[brood] += own.drift_carry[brood] * drifts[previous]
    return errors + drifts


def ar1_variance(rho: Tensor, sigma: Tensor, carry: Tensor) -> Tensor:
    """Of an AR(1) series' value, given an earlier one of which the share `carry` is left."""
    return sigma**2 * (1 - carry**2) / (1 - rho**2)


def normal_terms(xp: Any, variance: Tensor) -> tuple[Tensor, Tensor]:
    """A normal log density is the first of these, plus the second times the squared error."""
    return -0.5 * xp.log(2 * math.pi * variance), -0.5 / variance


def _ar1_steps(parameters: Values, data: ModelData) -> tuple[Tensor, Tensor]:
    rho, sigma = parameters["rho"][data.step_population], parameters["sigma"][data.step_population]
    carry = data.step_linked * rho**data.step_years
    return carry, ar1_variance(rho, sigma, carry)


def steps(parameters: Values, data: ModelData) -> drift.Steps:
    """Into each brood, from the observed one before it."""
    carry, variance = _ar1_steps(parameters, data)
    drift_carry = drift_variance = 0 * carry
    if "drift_sd" in parameters:
        drift_carry = data.step_drift_carry
        drift_variance = (
            data.step_drift_variance * parameters["drift_sd"][data.step_population] ** 2
        )
    return drift.Steps(
        *(term[data.step] for term in (carry, variance, drift_carry, drift_variance))
    )
