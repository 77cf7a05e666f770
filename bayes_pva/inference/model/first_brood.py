"""The form in which a curve is sampled under drift. It leaves the posterior as it is.

A random walk starts from 0, so only the AR(1) error lies between the curve and the first brood.
Where the drift could explain all the scatter, as in a collapse, σ may be tiny, and that one brood
then pins the curve. The result is a funnel, in whose neck the sampler diverges. So the sampled
curve is moved toward the first brood, by as much as σ demands.
"""

from typing import Any, NamedTuple

import numpy as np

from bayes_pva.curves import BOTH, Tensor
from bayes_pva.inference.model import likelihood, state_space
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import Values
from bayes_pva.inference.model.structure import Structure

# About the sd that the priors alone leave to the level of a curve.
_LEVEL_SD = 0.7


class Sampled(NamedTuple):
    parameters: dict[str, Tensor]
    moved: tuple[str, ...] = ()
    """The parameters that were multiplied by the exponential of `shift`."""
    shift: Tensor = 0.0
    log_jacobian: Tensor = 0.0
    """Of that change, for the logs of those parameters."""


def from_sampler(xp: Any, structure: Structure, free: Values, data: ModelData) -> Sampled:
    """The parameters, from the values that the sampler holds."""
    values = structure.parameters(xp, free, data)
    if not (moved := _movable(structure)):
        return Sampled(values)
    broods = state_space.broods(xp, values, data)
    residual = likelihood.residuals(xp, structure.curve, broods, values, data)[data.first_brood]
    steps = likelihood.steps(values, data)
    variance = (steps.error_variance + steps.drift_variance)[data.first_brood]
    kept = xp.sqrt(variance / (variance + _LEVEL_SD**2))
    shift = (1 - kept) * residual
    values |= {name: values[name] * xp.exp(shift) for name in moved}
    return Sampled(values, moved, shift, xp.log(kept))


def _movable(structure: Structure) -> tuple[str, ...]:
    """None under pooling, where the other populations hold σ away from 0."""
    if "drift_sd" not in structure.estimated or structure.pooled:
        return ()
    priors = {name: prior for name, prior in structure.priors if name in BOTH}
    if any(prior.support != (0, np.inf) for prior in priors.values()):
        return ()
    # Doubling both parameters must double the recruits, which a user's formula need not do.
    spawners, a, k = np.geomspace(1e-3, 1e2, 11), np.float64(2.3), np.float64(1.7)
    with np.errstate(all="ignore"):
        once, twice = (structure.curve.log_recruits(np, spawners, n * a, n * k) for n in (1, 2))
    return tuple(priors) if np.allclose(twice - once, np.log(2), rtol=1e-9) else ()
