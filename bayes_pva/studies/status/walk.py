"""The posterior of one population's random walk, from its wild counts.

    x[t] = x[t - 1] + trend + process_sd * w[t]        ln count[t] = x[t] + counting_sd * v[t]

A Kalman filter integrates out the level x and the trend for each pair of sds on a grid, so there
is no sampler to fail. It is written here because no library's filter takes a zero count, which
says only that the count was under a limit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats
from scipy.special import log_ndtr

from bayes_pva.forecast.count_based import Walk
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array, Broadcast

_LEVEL_PRIOR = 5.0
_PROCESS_SD, _COUNTING_SD = (
    grid.ravel() for grid in np.meshgrid(np.geomspace(0.003, 5, 120), np.geomspace(0.003, 3, 50))
)


@dataclass(frozen=True, eq=False)
class Priors:
    trend_sd: float
    process_sd: Any
    """With `counting_sd`: one of SciPy's distributions."""
    counting_sd: Any
    words: str
    lifted: bool
    """Whether a forecast adds `lift` to the level."""

    def on_grid(self) -> Array:
        """The log probability of each point. The grid is even in the logs of the sds."""
        densities = self.process_sd.logpdf(_PROCESS_SD) + self.counting_sd.logpdf(_COUNTING_SD)
        return densities + np.log(_PROCESS_SD * _COUNTING_SD)


# scripts/validate_risk.py learns the two sds' priors. The series would put the trend's sd at 0.
LEARNT = Priors(
    0.01,
    stats.lognorm(0.46, scale=0.37),
    stats.lognorm(0.65, scale=1.2),
    "The priors were learnt from real series, in which a past trend has seldom lasted: normal(0, "
    "0.01) for the trend, and log-normal with medians of 0.37 for the process sd and 1.2 for the "
    "counting sd. The level is raised by the usual gap between the counts' arithmetic and "
    "geometric means.",
    lifted=True,
)
WIDE = Priors(
    0.2,
    stats.halfnorm(scale=1.0),
    stats.halfnorm(scale=0.5),
    "The priors are wide, so that a past trend runs on: normal(0, 0.2) for the trend, "
    "half-normal(1) for the process sd and half-normal(0.5) for the counting sd.",
    lifted=False,
)


def priors_of(model: Model) -> Priors:
    return {"learnt": LEARNT, "wide": WIDE}[model.count_based.priors]


def priors_in_words(model: Model) -> str:
    return priors_of(model).words


@dataclass(frozen=True, eq=False)
class Posterior:
    """For each point of the grid: its probability, and the normal of the last level and trend."""

    weights: Array
    level: Array
    trend: Array
    level_variance: Array
    covariance: Array
    trend_variance: Array

    def draw(self, count: int, random: np.random.Generator) -> Walk:
        cell = random.choice(len(self.weights), count, p=self.weights)
        first, second = random.standard_normal((2, count))
        level_sd = np.sqrt(self.level_variance[cell])
        slope = self.covariance[cell] / level_sd
        rest = np.sqrt(np.maximum(self.trend_variance[cell] - slope**2, 0))
        return Walk(
            self.level[cell] + level_sd * first,
            self.trend[cell] + slope * first + rest * second,
            _PROCESS_SD[cell],
            _COUNTING_SD[cell],
        )


def zero_limit(counts: Array) -> float:
    """What a zero is taken to be under: 1% of the mean count, or one fish, or a smaller count."""
    return float(counts[counts > 0].min(initial=max(counts.mean() / 100, 1)))


def lift(counts: Array, limit: float, runs: int) -> float:
    """How far the log of the mean of so many counts has been above the mean of their logs.

    The walk follows the geometric mean, but a QET is of the arithmetic one. Without this, a cyclic
    stock with thousands of fish in one year of four would seem to have almost none.
    """
    windows = sliding_window_view(np.where(counts > 0, counts, limit), min(runs, len(counts)))
    return float(np.log(windows.mean(axis=1)).mean() - np.log(windows).mean())


def fit(
    years: Array, counts: Array, limit: float, priors: Priors, cvs: Array | None = None
) -> Posterior:
    """`counts` have no blanks. Any `cvs` that are known add to the counting error."""
    logs = np.log(np.where(counts > 0, counts, limit))
    stated = np.zeros(len(logs)) if cvs is None else np.log1p(np.nan_to_num(cvs) ** 2)
    log_weight = priors.on_grid()
    start = logs.mean(), 0.0, 0.0, _LEVEL_PRIOR**2, priors.trend_sd**2
    level, trend, covariance, level_variance, trend_variance = (
        np.full(len(log_weight), value) for value in start
    )
    gaps = np.diff(years, prepend=years[0])
    for gap, count, log_count, stated_variance in zip(gaps, counts, logs, stated, strict=True):
        level = level + gap * trend
        level_variance += gap * (2 * covariance + gap * trend_variance + _PROCESS_SD**2)
        covariance = covariance + gap * trend_variance

        variance = level_variance + _COUNTING_SD**2 + stated_variance
        log_density, surprise, learnt = _observe(log_count - level, variance, count == 0)
        log_weight += log_density
        level = level + level_variance / variance * surprise
        trend = trend + covariance / variance * surprise
        trend_variance = trend_variance - learnt * covariance**2 / variance
        kept = 1 - learnt * level_variance / variance
        level_variance, covariance = kept * level_variance, kept * covariance
    weights = np.exp(log_weight - log_weight.max())
    return Posterior(
        weights / weights.sum(), level, trend, level_variance, covariance, trend_variance
    )


def _observe(gap: Array, variance: Array, is_limit: bool) -> tuple[Array, Array, Broadcast]:
    """A count's log likelihood, its surprise, and the share of its variance that it removes.

    For a zero these are from the mean and variance of the forecast, given that it is under the
    limit. That is exact for the first zero, and close for those that follow.
    """
    sd = np.sqrt(variance)
    z = gap / sd
    log_normal = -(z**2 + np.log(2 * np.pi)) / 2
    if not is_limit:
        return log_normal - np.log(sd), gap, 1.0
    log_chance = log_ndtr(z)
    hazard = np.exp(log_normal - log_chance)
    return log_chance, -sd * hazard, np.clip(hazard * (hazard + z), 0, 1)
