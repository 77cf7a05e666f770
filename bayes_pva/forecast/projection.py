"""Forecasts of fitted series, averaged over their curves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bayes_pva.forecast import jobs as job_kinds
from bayes_pva.forecast.engine import runner, tally
from bayes_pva.forecast.engine.inputs import Outcome
from bayes_pva.forecast.engine.tally import Tally
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.joint import Joint
from bayes_pva.forecast.plan import Plan
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.support.arrays import Array

Request = tuple[Fitted, Forecasting]
# Multiples of the QET, for the curve of persistence against it.
_LADDER = 2 ** (np.arange(-8, 13) / 2)
_AT_ONCE = 256
# Each population's first plan, which is as a rule its assessment's.
_PLANS: WeakKeyDictionary[Fitted, Plan] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Projection:
    fitted: Fitted
    plan: Plan
    qets: Array
    tallies: Mapping[str, Tally]
    joint: Joint | None = None
    """On the first population of a group that shares its years."""
    drifting: "Projection | None" = None
    """The same forecast with drift, if that was asked for and this one has none."""
    mixed: Tally | None = None
    """In a group, each trajectory has one curve. All of them stand in for a curve with too few."""

    @property
    def with_drift(self) -> "Projection":
        return self.drifting or self

    def by_qet(self) -> tuple[Array, Array]:
        return self.fitted.averaged({c: self._tally(c).passed() for c in self.fitted.in_play})

    def persistence(self) -> tuple[float, float]:
        p, error = self.by_qet()
        own = np.searchsorted(self.qets, self.plan.qet)
        return float(p[own]), float(error[own])

    def change_from(self, other: "Projection") -> tuple[float, float]:
        """Its persistence less that of another forecast on the same draws, with its error."""
        gains = {}
        for curve in self.fitted.in_play:
            (own, sizes), (theirs, their_sizes) = self._passed(curve), other._passed(curve)
            gains[curve] = own - theirs * (sizes / np.maximum(their_sizes, 1)), sizes
        change = round(self.persistence()[0] - other.persistence()[0], 12)
        if not change and not any(gain.any() for gain, _ in gains.values()):
            return 0.0, 0.0
        # The least error is that of a share, so it is found from the side that gains.
        sides = [{c: (sign * gain, n) for c, (gain, n) in gains.items()} for sign in (1, -1)]
        return change, float(max(self.fitted.averaged(side)[1][0] for side in sides))

    def risk(self) -> Array:
        return np.round(sum(w * one.risk() for one, w in zip(*self.kept(), strict=True)), 12)

    def abundance(self, levels: Array | Sequence[float] = tally.QUANTILES) -> Array:
        return tally.mixed_quantiles(*self.kept(), levels) * self.plan.series.scale

    def kept(self) -> tuple[list[Tally], list[float]]:
        weights = {curve: w for curve, w in self.fitted.weights.items() if w > 0}
        return [self._tally(curve) for curve in weights], list(weights.values())

    def _tally(self, curve: str) -> Tally:
        return self.tallies[curve] if self.mixed is None else self.tallies.get(curve, self.mixed)

    def _passed(self, curve: str) -> tuple[Array, Array]:
        passed, sizes = self._tally(curve).passed()
        return passed[:, [np.searchsorted(self.qets, self.plan.qet)]], sizes


def project(
    requests: Sequence[Request],
    seed: int,
    detail: bool,
    with_drift: bool = False,
    today: Forecasting | None = None,
) -> Iterator[Projection]:
    """Each population alone. Without `detail`: no quantiles, other QETs or curves of no weight.

    Changes are phased in from `today`, which is by default the assessment's own future.
    """
    batch: list[tuple[Fitted, Plan]] = []
    for n, (fitted, settings) in enumerate(requests):
        # A scenario's populations stay together, so that their survivors can be counted.
        if len(batch) >= _AT_ONCE and (settings is not requests[n - 1][1] or not detail):
            yield from _both(batch, seed, detail, with_drift)
            batch = []
        batch.append((fitted, _plan(fitted, settings, today or assessed(fitted))))
    yield from _both(batch, seed, detail, with_drift)


def assessed(fitted: Fitted) -> Forecasting:
    return next(iter(fitted.posteriors.values())).model.forecast


def has_drift(fitted: Fitted, settings: Forecasting) -> bool:
    return settings.drifts_after(next(iter(fitted.posteriors.values())).model.fit.drift)


def thresholds(plan: Plan, detail: bool) -> Array:
    return np.unique([plan.qet, *plan.settings.qets, *plan.qet * _LADDER] if detail else plan.qet)


def _plan(fitted: Fitted, settings: Forecasting, today: Forecasting) -> Plan:
    if (first := _PLANS.get(fitted)) is not None and first.today == today:
        return first.under(settings)
    _PLANS[fitted] = plan = Plan(fitted.series, settings, today)
    return plan


def _both(
    planned: list[tuple[Fitted, Plan]], seed: int, detail: bool, with_drift: bool
) -> Iterator[Projection]:
    again = {
        n: (fitted, plan.under(plan.settings.model_copy(update={"drift": True})))
        for n, (fitted, plan) in enumerate(planned)
        if with_drift and not has_drift(fitted, plan.settings)
    }
    drifting = dict(zip(again, _run(list(again.values()), seed, detail, fans=False), strict=True))
    for n, projection in enumerate(_run(planned, seed, detail, fans=detail)):
        yield replace(projection, drifting=drifting.get(n))


def _run(
    planned: list[tuple[Fitted, Plan]], seed: int, detail: bool, fans: bool
) -> Iterator[Projection]:
    pending, jobs, owners, pasts = [], [], [], job_kinds.Pasts()
    groups: dict[Any, list[int]] = defaultdict(list)
    for n, (fitted, plan) in enumerate(planned):
        qets = thresholds(plan, detail)
        curves = list(fitted.weights) if detail else fitted.in_play
        jobs += [job_kinds.from_posterior(plan, fitted.posteriors[c], qets, pasts) for c in curves]
        owners += [(n, curve) for curve in curves]
        pending.append((fitted, plan, qets, curves))
        if fans and fitted.shares_years:
            groups[id(plan.settings), fitted.series.group, fitted.series.period].append(n)
    joints: dict[int, tuple[Joint, int]] = {}
    for members in groups.values():
        sizes = planned[members[0]][1].settings.years, len(jobs[0].inputs.draws.sigma)
        joint = Joint([planned[n][0] for n in members], seed, *sizes)
        joints |= {n: (joint, member) for member, n in enumerate(members)}

    def count_survivors(i: int, number: int, draw: Array, outcome: Outcome) -> None:
        if (n := owners[i][0]) in joints:
            joints[n][0].add(joints[n][1], owners[i][1], number, draw, outcome.years_above)

    label = "Forecasting" if fans else ""
    tallies = iter(runner.run(jobs, seed, fans, count_survivors, label=label))
    for n, (fitted, plan, qets, curves) in enumerate(pending):
        own = joints[n][0] if n in joints and joints[n][1] == 0 else None
        yield Projection(fitted, plan, qets, {curve: next(tallies) for curve in curves}, own)
