"""Brood lines. Where all fish return at one age, the years of one line never mix with another's."""

from dataclasses import replace

import numpy as np

from bayes_pva.broods.ages import Shares
from bayes_pva.broods.annual import Annual, Population
from bayes_pva.support.arrays import Mask

EVEN, ODD = "even years", "odd years"
# Fewer zeros than this could be a run of bad luck in a line that has fish.
_ZEROS_OF_AN_EMPTY_LINE = 3


def alternates(ages: Shares) -> bool:
    """Whether odd and even years are separate populations, as in pink salmon."""
    return list(ages) == [2]


def split(population: Population) -> dict[str, Population]:
    """Its odd and even years apart, by name. A line that is alone needs no name."""
    counts = [population.column(name) for name in ("wild", "hatchery", "spawners")]
    has_fish = np.nansum(counts, axis=0) > 0
    lines = {}
    for name, parity in ((ODD, 1), (EVEN, 0)):
        own_years = population.years % 2 == parity
        if has_fish[own_years].any():
            rows = population.rows[population.rows["year"] % 2 == parity]
            lines[name] = replace(population, rows=rows, cautions=[], other_line=~own_years)
    if len(lines) == 2:
        message = "Odd and even years are separate lines, so each is assessed by itself."
        population.log.note(message, population.name)
        return lines
    if not lines:
        return {"": population}
    ((name, line),) = lines.items()
    message = f"There are fish in {name} only, so the other years are neither fitted nor forecast."
    population.log.note(message, population.name)
    return {"": line}


def period_name(period: str, line: str, only_period: bool) -> str:
    if not line:
        return period
    return line if only_period else f"{period}, {line}"


def period_and_line(name: str, only_period: str) -> tuple[str, str]:
    """The parts that `period_name` joined."""
    for line in (ODD, EVEN):
        if name == line:
            return only_period, line
        if name.endswith(f", {line}"):
            return name.removesuffix(f", {line}"), line
    return name, ""


def in_period(name: str, period: str, only_period: bool) -> bool:
    """Whether `name` is the period, or one of its lines."""
    return name in (period_name(period, line, only_period) for line in ("", ODD, EVEN))


def empty(population: Population, annual: Annual, ages: Shares, inside: Mask) -> tuple[int, ...]:
    """The lines that have no fish in a period. Each is named by its years' remainder by the age."""
    if len(ages) > 1:
        return ()
    (age,) = ages
    found = []
    spawners = annual.wild + np.nan_to_num(annual.hatchery)
    for line in range(age):
        own_years = population.years % age == line
        counts = spawners[own_years & inside & ~np.isnan(spawners)]
        if population.other_line is not None and population.other_line[own_years].all():
            found.append(line)
        elif len(counts) >= _ZEROS_OF_AN_EMPTY_LINE and not counts.any():
            found.append(line)
            message = "A brood line that never has fish is neither fitted nor forecast."
            population.note(own_years & inside, message)
    return tuple(found)
