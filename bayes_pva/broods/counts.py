"""Each population's spawners year by year, for the methods that need no broods."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_pva.broods import ages as age_data
from bayes_pva.broods import lines
from bayes_pva.broods.annual import Population, UnusableError, apply_policies, ratio
from bayes_pva.broods.prepare import ALL_YEARS, populations_of
from bayes_pva.broods.series import Key
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Policies
from bayes_pva.support.arrays import Floats, Mask, Years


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
    settled_wild: Floats
    """`wild`, with spawners of unknown origin divided as `data.unknown_hatchery` says."""
    total_filled: Mask
    """The years whose `total` rests on that policy, since only wild fish were counted."""

    @property
    def key(self) -> Key:
        return self.population.name, self.period

    @property
    def years(self) -> Years:
        return self.population.years

    @property
    def group(self) -> str:
        return self.population.group

    @property
    def line(self) -> str:
        """For pink salmon, its years, even where it is the population's only line."""
        other = self.population.other_line
        if other is None:
            return ""
        return lines.ODD if self.years[~other][0] % 2 else lines.EVEN

    @property
    def counted_years(self) -> Years:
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
        found += [
            _counts(part, line or ALL_YEARS, ages, assumed, policies)
            for line, part in parts.items()
        ]
    return found


def _counts(
    population: Population, period: str, ages: age_data.Shares, assumed: bool, policies: Policies
) -> Counts:
    wild, hatchery, unsplit = map(population.column, ("wild", "hatchery", "spawners"))
    # Only origins are settled: the counts themselves stay as they were made.
    as_counted = policies.model_copy(update={"missing_years": "skip", "origin_sample_weight": 0})
    unheard = replace(population, log=Log(), cautions=[])
    settled = apply_policies(unheard, as_counted, brood_table=True)
    if policies.unknown_hatchery == "zero":  # That states a fact, so it is as if typed.
        wild, hatchery = settled.wild, settled.hatchery
    wild_only = bool(np.isnan(hatchery).all() and np.isnan(unsplit).all())
    total = wild if wild_only else np.where(np.isnan(unsplit), wild + hatchery, unsplit)
    filled = np.isnan(total) & ~np.isnan(settled.wild + settled.hatchery)
    return Counts(
        population,
        period,
        ages,
        assumed,
        wild=wild,
        total=np.where(filled, settled.wild + settled.hatchery, total),
        fraction_wild=ratio(wild, wild + hatchery),
        wild_only=wild_only,
        settled_wild=settled.wild,
        total_filled=filled,
    )


def _ages(
    population: Population, records: Records, policies: Policies
) -> tuple[age_data.Shares, bool]:
    """Its ages, and whether they had to be assumed."""
    if own := age_data.observed(population, records, policies):
        return own.typical, False
    # The notices of assumed ages are about broods, which are not built here. The ages themselves
    # set the window, so the answer does rest on them.
    unheard = replace(population, log=Log(assumptions=population.log.assumptions), cautions=[])
    try:
        return age_data.assumed(unheard, records, policies, []).typical, not policies.fixed_ages
    except UnusableError:
        return {}, True
