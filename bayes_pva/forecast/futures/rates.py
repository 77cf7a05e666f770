"""Future harvest rates and hatchery fractions, as tables of equally likely values."""

from functools import lru_cache

import numpy as np

from bayes_pva.broods.annual import MOST_HATCHERY
from bayes_pva.forecast.engine.inputs import FollowsRun
from bayes_pva.forecast.engine.noise import TABLE
from bayes_pva.support.arrays import Floats

_STEPS = (np.arange(TABLE) + 0.5) / TABLE
FOLLOWED_YEARS, FEWEST_FOLLOWED = 20, 8
"""A harvest that follows the run is fitted to the last of these many years, and needs these."""


def too_spread(recent: Floats) -> bool:
    """Whether no beta has their mean and variance."""
    return _varies(recent) and bool(recent.var(ddof=1) >= recent.mean() * (1 - recent.mean()))


def _varies(recent: Floats) -> bool:
    return len(recent) > 1 and bool(np.ptp(recent) > 1e-6)


def table(recent: Floats) -> Floats:
    """A beta with the recent mean and variance or, failing that, the recent values themselves."""
    return _table(tuple(recent.round(9)))


@lru_cache(maxsize=4096)
def _table(values: tuple[float, ...]) -> Floats:
    from scipy.special import betaincinv

    recent = np.array(values or [0.0])
    mean = recent.mean()
    if not _varies(recent):
        return np.array([mean])
    if too_spread(recent):
        return np.quantile(recent, _STEPS, method="inverted_cdf")
    size = mean * (1 - mean) / recent.var(ddof=1) - 1
    return np.asarray(betaincinv(mean * size, (1 - mean) * size, _STEPS))


def hatchery_per_wild(fractions: Floats, spawners: Floats) -> Floats:
    """The recent years' own ratios, with a mean of all their hatchery fish over all their wild.

    A year counts by its wild fish. Otherwise one with almost none would give a vast ratio, which
    the forecast would then apply to runs of any size.
    """
    most = MOST_HATCHERY / (1 - MOST_HATCHERY)
    wild, hatchery = spawners * (1 - fractions), spawners * fractions
    if not hatchery.any():
        return np.zeros(1)
    if hatchery.sum() >= most * wild.sum():
        return np.array([most])
    mean, ratios = hatchery.sum() / wild.sum(), hatchery[wild > 0] / wild[wild > 0]
    found = np.quantile(ratios, _STEPS, method="inverted_cdf", weights=wild[wild > 0])
    return found * mean / found.mean() if np.ptp(found) > 1e-6 else np.array([mean])


def following(harvest_rates: Floats, runs: Floats, recent_years: int) -> FollowsRun | None:
    """A line through ln(1 - rate) against the log run. None if too few years have both.

    Its slope lies between 0, a fixed rate, and -1, a fixed number of spawners.
    """
    usable = (runs > 0) & (harvest_rates < 1)
    escaped = np.log(1 - harvest_rates[usable])[-FOLLOWED_YEARS:]
    log_runs = np.log(runs[usable])[-FOLLOWED_YEARS:]
    if len(escaped) < FEWEST_FOLLOWED or not _varies(log_runs):
        return None
    slope = np.clip(np.polyfit(log_runs, escaped, 1)[0], -1, 0)
    levels = np.exp(escaped - slope * log_runs)[-recent_years:]
    return FollowsRun(np.quantile(levels, _STEPS, method="inverted_cdf"), slope, 1.0)
