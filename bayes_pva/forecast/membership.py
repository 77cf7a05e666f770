"""Which populations belong together: in an ESU, and under one harvest rule."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.broods.roster import Member, Roster
from bayes_pva.broods.series import Series
from bayes_pva.errors import InputError, suggest
from bayes_pva.forecast.futures import phasing
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.harvest import Matrix

OUTSIDE = "it is outside the harvest group, so its harvest stays as it is"
_MOST_NAMED = 5


class Unit(NamedTuple):
    """Populations that return in the same years, of one ESU or of ESUs that are fished as one."""

    groups: tuple[str, ...]
    period: str

    @property
    def name(self) -> str:
        return " and ".join(filter(None, self.groups))


def governs(settings: Forecasting, one: Series | Member) -> bool:
    """Whether a group's rule sets this population's harvest."""
    if settings.harvest_group is None or not settings.fished_together:
        return False
    named = settings.harvest_group.members
    return not named or not {one.population, one.stratum, one.group}.isdisjoint(named)


def own(settings: Forecasting, one: Series, today: Forecasting | None) -> Forecasting:
    """A population that the group's rule does not govern keeps today's harvest."""
    outside = settings.fished_together and not governs(settings, one)
    return phasing.without_group(settings, today) if outside else settings


def units(series: Sequence[Series], every: Sequence[Forecasting]) -> dict[Unit, list[int]]:
    """The places of each unit's series. ESUs are joined where a group names members of each."""
    joined = {one.group: {one.group} for one in series}
    for settings in every:
        if settings.harvest_group is not None and settings.harvest_group.members:
            spanned = set().union(*(joined[s.group] for s in series if governs(settings, s)))
            joined |= dict.fromkeys(spanned, spanned)
    found = defaultdict(list)
    for n, one in enumerate(series):
        found[Unit(tuple(sorted(joined[one.group])), _years_of(one))].append(n)
    return found


def check(settings: Forecasting, series: Sequence[Series], roster: Roster) -> None:
    """Refuses a name that no population has, and a group with nothing to go by."""
    everyone = [*roster.members.values(), *roster.filtered]
    names = {name: None for m in everyone for name in (m.population, m.stratum, m.group) if name}
    rule, group = settings.harvest_rate, settings.harvest_group
    seeding = rule.full_seeding if isinstance(rule, Matrix) else None
    given = {
        "harvest_group": group.members if group else (),
        "full_seeding": seeding if isinstance(seeding, dict) else (),
    }
    if unknown := [(key, name) for key, own in given.items() for name in own if name not in names]:
        raise InputError(
            *(
                f"{key}: there is no population or stratum '{name}'. {suggest(name, names)}"
                for key, name in unknown
            )
        )
    if group is None or not settings.fished_together:
        return
    governed = [one for one in series if governs(settings, one)]
    if not governed:
        raise InputError("harvest_group: none of its members was assessed.")
    if group.by == "weakest_stratum" and (
        bare := [s.population for s in governed if not s.stratum]
    ):
        raise InputError(
            f"harvest_group goes by the weakest stratum, but the data give no stratum for "
            f"{_listed(bare)}. Use 'weakest' or 'total'."
        )


def cautions(
    settings: Forecasting, one: Series, series: Sequence[Series], roster: Roster
) -> list[str]:
    """What a reader of this population's row must know of its group."""
    if settings.harvest_group is None:
        return []
    if not governs(settings, one):
        return [OUTSIDE] if settings.fished_together else []
    seen = {other.population for other in series if _years_of(other) == _years_of(one)}
    unseen = [
        member.population
        for member in (*roster.members.values(), *roster.filtered)
        if governs(settings, member)
        and (settings.harvest_group.members or member.group == one.group)
        and member.population not in seen
    ]
    return [f"the group's rule sees no fish of {_listed(unseen)}, for lack of a fit"] * bool(unseen)


def _years_of(series: Series) -> str:
    """Its period, with its line if it is a pink salmon's only one."""
    if not lines.alternates(series.ages) or lines.period_and_line(series.period, "")[1]:
        return series.period
    even, odd = series.has_fish(np.arange(2))
    line = "" if even and odd else lines.EVEN if even else lines.ODD
    return lines.period_name(series.period, line, series.period == "all")


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
