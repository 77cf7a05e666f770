"""Convergence checks, after Vehtari and others (2021)."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from bayes_pva.curves import Array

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
    with np.errstate(all="ignore"):
        return np.stack([array_stats.rhat(draws), array_stats.ess(draws, method="bulk")], axis=-1)
