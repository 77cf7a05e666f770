"""The forecast's random numbers.

Those of a trajectory depend only on the seed, the curve and its own number. So populations and
scenarios share them, and a longer horizon or more trajectories add to them without changing any.
"""

import math

import numpy as np

from bayes_pva import seeds
from bayes_pva.forecast.inputs import Noise
from bayes_pva.spec import MAX_AGE

BLOCK = 4096
TABLE = 256
"""The number of equally likely values that stand for a distribution of rates."""


def block(seed: int, curve: str, number: int, years: int, draws: int) -> Noise:
    def stream(name: str) -> np.random.Generator:
        return np.random.default_rng(seeds.derive(seed, "forecast", curve, number, name))

    trajectories = number * BLOCK + np.arange(BLOCK, dtype=np.int64)
    return Noise(
        draw=(trajectories * _stride(draws) % draws).astype(np.int32),
        lead_in=stream("lead-in").standard_normal((MAX_AGE + 1, BLOCK), np.float32),
        errors=stream("errors").standard_normal((years, BLOCK), np.float32),
        harvest=stream("harvest").integers(TABLE, size=(years, BLOCK), dtype=np.uint8),
        hatchery=stream("hatchery").integers(TABLE, size=(years, BLOCK), dtype=np.uint8),
    )


def _stride(draws: int) -> int:
    """Visits every draw once before any twice, and spreads even a few over all the chains."""
    stride = round(draws * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, draws) != 1:
        stride += 1
    return stride
