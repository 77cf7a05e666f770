"""A population's ages: its own where it has them, and what may be assumed where it has none."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_pva.broods import typical_ages
from bayes_pva.broods.annual import Population, UnusableError, ratio
from bayes_pva.broods.typical_ages import Shares as Shares
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.roles.layouts import CAX, IPM, NOAA
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words import species
from bayes_pva.settings.fields import MAX_AGE
from bayes_pva.settings.spec import Policies
from bayes_pva.support.arrays import Floats, Mask
from bayes_pva.support.assumptions import Source

# Willamette/Lower Columbia Salmonid Viability Criteria, Appendix G.
CHINOOK = {2: 0.01, 3: 0.19, 4: 0.57, 5: 0.23}
_YOUNGEST = 2


@dataclass(frozen=True)
class Ages:
    typical: Shares
    """Mean shares, for the ages that occur."""
    by_year: Floats
    """Shares of each year's run: years by `typical`'s ages, NaN where unknown."""


class Shifted(Policies):
    """Policies under which every assumed age is moved, to see how much it matters."""

    older_by: int


@dataclass(frozen=True)
class _Choice:
    shares: Shares
    source: Source
    notice: str
    caution: str = ""
    by_species: bool = False


def observed(population: Population, records: Records, policies: Policies) -> Ages | None:
    """The population's own ages, if it has any."""
    by_brood = records.matching(columns.RECRUITS_AT_AGE)
    names = by_brood or records.matching(columns.AGE)
    if not names:
        return None
    values = np.column_stack([population.column(name) for name in names])
    sample = population.column("age_sample")
    if by_brood:
        known = np.maximum((~np.isnan(values)).sum(axis=0), 1)
        weights = np.nansum(values, axis=0) / known
    else:
        pooled = np.nansum(values * sample[:, None], axis=0)
        values[sample < policies.min_age_sample] = np.nan
        weights = np.nansum(values, axis=0)
        if not weights.any() and pooled.sum() >= policies.min_age_sample:
            weights = pooled
    if not weights.any():
        return None
    typical: Shares = {}
    for name, share in zip(names, ratio(weights, weights.sum()), strict=True):
        if share > 0:
            typical[columns.age_of(name)] = typical.get(columns.age_of(name), 0) + float(share)
    if (found := species_of(population, records)).stated:
        population.log.assume("species", found.name, _source_of(found, records), population.name)
    if typical_ages.are_ocean_ages(typical, found.name):
        population.cautions.append(
            f"its ages are too young for {found.name}, and may be years at sea, not total ages"
        )
    population.log.assume("ages", in_words(typical), "data", population.name)
    return Ages(typical, values[:, weights > 0])


def species_of(population: Population, records: Records) -> species.Found:
    """From its labels, or else from its name, or else from what the file says of itself."""
    label = population.label("species")
    if labelled := species.of_label(label) or species.named_in(population.label("esu")):
        return species.Found(labelled, True)
    named = species.of_name(population.name)
    if label:
        # A code that we do not know, which may be another fish than the file's name says.
        return named if named.stated else species.Found(records.context)
    if named.stated or (named.name and named.name != records.context):
        return named
    return species.Found(records.context, records._context_stated)


def assumed(
    population: Population, records: Records, policies: Policies, neighbours: list[Shares]
) -> Ages:
    """Fixed ages for a population that has none. `neighbours` are those of its group."""
    found = species_of(population, records)
    choice = _chosen(population, records, policies, neighbours, found)
    total = sum(choice.shares.values())
    typical = {age: share / total for age, share in choice.shares.items() if share > 0}
    if isinstance(policies, Shifted) and not policies.fixed_ages:
        typical = _shifted(typical, policies.older_by, found)
    log, name = population.log, population.name
    log.note(choice.notice, name)
    population.cautions += [choice.caution] if choice.caution else []
    # A species that is only guessed at is no cause for doubt unless the ages rest on it.
    if found.name and (found.stated or choice.by_species):
        log.assume("species", found.name, _source_of(found, records), name)
    log.assume("ages", in_words(typical), choice.source, name)
    return Ages(typical, np.tile(list(typical.values()), (len(population.years), 1)))


