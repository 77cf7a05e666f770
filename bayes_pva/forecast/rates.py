"""Future harvest rates and hatchery fractions, as tables of equally likely values."""

from functools import lru_cache

import numpy as np

from bayes_pva.broods.annual import Floats
from bayes_pva.forecast.noise import TABLE

_STEPS = (np.arange(TABLE) + 0.5) / TABLE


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
