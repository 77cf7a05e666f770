"""The forecasts behind a comparison: each option in each future, for persistence and for catch.

Persistence is `forecast`'s own. Catch needs the populations advanced together, to be summed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bayes_pva.forecast import group_projection, membership, projection
from bayes_pva.forecast.engine.noise import BLOCK
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.groups import Neighbours
from bayes_pva.forecast.membership import Unit
from bayes_pva.forecast.projection import Projection
from bayes_pva.forecast.questions.option_files import TODAY, Choices
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.studies.options import measures
from bayes_pva.studies.options.measures import Measures
from bayes_pva.support import progress
from bayes_pva.support.notices import Notice

AS_SET, HOLD, DRIFT, DECLINE = "as set", "conditions hold", "drift", "decline"
FUTURES = (HOLD, DRIFT, DECLINE)
Case = tuple[str, str]
"""An option's name and a future's."""


class Estimate(NamedTuple):
    projection: Projection
    today: Projection
    """Today's in the same future, with the same random numbers."""


@dataclass
class Runs:
    fitted: Sequence[Fitted]
    units: dict[Unit, list[int]]
    persistence: dict[tuple[Case, int], Estimate] = field(default_factory=dict)
    """By case and the population's place."""
    measures: dict[tuple[Case, Unit], Measures] = field(default_factory=dict)
    correlations: dict[Unit, float | None] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def of_choices(fitted: Sequence[Fitted], choices: Choices, seed: int) -> Runs:
    cases, today = _cases(fitted[0], choices), choices.options[0].settings
    units = membership.units([one.series for one in fitted], list(cases.values()))
    found = Runs(fitted, units)
    alone = _alone(fitted, cases, seed, today)
    for unit, places in progress.track(units.items(), "Working out the catch", len(units)):
        neighbours = Neighbours([fitted[n] for n in places], today)
        found.correlations[unit] = neighbours.correlation.mean
        found.notices += neighbours.correlation.notices()
        together = _together(neighbours, cases, seed)
        for m, n in enumerate(places):
            own = {case: alone.get((case, n)) or together[case][m] for case in cases}
            for case in cases:
                same_future = TODAY, case[1]
                before = own.get(same_future, own[case])
                if (case, n) not in alone and same_future in together:
                    before = together[same_future][m]
                found.persistence[case, n] = Estimate(own[case], before)
        distinct = _distinct(cases)
        in_full = [any(cases[o.name, AS_SET] is one for o in choices.options) for one in distinct]
        measured = measures.of_neighbours(neighbours, distinct, in_full, seed)
        found.measures |= {(case, unit): measured[distinct.index(s)] for case, s in cases.items()}
    return found


def _cases(fitted: Fitted, choices: Choices) -> dict[Case, Forecasting]:
    """Cases with the same settings are given one object, and are run once."""
    cases: dict[Case, Forecasting] = {}
    for option in choices.options:
        given = option.settings
        drifts = projection.has_drift(fitted, given)
        hold = given.model_copy(update={"drift": False}) if drifts else given
        own = {AS_SET: given, HOLD: hold}
        own[DRIFT] = given if drifts else given.model_copy(update={"drift": True})
        if given.survival_trend is None:
            fewer = min(given.trajectories, BLOCK)
            changes = {"survival_trend": choices.decline, "trajectories": fewer}
            own[DECLINE] = hold.model_copy(update=changes)
        cases |= {(option.name, future): settings for future, settings in own.items()}
    distinct = _distinct(cases)
    return {case: distinct[distinct.index(settings)] for case, settings in cases.items()}


def _distinct(cases: dict[Case, Forecasting]) -> list[Forecasting]:
    found: list[Forecasting] = []
    for settings in cases.values():
        if settings not in found:
            found.append(settings)
    return found


def _alone(
    fitted: Sequence[Fitted], cases: dict[Case, Forecasting], seed: int, today: Forecasting
) -> dict[tuple[Case, int], Projection]:
    """Wherever a group's rule does not tie a population to others."""
    distinct = _distinct(cases)
    wanted = [
        (n, settings)
        for n, one in enumerate(fitted)
        for settings in distinct
        if not membership.governs(settings, one.series)
    ]
    requests = [(fitted[n], membership.own(s, fitted[n].series, today)) for n, s in wanted]
    projections = projection.project(requests, seed, detail=False, today=today)
    tracked = progress.track(projections, "Forecasting", len(requests))
    found = {(id(s), n): one for (n, s), one in zip(wanted, tracked, strict=True)}
    return {
        (case, n): found[id(settings), n]
        for case, settings in cases.items()
        for n in range(len(fitted))
        if (id(settings), n) in found
    }


def _together(
    neighbours: Neighbours, cases: dict[Case, Forecasting], seed: int
) -> dict[Case, list[Projection]]:
    """The cases with a rule for some of these populations, and today's to set them against."""
    ruled = {
        case: settings
        for case, settings in cases.items()
        if any(membership.governs(settings, one.series) for one in neighbours.members)
    }
    if not ruled:
        return {}
    ruled |= {case: settings for case, settings in cases.items() if case[0] == TODAY}
    distinct = _distinct(ruled)
    found = group_projection.of_neighbours(neighbours, distinct, seed, False, with_drift=False)
    return {case: found[distinct.index(settings)] for case, settings in ruled.items()}
