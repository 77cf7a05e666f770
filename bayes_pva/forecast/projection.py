"""Forecasts of fitted series, averaged over their curves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.forecast import jobs as job_kinds
from bayes_pva.forecast.engine import runner, tally
from bayes_pva.forecast.engine.inputs import Outcome
from bayes_pva.forecast.engine.tally import Tally
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.joint import Joint
from bayes_pva.forecast.plan import Plan
from bayes_pva.settings.forecasting import Forecasting

Request = tuple[Fitted, Forecasting]
# Multiples of the QET, for the curve of persistence against it.
_LADDER = 2 ** (np.arange(-8, 13) / 2)
_AT_ONCE = 256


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

    @property
    def with_drift(self) -> "Projection":
        return self.drifting or self

    def by_qet(self) -> tuple[Array, Array]:
        return self.fitted.averaged({c: self.tallies[c].passed() for c in self.fitted.in_play})

    def persistence(self) -> tuple[float, float]:
        p, error = self.by_qet()
        own = np.searchsorted(self.qets, self.plan.qet)
        return float(p[own]), float(error[own])

    def risk(self) -> Array:
        return np.round(sum(w * one.risk() for one, w in zip(*self.kept(), strict=True)), 12)

    def abundance(self, levels: Array = tally.QUANTILES) -> Array:
        return tally.mixed_quantiles(*self.kept(), levels) * self.plan.series.scale

    def kept(self) -> tuple[list[Tally], list[float]]:
        weights = {curve: w for curve, w in self.fitted.weights.items() if w > 0}
        return [self.tallies[curve] for curve in weights], list(weights.values())


def project(
    requests: Sequence[Request], seed: int, detail: bool, with_drift: bool = False
) -> Iterator[Projection]:
    """Without `detail`, there are no quantiles, other QETs or curves of no weight."""
    batch: list[Request] = []
    for request in requests:
        # A scenario's populations stay together, so that their survivors can be counted.
        if len(batch) >= _AT_ONCE and (request[1] is not batch[-1][1] or not detail):
            yield from _both(batch, seed, detail, with_drift)
            batch = []
        batch.append(request)
    yield from _both(batch, seed, detail, with_drift)


def _has_drift(fitted: Fitted, settings: Forecasting) -> bool:
    return settings.drifts_after(next(iter(fitted.posteriors.values())).model.fit.drift)


def _both(
    requests: list[Request], seed: int, detail: bool, with_drift: bool
) -> Iterator[Projection]:
    lacking = [n for n, request in enumerate(requests) if with_drift and not _has_drift(*request)]
    again = [(requests[n][0], requests[n][1].model_copy(update={"drift": True})) for n in lacking]
    drifting = dict(zip(lacking, _together(again, seed, detail, fans=False), strict=True))
    for n, projection in enumerate(_together(requests, seed, detail, fans=detail)):
        yield replace(projection, drifting=drifting.get(n))


def _together(requests: list[Request], seed: int, detail: bool, fans: bool) -> Iterator[Projection]:
    pending, jobs, owners = [], [], []
    groups: dict[Any, list[int]] = defaultdict(list)
    for n, (fitted, settings) in enumerate(requests):
        plan = Plan(fitted.series, settings)
        qets = np.unique([plan.qet, *settings.qets, *plan.qet * _LADDER] if detail else plan.qet)
        curves = list(fitted.weights) if detail else fitted.in_play
        jobs += [job_kinds.from_posterior(plan, fitted.posteriors[c], qets) for c in curves]
        owners += [(n, curve) for curve in curves]
        pending.append((fitted, plan, qets, curves))
        if fans and fitted.shares_years:
            groups[id(settings), fitted.series.group, fitted.series.period].append(n)
    joints: dict[int, tuple[Joint, int]] = {}
    for members in groups.values():
        sizes = requests[members[0]][1].years, len(jobs[0].inputs.draws.sigma)
        joint = Joint([requests[n][0] for n in members], seed, *sizes)
        joints |= {n: (joint, member) for member, n in enumerate(members)}

    def count_survivors(i: int, number: int, draw: Array, outcome: Outcome) -> None:
        if (n := owners[i][0]) in joints:
            joints[n][0].add(joints[n][1], owners[i][1], number, draw, outcome.years_above)

    label = "Forecasting" if fans else ""
    tallies = iter(runner.run(jobs, seed, fans, count_survivors, label=label))
    for n, (fitted, plan, qets, curves) in enumerate(pending):
        own = joints[n][0] if n in joints and joints[n][1] == 0 else None
        yield Projection(fitted, plan, qets, {curve: next(tallies) for curve in curves}, own)
