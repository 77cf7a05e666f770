"""A population's future harvest: recent rates, a rate that follows the run, or a rule."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.errors import InputError
from bayes_pva.forecast.engine.inputs import Bands, Cells, Fishery, FollowsRun, Slopes
from bayes_pva.forecast.futures import rates
from bayes_pva.forecast.futures.remarks import Remarks
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.harvest import Matrix, Rule, as_rule

UNCONFIRMED = "its harvest rule has rates that are unconfirmed"


class Harvest:
    def __init__(self, series: Series, settings: Forecasting, qet: float, remarks: Remarks) -> None:
        self._series, self._settings, self._remarks = series, settings, remarks
        setting = settings.harvest_rate
        self.forecast_sd = log_sd(settings.forecast_error) if settings.has_rule else None
        self.effort_sd = None
        self._recent = series.rates.harvest[-settings.recent_years :]
        if isinstance(setting, str):
            self._fishery = self._from_data()
        else:
            self.effort_sd = log_sd(settings.implementation_error)
            self._fishery = self._given(as_rule(setting), qet)
        if settings.forecast_error and self.forecast_sd is None:
            remarks.note("With no harvest rule, forecast.forecast_error has no effect.")
        if settings.implementation_error and self.effort_sd is None:
            remarks.note(
                "Rates from the data have their own scatter, so forecast.implementation_error has "
                "no effect on them."
            )

    @cached_property
    def fishery(self) -> Fishery:
        # The table of recent rates is made late, since it needs SciPy and `check` does not.
        return self._fishery or Fishery(1 - rates.table(self._recent))

    def _from_data(self) -> Fishery | None:
        """None if the rates are to vary as the recent ones did."""
        series, remarks, recent = self._series, self._remarks, self._recent
        if (line := self._following()) is not None:
            remarks.assume("harvest_rate", recent.mean(), "follows_run")
            return Fishery(np.ones(1), line)
        if not len(recent):
            remarks.note(
                "No harvest rate is known, so the forecast has none (forecast.harvest_rate)."
            )
            remarks.cautions.append("its forecast has no harvest, since none was given")
        if rates.too_spread(recent):
            remarks.note("Recent harvest rates are too spread for a beta, so they are resampled.")
        mean = recent.mean() if len(recent) else 0.0
        remarks.assume(
            "harvest_rate", mean, "recent", len(recent) and not series.rates.net_of_harvest
        )
        return None

    def _following(self) -> FollowsRun | None:
        series, settings = self._series, self._settings
        if settings.harvest_rate != "follows_run" or not series.rates.harvest.any():
            return None
        found = None
        if len(series.rates.runs):
            runs = series.rates.runs / series.scale
            found = rates.following(series.rates.harvest, runs, settings.recent_years)
        if found is None:
            self._remarks.note(
                f"A harvest that follows the run needs {rates.FEWEST_FOLLOWED} years with a rate "
                "and a run, so the recent rates are used (forecast.harvest_rate)."
            )
        return found

    def _given(self, rule: Rule | Matrix, qet: float) -> Fishery:
        series, settings, remarks = self._series, self._settings, self._remarks
        if series.rates.net_of_harvest:
            remarks.cautions.append(
                "its data have no harvest, so past fishing cannot be taken away"
                if settings.harvest_rate == 0
                else "its data have no harvest, so this rate comes on top of past fishing"
            )
        if isinstance(rate := settings.harvest_rate, int | float):
            remarks.assume("harvest_rate", rate, rate)
            if self.effort_sd is None and not settings.fished_together:
                return Fishery(1 - rates.table(np.array([rate])))
        elif rule.confirmed:
            remarks.state("harvest_rate", "a matrix" if isinstance(rule, Matrix) else "a rule")
        else:
            remarks.state("harvest_rate", "unconfirmed rates", "guess")
            remarks.cautions.append(UNCONFIRMED)
        if settings.fished_together:
            return Fishery(np.ones(1))
        size = unit(settings, series.population, [series], [qet])
        return Fishery(np.ones(1), rule=arrays(rule, size, series.scale))


def log_sd(cv: float) -> float | None:
    return math.sqrt(math.log1p(cv**2)) if cv else None


def unit(
    settings: Forecasting, name: str, members: Sequence[Series], qets: Sequence[float]
) -> float:
    """The fish in one of a rule's units, for a population or for the sum of several."""
    rule = settings.harvest_rate
    measure = (rule.full_seeding if isinstance(rule, Matrix) else None) or settings.rule_unit
    if isinstance(measure, str):
        scale = sum(one.scale for one in members)
        return {"fish": 1.0, "qet": sum(qets), "mean_recruits": scale}[measure]
    if not isinstance(measure, dict):
        return measure
    if name in measure:
        return measure[name]
    # A stratum's figure serves only for the stratum as a whole, never for one of its members.
    whole = settings.harvest_group is not None and settings.harvest_group.by == "total"
    keys = dict.fromkeys(
        one.stratum if whole and one.stratum in measure else one.population for one in members
    )
    if missing := [key for key in keys if key not in measure]:
        raise InputError(f"The matrix's full_seeding has no number for {', '.join(missing)}.")
    return sum(measure[key] for key in keys)


def arrays(rule: Rule | Matrix, size: float = 1.0, scale: float = 1.0) -> Bands | Cells:
    """For runs in units of `scale` fish, from a rule in units of `size` fish."""
    if isinstance(rule, Matrix):
        luck = np.log(np.array(rule.survival) / rule.typical_survival)
        return Cells(np.array(rule.spawners) * size / scale, luck, np.array(rule.rates))
    starts, levels, slopes = [], [], []
    for band, end in zip(rule.bands, rule.ends(), strict=True):
        starts.append(least := band.at_least * size / scale)
        if band.escapement is not None:
            goal, cap = band.escapement * size / scale, 1.0 if band.cap is None else band.cap
            levels.append(1.0)
            slopes.append(Slopes(0.0, goal, band.floor, cap))
        else:
            first, last = np.broadcast_to(np.array(band.rate), 2)
            slope = (last - first) / (end * size / scale - least)
            levels.append(first - slope * least)
            slopes.append(Slopes(slope, 0.0, min(first, last), max(first, last)))
    each = Slopes(*np.array(slopes).T)
    steps = not (each.slope.any() or each.goal.any())
    return Bands(np.array(starts), np.array(levels), None if steps else each)
