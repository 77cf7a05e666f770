"""Spawner-recruit curves, each written once for NumPy, JAX and PyTensor.

All take productivity `a` (most recruits per spawner) and capacity `k` (most recruits).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

Array = Any
"""A NumPy, JAX or PyTensor array; `xp` is the module that goes with it."""


@dataclass(frozen=True)
class Curve:
    """A curve whose `form(xp, spawners, a, k)` gives recruits as `factor * exp(exponent)`.

    The split lets the likelihood take a log that cannot underflow, and the forecast fold its
    error into a single `exp`.
    """

    name: str
    label: str
    equation: str
    form: Callable[[Any, Array, Array, Array], tuple[Array, Array]]
    derived: Mapping[str, Callable[[Array, Array], Array]] = field(default_factory=dict, hash=False)

    def recruits(self, xp: Any, spawners: Array, a: Array, k: Array, error: Array = 0.0) -> Array:
        factor, exponent = self.form(xp, spawners, a, k)
        return factor * xp.exp(exponent + error)

    def log_recruits(self, xp: Any, spawners: Array, a: Array, k: Array) -> Array:
        factor, exponent = self.form(xp, spawners, a, k)
        return xp.log(factor) + exponent


def _ricker_beta(a: Array, k: Array) -> Array:
    return a / (math.e * k)


def _ricker(xp: Any, spawners: Array, a: Array, k: Array) -> tuple[Array, Array]:
    return a * spawners, -_ricker_beta(a, k) * spawners


def _beverton_holt(xp: Any, spawners: Array, a: Array, k: Array) -> tuple[Array, Array]:
    return a * spawners / (1 + a / k * spawners), 0.0


CURVES = {
    curve.name: curve
    for curve in (
        Curve(
            "ricker",
            "Ricker",
            "R = a S exp(−β S), with β = a / (e K)",
            _ricker,
            {"beta": _ricker_beta},
        ),
        Curve("beverton_holt", "Beverton-Holt", "R = a S / (1 + a S / K)", _beverton_holt),
    )
}
