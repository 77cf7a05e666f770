"""Whether each stratum, and each ESU, meets a scheme's rule."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from bayes_pva.ratings.populations import Rated, band_of, could_be, other_bands
from bayes_pva.settings.schemes import Band, RollUp, Scheme

MET, NOT_MET, UNDECIDED = "met", "not met", "undecided"
STRATUM, ESU = "stratum", "ESU"

Bands = Sequence[Band | None]
"""A stratum's ratings, with None for a population that has none."""


def rows(scheme: Scheme, rated: Sequence[Rated]) -> list[dict[str, Any]]:
    """Each ESU's strata, and then the ESU itself."""
    esus: dict[tuple[str, str], dict[str, list[Rated]]] = defaultdict(lambda: defaultdict(list))
    for one in rated:
        esus[one.group, one.period][one.stratum].append(one)
    found = []
    for (group, period), strata in sorted(esus.items()):
        if not group and not any(one.risks for own in strata.values() for one in own):
            continue  # Populations that were not read are of no known ESU.
        place = {"group": group, "period": period}
        for name, members in sorted(strata.items()):
            found.append(place | {"level": STRATUM, "stratum": name} | _row(scheme, [members]))
        whole = _row(scheme, list(strata.values()), is_esu=True)
        found.append(place | {"level": ESU, "stratum": ""} | whole)
    return found


def _row(scheme: Scheme, strata: list[list[Rated]], is_esu: bool = False) -> dict[str, Any]:
    members = [one for stratum in strata for one in stratum]
    own = {
        id(one): band_of(scheme, one.risks.risk, one.risks.generation)
        for one in members
        if one.risks
    }
    counts = Counter(band.name for band in own.values())
    found: dict[str, Any] = {"populations": len(members), "rated": len(own)}
    found["ratings"] = ", ".join(
        f"{name}: {counts[name]}" for name in scheme.ratings if counts[name]
    )
    found |= {"verdict": "", "could_be": "", "shortfall": ""}
    found["converged"] = all(one.converged for one in members)
    if (rule := scheme.roll_up) is None:
        return found
    others = {id(one): other_bands(scheme, one.risks) for one in members if one.risks}

    def bands_under(choice: str) -> list[Bands]:
        return [
            [others.get(id(one), {}).get(choice, own.get(id(one))) for one in stratum]
            for stratum in strata
        ]

    choices = dict.fromkeys(choice for bands in others.values() for choice in bands)
    as_rated = bands_under("")
    found["verdict"] = verdict(scheme, rule, as_rated)
    found["could_be"] = could_be(
        found["verdict"], {choice: verdict(scheme, rule, bands_under(choice)) for choice in choices}
    )
    if found["verdict"] != MET and is_esu:
        met = sum(verdict(scheme, rule, [bands]) == MET for bands in as_rated)
        needed = _at_least(rule.share_of_strata, len(strata))
        found["shortfall"] = f"strata that meet the rule: {met} of {needed} needed"
    elif found["verdict"] != MET:
        found["shortfall"] = "; ".join(_shortfalls(scheme, rule, as_rated[0], scheme.bands[0]))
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
