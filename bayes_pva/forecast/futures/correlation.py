"""How closely a group's populations share their good and bad years, from their fits' residuals."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd

from bayes_pva.forecast.fitted import Fitted
from bayes_pva.support.arrays import Array, Broadcast
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice

FEWEST_SHARED_BROODS = 8
SUBJECT = "correlation between populations"
_DRAWS = 200


class Correlation(NamedTuple):
    mixing: Annotated[Array, "members members"]
    """A square root of the correlations, by which independent errors are mixed."""
    mean: float | None
    """Over the pairs. None if the fit's shared years stand in for it, or there is one member."""
    known: bool = True

    def notices(self) -> list[Notice]:
        if self.mean is None:
            return []
        if not self.known:
            message = (
                f"No two populations have {FEWEST_SHARED_BROODS} broods in common, so they are "
                "taken to have just the same good and bad years."
            )
            return [Notice(message)]
        message = (
            "The fit has no shared years, so the correlation between populations is taken from "
            f"its residuals. It averages {self.mean:.2f}."
        )
        return [Notice(message)]

    def assumptions(self, population: str) -> list[Assumption]:
        if self.mean is None:
            return []
        return [
            Assumption(SUBJECT, f"{self.mean:.2f}", "data" if self.known else "guess", population)
        ]


def of_residuals(members: Sequence[Fitted]) -> Correlation:
    """A pair with too few broods in common is given the mean of the other pairs."""
    size = len(members)
    if size == 1 or all(one.shares_years for one in members):
        return Correlation(np.eye(size), None)
    table = pd.concat([_surprises(one) for one in members], axis=1)
    pairs, apart = (
        table.corr(min_periods=FEWEST_SHARED_BROODS).to_numpy(),
        ~np.eye(size, dtype=bool),
    )
    known = bool(np.isfinite(pairs[apart]).any())
    mean = float(np.nanmean(pairs[apart])) if known else 1.0
    # Pairs that cover different years may be at odds with each other. That part is taken out.
    values, vectors = np.linalg.eigh(np.where(apart, np.nan_to_num(pairs, nan=mean), 1))
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return Correlation(root / np.linalg.norm(root, axis=1, keepdims=True), mean, known)


def _surprises(fitted: Fitted) -> pd.Series:
    """What each brood's error adds to those before it, in sds, over the draws and the curves."""
    total: Broadcast = 0.0
    for curve, weight in fitted.weights.items():
        if weight > 0:
            surprise, sd = fitted.posteriors[curve].thinned(_DRAWS).uncensored().surprises()
            total += weight * (surprise / np.maximum(sd, 1e-12)).mean(axis=1)
    return pd.Series(total, fitted.series.brood_years)
