"""Catch, its steadiness, and the spawners that are left: for each population and for their sum."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.curves import BOTH
from bayes_pva.forecast.engine import together
from bayes_pva.forecast.engine.inputs import ByTrajectory, Ledger, Paths
from bayes_pva.forecast.engine.together import Member
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.groups import Neighbours
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.studies import equilibria
from bayes_pva.support import batches
from bayes_pva.support.arrays import Array

SPAWNERS_AFTER, OF_SMSY = 25, 0.8
# A group's catch is from this many blocks over the number of its members, and from at least one.
_BLOCKS, _DRAWS = 4, 200
Values = dict[str, float]


class Benchmarks(NamedTuple):
    """Posterior medians in fish, or NaN where the curves have none."""

    s_gen: float
    s_msy: float


@dataclass(frozen=True)
class Measures:
    """Each member's, and then those of their sum."""

    values: list[Values]
    catches: Array
    """Batches of draws by the same: the sum of the trajectories' mean catches."""
    sizes: Array

    def catch_change(self, today: "Measures", member: int) -> tuple[float, float]:
        """With its Monte Carlo error."""
        own, theirs = (
            batches.deviations(one.catches[:, member], one.sizes) for one in (self, today)
        )
        change = self.values[member]["mean_catch"] - today.values[member]["mean_catch"]
        return change, float(np.sqrt(np.mean((own - theirs) ** 2)))


def benchmarks(fitted: Fitted) -> Benchmarks:
    """Of today's curves, by their weights. A draw with no surplus counts as having the least."""
    found, weights = [], []
    for name, weight in fitted.weights.items():
        posterior = fitted.posteriors[name].thinned(_DRAWS)
        if weight > 0 and posterior.curve.parameters == BOTH:
            a, k = (posterior.parameters()[parameter] for parameter in BOTH)
            points = equilibria.numerical(posterior.curve, a, k * fitted.series.scale)
            found.append([points["s_gen"], points["s_msy"]])
            weights.append(np.full(len(a), weight / len(a)))
    if sum(map(np.sum, weights)) <= 0.5:
        return Benchmarks(np.nan, np.nan)
    sizes, each = np.hstack(found), np.hstack(weights)
    medians = (np.quantile(size, 0.5, weights=each, method="inverted_cdf") for size in sizes)
    return Benchmarks(*(float(size) if size > 0 else np.nan for size in medians))


