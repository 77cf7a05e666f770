"""Where a series' forecast starts and what future it meets, before any fit is needed."""

from dataclasses import dataclass, field

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.broods.annual import MOST_HATCHERY, Floats, nearby, ratio
from bayes_pva.broods.series import Series
from bayes_pva.curves import Array
from bayes_pva.forecast import returns
from bayes_pva.forecast.engine.inputs import FollowsRun, Future, Start
from bayes_pva.forecast.futures import covariate_forecasts, rates
from bayes_pva.settings.forecasting import CovariateFuture, Forecasting
from bayes_pva.support.assumptions import Assumption, Source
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
_MOSTLY, _FEW = 0.5, 0.05


def is_quasi_extinct(wild: Floats, own_years: int, qet: float, settings: Forecasting) -> bool:
    """Whether one window of counts meets the rule for quasi-extinction."""
    if settings.quasi_extinction == "each_year":
        return bool(wild.max() <= qet)
    return bool(wild.sum() / own_years < qet)


def _plain(value: float | str) -> str:
    return value if isinstance(value, str) else f"{round(float(value), 4):.12g}"


@dataclass(eq=False)
class Plan:
    series: Series
    settings: Forecasting
    notices: list[Notice] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        series, settings = self.series, self.settings
        self.window = series.generation if settings.window == "auto" else settings.window
        self.qet = (series.qet or DEFAULT_QET) if settings.qet == "data" else settings.qet
        if settings.qet == "data" and series.qet is None:
            self._note(f"No QET is given, so it is {DEFAULT_QET:g} (--qet, or a qet column).")
            self.cautions.append(f"its QET of {DEFAULT_QET:g} is assumed")
        self.start = self._start()
        if len(series.ages) > 1 and len(returns.brood_shares(series)) < returns.FEWEST_BROODS:
            self._note(
                "Too few broods are known by age, so the forecast keeps the ages fixed and cannot "
                "use the returns of unfinished broods.",
                kind=FORECAST_START,
            )
        self._follows_run = self._fishery()
        self._harvest, self._hatchery = self._harvest_rates(), self._hatchery_per_wild()
        self._broodstock = self._broodstock_rate()
        self.brood_years = series.years[-1] + np.arange(1 - max(series.ages), settings.years + 1)
        self.covariate_forecasts = {
            name: self._forecast_covariate(name) for name in series.covariates
        }

    @property
    def assumptions(self) -> list[Assumption]:
        """The numbers that this forecast rests on. One that varies is given as its mean."""
        series, settings = self.series, self.settings

        def source(setting: object, known: object) -> Source:
            if not isinstance(setting, str):
                return "setting"
            return "data" if known else "default"

        rate, fish = settings.harvest_rate, settings.hatchery_spawners
        harvest: float | str = float(rates.table(self._harvest).mean())
        if self._follows_run is not None:
            harvest = float(self._recent(series.harvest_rates).mean())
        elif isinstance(rate, dict):
            harvest = "a rule"
        ratio = self._hatchery.mean()
        hatchery = source(settings.hatchery_fraction, len(series.hatchery_fractions))
        found = [
            ("harvest_rate", harvest, source(rate, len(series.harvest_rates))),
            ("hatchery_fraction", ratio / (1 + ratio), hatchery)
            if isinstance(fish, str)
            else ("hatchery_spawners", fish, "setting"),
            (
                "broodstock_rate",
                self._broodstock,
                source(settings.broodstock_rate, self._broodstock),
            ),
            ("qet", self.qet, source(settings.qet, series.qet)),
            ("window", self.window, source(settings.window, True)),
        ]
        return [
            Assumption(subject, _plain(value), origin, series.population)
            for subject, value, origin in found
        ]

    def _forecast_covariate(self, name: str) -> covariate_forecasts.CovariateForecast:
        future = self.settings.covariates.get(name, CovariateFuture())
        forecast = covariate_forecasts.of_covariate(name, self.series, future, self.brood_years)
        message = f"Future values of {name} {SOURCES[future.source]} (forecast.covariates)."
        self._note(message, forecast.about, COVARIATE_FUTURE)
        if forecast.beyond > 1:
            self.cautions.append(f"its future {name} goes far outside the fitted range")
        return forecast

    def _start(self) -> Start:
        series, oldest = self.series, max(self.series.ages)
        needed = max(oldest, self.window)
        years = series.years[-1] + np.arange(1 - needed, 1)
        padding = np.full(needed, np.nan)
        wild, hatchery = (np.r_[padding, v] for v in (series.wild_by_year, series.hatchery_by_year))
        has_fish = series.has_fish(series.years[-1] + np.arange(1 - len(wild), 1))
        wild[~has_fish] = hatchery[~has_fish] = np.nan
        has_fish = has_fish[-needed:]
        unknown = np.isnan(wild + hatchery)[-needed:] & has_fish
        wild, hatchery = (nearby(counts, last=needed) * has_fish for counts in (wild, hatchery))
        unknown &= not series.shares_by_year.size  # A state-space fit starts from its states.
        for year, count in zip(years[unknown], wild[unknown], strict=True):
            message = "The forecast starts from a missing count, set to the mean of the nearest 3."
            self._note(message, f"{count:.4g}", FORECAST_START, int(year))
        own_years = max(self._own_years(years[-1:])[0], 1)
        if is_quasi_extinct(wild[-self.window :], own_years, self.qet, self.settings):
            self.cautions.append(ALREADY_BELOW)
        recent = wild[needed + 1 - self.window :]

        # A zero count is as uncertain here as in the fit: left at 0, that line could never return.
        none = (wild + hatchery == 0) & has_fish & (series.zero_value > 0)
        for year in years[-oldest:][none[-oldest:]]:
            message = "The forecast starts from a zero count, replaced as in the fit (data.zeros)."
            if series.below_limit:
                message = "The forecast starts from half the limit of detection (data.zeros)."
            self._note(message, kind=FORECAST_START, year=int(year))
        wild = np.where(none, series.zero_value, wild)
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

    def future(self) -> Future:
        series, settings = self.series, self.settings
        rule = settings.harvest_rate if isinstance(settings.harvest_rate, dict) else {}
        unit = {"fish": 1.0, "qet": self.qet, "mean_recruits": series.scale}[settings.rule_unit]
        years = series.years[-1] + np.arange(1, settings.years + 1)
        fixed, own_years = settings.hatchery_spawners, self._own_years(years)
        return Future(
            shares=returns.share_table(series),
            escapement=(1 - rates.table(self._harvest)) * (1 - self._broodstock),
            hatchery_per_wild=self._hatchery,
            rule_runs=series.scaled(np.array(list(rule), float) * unit),
            rule_rates=np.array(list(rule.values()), float),
            productivity=np.float64(settings.productivity),
            capacity=np.float64(settings.capacity),
            qet=series.scaled(self.qet),
            failure=series.scaled(self.qet * settings.reproductive_failure),
            survival=np.float64(settings.survival),
            follows_run=self._follows_run,
            hatchery_fish=(
                None
                if isinstance(fixed, str)
                else series.scaled(np.where(series.has_fish(years), fixed, 0.0))
            ),
            years_in_mean=None if (own_years == self.window).all() else own_years,
        )

    def _broodstock_rate(self) -> float:
        setting, taken = self.settings.broodstock_rate, self._recent(self.series.broodstock_rates)
        if not isinstance(setting, str):
            return setting
        if not taken.any():
            return 0.0
        closed = 0 in (self.settings.hatchery_fraction, self.settings.hatchery_spawners)
        if closed and setting == "auto":
            self._note("With no hatchery fish, no broodstock is taken (forecast.broodstock_rate).")
            return 0.0
        message = "Broodstock take goes on at its recent mean rate (forecast.broodstock_rate)."
        self._note(message, f"{taken.mean():.2f}")
        return float(taken.mean())

    def _fishery(self) -> FollowsRun | None:
        series, settings = self.series, self.settings
        if settings.harvest_rate != "follows_run" or not series.harvest_rates.any():
            return None
        found = None
        if len(series.runs):
            runs = series.runs / series.scale
            found = rates.following(series.harvest_rates, runs, settings.recent_years)
        if found is None:
            self._note(
                f"A harvest that follows the run needs {rates.FEWEST_FOLLOWED} years with a rate "
                "and a run, so the recent rates are used (forecast.harvest_rate)."
            )
        return found

    def _harvest_rates(self) -> Floats:
        series, setting = self.series, self.settings.harvest_rate
        if self._follows_run is not None:
            return np.zeros(1)
        if isinstance(setting, str):
            if not len(series.harvest_rates):
                self._note(
                    "No harvest rate is known, so the forecast has none (forecast.harvest_rate)."
                )
                self.cautions.append("its forecast has no harvest, since none was given")
            return self._drawn(series.harvest_rates, "harvest rates")
        if series.net_of_harvest and setting != 0:
            self.cautions.append(
                "its data have no harvest, so this rate comes on top of past fishing"
            )
        elif series.net_of_harvest:
            self.cautions.append("its data have no harvest, so past fishing cannot be taken away")
        return np.array([0.0 if isinstance(setting, dict) else setting])

    def _hatchery_per_wild(self) -> Floats:
        series, settings = self.series, self.settings
        if not isinstance(settings.hatchery_spawners, str):
            fish, wild = settings.hatchery_spawners, np.nanmean(self._recent(series.wild_by_year))
            self._caution_on_hatchery(fish / (fish + wild) if fish else 0.0)
            return np.zeros(1)
        if settings.hatchery_fraction == "recent" and settings.hatchery_draws == "ratios":
            recent = self._recent(series.hatchery_fractions), self._recent(series.spawner_totals)
            ratios = rates.hatchery_per_wild(*recent)
            share = ratios.mean() / (1 + ratios.mean())
            capped = bool(share >= MOST_HATCHERY - 1e-9)
        else:
            drawn = settings.hatchery_fraction == "recent"
            given = np.array([settings.hatchery_fraction])
            values = (
                self._drawn(series.hatchery_fractions, "hatchery fractions") if drawn else given
            )
            fractions = np.minimum(rates.table(values), MOST_HATCHERY)
            ratios, share = fractions / (1 - fractions), values.mean()
            capped = bool(values.max() > MOST_HATCHERY or (drawn and values.std() > 0.2))
        if capped:
            self._note(f"Hatchery fractions in the forecast are capped at {MOST_HATCHERY}.")
        self._caution_on_hatchery(share)
        return ratios

    def _caution_on_hatchery(self, share: float) -> None:
        if share > _MOSTLY:
            self.cautions.append("most spawners in its forecast are hatchery fish")
        fitted = ratio(self.series.hatchery, self.series.wild + self.series.hatchery)
        if share > np.nanmax(fitted, initial=0) + _FEW:
            self.cautions.append(
                "its forecast has more hatchery fish than any fitted brood, so their worth (Ψ) "
                "is largely assumed"
            )

    def _drawn(self, known: Floats, what: str) -> Floats:
        values = self._recent(known) if len(known) else np.zeros(1)
        if rates.too_spread(values):
            self._note(f"Recent {what} are too spread for a beta, so they are resampled.")
        return values

    def _recent(self, values: Floats) -> Floats:
        return values[-self.settings.recent_years :]

    def _note(
        self, message: str, detail: str = "", kind: str = "", year: int | None = None
    ) -> None:
        self.notices.append(Notice(message, self.series.population, year, detail=detail, kind=kind))
