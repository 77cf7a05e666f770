"""A population's ages: its own where it has them, and what may be assumed where it has none."""

from dataclasses import dataclass

import numpy as np

from bayes_pva.broods.annual import Floats, Mask, Population, UnusableError, ratio
from bayes_pva.reading.records import species
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.roles import columns
from bayes_pva.reading.roles.layouts import CAX, IPM, NOAA
from bayes_pva.settings.spec import Policies
from bayes_pva.support.assumptions import Source

Shares = dict[int, float]

# Willamette/Lower Columbia Salmonid Viability Criteria, Appendix G.
CHINOOK = {2: 0.01, 3: 0.19, 4: 0.57, 5: 0.23}
_HOW = "Give them with the setting data.ages, as in {3 = 0.2, 4 = 0.5, 5 = 0.3}"


@dataclass(frozen=True)
class Ages:
    typical: Shares
    """Mean shares, for the ages that occur."""
    by_year: Floats
    """Shares of each year's run: years by `typical`'s ages, NaN where unknown."""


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
    population.log.assume("ages", in_words(typical), "data", population.name)
    return Ages(typical, values[:, weights > 0])


def species_of(population: Population, records: Records) -> species.Found:
    """From its labels, or else from its name, or else from what the file says of itself."""
    label = population.label("species")
    if labelled := species.of_label(label) or species.named_in(population.label("esu")):
        return species.Found(labelled, True)
    if label:
        # Perhaps a code that we do not know, and perhaps another fish than the file's name says.
        return species.Found(species.stated_in(population.name) or records.context)
    named = species.of_name(population.name)
    if named.stated or not records.context:
        return named
    stated = records.context == species.of_file([], [], records.source).name
    stated = stated and species.of_file([], [], records.source).stated
    if named.name and named.name != records.context:
        return named
    return species.Found(records.context, stated)


def assumed(
    population: Population, records: Records, policies: Policies, neighbours: list[Shares]
) -> Ages:
    """Fixed ages for a population that has none. `neighbours` are those of its group."""
    name, note = population.name, population.log.note
    found = species_of(population, records)
    kind = found.name
    unstated = records.layout not in (NOAA, CAX, IPM) and not records.matching(columns.AGE)
    unstated = unstated and not neighbours and not population.label("species")
    source: Source = "default" if found.stated else "guess"
    if policies.ages:
        shares, source = policies.ages, "setting"
        note("The ages are those of the setting data.ages.", name)
    elif policies.unknown_ages == "borrow" and neighbours:
        every = sorted(set().union(*neighbours))
        shares = {age: float(np.mean([own.get(age, 0) for own in neighbours])) for age in every}
        source = "setting"
        note("No ages are given, so the mean of the group's other populations is used.", name)
        population.cautions.append("its ages are borrowed from other populations")
    elif kind == "coho" or (not kind and unstated):
        shares = {3: 1.0}
        note("No ages are given, so all fish return at age 3, as coho do (data.ages).", name)
        if not kind:
            population.cautions.append("age 3 is assumed, which suits only coho")
    elif kind == "pink":
        shares = {2: 1.0}
        note("No ages are given, so all fish return at age 2, as pink salmon do.", name)
    elif kind == "Chinook" and records.is_brood_table:
        # A brood table's fit does not depend on ages: only the forecast's timing does.
        shares = CHINOOK
        note(
            "No ages are given for these Chinook, so the forecast returns them at ages 2 to 5 in "
            "the shares 0.01, 0.19, 0.57 and 0.23, as Willamette/Lower Columbia Appendix G does. "
            f"{_HOW}.",
            name,
        )
        population.cautions.append("its forecast uses typical Chinook ages, not its own")
    else:
        borrow = ", or set data.unknown_ages=borrow" if neighbours else ""
        raise UnusableError(
            f"it has no ages, and {kind or 'it'} cannot be taken as age 3. {_HOW}{borrow}"
        )
    total = sum(shares.values())
    typical = {age: share / total for age, share in shares.items() if share > 0}
    if kind and (found.stated or source == "guess"):
        population.log.assume("species", kind, _source_of(found, records), name)
    population.log.assume("ages", in_words(typical), source, name)
    return Ages(typical, np.tile(list(typical.values()), (len(population.years), 1)))


def in_words(shares: Shares) -> str:
    if len(shares) == 1:
        return f"all at age {min(shares)}"
    return ", ".join(f"{share:.2g} at {age}" for age, share in sorted(shares.items()))


def _source_of(found: species.Found, records: Records) -> Source:
    if not found.stated:
        return "guess"
    chosen = species.of_label(getattr(records.settings, "species", ""))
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
