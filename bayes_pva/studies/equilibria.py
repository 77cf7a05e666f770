"""Reference points: in closed form for the Ricker curve, and numerically for any other."""

from collections.abc import Callable

import numpy as np
from scipy.special import lambertw

from bayes_pva.curves import Curve
from bayes_pva.support.arrays import Array, Broadcast

QUANTITIES = ("s_msy", "s_max", "s_ueq", "u_msy", "s_gen")
# In units of capacity.
_SPAWNERS = np.geomspace(1e-7, 1e4, 265)
_HALVINGS = 44


def ricker(alpha: Array, beta: Array) -> dict[str, Array]:
    """With no surplus the sizes are 0, and with no density dependence they are infinite."""
    surplus, width = (
        np.maximum(alpha, 1),
        np.where(beta > 0, 1 / np.where(beta == 0, 1, beta), np.inf),
    )
    rate = np.where(alpha > 1, 1 - lambertw(np.e / surplus).real, 0)
    with np.errstate(invalid="ignore"):
        sizes = {"s_msy": rate, "s_ueq": np.log(surplus), "s_gen": -lambertw(-rate / surplus).real}
        found = {name: np.where(alpha > 1, size * width, 0.0) for name, size in sizes.items()}
    found |= {"s_max": width, "u_msy": rate}
    return {name: found[name] for name in QUANTITIES}


def numerical(
    curve: Curve, a: Broadcast, k: Broadcast, survival: Broadcast = 1.0
) -> dict[str, Array]:
    """For recruits of `survival` times the curve's. `s_max` is infinite if they rise for ever."""
    a, k, survival = np.broadcast_arrays(*map(np.atleast_1d, (a, k, survival)))

    def recruits(spawners: Array) -> Array:
        return survival * curve.recruits(np, spawners, a, 1.0)

    with np.errstate(all="ignore"):
        on_grid = recruits(_SPAWNERS[:, None])
        surplus = on_grid - _SPAWNERS[:, None]
        s_msy = _peak(lambda s: recruits(s) - s, surplus)
        s_max = _peak(recruits, on_grid)
        # Of the curves that never fall, a hockey stick reaches its top; the others only near it.
        top = on_grid[-1]
        corner = (recruits(s_max * 1.01) >= top) & (recruits(s_max * 0.99) < top * 0.999)
        endless = (top >= on_grid.max(axis=0) * (1 - 1e-9)) & ~corner
        s_ueq = _edge(lambda s: recruits(s) > s, s_msy, np.full(len(a), _SPAWNERS[-1]))
        s_gen = _edge(lambda s: recruits(s) < s_msy, np.full(len(a), _SPAWNERS[0] ** 2), s_msy)
        viable = recruits(s_msy) > s_msy
        return {
            "s_msy": np.where(viable, s_msy * k, 0),
            "s_max": np.where(endless, np.inf, s_max * k),
            "s_ueq": np.where(viable, s_ueq * k, 0),
            "u_msy": np.where(viable, 1 - s_msy / recruits(s_msy), 0),
            "s_gen": np.where(viable, s_gen * k, 0),
        }


def _peak(height: Callable[[Array], Array], on_grid: Array) -> Array:
    """The least spawners at which `height` stops rising, near the grid's best point."""
    best = np.clip(on_grid.argmax(axis=0), 1, len(_SPAWNERS) - 2)
    return _edge(
        lambda s: height(s * (1 + 1e-6)) > height(s * (1 - 1e-6)),
        _SPAWNERS[best - 1],
        _SPAWNERS[best + 1],
    )


def _edge(below: Callable[[Array], Array], lower: Array, upper: Array) -> Array:
    """By bisection, for every draw at once: where `below` turns false."""
    for _ in range(_HALVINGS):
        middle = np.sqrt(lower * upper)
        holds = below(middle)
        lower, upper = np.where(holds, middle, lower), np.where(holds, upper, middle)
    return np.sqrt(lower * upper)
