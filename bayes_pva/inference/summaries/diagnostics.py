"""Convergence checks, after Vehtari and others (2021)."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats
from scipy.special import ndtri

from bayes_pva.support.arrays import Array

MAX_R_HAT, MIN_ESS = 1.01, 400


@dataclass(frozen=True)
class Checks:
    """The worst values over all of a fit's parameters."""

    r_hat: float
    ess_bulk: float
    divergences: int

    @property
    def faults(self) -> list[str]:
        # Written so that NaN fails.
        return [
            fault
            for fault, passes in (
                (f"R-hat {self.r_hat:.3f}", self.r_hat <= MAX_R_HAT),
                (f"ESS {self.ess_bulk:.0f}", self.ess_bulk >= MIN_ESS),
                (f"{self.divergences} divergences", self.divergences == 0),
            )
            if not passes
        ]


def mixing(draws: Array) -> Array:
    """Rank-normalised split R-hat and bulk ESS, for draws whose last axes are chain and draw."""
    halves = _halves(draws)
    folded = abs(halves - np.median(halves, axis=(-2, -1), keepdims=True))
    # ArviZ's own ranking takes most of its time, and it would do it three times.
    bulk, tails = _normal_scores(halves), _normal_scores(folded)
    with np.errstate(all="ignore"):
        r_hat = np.maximum(*(array_stats.rhat(z, method="identity") for z in (bulk, tails)))
        return np.stack([r_hat, array_stats.ess(bulk, method="identity")], axis=-1)


def rough_mixing(draws: Array) -> Array:
    """Like `mixing`, with the plain split R-hat and no ESS."""
    halves = _halves(draws)
    within, length = halves.var(axis=-1, ddof=1).mean(axis=-1), halves.shape[-1]
    with np.errstate(all="ignore"):
        r_hat = np.sqrt(1 - 1 / length + halves.mean(axis=-1).var(axis=-1, ddof=1) / within)
    return np.stack([r_hat, np.nan * r_hat], axis=-1)


def _halves(draws: Array) -> Array:
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=-2)


def _normal_scores(draws: Array) -> Array:
    size = draws.shape[-2] * draws.shape[-1]
    scores = np.empty((draws.size // size, size))
    for values, row in zip(draws.reshape(scores.shape), scores, strict=True):
        _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
        ranks = ties.cumsum() - (ties - 1) / 2
        row[:] = ndtri((ranks - 3 / 8) / (size + 1 / 4))[places]
    return np.where(np.isnan(draws), np.nan, scores.reshape(draws.shape))
