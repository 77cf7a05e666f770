"""A series' wild counts, made ready for the count-based forecast."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_pva.broods.annual import UnusableError, nearby
from bayes_pva.broods.counts import Counts
from bayes_pva.broods.periods import starts_early
from bayes_pva.forecast.count_based import Threshold
from bayes_pva.forecast.plan import ALREADY_BELOW, DEFAULT_QET, is_quasi_extinct
from bayes_pva.risk.record import generation, of_counts, own_qet
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.spec import Model
from bayes_pva.studies.status import walk
from bayes_pva.support.arrays import Array

FEWEST_COUNTS, FEWEST_ABOVE_ZERO = 8, 3
_FEW_COUNTS, _RECENT_YEARS = 15, 10


@dataclass(frozen=True, eq=False)
class WildCounts:
    counts: Counts
    years: Array
    wild: Array
    """With `years`: only those that are known."""
    posterior: walk.Posterior
    unshrunk: walk.Posterior
    """Under the wide priors, which leave the trend as the counts show it."""
    cautions: tuple[str, ...]
    priors: walk.Priors
    limit: float
    """What a zero is taken to be under."""

    @property
    def generation(self) -> int:
        return generation(self.counts)

    def threshold(self, settings: Forecasting) -> Threshold:
        qet = (own_qet(self.counts) or DEFAULT_QET) if settings.qet == "data" else settings.qet
        window = self.generation if settings.window == "auto" else settings.window
        return Threshold(qet, window, settings.quasi_extinction, self.last(window)[1:])

    def lift(self, window: int) -> float:
        runs = max(window // self.counts.step, 1)
        return walk.lift(self.wild, self.limit, runs) if self.priors.lifted else 0.0

    def last(self, years: int) -> Array:
        """The last counts, year by year. A gap takes the mean of the nearest, as in `assess`."""
        span = np.arange(min(self.years[0], self.years[-1] - years + 1), self.years[-1] + 1)
        values = np.full(len(span), np.nan)
        values[self.years - span[0]] = self.wild
        return (nearby(values) * ((span - span[-1]) % self.counts.step == 0))[-years:]


def prepare(counts: Counts, model: Model, last_year: int) -> WildCounts:
    """Raises UnusableError, with the reason, if it can have no figure."""
    population = counts.population
    record, cautions = of_counts(counts, model.data)
    years, wild = record.years, record.wild
    if len(wild) < FEWEST_COUNTS:
        raise UnusableError(f"it has too few counts ({len(wild)}); {FEWEST_COUNTS} are needed")
    if (wild > 0).sum() < FEWEST_ABOVE_ZERO:
        raise UnusableError(
            f"it has wild fish in {(wild > 0).sum()} of its {len(wild)} counts; "
            f"{FEWEST_ABOVE_ZERO} are needed"
        )
    limit = walk.zero_limit(wild) if model.data.zero_value == "auto" else model.data.zero_value
    population.note(
        np.isin(population.years, years[wild == 0]),
        "The count-based forecast takes a year with no wild fish as under a limit "
        "(data.zero_value).",
        np.full(len(population.years), limit),
    )
    if model.data.zeros == "error":
        zero = np.isin(population.years, years[wild == 0])
        population.reject(zero, "there are no wild spawners", "data.zeros")
    cvs = population.column("cv")[years - population.years[0]]
    priors, unshrunk = walk.priors_of(model), walk.fit(years, wild, limit, walk.WIDE, cvs)
    posterior = unshrunk if priors is walk.WIDE else walk.fit(years, wild, limit, priors, cvs)
    found = WildCounts(counts, years, wild, posterior, unshrunk, (), priors, limit)
    return replace(found, cautions=(*cautions, *_cautions(found, model.forecast, last_year)))


def _cautions(series: WildCounts, settings: Forecasting, last_year: int) -> list[str]:
    counts, threshold, found = series.counts, series.threshold(settings), []
    log, name = counts.population.log, counts.population.name
    if settings.qet == "data" and own_qet(counts) is None:
        log.note(f"No QET is given, so it is {DEFAULT_QET:g} (--qet, or a qet column).", name)
        found.append(f"its QET of {DEFAULT_QET:g} is assumed")
    if counts.ages_assumed:
        message = f"No ages are given, so a generation is {series.generation} years (data.ages)."
        log.note(message, name)
    if len(series.wild) < _FEW_COUNTS:
        found.append(f"it rests on fewer than {_FEW_COUNTS} counts")
    if series.years[-1] + counts.step <= last_year:
        found.append(starts_early(series.years[-1]))
    own_years = -(-threshold.window // counts.step)
    if is_quasi_extinct(series.last(threshold.window), own_years, threshold.qet, settings):
        found.append(ALREADY_BELOW)
    recent = counts.fraction_wild[~np.isnan(counts.fraction_wild)][-_RECENT_YEARS:]
    if len(recent) and recent.mean() < 0.5:
        found.append("most recent spawners are hatchery fish, whose offspring prop up its counts")
    return found
