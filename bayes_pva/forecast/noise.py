"""The forecast's random numbers.

Those of a trajectory depend only on the seed, the curve and its own number. So populations and
scenarios share them, and a longer horizon or more trajectories add to them without changing any.
"""

import math

import numpy as np

from bayes_pva.forecast.inputs import Noise
from bayes_pva.settings.fields import MAX_AGE
from bayes_pva.support import seeds

BLOCK = 4096
TABLE = 256
"""The number of equally likely values that stand for a distribution of rates."""


def block(seed: int, number: int, name: str, years: int, draws: int, rates: bool = True) -> Noise:
    """Without `rates`, none are drawn for harvest or hatchery fish."""

    def stream(part: str) -> np.random.Generator:
        return np.random.default_rng(seeds.derive(seed, "forecast", name, number, part))

    def places(part: str) -> np.ndarray:
        return stream(part).integers(TABLE, size=(years, BLOCK if rates else 0), dtype=np.uint8)

    trajectories = number * BLOCK + np.arange(BLOCK, dtype=np.int64)
    return Noise(
        draw=(trajectories * _stride(draws) % draws).astype(np.int32),
        lead_in=stream("lead-in").standard_normal((MAX_AGE + 1, BLOCK), np.float32),
        errors=stream("errors").standard_normal((years, BLOCK), np.float32),
        harvest=places("harvest"),
        hatchery=places("hatchery"),
    )


def shifted(noise: Noise, shift: int) -> Noise:
    """The same posterior draws, with the errors and hatchery fish of other trajectories.

    Harvest is left, as populations of a group mostly meet the same fisheries.
    """
    own = ("lead_in", "errors", "hatchery")
    return noise._replace(**{name: np.roll(getattr(noise, name), shift, axis=1) for name in own})


def _stride(draws: int) -> int:
    """Visits every draw once before any twice, and spreads even a few over all the chains."""
    stride = round(draws * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, draws) != 1:
        stride += 1
    return stride
