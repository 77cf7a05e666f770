"""Where a series' forecast starts and what future it meets, before any fit is needed."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.broods.annual import nearby
from bayes_pva.broods.series import Series
from bayes_pva.forecast import returns
from bayes_pva.forecast.engine.inputs import EarlierFishery, EarlierHatchery, Future, Start
from bayes_pva.forecast.engine.job import single
from bayes_pva.forecast.engine.noise import TABLE
from bayes_pva.forecast.futures import covariate_forecasts, fitness, phasing, trend
from bayes_pva.forecast.futures.harvest import Harvest
from bayes_pva.forecast.futures.hatchery import Hatchery
from bayes_pva.forecast.futures.remarks import Remarks
from bayes_pva.settings.forecasting import CovariateFuture, Forecasting
from bayes_pva.support.arrays import Array, Floats
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import COVARIATE_FUTURE, FORECAST_START, Notice

DEFAULT_QET = 50.0
SOURCES = {
    "resample": "are resampled from the fitted years",
    "ar1": "follow an AR(1) process fitted to its past",
    "trend": "follow a straight trend, with resampled departures",
    "cycle": "follow a sine wave, with resampled departures",
    "mean": "stay at the mean of the fitted years",
    "series": "are those that were given",
}
ALREADY_BELOW = "its last counts are already below the QET"
ONLY_IN_FORECASTS = (
    "forecast.harvest_group cannot be used here, where populations are forecast one at a time. "
    "Leave it out, and give it to 'bayes-pva forecast' or 'bayes-pva options' afterwards."
)
# What the plan is the same under. They bear only on the fits' part in a forecast.
_OF_THE_FITS = ("drift", "errors", "trajectories")


def is_quasi_extinct(wild: Floats, own_years: int, qet: float, settings: Forecasting) -> bool:
    """Whether one window of counts meets the rule for quasi-extinction."""
    if settings.quasi_extinction == "each_year":
        return bool(wild.max() <= qet)
    return bool(wild.sum() / own_years < qet)


class Plan:
    """`today` is what holds until a change is phased in; by default, the recent years.

    A group's rule passes over the first `lead` years, which its other members have already counted.
    """

    def __init__(
        self, series: Series, settings: Forecasting, today: Forecasting | None = None, lead: int = 0
    ) -> None:
        self.series, self.settings, self.today, self._lead = series, settings, today, lead
        self._remarks = remarks = Remarks(series.population)
        self.notices, self.cautions = remarks.notices, remarks.cautions
        self.window = series.generation if settings.window == "auto" else settings.window
        self.qet = (series.qet or DEFAULT_QET) if settings.qet == "data" else settings.qet
        if settings.qet == "data" and series.qet is None:
            remarks.note(f"No QET is given, so it is {DEFAULT_QET:g} (--qet, or a qet column).")
            self.cautions.append(f"its QET of {DEFAULT_QET:g} is assumed")
        self.start = self._start()
        if len(series.ages) > 1 and len(returns.brood_shares(series)) < returns.FEWEST_BROODS:
            remarks.note(
                "Too few broods are known by age, so the forecast keeps the ages fixed and cannot "
                "use the returns of unfinished broods.",
                kind=FORECAST_START,
            )
        self.harvest = Harvest(series, settings, self.qet, remarks)
        self.hatchery = Hatchery(series, settings, remarks)
        remarks.assume("qet", self.qet, settings.qet, series.qet)
        remarks.assume("window", self.window, settings.window)
        self.years = series.years[-1] + np.arange(1, settings.years + lead + 1)
        self._before = phasing.before(settings, today)
        self._left = phasing.left(series, settings, self._before, self.years, remarks)
        self._trend = trend.by_year(settings.survival_trend, self.years, remarks)
        fitness.remark(series, settings, remarks)
        self.brood_years = np.arange(series.years[-1] + 1 - max(series.ages), self.years[-1] + 1)
        self.covariate_forecasts = {
            name: self._forecast_covariate(name) for name in series.covariates
        }

    def under(self, settings: Forecasting) -> "Plan":
        """The plan for other settings. This one's work is reused wherever it can be."""
        own = {name: getattr(self.settings, name) for name in _OF_THE_FITS}
        if settings.model_copy(update=own) != self.settings:
            return Plan(self.series, settings, self.today, self._lead)
        same = copy.copy(self)
        same.settings, same.engine_future = settings, self.engine_future
        return same

    @property
    def assumptions(self) -> list[Assumption]:
        """The numbers that this forecast rests on. One that varies is given as its mean."""
        period = "" if self.series.period == "all" else f" ({self.series.period})"
        return [replace(one, subject=one.subject + period) for one in self._remarks.assumptions]

    def add_remarks(self, notices: list[Notice], assumptions: list[Assumption]) -> None:
        """Those that come of the company it keeps."""
        stated = self._remarks.assumptions
        self.notices += [one for one in notices if one not in self.notices]
        stated += [one for one in assumptions if one not in stated]

    @property
    def escapement(self) -> float:
        """The mean share of a run that spawns, where there is no rule."""
        return float(self.harvest.fishery.escapement.mean() * (1 - self.hatchery.broodstock))

    def future(self) -> Future:
        series, settings, harvest, hatchery = (
            self.series,
            self.settings,
            self.harvest,
            self.hatchery,
        )
        own_years = self._own_years(self.years)
        own_years[settings.years :] = 0  # These years are run only for the rest of its group.
        earlier_hatchery, before = None, hatchery
        if "hatchery" in self._left:
            before = Hatchery(series, self._before, Remarks(series.population))
            earlier_hatchery = EarlierHatchery(self._left["hatchery"], before.per_wild)
        fish = None
        if before.fish is not None or hatchery.fish is not None:
            each_year = self._phased("hatchery", before.fish or 0.0, hatchery.fish or 0.0)
            fish = series.scaled(each_year * series.has_fish(self.years))
        genetics = None
        if settings.fitness is not None:
            pnob = self._phased("hatchery", *map(fitness.pnob, (self._before, settings)))
            reared = self._phased("hatchery", before.has_fish, hatchery.has_fish)
            reared += np.nansum(series.yearly.hatchery)
            every = np.ones(len(self.years))
            genetics = fitness.genetics(settings.fitness, pnob * every, reared * every > 0)
        return Future(
            shares=returns.share_table(series),
            **harvest.fishery._asdict(),
            hatchery_per_wild=hatchery.per_wild,
            productivity=self._multiplier("productivity"),
            capacity=self._multiplier("capacity"),
            qet=series.scaled(self.qet),
            failure=series.scaled(self.qet * settings.reproductive_failure),
            survival=self._multiplier("survival") * self._trend.survival,
            hatchery_fish=fish,
            years_in_mean=None if (own_years == self.window).all() else own_years,
            broodstock=self._phased("hatchery", before.broodstock, hatchery.broodstock),
            forecast_sd=harvest.forecast_sd,
            effort_sd=harvest.effort_sd,
            trend_sd=self._trend.sd,
            genetics=genetics,
            earlier_fishery=self._earlier_fishery(),
            earlier_hatchery=earlier_hatchery,
        )

    @cached_property
    def engine_future(self) -> Future:
        """With tables of one length, since the engine is compiled afresh for each mix of them."""
        future = self.future()
        tables = future.escapement, future.hatchery_per_wild
        if len(future.shares) > 1 or max(map(len, tables)) > 1:
            escapement, hatchery = (np.broadcast_to(table, TABLE) for table in tables)
            future = future._replace(escapement=escapement, hatchery_per_wild=hatchery)
        found: Future = single(future)
        return found

    def _earlier_fishery(self) -> EarlierFishery | None:
        left = self._left.get("harvest")
        if self._lead and self.settings.fished_together:
            left = np.maximum(np.arange(len(self.years)) < self._lead, 0 if left is None else left)
        if left is None:
            return None
        settings = phasing.without_group(self._before, self.today)
        before = Harvest(self.series, settings, self.qet, Remarks(self.series.population))
        return EarlierFishery(left, before.fishery)

    def _multiplier(self, name: str) -> Array:
        return self._phased(name, getattr(self._before, name), getattr(self.settings, name))

    def _phased(self, change: str, before: float, after: float) -> Array:
        return np.float64(after) + self._left.get(change, 0) * (before - after)

    def _forecast_covariate(self, name: str) -> covariate_forecasts.CovariateForecast:
        future = self.settings.covariates.get(name, CovariateFuture())
        forecast = covariate_forecasts.of_covariate(name, self.series, future, self.brood_years)
        message = f"Future values of {name} {SOURCES[future.source]} (forecast.covariates)."
        self._remarks.note(message, forecast.about, COVARIATE_FUTURE)
        if forecast.beyond > 1:
            self.cautions.append(f"its future {name} goes far outside the fitted range")
        return forecast

    def _start(self) -> Start:
        series, oldest = self.series, max(self.series.ages)
        needed = max(oldest, self.window)
        years = series.years[-1] + np.arange(1 - needed, 1)
        padding = np.full(needed, np.nan)
        wild, hatchery = (np.r_[padding, v] for v in (series.yearly.wild, series.yearly.hatchery))
        has_fish = series.has_fish(series.years[-1] + np.arange(1 - len(wild), 1))
        wild[~has_fish] = hatchery[~has_fish] = np.nan
        has_fish = has_fish[-needed:]
        unknown = np.isnan(wild + hatchery)[-needed:] & has_fish
        wild, hatchery = (nearby(counts, last=needed) * has_fish for counts in (wild, hatchery))
        unknown &= not series.yearly.shares.size  # A state-space fit starts from its states.
        for year, count in zip(years[unknown], wild[unknown], strict=True):
            message = "The forecast starts from a missing count, set to the mean of the nearest 3."
            self._remarks.note(message, f"{count:.4g}", FORECAST_START, int(year))
        own_years = max(self._own_years(years[-1:])[0], 1)
        if is_quasi_extinct(wild[-self.window :], own_years, self.qet, self.settings):
            self.cautions.append(ALREADY_BELOW)
        recent = wild[needed + 1 - self.window :]

        # A zero count is as uncertain here as in the fit: left at 0, that line could never return.
        none = (wild + hatchery == 0) & has_fish & (series.zeros.stand_in > 0)
        for year in years[-oldest:][none[-oldest:]]:
            message = "The forecast starts from a zero count, replaced as in the fit (data.zeros)."
            if series.zeros.below_limit:
                message = "The forecast starts from half the limit of detection (data.zeros)."
            self._remarks.note(message, kind=FORECAST_START, year=int(year))
        wild = np.where(none, series.zeros.stand_in, wild)
        wild[np.isin(years, series.brood_years)] = series.wild[series.brood_years >= years[0]]
        return Start(*map(series.scaled, (wild[-oldest:], hatchery[-oldest:], recent)))

    def _own_years(self, ends: Array) -> Array:
        """How many years count toward the running mean that ends in each of these.

        The empty years of pink salmon belong to another population. A lost line of any other
        species is part of this one, and counts as no fish.
        """
        if not lines.alternates(self.series.ages):
            return np.full(len(ends), self.window)
        return self.series.has_fish(ends[:, None] - np.arange(self.window)).sum(axis=1)
