"""Draws from a population's prior, and whether its posterior has moved away from them."""

from functools import lru_cache

import numpy as np

from bayes_pva.inference.model.structure import (
    FLAT,
    GUMBEL_MODE,
    GUMBEL_SCALE,
    SKEWED,
    Structure,
    Unknown,
)
from bayes_pva.inference.summaries.posterior import Posterior, unit
from bayes_pva.settings.priors import Prior
from bayes_pva.support.arrays import Array

_DRAWS = 10_000


def draw(unknown: Unknown, random: np.random.Generator, size: int | tuple[int, ...]) -> Array:
    prior = unknown.prior
    if not isinstance(prior, Prior):
        skewed = prior == SKEWED
        return (
            random.gumbel(GUMBEL_MODE, GUMBEL_SCALE, size) if skewed else random.normal(size=size)
        )
    first, last = prior.values[0], prior.values[-1]
    match prior.family:
        case "half_normal":
            return abs(random.normal(0, first, size))
        case "lognormal":
            return random.lognormal(np.log(first), last, size)
        case "gamma":
            return random.gamma(first, 1 / last, size)
        case "uniform":
            return random.uniform(first, last, size)
        case "beta":
            return prior.lower + (prior.upper - prior.lower) * random.beta(first, last, size)
    from scipy.special import ndtr, ndtri  # Slow to import, and seldom needed.

    lower, upper = ndtr((np.array(prior.support) - first) / last)
    return first + last * ndtri(random.uniform(lower, upper, size))


def prior_of(posterior: Posterior) -> dict[str, Array]:
    """The estimated parameters before any data, in the units of the posterior."""
    structure = posterior.structure
    values = structure.parameters(np, _free(structure), posterior.data)
    return {name: values[name] * unit(posterior.series, name) for name in posterior.draws}


def log_density(prior: Prior, value: Array) -> Array:
    """Up to a constant."""
    first, last = prior.values[0], prior.values[-1]
    match prior.family:
        case "half_normal":
            return -0.5 * (value / first) ** 2
        case "normal":
            return -0.5 * ((value - first) / last) ** 2
        case "lognormal":  # Of the log, so that a power of it keeps its median.
            return -0.5 * (np.log(value / first) / last) ** 2
        case "gamma":
            return (first - 1) * np.log(value) - last * value
        case "beta":
            return (first - 1) * np.log(value - prior.lower) + (last - 1) * np.log(
                prior.upper - value
            )
    return 0 * value


def prior_driven(posterior: Posterior) -> dict[str, bool]:
    """A parameter is, if the data have hardly narrowed it or have left its upper end open."""
    flags = {}
    for name, prior in prior_of(posterior).items():
        after = posterior.draws[name].ravel()
        open_ended = name in ("productivity", "capacity")
        if name in ("productivity", "capacity", "sigma", "count_cv", "drift_sd"):
            prior, after = np.log(prior), np.log(after)
        width = after.std() / prior.std()
        reaches = open_ended and np.mean(after > np.quantile(prior, 0.9)) > 0.1
        flags[name] = bool(width > 0.8 or (reaches and width > 0.25))
    return flags


@lru_cache(maxsize=32)
def _free(structure: Structure) -> dict[str, Array]:
    random = np.random.default_rng(0)
    return {u.name: draw(u, random, _DRAWS) for u in structure.unknowns() if u.prior != FLAT}
