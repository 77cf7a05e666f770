"""Recruits by brood year: rebuilt from the years' runs, or taken from a brood table."""

from dataclasses import dataclass

import numpy as np

from bayes_pva.broods import ages as age_data
from bayes_pva.broods.ages import Ages
from bayes_pva.broods.annual import Annual, Population
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.tables import columns
from bayes_pva.settings.spec import Policies
from bayes_pva.support.arrays import Floats, Mask


@dataclass(frozen=True)
class Recruits:
    total: Floats
    """By brood year; NaN unless the brood is complete."""
    by_age: dict[str, Floats]
    """Under the column names of a brood table."""
    returns: Floats
    """Brood years by the population's ages: the fish counted so far, and NaN for the rest."""


def recruits_of(
    population: Population, annual: Annual, ages: Ages, records: Records, policies: Policies
) -> Recruits:
    spawned = ~np.isnan(annual.wild + annual.hatchery)
    if population.has_recruits:
        found = _from_table(population, ages, records, spawned, policies)
    else:
        found = _rebuilt(population, annual, ages, spawned, policies)
    if policies.last_complete_brood != "auto":
        late = population.years > policies.last_complete_brood
        message = "Broods after data.last_complete_brood are left out."
        population.note(late & spawned & ~np.isnan(found.total), message)
        found.total[late] = np.nan
    return found


def _rebuilt(
    population: Population, annual: Annual, ages: Ages, spawned: Mask, policies: Policies
) -> Recruits:
    returns = age_data.fill(population, ages, annual.run > 0, policies) * annual.run[:, None]
    by_brood = np.full_like(returns, np.nan)
    for j, age in enumerate(ages.typical):
        by_brood[:-age, j] = returns[age:, j]
    whole = _complete(population, by_brood, np.array([*ages.typical.values()]), spawned, policies)
    waiting = population.years + max(ages.typical) > population.years[~np.isnan(annual.wild)].max()
    population.note(spawned & ~whole & waiting, "Broods with returns still to come are not fitted.")
    population.note(
        spawned & ~whole & ~waiting, "Broods with a return year that is unknown are not fitted."
    )
    names = [f"recruits_age_{age}" for age in ages.typical]
    total = np.where(whole, np.nansum(by_brood, axis=1), np.nan)
    return Recruits(total, dict(zip(names, by_brood.T, strict=True)), by_brood)


def _from_table(
    population: Population, ages: Ages, records: Records, spawned: Mask, policies: Policies
) -> Recruits:
    total = population.column("recruits")
    names = records.matching(columns.RECRUITS_AT_AGE)
    by_age = {name: population.column(name) for name in names}
    if any(np.nansum(values) > 0 for values in by_age.values()):
        total = _sum_ages(population, by_age, total, spawned, policies)
    elif policies.last_complete_brood == "auto":
        _note_last_broods(population, total, ages, spawned)
    population.note(spawned & np.isnan(total), "Broods with incomplete recruits are not fitted.")
    return Recruits(total, by_age, _counted_returns(population, ages, by_age))


def _counted_returns(population: Population, ages: Ages, by_age: dict[str, Floats]) -> Floats:
    """By total age. A year in which no brood has any returns has not been counted."""
    returns = np.full((len(population.years), len(ages.typical)), np.nan)
    for j, age in enumerate(ages.typical):
        parts = np.array([v for name, v in by_age.items() if columns.age_of(name) == age])
        if len(parts):
            returns[:, j] = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    due = population.years[:, None] + list(ages.typical)
    return np.where(np.isin(due, due[returns > 0]), returns, np.nan)


def _sum_ages(
    population: Population,
    by_age: dict[str, Floats],
    total: Floats,
    spawned: Mask,
    policies: Policies,
) -> Floats:
    values = np.column_stack(list(by_age.values()))
    due = population.years[:, None] + [columns.age_of(name) for name in by_age]
    # Some tables write 0 for returns that are still to come.
    to_come = due > max([due[values > 0].max(), *population.years[spawned]])
    if len(by_age) > 1:
        values[to_come] = np.nan
    means = np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)
    summed = np.nansum(values, axis=1)
    apart = abs(total - summed) > 2 + 0.01 * summed
    # A total stands for blank ages only if it holds more than the rest, as a SUM() never does,
    # and never for ages not yet returned.
    more = (apart & (total > summed))[:, None]
    covered = more & (~to_come | np.isnan(values).all(axis=1, keepdims=True))
    known = np.where(covered, np.nan_to_num(values), values)
    whole = _complete(population, known, means / means.sum(), spawned, policies)
    population.note(
        spawned & ~whole & ~to_come.any(axis=1) & ~np.isnan(total),
        "A total that only adds up the ages given does not make up for blank ones. If a blank "
        "means no fish, write 0, or raise data.rare_ages.",
    )
    differs = whole & ~np.isnan(values).any(axis=1) & apart
    population.note(
        differs, "Total recruits differ from the sum by age; the total is used.", summed
    )
    return np.where(whole, np.where(np.isnan(total), summed, total), np.nan)


def _complete(
    population: Population, by_age: Floats, shares: Floats, spawned: Mask, policies: Policies
) -> Mask:
    lacking = np.isnan(by_age) @ shares
    nearly = (lacking > 0) & (lacking < policies.rare_ages - 1e-9)
    population.note(
        nearly & spawned,
        f"Broods that lack only rare ages (under {policies.rare_ages:.2%} of returns) count as "
        "complete (data.rare_ages).",
    )
    return nearly | (lacking == 0)


def _note_last_broods(population: Population, total: Floats, ages: Ages, spawned: Mask) -> None:
    """With totals alone, a partial brood looks like a small one. Say so where it is likely."""
    given = ~np.isnan(total) & spawned
    if not given.any():
        return
    last_count, last = population.years[spawned].max(), np.flatnonzero(given)[-1]
    early = given & (population.years + max(ages.typical) > last_count)
    if early.any() and (population.years[last] < last_count or total[last] == 0):
        population.note(
            early,
            "These broods are fitted, but could not all have returned by the last count of "
            "spawners. If they are incomplete, set data.last_complete_brood.",
        )
        population.cautions.append("its last broods may be incomplete")
