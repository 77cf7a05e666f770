"""How many populations persist together, when they share their good and bad years."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_pva.forecast.engine import noise
from bayes_pva.forecast.engine.tally import BATCHES, batch_means
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

EVERY_STRATUM, WHOLE = "every assessed stratum", "all assessed populations"


class Joint:
    """Counts a group's survivors. Each trajectory gives each population a curve, by weight."""

    def __init__(self, members: Sequence[Fitted], seed: int, years: int, draws: int) -> None:
        self._members, self._seed, self._years, self._draws = members, seed, years, draws
        self._strata = sorted({one.series.stratum for one in members})
        self._due = sum(weight > 0 for one in members for weight in one.weights.values())
        self._open: dict[int, list[Any]] = {}
        self._counts: dict[str, Array] = defaultdict(
            lambda: np.zeros((BATCHES, len(members) + 1), int)
        )

    def add(self, member: int, curve: str, number: int, draw: Array, years_above: Array) -> None:
        one = self._members[member]
        if not one.weights[curve]:
            return
        random = np.random.default_rng(seeds.derive(self._seed, "curve", member, number))
        picks = np.searchsorted(
            np.cumsum(list(one.weights.values()))[:-1], random.random(noise.BLOCK), "right"
        )
        alive = (years_above == self._years) & (
            picks[: len(draw)] == list(one.weights).index(curve)
        )
        block = self._open.setdefault(number, [np.zeros((len(self._strata), len(draw)), int), 0])
        block[0][self._strata.index(one.series.stratum)] += alive
        block[1] += 1
        if block[1] == self._due:
            self._close(self._open.pop(number)[0], draw)

    def add_all(self, alive: Sequence[Array], draw: Array) -> None:
        """A block of members that were advanced together."""
        by_stratum = np.zeros((len(self._strata), len(draw)), int)
        for one, own in zip(self._members, alive, strict=True):
            by_stratum[self._strata.index(one.series.stratum)] += own
        self._close(by_stratum, draw)

    def rows(self) -> list[dict[str, Any]]:
        first = self._members[0].series
        sizes = {
            name: sum(one.series.stratum == name for one in self._members)
            for name in self._strata
            if name
        }
        most = {WHOLE: len(self._members), EVERY_STRATUM: min(sizes.values(), default=0)}
        most |= {f"stratum {name}": size for name, size in sizes.items()}
        return [
            {
                "group": first.group,
                "period": first.period,
                "scope": scope,
                "at_least": k,
                "probability": p,
                "mc_se": error,
                "converged": all(one.converged for one in self._members),
            }
            for scope, counts in self._counts.items()
            for k, p, error in zip(range(1, most[scope] + 1), *batch_means(counts), strict=False)
        ]

    def _close(self, by_stratum: Array, draw: Array) -> None:
        scopes = {WHOLE: by_stratum.sum(axis=0)}
        if len(self._strata) > 1:
            named = {n: kept for n, kept in zip(self._strata, by_stratum, strict=True) if n}
            scopes[EVERY_STRATUM] = np.min(list(named.values()), axis=0)
            scopes |= {f"stratum {name}": kept for name, kept in named.items()}
        for scope, kept in scopes.items():
            np.add.at(self._counts[scope], (draw * BATCHES // self._draws, kept), 1)
