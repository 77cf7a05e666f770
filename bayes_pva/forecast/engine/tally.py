"""The counts that are kept of a forecast, and the statistics that follow from them."""

from collections.abc import Sequence

import numpy as np

from bayes_pva.forecast.engine.inputs import Outcome
from bayes_pva.support import batches
from bayes_pva.support.arrays import Array

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
BATCHES = batches.COUNT
GRID = (np.arange(200) + 0.5) / 200


class Tally:
    def __init__(self, thresholds: Array, years: int, draws: int) -> None:
        self._thresholds = thresholds.astype(np.float32)
        self._cleared = np.zeros((BATCHES, len(thresholds) + 1), np.int64)
        self._lifetimes = np.zeros(years + 1, np.int64)
        self._by_draw = np.zeros((draws, 2), np.int32)
        self.grid: Array | None = None
        """The `GRID` of quantiles of wild spawners by year, from the first block."""

    def add(self, outcome: Outcome, draw: Array) -> None:
        cleared = np.searchsorted(self._thresholds, np.asarray(outcome.lowest), side="right")
        # Neighbouring posterior draws share a batch.
        _count(self._cleared, batches.of_draw(draw, len(self._by_draw)), cleared)
        years = outcome.years_above.astype(np.int64)
        self._lifetimes += np.bincount(years, minlength=len(self._lifetimes))
        _count(self._by_draw, draw, years == len(self._lifetimes) - 1)
        if self.grid is None and outcome.wild is not None:
            self.grid = np.sort(outcome.wild, axis=1)[:, (GRID * len(draw)).astype(int)]

    def persistence(self) -> tuple[Array, Array]:
        """At each threshold, the probability and its Monte Carlo standard error."""
        return batch_means(self._cleared)

    def passed(self) -> tuple[Array, Array]:
        """For each batch of draws, the trajectories that cleared each threshold, and all."""
        return _passed(self._cleared)

    def risk(self) -> Array:
        """The chance of quasi-extinction by each forecast year."""
        return self._lifetimes.cumsum()[:-1] / self._lifetimes.sum()

    def by_draw(self) -> tuple[Array, Array]:
        """For each posterior draw, the trajectories that persisted, and all of them."""
        return self._by_draw[:, 1], self._by_draw.sum(axis=1)


def batch_means(counts: Array) -> tuple[Array, Array]:
    """From counts by batch and level: the chance of each level above 0 or more, and its error.

    Batch means cover the finite posterior sample as well as the finite number of trajectories.
    The error is never less than the binomial one.
    """
    above, sizes = _passed(counts)
    total, between = sizes.sum(), np.mean(batches.deviations(above, sizes) ** 2, axis=0)
    # Kept off 0 and 1: no failure in n tries does not make failure impossible.
    smoothed = (above.sum(axis=0) + 0.5) / (total + 1)
    error = np.sqrt(np.maximum(between, smoothed * (1 - smoothed) / total))
    return above.sum(axis=0) / total, error


def _passed(counts: Array) -> tuple[Array, Array]:
    sizes = counts.sum(axis=1, keepdims=True)
    return sizes - counts.cumsum(axis=1)[:, :-1], sizes


def mixed_quantiles(
    tallies: Sequence[Tally], weights: Sequence[float], levels: Array | Sequence[float]
) -> Array:
    """Levels by years, of the mixture of the curves' forecasts."""
    values = np.concatenate([tally.grid for tally in tallies], axis=1)
    order = np.argsort(values, axis=1)
    reached = np.repeat(np.array(weights) / len(GRID), len(GRID))[order]
    reached = reached.cumsum(axis=1) - reached / 2
    ranked = np.take_along_axis(values, order, axis=1)
    return np.array([np.interp(levels, *year) for year in zip(reached, ranked, strict=True)]).T


def _count(table: Array, rows: Array, columns: Array) -> None:
    cells = np.bincount(rows * table.shape[1] + columns, minlength=table.size)
    table += cells.reshape(table.shape).astype(table.dtype)
