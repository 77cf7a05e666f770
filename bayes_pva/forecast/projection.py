"""Forecasts of fitted series, averaged over their curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayes_pva.curves import CURVES, Array
from bayes_pva.forecast import runner, tally
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.tally import Tally
from bayes_pva.spec import Forecasting

# Multiples of the QET, for the curve of persistence against it.
_LADDER = 2 ** (np.arange(-8, 13) / 2)
_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Projection:
    fitted: Fitted
    plan: Plan
    qets: Array
    tallies: Mapping[str, Tally]

    def by_qet(self) -> tuple[Array, Array]:
        kept, weights = self._kept()
        return tally.weighted([one.persistence() for one in kept], weights)

    def persistence(self) -> tuple[float, float]:
        p, error = self.by_qet()
        own = np.searchsorted(self.qets, self.plan.qet)
        return float(p[own]), float(error[own])

    def risk(self) -> Array:
        return sum(w * one.risk() for one, w in zip(*self._kept(), strict=True)).round(12)

    def abundance(self) -> Array:
        return tally.mixed_quantiles(*self._kept()) * self.plan.series.scale

    def _kept(self) -> tuple[list[Tally], list[float]]:
        weights = {curve: w for curve, w in self.fitted.weights.items() if w > 0}
        return [self.tallies[curve] for curve in weights], list(weights.values())


def project(
    requests: Sequence[tuple[Fitted, Forecasting]], seed: int, detail: bool
) -> Iterator[Projection]:
    """Without `detail`, there are no quantiles, other QETs or curves of no weight."""
    for first in range(0, len(requests), _AT_ONCE):
        pending, jobs = [], []
        for fitted, settings in requests[first : first + _AT_ONCE]:
            plan = Plan(fitted.series, settings)
            qets = np.unique(
                [plan.qet, *settings.qets, *plan.qet * _LADDER] if detail else plan.qet
            )
            curves = [curve for curve, weight in fitted.weights.items() if detail or weight > 0]
            jobs += [runner.job(plan, CURVES[c], fitted.parameters[c], qets) for c in curves]
            pending.append((fitted, plan, qets, curves))
        tallies = iter(runner.run(jobs, seed, fans=detail))
        for fitted, plan, qets, curves in pending:
            yield Projection(fitted, plan, qets, {curve: next(tallies) for curve in curves})
