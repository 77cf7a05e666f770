"""Each population's spawners year by year, for the methods that need no broods."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_pva.broods import ages as age_data
from bayes_pva.broods import lines
from bayes_pva.broods.annual import Floats, Population, UnusableError, ratio
from bayes_pva.broods.periods import group_of
from bayes_pva.broods.prepare import ALL_YEARS, populations_of
from bayes_pva.broods.series import Key
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Policies


@dataclass(frozen=True, eq=False)
class Counts:
    """A population, or one line of pink salmon, as it was counted. NaN is unknown."""

    population: Population
    period: str
    ages: age_data.Shares
    """Empty if there are none, and none can be assumed."""
    ages_assumed: bool
    wild: Floats
    total: Floats
    fraction_wild: Floats
    wild_only: bool
    """Whether hatchery fish are never given, so that `total` is just the wild count."""

    @property
    def key(self) -> Key:
        return self.population.name, self.period

    @property
    def years(self) -> NDArray[np.int64]:
        return self.population.years

    @property
    def group(self) -> str:
        return group_of(self.population)

    @property
    def counted_years(self) -> NDArray[np.int64]:
        return self.years[~np.isnan(self.wild) | ~np.isnan(self.total)]

    @property
    def step(self) -> int:
        """The years from one of its runs to the next."""
        return 1 if self.population.other_line is None else 2

    def by_year(self, values: Floats) -> pd.Series:
        return pd.Series(values, self.years)


def counts_of(records: Records, policies: Policies, log: Log) -> list[Counts]:
    found = []
    for population in populations_of(records, log):
        ages, assumed = _ages(population, records, policies)
        parts = lines.split(population) if lines.alternates(ages) else {"": population}
        for line, part in parts.items():
            wild, hatchery, unsplit = map(part.column, ("wild", "hatchery", "spawners"))
            wild_only = bool(np.isnan(hatchery).all() and np.isnan(unsplit).all())
            total = wild if wild_only else np.where(np.isnan(unsplit), wild + hatchery, unsplit)
            fraction = ratio(wild, wild + hatchery)
            period = line or ALL_YEARS
            found.append(Counts(part, period, ages, assumed, wild, total, fraction, wild_only))
    return found


def _ages(
    population: Population, records: Records, policies: Policies
) -> tuple[age_data.Shares, bool]:
    """Its ages, and whether they had to be assumed."""
    if own := age_data.observed(population, records, policies):
        return own.typical, False
    # What is said of assumed ages is about broods, which are not built here.
    unheard = replace(population, log=Log(), cautions=[])
    try:
        return age_data.assumed(unheard, records, policies, []).typical, not policies.ages
    except UnusableError:
        return {}, True
