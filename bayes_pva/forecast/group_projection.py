"""Forecasts of populations that are advanced together, as they must be under one harvest rule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayes_pva.forecast import membership, projection
from bayes_pva.forecast.engine import together
from bayes_pva.forecast.engine.inputs import Outcome
from bayes_pva.forecast.engine.tally import Tally
from bayes_pva.forecast.engine.together import Member
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.futures import phasing
from bayes_pva.forecast.groups import Neighbours
from bayes_pva.forecast.joint import Joint
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.projection import Projection
from bayes_pva.settings.forecasting import Forecasting

_LEAST_WEIGHT = 0.05
"""A curve with less has too few of a group's trajectories for a result of its own."""


def project(
    fitted: Sequence[Fitted], settings: Forecasting, seed: int, detail: bool
) -> list[Projection]:
    """Every population under a scenario with a group's rule, with and without drift."""
    today = projection.assessed(fitted[0])
    found: dict[int, Projection] = {}
    for places in membership.units([one.series for one in fitted], [settings]).values():
        if any(membership.governs(settings, fitted[n].series) for n in places):
            neighbours = Neighbours([fitted[n] for n in places], today)
            (own,) = of_neighbours(neighbours, [settings], seed, detail, with_drift=True)
            found |= dict(zip(places, own, strict=True))
    outside = [n for n, one in enumerate(fitted) if not membership.governs(settings, one.series)]
    unchanged = phasing.without_group(settings, today)
    alone = projection.project([(fitted[n], unchanged) for n in outside], seed, detail, True)
    for n, one in zip(outside, alone, strict=True):
        found[n] = replace(one, joint=found[n].joint) if n in found else one
    return [found[n] for n in range(len(fitted))]


def of_neighbours(
    neighbours: Neighbours, every: Sequence[Forecasting], seed: int, detail: bool, with_drift: bool
) -> list[list[Projection]]:
    """For each of the settings, each member's projection."""
    plans = [neighbours.plans(settings) for settings in every]
    again = {
        n: [plan.under(plan.settings.model_copy(update={"drift": True})) for plan in own]
        for n, own in enumerate(plans)
        if with_drift and not projection.has_drift(neighbours.members[0], every[n])
    }
    counts = [_Counts(neighbours, own, seed, detail) for own in (*plans, *again.values())]
    jobs = [neighbours.job(one.plans, one.plans[0].settings.trajectories) for one in counts]
    blocks = together.run(
        neighbours.party, jobs, seed, lambda *given: given[-1], first_paths=detail
    )
    for i, members in blocks:
        counts[i].add(members)
    found = [one.projections() for one in counts]
    drifting = dict(zip(again, found[len(plans) :], strict=True))
    return [
        [
            replace(one, drifting=drifting[n][m] if n in drifting else None)
            for m, one in enumerate(own)
        ]
        for n, own in enumerate(found[: len(plans)])
    ]


class _Counts:
    """The tallies of one forecast of a group."""

    def __init__(self, neighbours: Neighbours, plans: list[Plan], seed: int, detail: bool) -> None:
        self._neighbours, self.plans, self._years = neighbours, plans, plans[0].settings.years
        party = neighbours.party
        self._qets = [projection.thresholds(plan, detail) for plan in plans]
        self._joint = None
        if detail and len(plans) > 1:
            self._joint = Joint(neighbours.members, seed, self._years, max(party.draws[0]))
        self._mixed = [self._tally(m, max(sizes)) for m, sizes in enumerate(party.draws)]
        self._by_curve = [
            {c: self._tally(m, party.draws[m][c]) for c, w in enumerate(own) if w >= _LEAST_WEIGHT}
            for m, own in enumerate(party.weights)
        ]
        for plan in plans:
            plan.add_remarks(
                neighbours.correlation.notices(),
                neighbours.correlation.assumptions(plan.series.population),
            )

    def add(self, members: list[Member]) -> None:
        for m, (curve, draw, outcome) in enumerate(members):
            wild = outcome.wild
            if wild is not None and (lead := self._neighbours.party.leads[m]):
                # The years that it went through alone are not kept.
                wild = np.vstack([np.full((lead, len(draw)), np.nan), wild])[: self._years]
            self._mixed[m].add(outcome._replace(wild=wild), draw)
            for number, tally in self._by_curve[m].items():
                own = curve == number
                paths = None if wild is None else wild[:, own]
                tally.add(Outcome(outcome.lowest[own], outcome.years_above[own], paths), draw[own])
        if self._joint is not None:
            alive = [one.outcome.years_above == self._years for one in members]
            self._joint.add_all(alive, members[0].draw)

    def projections(self) -> list[Projection]:
        neighbours = self._neighbours
        return [
            Projection(
                fitted,
                self.plans[m],
                self._qets[m],
                {neighbours.curves[m][c]: tally for c, tally in self._by_curve[m].items()},
                joint=None if m else self._joint,
                mixed=self._mixed[m],
            )
            for m, fitted in enumerate(neighbours.members)
        ]

    def _tally(self, member: int, draws: int) -> Tally:
        return Tally(self.plans[member].series.scaled(self._qets[member]), self._years, draws)
