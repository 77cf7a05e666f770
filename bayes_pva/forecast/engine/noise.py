"""The forecast's random numbers.

Those of a trajectory depend only on the seed, the curve and its own number. So populations and
scenarios share them, and a longer horizon or more trajectories add to them without changing any.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_pva.forecast.engine.inputs import MET_ALIKE, ByTrajectory, Inputs, Noise
from bayes_pva.settings.fields import MAX_AGE
from bayes_pva.support import seeds

BLOCK = 4096
TABLE = 256
"""The number of equally likely values that stand for a distribution of rates."""
OPEN_ROWS = MAX_AGE + 1


class Needs(NamedTuple):
    """Which of the optional random numbers a forecast uses."""

    rates: bool = True
    ages: bool = False
    counts: bool = False
    drift: bool = False
    forecast: bool = False
    effort: bool = False
    trend: bool = False

    @classmethod
    def of(cls, inputs: Inputs) -> "Needs":
        future, returned = inputs.future, inputs.returned
        drawn_rates = max(future.escapement.shape[-1], future.hatchery_per_wild.shape[-1]) > 1
        others = future.follows_run, future.earlier_fishery, future.earlier_hatchery
        return cls(
            rates=drawn_rates or any(other is not None for other in others),
            ages=future.shares.shape[-1] > 1,
            counts=returned is not None and bool(returned.sd.any()),
            drift=inputs.drift is not None,
            forecast=future.forecast_sd is not None,
            effort=future.effort_sd is not None,
            trend=future.trend_sd is not None,
        )


def block(seed: int, number: int, name: str, years: int, draws: int, needs: Needs) -> Noise:
    def stream(part: str) -> np.random.Generator:
        return np.random.default_rng(seeds.derive(seed, "forecast", name, number, part))

    def places(part: str, rows: int, needed: bool = True) -> np.ndarray:
        return stream(part).integers(TABLE, size=(rows, BLOCK if needed else 0), dtype=np.uint8)

    def normal(part: str, rows: int) -> np.ndarray:
        return stream(part).standard_normal((rows, BLOCK), np.float32)

    return Noise(
        draw=draws_of(number, BLOCK, draws),
        open_errors=normal("lead-in", OPEN_ROWS),
        errors=normal("errors", years),
        harvest=places("harvest", years, needs.rates),
        hatchery=places("hatchery", years, needs.rates),
        open_ages=places("open ages", OPEN_ROWS) if needs.ages else None,
        ages=places("ages", years) if needs.ages else None,
        open_counts=normal("open counts", OPEN_ROWS) if needs.counts else None,
        open_drift=normal("open drift", OPEN_ROWS) if needs.drift else None,
        drift=normal("drift", years) if needs.drift else None,
        forecast=normal("run forecast", years) if needs.forecast else None,
        effort=normal("effort", years) if needs.effort else None,
        trend=normal("trend", 1)[0] if needs.trend else None,
    )


def draws_of(number: int, size: int, draws: int) -> ByTrajectory:
    """The posterior draw of each trajectory of a block."""
    trajectories = number * size + np.arange(size, dtype=np.int64)
    return (trajectories * _stride(draws) % draws).astype(np.int32)


def shifted(noise: Noise, shift: int) -> Noise:
    """The same posterior draws, with the errors, drift and hatchery fish of other trajectories."""
    rolled = {
        name: np.roll(values, shift, axis=1)
        for name, values in noise._asdict().items()
        if values is not None and name not in ("draw", "forcing", *MET_ALIKE)
    }
    return noise._replace(**rolled)


def _stride(draws: int) -> int:
    """Visits every draw once before any twice, and spreads even a few over all the chains."""
    stride = round(draws * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, draws) != 1:
        stride += 1
    return stride
