"""Spawner-recruit curves, each written once for NumPy, JAX and PyTensor.

All take productivity `a` (most recruits per spawner) and capacity `k` (most recruits).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

Tensor = Any
"""An array of NumPy, JAX or PyTensor, which share no type. `xp` is the module that goes with it."""

BOTH = ("productivity", "capacity")


@dataclass(frozen=True)
class Curve:
    """A curve whose `form(xp, spawners, a, k)` gives recruits as `factor * exp(exponent)`.

    The split lets the likelihood take a log that cannot underflow, and the forecast fold its
    error into a single `exp`.
    """

    name: str
    label: str
    equation: str
    form: Callable[[Any, Tensor, Tensor, Tensor], tuple[Tensor, Tensor]] = field(compare=False)
    parameters: tuple[str, ...] = BOTH
    derived: Mapping[str, Callable[[Tensor, Tensor], Tensor]] = field(
        default_factory=dict, compare=False
    )
    marine: bool = False
    """Whether recruits are also in proportion to a given marine survival."""

    def recruits(
        self, xp: Any, spawners: Tensor, a: Tensor, k: Tensor, error: Tensor = 0.0
    ) -> Tensor:
        factor, exponent = self.form(xp, spawners, a, k)
        return factor * xp.exp(exponent + error)

    def log_recruits(self, xp: Any, spawners: Tensor, a: Tensor, k: Tensor) -> Tensor:
        factor, exponent = self.form(xp, spawners, a, k)
        return xp.log(factor) + exponent


def _beta(a: Tensor, k: Tensor) -> Tensor:
    return a / (math.e * k)


def _ricker(xp: Any, spawners: Tensor, a: Tensor, k: Tensor) -> tuple[Tensor, Tensor]:
    return a * spawners, -_beta(a, k) * spawners


CURVES = {
    curve.name: curve
    for curve in (
        Curve(
            "ricker",
            "Ricker",
            "R = a S exp(−β S), with β = a / (e K)",
            _ricker,
            derived={"beta": _beta},
        ),
        Curve(
            "beverton_holt",
            "Beverton-Holt",
            "R = a S / (1 + a S / K)",
            lambda xp, s, a, k: (a * s / (1 + a / k * s), 0.0),
        ),
        Curve(
            "hockey_stick",
            "Hockey stick",
            "R = min(a S, K)",
            lambda xp, s, a, k: (xp.minimum(a * s, k), 0.0),
        ),
        Curve(
            "ski",
            "Ski",
            "R = K (1 − exp(−a S / K))",
            lambda xp, s, a, k: (-k * xp.expm1(-a / k * s), 0.0),
        ),
        Curve(
            "crowbar",
            "Crowbar",
            "R = K exp(−K / (e a S))",
            lambda xp, s, a, k: (k, -1 / (math.e * a / k * s)),
        ),
        Curve("random_walk", "Random walk", "R = S", lambda xp, s, a, k: (s, 0.0), ()),
        Curve(
            "random_walk_drift",
            "Random walk with drift",
            "R = a S",
            lambda xp, s, a, k: (a * s, 0.0),
            ("productivity",),
        ),
        Curve("constant", "Constant", "R = K", lambda xp, s, a, k: (k + 0 * s, 0.0), ("capacity",)),
        Curve(
            "ricker_marine",
            "Ricker with marine survival",
            "R = (c / c̄) a S exp(−β S), for marine survival c with geometric mean c̄",
            _ricker,
            derived={"beta": _beta},
            marine=True,
        ),
    )
}
