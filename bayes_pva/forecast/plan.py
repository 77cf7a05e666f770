"""Where a series' forecast starts and what future it meets, before any fit is needed."""

from dataclasses import dataclass, field

import numpy as np

from bayes_pva.broods.annual import MOST_HATCHERY, Floats, nearby, ratio
from bayes_pva.broods.series import Series
from bayes_pva.forecast import outlooks, rates
from bayes_pva.forecast.inputs import Future, Start
from bayes_pva.settings.spec import Forecasting, Outlook
from bayes_pva.support.notices import COVARIATE_FUTURE, Notice

DEFAULT_QET = 50.0
SOURCES = {
    "resample": "are resampled from the fitted years",
    "ar1": "follow an AR(1) process fitted to its past",
    "trend": "follow a straight trend, with resampled departures",
    "cycle": "follow a sine wave, with resampled departures",
    "mean": "stay at the mean of the fitted years",
    "series": "are those that were given",
}
_MOSTLY, _FEW = 0.5, 0.05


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
        self._harvest, self._hatchery = self._harvest_rates(), self._hatchery_fractions()
        self._broodstock = self._broodstock_rate()
        self.brood_years = series.years[-1] + np.arange(1 - max(series.ages), settings.years + 1)
        self.courses = {name: self._course(name) for name in series.covariates}

    def _course(self, name: str) -> outlooks.Course:
        outlook = self.settings.covariates.get(name, Outlook())
        course = outlooks.course(name, self.series, outlook, self.brood_years)
        message = f"Future values of {name} {SOURCES[outlook.source]} (forecast.covariates)."
        self._note(message, course.about, COVARIATE_FUTURE)
        if course.beyond > 1:
            self.cautions.append(f"its future {name} goes far outside the fitted range")
        return course

    def _start(self) -> Start:
        series, oldest = self.series, max(self.series.ages)
        needed = max(oldest, self.window)
        years = series.years[-1] + np.arange(1 - needed, 1)
        padding = np.full(needed, np.nan)
        wild, hatchery = (np.r_[padding, v] for v in (series.wild_by_year, series.hatchery_by_year))
        unknown = np.isnan(wild + hatchery)[-needed:]
        wild, hatchery = (nearby(counts, last=needed) for counts in (wild, hatchery))
        unknown &= not series.shares_by_year.size  # A state-space fit starts from its states.
        for year, count in zip(years[unknown], wild[unknown], strict=True):
            message = "The forecast starts from a missing count, set to the mean of the nearest 3."
            self.notices.append(
                Notice(message, series.population, int(year), detail=f"{count:.4g}")
            )
        if wild[-self.window :].mean() < self.qet:
            self.cautions.append("its last counts are already below the QET")
        recent = wild[needed + 1 - self.window :]

        # A zero count is as uncertain here as in the fit: left at 0, that line could never return.
        none = (wild + hatchery == 0) & (series.zero_value > 0)
        for year in years[-oldest:][none[-oldest:]]:
            message = "The forecast starts from a zero count, replaced as in the fit (data.zeros)."
            self.notices.append(Notice(message, series.population, int(year)))
        wild, recruits = np.where(none, series.zero_value, wild), np.full(needed, np.nan)
        fitted, returned = np.isin(years, series.brood_years), series.brood_years >= years[0]
        wild[fitted], recruits[fitted] = series.wild[returned], series.recruits[returned]
        lead_in = (series.scaled(values[-oldest:]) for values in (wild, hatchery, recruits))
        return Start(*lead_in, recent_wild=series.scaled(recent))  # type: ignore[misc]

    def future(self) -> Future:
        series, settings = self.series, self.settings
        rule = settings.harvest_rate if isinstance(settings.harvest_rate, dict) else {}
        unit = {"fish": 1.0, "qet": self.qet, "mean_recruits": series.scale}[settings.rule_unit]
        fractions = np.minimum(rates.table(self._hatchery), MOST_HATCHERY)
        return Future(
            shares=np.array(list(series.ages.values())),
            escapement=(1 - rates.table(self._harvest)) * (1 - self._broodstock),
            hatchery_per_wild=fractions / (1 - fractions),
            rule_runs=series.scaled(np.array(list(rule), float) * unit),
            rule_rates=np.array(list(rule.values()), float),
            productivity=np.float64(settings.productivity),
            capacity=np.float64(settings.capacity),
            qet=series.scaled(self.qet),
            failure=series.scaled(self.qet * settings.reproductive_failure),
            survival=np.float64(settings.survival),
        )

    def _broodstock_rate(self) -> float:
        taken = self._recent(self.series.broodstock_rates)
        if not taken.any():
            return 0.0
        self._note("Broodstock take goes on at its recent mean rate.", f"{taken.mean():.2f}")
        return float(taken.mean())

    def _harvest_rates(self) -> Floats:
        series, setting = self.series, self.settings.harvest_rate
        if setting == "recent":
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

    def _hatchery_fractions(self) -> Floats:
        setting = self.settings.hatchery_fraction
        drawn = setting == "recent"
        known = self.series.hatchery_fractions
        fractions = self._drawn(known, "hatchery fractions") if drawn else np.array([setting])
        if fractions.max() > MOST_HATCHERY or (drawn and fractions.std() > 0.2):
            self._note(f"Hatchery fractions in the forecast are capped at {MOST_HATCHERY}.")
        if fractions.mean() > _MOSTLY:
            self.cautions.append("most spawners in its forecast are hatchery fish")
        fitted = ratio(self.series.hatchery, self.series.wild + self.series.hatchery)
        if fractions.mean() > np.nanmax(fitted, initial=0) + _FEW:
            self.cautions.append(
                "its forecast has more hatchery fish than any fitted brood, so their worth (Ψ) "
                "is largely assumed"
            )
        return fractions

    def _drawn(self, known: Floats, what: str) -> Floats:
        values = self._recent(known) if len(known) else np.zeros(1)
        if rates.too_spread(values):
            self._note(f"Recent {what} are too spread for a beta, so they are resampled.")
        return values

    def _recent(self, values: Floats) -> Floats:
        return values[-self.settings.recent_years :]

    def _note(self, message: str, detail: str = "", kind: str = "") -> None:
        self.notices.append(Notice(message, self.series.population, detail=detail, kind=kind))
