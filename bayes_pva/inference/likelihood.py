"""The likelihood of log recruits, written once for PyTensor and NumPy."""

import math
from collections.abc import Mapping
from typing import Any

from bayes_pva.curves import Array, Curve

Values = Mapping[str, Array]
"""Arrays by name. Populations or broods lie on the first axis; any posterior draws follow."""


def residuals(xp: Any, curve: Curve, parameters: Values, data: Values) -> Array:
    """Each brood's log recruits, less the curve's."""
    a, k, psi = (parameters[name][data["owner"]] for name in ("productivity", "capacity", "psi"))
    spawners = data["wild"] + psi * data["hatchery"]
    return data["log_recruits"] - curve.log_recruits(xp, spawners, a, k)


def pointwise(xp: Any, errors: Array, parameters: Values, data: Values) -> Array:
    """The log density of each brood's error, given the last one before it that was observed.

    An AR(1) series is Markov, so these add up to the multivariate normal over the observed
    broods, whatever the gaps. The terms that depend only on the population and the gap are
    worked out once per such step.
    """
    rho, sigma = (parameters[name][data["step_owner"]] for name in ("rho", "sigma"))
    carry = data["step_linked"] * rho ** data["step_gap"]
    variance = sigma**2 * (1 - carry**2) / (1 - rho**2)
    constant, weight = -0.5 * xp.log(2 * math.pi * variance), -0.5 / variance
    step = data["step"]
    return constant[step] + weight[step] * (errors - carry[step] * errors[data["previous"]]) ** 2
