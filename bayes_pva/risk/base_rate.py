"""How low real populations have gone, from the table that scripts/make_base_rate.py makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from bayes_pva.support import shipped
from bayes_pva.support.arrays import Array

FILE = shipped.DATA / "base-rate.csv"
PLAIN, REFINED = "plain", "refined"
"""The base rate itself, and the one that the 20-year risk starts from."""
_TAIL = 0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.25, 0.375
LEVELS = np.array([0.001, 0.0025, *_TAIL, 0.5, *(1 - level for level in reversed(_TAIL))])
QUANTILES = [f"q{level:g}" for level in LEVELS]


@dataclass(frozen=True, eq=False)
class Lows:
    """The distribution of a population's coming low."""

    quantiles: Array
    """At `LEVELS`."""

    def times(self, fish: float) -> "Lows":
        return Lows(self.quantiles * fish)

    def chance_below(self, threshold: float) -> float:
        """Never quite 1, since a few streams have come back from nothing."""
        return float(np.interp(threshold, np.r_[0, self.quantiles], np.r_[0, LEVELS]))

    def sample(self, count: int) -> Array:
        """Equally likely values, in rising order."""
        evenly = (np.arange(count) + 0.5) / count
        return np.interp(evenly, np.r_[0, LEVELS], np.r_[0, self.quantiles])


@cache
def table() -> pd.DataFrame:
    return pd.read_csv(FILE, comment="#")


def longest_horizon() -> int:
    return int(table()["horizon"].max())


@cache
def shares(kind: str, rule: str, horizon: int, window: int) -> Lows:
    """Lows as shares of a population's level. Between the table's rows they are interpolated."""
    rows = table()[(table()["kind"] == kind) & (table()["rule"] == rule)]
    by_horizon = {
        years: _between(window, own["window"], own[QUANTILES].to_numpy())
        for years, own in rows.groupby("horizon")
    }
    return Lows(_between(horizon, list(by_horizon), np.array(list(by_horizon.values()))))


def _between(wanted: int, known: Sequence[int], quantiles: Array) -> Array:
    return np.array([np.interp(wanted, known, column) for column in quantiles.T])