def _chosen(
    population: Population,
    records: Records,
    policies: Policies,
    neighbours: list[Shares],
    found: species.Found,
) -> _Choice:
    if policies.fixed_ages:
        notice = "The ages are those of the setting data.ages."
        return _Choice(policies.fixed_ages, "setting", notice)
    kind, asked = found.name, policies.ages == "typical"
    source: Source = "default" if found.stated else "guess"
    lenders = [own for own in neighbours if not typical_ages.are_ocean_ages(own, kind)]
    borrowed = _Choice(
        typical_ages.mean(lenders),
        "setting",
        "No ages are given, so the mean of the group's other populations is used.",
        "its ages are borrowed from other populations",
    )
    if lenders and (asked or policies.unknown_ages == "borrow"):
        return borrowed
    if age := typical_ages.ONE_AGE.get(kind):
        fish = "coho do (data.ages)" if kind == "coho" else "pink salmon do"
        notice = f"No ages are given, so all fish return at age {age}, as {fish}."
        return _Choice({age: 1.0}, source, notice, by_species=True)
    if not kind and not neighbours and _could_be_coho(population, records):
        notice = "No ages are given, so all fish return at age 3, as coho do (data.ages)."
        return _Choice({3: 1.0}, "guess", notice, "age 3 is assumed, which suits only coho")
    if not asked and not population.has_recruits:
        raise UnusableError(_refusal(population, kind, bool(lenders)))
    # A brood table's fit does not depend on ages: only the forecast's timing does.
    if kind == "Chinook" and not asked:
        notice = (
            "No ages are given for these Chinook, so the forecast returns them at ages 2 to 5 in "
            "the shares 0.01, 0.19, 0.57 and 0.23, as Willamette/Lower Columbia Appendix G does "
            "(data.ages)."
        )
        caution = "its forecast uses typical Chinook ages, not its own"
        return _Choice(CHINOOK, source, notice, caution, by_species=True)
    if lenders:
        return replace(borrowed, source="default")
    if shares := typical_ages.of_species(kind):
        notice = f"No ages are given, so those typical of {kind} are used (data.ages)."
        caution = f"its ages are typical of {kind}, and not its own"
        return _Choice(shares, "setting" if asked else source, notice, caution, by_species=True)
    if not population.has_recruits:
        raise UnusableError(_refusal(population, kind, False))
    notice = "No ages are given, so the forecast uses the mean of four species' (data.ages)."
    return _Choice(typical_ages.of_any_species(), "guess", notice, "its ages are a guess")


def _could_be_coho(population: Population, records: Records) -> bool:
    """Files of many species, and those with ages for others, give no ground for a guess."""
    compiled = records.layout in (NOAA, CAX, IPM)
    return not (compiled or records.matching(columns.AGE) or population.label("species"))


def _refusal(population: Population, kind: str, has_lenders: bool) -> str:
    own = '--set "data.ages={3 = 0.2, 4 = 0.5, 5 = 0.3}"'
    if has_lenders or typical_ages.of_species(kind):
        whose = "its neighbours'" if has_lenders else f"those typical of {kind}"
        return (
            f"it has no ages, and {kind or 'it'} cannot be taken as age 3. To use {whose}, add "
            f"--set data.ages=typical; or give your own, as in {own}"
        )
    if label := population.label("species") or ("" if " or " in kind else kind):
        return f"it has no ages, and none are known for '{label}'. Give them, as in {own}"
    return (
        "it has no ages, and its species is not known, so it cannot be taken as age 3. Name the "
        f"species, as in --species Chinook --set data.ages=typical; or give the ages, as in {own}"
    )


def _shifted(shares: Shares, years: int, found: species.Found) -> Shares:
    if found.stated and not typical_ages.could_be_shifted(found.name, years):
        return shares
    moved: Shares = {}
    for age, share in shares.items():
        new = int(np.clip(age + years, min(_YOUNGEST, age), MAX_AGE))
        moved[new] = moved.get(new, 0) + share
    return moved


def in_words(shares: Shares) -> str:
    if len(shares) == 1:
        return f"all at age {min(shares)}"
    return ", ".join(f"{share:.2g} at {age}" for age, share in sorted(shares.items()))


def _source_of(found: species.Found, records: Records) -> Source:
    if not found.stated:
        return "guess"
    chosen = species.of_label(records.settings.species)
    return "setting" if chosen == found.name else "data"


def fill(population: Population, ages: Ages, needed: Mask, policies: Policies) -> Floats:
    """Shares by year, with the policy applied to the `needed` years that have none."""
    unknown = np.asarray(np.isnan(ages.by_year).any(axis=1))
    if policies.unknown_ages == "error":
        population.reject(unknown & needed, "the ages are unknown", "data.unknown_ages")
    elif policies.unknown_ages == "skip":
        message = "The ages are unknown, so broods that return that year are left out."
        population.note(unknown & needed, message)
        unknown &= ~needed
    else:
        population.note(
            unknown & needed,
            "Ages that are unknown, or from too small a sample, were set to the population's "
            "mean (data.unknown_ages).",
        )
    return np.where(unknown[:, None], list(ages.typical.values()), ages.by_year)
