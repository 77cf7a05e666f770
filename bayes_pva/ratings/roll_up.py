"""Whether each stratum, and each ESU, meets a scheme's rule."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.ratings.populations import AS_RATED, Rated, bands_of, could_be, is_unchecked
from bayes_pva.settings.schemes import Band, RollUp, Scheme

MET, NOT_MET, UNDECIDED = "met", "not met", "undecided"
STRATUM, ESU = "stratum", "ESU"

Bands = Sequence[Band | None]
"""A stratum's ratings, with None for a population that has none."""


def rows(scheme: Scheme, rated: Sequence[Rated]) -> list[dict[str, Any]]:
    """Each ESU's strata, and then the ESU itself."""
    found = []
    for (group, period), members in sorted(_esus(rated).items()):
        strata: dict[str, list[Rated]] = defaultdict(list)
        for one in members:
            strata[one.stratum].append(one)
        units = [(STRATUM, name, [own]) for name, own in sorted(strata.items())]
        for level, name, parts in [*units, (ESU, "", list(strata.values()))]:
            if not all(one.filtered for part in parts for one in part):
                place = {"group": group, "period": period, "level": level, "stratum": name}
                found.append(place | _row(scheme, parts, level))
    return found


def _esus(rated: Sequence[Rated]) -> dict[tuple[str, str], list[Rated]]:
    """By group and period. Pink salmon's odd and even years are rolled up apart."""
    together: dict[tuple[str, str], list[Rated]] = defaultdict(list)
    for one in rated:
        together[one.group, lines.period_and_line(one.period, ALL_YEARS)[0]].append(one)
    found = {}
    for (group, period), members in together.items():
        present = {one.line for one in members} - {""}
        if len(present) < 2:
            found[group, period] = members
            continue
        for line in present:
            # A population whose line is not known may belong to either.
            own = [one for one in members if one.line in (line, "")]
            found[group, lines.period_name(period, line, period == ALL_YEARS)] = own
    return found


def _row(scheme: Scheme, strata: list[list[Rated]], level: str) -> dict[str, Any]:
    members = [one for stratum in strata for one in stratum]
    by_choice = [[bands_of(scheme, one) for one in stratum] for stratum in strata]
    counts = Counter(own[AS_RATED].name for stratum in by_choice for own in stratum if own)
    found: dict[str, Any] = {"populations": len(members), "rated": counts.total()}
    found["ratings"] = ", ".join(
        f"{name}: {counts[name]}" for name in scheme.ratings if counts[name]
    )
    found |= {"verdict": "", "could_be": "", "shortfall": "", "note": ""}
    found["converged"] = all(one.converged for one in members)
    if filtered := sum(one.filtered for one in members):
        found["note"] = f"no verdict, since {filtered} of its populations were filtered out"
    elif unchecked := sum(is_unchecked(scheme, one) for one in members):
        found["note"] = f"minimum abundance was not checked for {unchecked} of its populations"
    if scheme.roll_up is None or filtered:
        return found
    return found | _judged(scheme, scheme.roll_up, by_choice, level)


def _judged(
    scheme: Scheme, rule: RollUp, by_choice: list[list[dict[str, Band]]], level: str
) -> dict[str, str]:
    """`by_choice` holds each population's bands, stratum by stratum."""
    if level == ESU and len(by_choice) == 1:
        needs = (*rule.stratum_needs, *rule.lone_stratum_needs)
        rule = rule.model_copy(update={"stratum_needs": needs})

    def under(choice: str) -> list[Bands]:
        return [[own.get(choice, own.get(AS_RATED)) for own in stratum] for stratum in by_choice]

    choices = dict.fromkeys(choice for stratum in by_choice for own in stratum for choice in own)
    strata = under(AS_RATED)
    own = verdict(scheme, rule, strata)
    others = {choice: verdict(scheme, rule, under(choice)) for choice in choices}
    found = {"verdict": own, "could_be": could_be(own, others)}
    if own != MET and len(strata) > 1:
        met = sum(verdict(scheme, rule, [bands]) == MET for bands in strata)
        needed = _at_least(rule.share_of_strata, len(strata))
        found["shortfall"] = f"strata that meet the rule: {met} of {needed} needed"
    elif own != MET:
        found["shortfall"] = "; ".join(_shortfalls(scheme, rule, strata[0], scheme.bands[0]))
    return found


def verdict(scheme: Scheme, rule: RollUp, strata: Sequence[Bands]) -> str:
    """It is undecided if it turns on populations that have no rating."""
    needed = _at_least(rule.share_of_strata, len(strata))
    at_worst, at_best = (
        sum(not _shortfalls(scheme, rule, bands, unknown) for bands in strata) >= needed
        for unknown in (scheme.bands[0], scheme.bands[-1])
    )
    if at_worst:
        return MET
    return UNDECIDED if at_best else NOT_MET


def _shortfalls(scheme: Scheme, rule: RollUp, given: Bands, unknown: Band) -> list[str]:
    bands, found = [band or unknown for band in given], []
    for need in rule.stratum_needs:
        enough = scheme.ratings[scheme.ratings.index(need.rating) :]
        count = sum(band.name in enough for band in bands)
        needed = max(need.populations, _at_least(need.share, len(bands)))
        if count < needed:
            words = need.rating if len(enough) == 1 else f"{need.rating} or better"
            found.append(f"{words}: {count} of {needed} needed")
    if rule.stratum_mean_score is not None:
        mean = fmean(band.score or 0 for band in bands)
        if round(mean, 9) < rule.stratum_mean_score:
            # Rounded down, so that a shortfall never reads as enough.
            shown = math.floor(round(mean * 100, 6)) / 100
            found.append(f"mean score: {shown:.2f} of {rule.stratum_mean_score:g} needed")
    return found


def _at_least(share: float, count: int) -> int:
    return math.ceil(round(share * count, 9))
