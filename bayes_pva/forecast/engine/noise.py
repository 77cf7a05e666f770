"""The forecast's random numbers.

Those of a trajectory depend only on the seed, the curve and its own number. So populations and
scenarios share them, and a longer horizon or more trajectories add to them without changing any.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_pva.forecast.engine.inputs import Inputs, Noise
from bayes_pva.settings.fields import MAX_AGE
from bayes_pva.support import seeds

BLOCK = 4096
TABLE = 256
"""The number of equally likely values that stand for a distribution of rates."""


class Needs(NamedTuple):
    """Which of the optional random numbers a forecast uses."""

    rates: bool = True
    ages: bool = False
    counts: bool = False
    drift: bool = False

    @classmethod
    def of(cls, inputs: Inputs) -> "Needs":
        future, returned = inputs.future, inputs.returned
        drawn_rates = len(future.escapement) > 1 or len(future.hatchery_per_wild) > 1
        return cls(
            rates=drawn_rates or future.follows_run is not None,
            ages=future.shares.shape[1] > 1,
            counts=returned is not None and bool(returned.sd.any()),
            drift=inputs.drift is not None,
        )


def block(seed: int, number: int, name: str, years: int, draws: int, needs: Needs) -> Noise:
    def stream(part: str) -> np.random.Generator:
        return np.random.default_rng(seeds.derive(seed, "forecast", name, number, part))

    def places(part: str, rows: int, needed: bool = True) -> np.ndarray:
        return stream(part).integers(TABLE, size=(rows, BLOCK if needed else 0), dtype=np.uint8)

    def normal(part: str, rows: int) -> np.ndarray:
        return stream(part).standard_normal((rows, BLOCK), np.float32)

    trajectories, open_rows = number * BLOCK + np.arange(BLOCK, dtype=np.int64), MAX_AGE + 1
    return Noise(
        draw=(trajectories * _stride(draws) % draws).astype(np.int32),
        open_errors=normal("lead-in", open_rows),
        errors=normal("errors", years),
        harvest=places("harvest", years, needs.rates),
        hatchery=places("hatchery", years, needs.rates),
        open_ages=places("open ages", open_rows) if needs.ages else None,
        ages=places("ages", years) if needs.ages else None,
        open_counts=normal("open counts", open_rows) if needs.counts else None,
        open_drift=normal("open drift", open_rows) if needs.drift else None,
        drift=normal("drift", years) if needs.drift else None,
    )


def shifted(noise: Noise, shift: int) -> Noise:
    """The same posterior draws, with the errors, drift and hatchery fish of other trajectories.

    Harvest is left, as populations of a group mostly meet the same fisheries.
    """
    rolled = {
        name: np.roll(values, shift, axis=1)
        for name, values in noise._asdict().items()
        if values is not None and name not in ("draw", "harvest", "forcing")
    }
    return noise._replace(**rolled)


def _stride(draws: int) -> int:
    """Visits every draw once before any twice, and spreads even a few over all the chains."""
    stride = round(draws * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, draws) != 1:
        stride += 1
    return stride
