"""What a population's wild counts alone say of its coming low."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayes_pva.broods.annual import apply_policies
from bayes_pva.broods.counts import Counts
from bayes_pva.risk import base_rate
from bayes_pva.risk.base_rate import Lows
from bayes_pva.settings.spec import Policies
from bayes_pva.support.arrays import Array

HORIZON = 20
RECENT_YEARS, USUAL_YEARS = 4, 20
USUAL_GENERATION = 4
TAKEN_AS_WILD = "spawners of unknown origin were all taken as wild"


@dataclass(frozen=True, eq=False)
class Record:
    """Wild spawners in the years that they are known."""

    years: Array
    wild: Array
    step: int = 1
    """The years from one run to the next: 2 for a line of pink salmon."""

    def only(self, kept: Array) -> "Record":
        return replace(self, years=self.years[kept], wild=self.wild[kept])

    def last(self, years: int) -> Array:
        """The counts of so many years, up to the last count."""
        return self.wild[self.years > self.years[-1] - years]

    def recent(self, window: int) -> Array:
        return self.last(max(window, RECENT_YEARS))

    def level(self, window: int) -> float:
        """The recent mean, with a boom half discounted. A slump gets no such benefit."""
        recent, usual = self.recent(window).mean(), self.last(USUAL_YEARS).mean()
        return float(min(recent, np.sqrt(recent * usual))) * self._dip(self._runs_in(window))

    def _dip(self, runs: int) -> float:
        """The worst mean of so many runs in four, as a share of the mean of the four.

        A short window feels every poor year, and a cyclic stock has far worse ones than the rest.
        """
        usual = self.last(USUAL_YEARS)
        if runs >= RECENT_YEARS or len(usual) < RECENT_YEARS or not usual.any():
            return 1.0
        fours = sliding_window_view(usual, RECENT_YEARS)
        worst = sliding_window_view(fours, runs, axis=1).mean(axis=2).min(axis=1)
        return float(worst.sum() / fours.mean(axis=1).sum())

    def base_rate(self, horizon: int, window: int) -> Lows:
        """The lowest running mean to come, by the one rule for all populations."""
        shares = base_rate.shares(base_rate.PLAIN, "mean", horizon, self._runs_in(window))
        return shares.times(self.recent(window).mean())

    def lows(self, rule: str, window: int) -> Lows:
        """The highest QET that it will survive for `HORIZON` years."""
        if len(self.last(USUAL_YEARS)) < RECENT_YEARS:  # Too few to tell a boom or a dip.
            return self.base_rate(HORIZON, window)
        shares = base_rate.shares(base_rate.REFINED, rule, HORIZON, self._runs_in(window))
        return shares.times(self.level(window))

    def _runs_in(self, window: int) -> int:
        return max(window // self.step, 1)


def of_counts(counts: Counts, policies: Policies) -> tuple[Record, list[str]]:
    """With its cautions. Years of unknown origin are split as an assessment splits them."""
    rows = counts.population.rows.drop(columns="broodstock", errors="ignore")
    population = replace(counts.population, rows=rows, cautions=[])
    if policies.missing_years == "interpolate":  # Made-up counts would hide the real scatter.
        policies = policies.model_copy(update={"missing_years": "skip"})
    # As for a brood table, harvest is not asked for.
    wild = apply_policies(population, policies, brood_table=True).wild
    known = ~np.isnan(wild)
    if known.any() and np.isnan(counts.fraction_wild).all() and not counts.wild_only:
        population.cautions.append(TAKEN_AS_WILD)
    return Record(population.years[known], wild[known], counts.step), population.cautions


def generation(counts: Counts) -> int:
    mean_age = sum(age * share for age, share in counts.ages.items())
    return int(mean_age + 0.5) or USUAL_GENERATION


def own_qet(counts: Counts) -> float | None:
    qet = counts.population.column("qet")
    return None if np.isnan(qet).all() else float(np.nanmax(qet))