def of_neighbours(
    neighbours: Neighbours, every: Sequence[Forecasting], in_full: Sequence[bool], seed: int
) -> list[Measures]:
    """Unless wanted `in_full`, each has only the mean and typical catch, and `all_persist`."""
    members = neighbours.members
    most = together.BLOCK * max(1, _BLOCKS // len(members))
    jobs = [neighbours.job(neighbours.plans(one), min(one.trajectories, most)) for one in every]
    gauges = [_Gauge(neighbours, m) for m in range(len(members))]

    def summarise(i: int, _: int, block: list[Member]) -> Measures:
        return _of_block(gauges, block, jobs[i].years, in_full[i])

    blocks = defaultdict(list)
    for i, found in together.run(neighbours.party, jobs, seed, summarise, paths=True):
        blocks[i].append(found)
    return [_joined(blocks[i]) for i in range(len(jobs))]


class _Gauge:
    """Measures one population's paths."""

    def __init__(self, neighbours: Neighbours, member: int) -> None:
        fitted = neighbours.members[member]
        self.scale, self.benchmarks = np.float32(fitted.series.scale), benchmarks(fitted)
        self.draws = np.array(neighbours.party.draws[member])
        psi = [fitted.posteriors[c].parameters()["psi"] for c in neighbours.curves[member]]
        self._psi = np.concatenate(psi, dtype=np.float32)
        # Pink salmon are measured in their own years.
        self.rows = slice(None)
        if lines.alternates(fitted.series.ages):
            has_fish = fitted.series.has_fish(neighbours.last_year + np.arange(1, 3))
            self.rows = self.rows if has_fish.all() else slice(int(has_fish.argmax()), None, 2)

    def later_spawners(self, wild: Paths) -> ByTrajectory:
        if len(wild) < SPAWNERS_AFTER:
            return np.full(wild.shape[1], np.nan)
        return wild[:SPAWNERS_AFTER][self.rows][-1] * self.scale

    def of_spawners(self, member: Member, wild: Paths, ledger: Ledger) -> Values:
        wild, hatchery = wild[self.rows], ledger.hatchery[self.rows]
        s_gen, s_msy = self.benchmarks
        found = {
            "years_under_sgen": _share(wild < s_gen / self.scale) if s_gen > 0 else np.nan,
            "years_over_smsy": _share(wild > OF_SMSY * s_msy / self.scale) if s_msy > 0 else np.nan,
            "phos": 0.0,
            "effective_phos": 0.0,
            "s_gen": s_gen,
            "s_msy": s_msy,
        }
        if hatchery.any():
            psi = self._psi[np.cumsum([0, *self.draws])[member.curve] + member.draw]
            years = np.count_nonzero(wild + hatchery)
            for name, fish in (("phos", hatchery), ("effective_phos", psi * hatchery)):
                found[name] = (
                    float((fish / (wild + fish + 1e-35)).sum(axis=0).sum(dtype=float)) / years
                )
        return found


def _of_block(gauges: list[_Gauge], block: list[Member], years: int, in_full: bool) -> Measures:
    values: list[Values] = []
    means, total, later, closed = [], np.float32(0), 0.0, True
    for gauge, member in zip(gauges, block, strict=True):
        wild, ledger = member.outcome.wild, member.outcome.ledger
        assert ledger is not None
        own_years = ledger.catch[gauge.rows]
        means.append(own_years.sum(axis=0) * float(gauge.scale) / max(len(own_years), 1))
        values.append({})
        if in_full:
            catch, spawners = ledger.catch * gauge.scale, gauge.later_spawners(wild)
            total, later, closed = total + catch, later + spawners, closed & ledger.closed
            values[-1] = _of_catch(catch[gauge.rows], ledger.closed[gauge.rows], spawners)
            values[-1] |= gauge.of_spawners(member, wild, ledger)
    alive = [member.outcome.years_above == years for member in block]
    whole = {"all_persist": float(np.all(alive, axis=0).mean())}
    if in_full:
        rows = gauges[0].rows if all(one.rows == gauges[0].rows for one in gauges) else slice(None)
        whole |= _of_catch(np.asarray(total)[rows], np.asarray(closed)[rows], later)
    means.append(sum(means))
    # A few booms can make up most of a mean, above all with drift.
    values = [
        own | {"typical_catch": float(np.median(mean))}
        for own, mean in zip([*values, whole], means, strict=True)
    ]
    first = block[0]
    batch = batches.of_draw(first.draw, gauges[0].draws[first.curve])
    sums = [np.bincount(batch, own, batches.COUNT) for own in means]
    return Measures(values, np.array(sums).T, np.bincount(batch, minlength=batches.COUNT))


def _of_catch(catch: Paths, closed: Paths, later_spawners: ByTrajectory) -> Values:
    if not catch.size:
        return {}
    means = catch.mean(axis=0)
    fished = means > 0
    spread = catch.std(axis=0)[fished] / means[fished]
    return {
        "median_catch": float(np.sort(catch, axis=None)[catch.size // 2]),
        "catch_cv": float(np.median(spread)) if fished.any() else np.nan,
        "years_closed": _share(closed),
        "spawners_25_years": float(np.median(later_spawners)),
    }


def _joined(blocks: list[Measures]) -> Measures:
    catches = np.sum([one.catches for one in blocks], axis=0)
    sizes = np.sum([one.sizes for one in blocks], axis=0)
    weights, values = [one.sizes.sum() for one in blocks], []
    for m, first in enumerate(blocks[0].values):
        own = {
            n: float(np.average([b.values[m][n] for b in blocks], weights=weights)) for n in first
        }
        values.append(own | {"mean_catch": float(np.sum(catches, axis=0)[m] / sum(weights))})
    return Measures(values, catches, sizes)


def _share(flags: Paths) -> float:
    return np.count_nonzero(flags) / max(flags.size, 1)
