"""What is fitted and forecast: one population in one period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from bayes_pva.broods.ages import Shares
from bayes_pva.broods.covariates import Track
from bayes_pva.errors import InputError, suggest
from bayes_pva.support.arrays import Floats, Mask, Years

Key = tuple[str, str]
"""A population and a period."""


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Yearly:
    """What is known of each of a series' `years`; NaN where unknown."""

    wild: Floats
    hatchery: Floats
    escapement: Floats
    """The share of the run that spawned."""
    cv: Floats
    shares: Floats
    """For a state-space fit: of that year's brood, by age."""
    returns: Floats = field(default_factory=_nothing)
    """Of that year's brood, by age: the recruits counted so far."""
    aged_fish: Floats = field(default_factory=_nothing)
    """For a state-space fit with samples: the fish of each age in the year's sample."""
    origin_samples: Floats = field(default_factory=_nothing)
    """Likewise the number of fish, in effect, behind the year's hatchery fraction; 0 if exact."""


@dataclass(frozen=True, eq=False)
class Rates:
    """Each in the years of the period that have it, oldest first."""

    harvest: Floats
    hatchery: Floats
    """The share of the spawners that came from a hatchery."""
    broodstock: Floats
    net_of_harvest: bool
    """Whether recruits were rebuilt with no harvest, and so have it taken off already."""
    runs: Floats = field(default_factory=_nothing)
    """The wild run that met each `harvest`."""
    spawners: Floats = field(default_factory=_nothing)
    """The spawners of which each `hatchery` is a share."""


@dataclass(frozen=True)
class Zeros:
    stand_in: float
    """The spawners that a forecast starts from, where none were counted."""
    broods: tuple[int, ...] = ()
    """Fitted brood years whose recruits were zero."""
    below_limit: bool = False
    """Whether their `recruits` are limits of detection, and not stand-ins."""


@dataclass(frozen=True, eq=False)
class Series:
    population: str
    period: str
    stratum: str
    group: str
    """Only populations of one group are pooled."""
    qet: float | None
    ages: Shares
    scale: float
    """Mean recruits. Fits and forecasts work in this unit, so the size of counts is moot."""

    # The broods that are fitted, with any zeros replaced. A state-space fit has every brood that
    # has begun to return; it leaves zeros as they are, and wild or recruits may be unknown.
    brood_years: Years
    wild: Floats
    hatchery: Floats
    recruits: Floats
    covariates: dict[str, Track]

    years: Years
    """Every year up to the period's last count."""
    yearly: Yearly
    rates: Rates
    zeros: Zeros
    cautions: tuple[str, ...]
    empty_lines: tuple[int, ...] = ()
    """Where all return at one age: the remainders by it of the years that never have fish."""

    @property
    def key(self) -> Key:
        return self.population, self.period

    @property
    def generation(self) -> int:
        """The mean spawning age, rounded."""
        return int(sum(age * share for age, share in self.ages.items()) + 0.5)

    @property
    def censored(self) -> Mask:
        """Which of the fitted broods are known only to be under their `recruits`."""
        return np.isin(self.brood_years, self.zeros.broods) & self.zeros.below_limit

    @property
    def has_samples(self) -> bool:
        return bool(self.yearly.aged_fish.size or self.yearly.origin_samples.size)

    def has_fish(self, years: Years) -> Mask:
        """Which of these years belong to a line that exists."""
        return ~np.isin(years % max(self.ages), self.empty_lines)

    def with_broods(self, kept: Mask) -> Self:
        """The same series, with only some of its broods to fit."""
        return replace(
            self,
            brood_years=self.brood_years[kept],
            wild=self.wild[kept],
            hatchery=self.hatchery[kept],
            recruits=self.recruits[kept],
        )

    def scaled(self, fish: Floats | float) -> Floats:
        # Rounded, or the last bit would send the sampler another way for counts in thousands.
        return np.asarray(fish / np.float64(self.scale), np.float32).astype(float)


def chosen(
    series: Sequence[Series],
    unassessed: Mapping[Key, str],
    population: str | None,
    period: str | None,
) -> Key:
    """The series that a user means. The period may be left out for the latest."""
    names = list(dict.fromkeys(one.population for one in series))
    if population is None and len(names) > 1:
        raise InputError(f"Name a population. {suggest('', names)}")
    population = names[0] if population is None else population
    if population not in names:
        reasons = [why for key, why in unassessed.items() if key[0] == population]
        if reasons:
            raise InputError(f"{population} was not assessed: {reasons[0]}.")
        raise InputError(f"There is no population '{population}'. {suggest(population, names)}")
    periods = [one.period for one in series if one.population == population]
    if period is not None and period not in periods:
        raise InputError(f"{population} has no period '{period}'. {suggest(period, periods)}")
    return population, period or periods[-1]


def contrast(spawners: Floats) -> float:
    """The most spawners over the fewest, zeros apart."""
    positive = spawners[spawners > 0]
    return float(positive.max() / positive.min()) if len(positive) else np.nan
