"""Which populations are fished as one, and their jobs for the engine."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.forecast import jobs, membership
from bayes_pva.forecast.engine.inputs import Draws, Drift, GroupRule, Inputs, Kind, Start
from bayes_pva.forecast.engine.job import Forcing, single
from bayes_pva.forecast.engine.noise import TABLE
from bayes_pva.forecast.engine.together import GroupJob, Party, Stack
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.futures import correlation, harvest
from bayes_pva.forecast.plan import Plan
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.harvest import as_rule
from bayes_pva.support.arrays import Array


class Neighbours:
    """Populations that are advanced together. Their jobs share the arrays of the fits."""

    def __init__(self, members: Sequence[Fitted], today: Forecasting | None) -> None:
        self.members, self._today = list(members), today
        self.correlation = correlation.of_residuals(members)
        self.last_year = max(int(one.series.years[-1]) for one in members)
        weighty = {curve for one in members for curve, w in one.weights.items() if w > 0}
        self.curves = [[curve for curve in one.weights if curve in weighty] for one in members]
        each = list(zip(members, self.curves, strict=True))
        self.party = Party(
            [[one.weights[curve] for curve in curves] for one, curves in each],
            [[one.posteriors[c].draws["sigma"].size for c in curves] for one, curves in each],
            [self.last_year - int(one.series.years[-1]) for one in members],
            self.correlation.mixing,
        )
        self._pasts = jobs.Pasts()
        self._made: dict[Hashable, Any] = {}

    def plans(self, settings: Forecasting) -> list[Plan]:
        return [
            Plan(one.series, membership.own(settings, one.series, self._today), self._today, lead)
            for one, lead in zip(self.members, self.party.leads, strict=True)
        ]

    def job(self, plans: Sequence[Plan], trajectories: int) -> GroupJob:
        pasts = [self._past(m, plan) for m, plan in enumerate(plans)]
        futures = [plan.engine_future for plan in plans]
        if any(len(future.escapement) > 1 for future in futures):
            # Tables of one length make one kind of them all.
            futures = [
                one._replace(
                    escapement=np.broadcast_to(one.escapement, TABLE),
                    hatchery_per_wild=np.broadcast_to(one.hatchery_per_wild, TABLE),
                )
                for one in futures
            ]
        forcings = [self._forcings(m, plan) for m, plan in enumerate(plans)]
        alike: dict[tuple[Kind, Hashable], list[int]] = defaultdict(list)
        for m, plan in enumerate(plans):
            leaves, form = jax.tree.flatten((pasts[m], futures[m]))
            sizes = form, *(leaf.shape for leaf in leaves), forcings[m] is None
            alike[self._kind(m, plan), sizes].append(m)
        stacks = []
        for (kind, _), members in alike.items():
            key = tuple(id(pasts[m]) for m in members)
            if key not in self._made:
                self._made[key] = _stacked([pasts[m] for m in members])
            inputs = self._made[key]._replace(future=_stacked([futures[m] for m in members]))
            own = tuple(found for m in members if (found := forcings[m]))
            stacks.append(Stack(kind, tuple(members), inputs, own or None))
        rule = group_rule(plans, [stack.members for stack in stacks])
        return GroupJob(stacks, rule, plans[0].settings.years, trajectories)

    def _posteriors(self, member: int) -> list[Any]:
        return [self.members[member].posteriors[curve] for curve in self.curves[member]]

    def _kind(self, member: int, plan: Plan) -> Kind:
        first, *others = self._posteriors(member)
        shape = replace(jobs.shape_of(plan, first), other_curves=tuple(p.curve for p in others))
        return Kind(shape, self.party.leads[member], plan.settings.fished_together)

    def _past(self, member: int, plan: Plan) -> Inputs:
        by_curve = [self._pasts.inputs(plan, posterior) for posterior in self._posteriors(member)]
        key = "past", id(by_curve[0].draws)
        if key not in self._made:
            self._made[key] = _end_to_end(by_curve)
        found: Inputs = self._made[key]
        return found

    def _forcings(self, member: int, plan: Plan) -> tuple[Forcing, ...] | None:
        """One object for all plans with the same weather, so that it is drawn only once."""
        settings = plan.settings
        weather = repr(settings.covariates), settings.errors, settings.drift, settings.years
        key = "forcing", member, weather
        if key not in self._made:
            each = tuple(
                jobs.forcing_of(plan, p, self._pasts.inputs(plan, p))
                for p in self._posteriors(member)
            )
            self._made[key] = each if all(each) else None
        found: tuple[Forcing, ...] | None = self._made[key]
        return found


def _parts(settings: Forecasting, governed: Mapping[int, Series]) -> dict[str, list[int]]:
    """The sums of populations, by name, of which the rule sees the smallest."""
    assert settings.harvest_group is not None
    parts = defaultdict(list)
    for m, series in governed.items():
        names = {"total": "", "weakest": series.population, "weakest_stratum": series.stratum}
        parts[names[settings.harvest_group.by]].append(m)
    return parts


def group_rule(plans: Sequence[Plan], kinds: Sequence[Sequence[int]]) -> GroupRule | None:
    """`kinds` are the places of each kind's members among the plans."""
    governed = {m: plan.series for m, plan in enumerate(plans) if plan.settings.fished_together}
    if not governed:
        return None
    first = plans[min(governed)]
    parts = _parts(first.settings, governed)
    table = np.zeros((len(plans), len(parts)), np.float32)
    for column, (name, members) in enumerate(parts.items()):
        series, qets = [governed[m] for m in members], [plans[m].qet for m in members]
        size = harvest.unit(first.settings, name, series, qets)
        table[members, column] = [one.scale / size for one in series]
    rule = first.settings.harvest_rate
    assert not isinstance(rule, str)
    return GroupRule(
        single(harvest.arrays(as_rule(rule))),
        tuple(table[list(members)] for members in kinds),
        single(first.harvest.forecast_sd),
    )


def _stacked(members: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *values: np.stack(values), *members)


def _end_to_end(by_curve: Sequence[Inputs]) -> Any:
    """One population's inputs with the draws of all its curves, and with no future."""
    sizes, first = [len(one.draws.sigma) for one in by_curve], by_curve[0]

    def joined(*values: Array) -> Array:
        each = [np.broadcast_to(v, (*v.shape[:-1], n)) for v, n in zip(values, sizes, strict=True)]
        return np.concatenate(each, axis=-1)

    def if_drawn(*values: Array) -> Array:
        return joined(*values) if values[0].ndim == 2 else values[0]

    draws = Draws(*map(joined, *(one.draws for one in by_curve)))
    draws = draws._replace(curve=np.repeat(np.arange(len(sizes), dtype=np.float32), sizes))
    returned = [one.returned for one in by_curve if one.returned is not None]
    drifts = [one.drift for one in by_curve if one.drift is not None]
    return Inputs(
        draws._replace(effect=first.draws.effect),
        Start(*map(if_drawn, *(one.start for one in by_curve))),
        None,  # type: ignore[arg-type]
        returned[0]._replace(
            log_recruits=if_drawn(*(one.log_recruits for one in returned)),
            gain=joined(*(one.gain for one in returned)),
        )
        if returned
        else None,
        Drift(*map(joined, *drifts))._replace(memory=drifts[0].memory) if drifts else None,
        jax.tree.map(joined, *(one.ancestry for one in by_curve)),
    )
