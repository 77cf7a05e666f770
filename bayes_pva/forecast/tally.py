"""The counts that are kept of a forecast, and the statistics that follow from them."""

from collections.abc import Sequence

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.forecast.inputs import Outcome

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_BATCHES = 40
_GRID = 200


class Tally:
    def __init__(self, thresholds: Array, years: int) -> None:
        self._thresholds = thresholds.astype(np.float32)
        self._cleared = np.zeros((_BATCHES, len(thresholds) + 1), np.int64)
        self._lifetimes = np.zeros(years + 1, np.int64)
        self.grid: Array | None = None
        """Evenly spaced quantiles of wild spawners by year, from the first block."""

    @staticmethod
    def batch_of(draw: Array, draws: int) -> Array:
        """Neighbouring posterior draws share a batch."""
        return draw.astype(np.int64) * _BATCHES // draws

    def add(self, outcome: Outcome, batches: Array) -> None:
        """Counts as many trajectories as there are `batches`."""
        n = len(batches)
        lowest = np.asarray(outcome.lowest)[:n]
        if np.isnan(lowest).any():
            raise FloatingPointError("The forecast gave values that are not numbers.")
        cleared = np.searchsorted(self._thresholds, lowest, side="right")
        cells = np.bincount(
            batches * self._cleared.shape[1] + cleared, minlength=self._cleared.size
        )
        self._cleared += cells.reshape(self._cleared.shape)
        years = np.asarray(outcome.years_above)[:n].astype(np.int64)
        self._lifetimes += np.bincount(years, minlength=len(self._lifetimes))
        if self.grid is None and outcome.wild is not None:
            ranks = ((np.arange(_GRID) + 0.5) / _GRID * n).astype(int)
            self.grid = np.sort(np.asarray(outcome.wild)[:, :n], axis=1)[:, ranks]

    def persistence(self) -> tuple[Array, Array]:
        """At each threshold, the probability and its Monte Carlo standard error.

        The error comes from batch means, so it covers the finite posterior sample as well as
        the finite number of trajectories. It is never less than the binomial error.
        """
        counts = self._cleared[self._cleared.any(axis=1)]
        sizes = counts.sum(axis=1, keepdims=True)
        above, total = sizes - counts.cumsum(axis=1)[:, :-1], sizes.sum()
        p = above.sum(axis=0) / total
        between = (sizes * (above / sizes - p) ** 2).sum(axis=0) / (len(sizes) - 1)
        # Kept off 0 and 1: no failure in n tries does not make failure impossible.
        smoothed = (above.sum(axis=0) + 0.5) / (total + 1)
        return p, np.sqrt(np.maximum(between, smoothed * (1 - smoothed)) / total)

    def risk(self) -> Array:
        """The chance of quasi-extinction by each forecast year."""
        return self._lifetimes.cumsum()[:-1] / self._lifetimes.sum()


def weighted(
    estimates: Sequence[tuple[Array, Array]], weights: Sequence[float]
) -> tuple[Array, Array]:
    """The average over curves, whose Monte Carlo errors are independent."""
    p, error = (np.array(part) for part in zip(*estimates, strict=True))
    w = np.array(weights)[:, None]
    return (w * p).sum(axis=0).round(12), np.sqrt(((w * error) ** 2).sum(axis=0))


def mixed_quantiles(tallies: Sequence[Tally], weights: Sequence[float]) -> Array:
    """`QUANTILES` by year, of the mixture of the curves' forecasts."""
    values = np.concatenate([tally.grid for tally in tallies], axis=1)
    order = np.argsort(values, axis=1)
    reached = np.repeat(np.array(weights) / _GRID, _GRID)[order]
    reached = reached.cumsum(axis=1) - reached / 2
    ranked = np.take_along_axis(values, order, axis=1)
    return np.array([np.interp(QUANTILES, *year) for year in zip(reached, ranked, strict=True)]).T
