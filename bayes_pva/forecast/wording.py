"""A forecast's settings in words, for reports."""

from bayes_pva.forecast.futures.rates import FOLLOWED_YEARS
from bayes_pva.forecast.plan import SOURCES
from bayes_pva.settings.forecasting import CHANGES, Forecasting, Trend
from bayes_pva.settings.harvest import Band, Matrix, Rule

UNITS = {"fish": "fish", "qet": "times the QET", "mean_recruits": "times mean recruits"}
_GOES_BY = {
    "total": "their total",
    "weakest": "the weakest of them",
    "weakest_stratum": "the weakest stratum",
}


def harvest(settings: Forecasting) -> str:
    """What follows the words "the harvest rate"."""
    value, unit = settings.harvest_rate, UNITS[settings.rule_unit]
    if value == "follows_run":
        return (
            "follows the run: ln(1 − rate) is fitted to the log run over the last "
            f"{FOLLOWED_YEARS} years, and its last {settings.recent_years} residuals are resampled"
        )
    if isinstance(value, str):
        return (
            "is drawn each year from a beta distribution with the mean and variance of the last "
            f"{settings.recent_years} years with data"
        )
    if isinstance(value, int | float):
        return f"is fixed at {value:g}"
    if isinstance(value, dict):
        steps = ", ".join(f"{rate:g} from {run:g}" for run, rate in value.items())
        return f"follows the size of the run: {steps} {unit}, and 0 below that{_group(settings)}"
    if isinstance(value, Rule):
        bands = ", then ".join(_band(band, unit) for band in value.bands)
        text = f"follows the size of the run: {bands}"
    else:
        rates = [rate for row in value.rates for rate in row]
        text = (
            f"comes from a matrix of parent spawners by survival, from {min(rates):g} to "
            f"{max(rates):g}"
        )
    remarks = [value.source, "" if value.confirmed else "its rates are unconfirmed"]
    aside = ", and ".join(filter(None, remarks))
    return text + (f" ({aside})" if aside else "") + _group(settings)


def brief(rule: Rule | Matrix) -> str:
    """Short enough for a scenario's name, and different for different rules."""
    if isinstance(rule, Matrix):
        values = rule.model_dump(exclude_defaults=True, exclude={"source"}, mode="json")
        return "{" + ", ".join(f"{key} = {value}" for key, value in values.items()) + "}"
    return "{" + ", ".join(_band(band, "").strip() for band in rule.bands) + "}"


def extras(settings: Forecasting) -> list[str]:
    """A clause for each of the errors, trends, genetics and phases that are in use."""
    found = []
    if settings.forecast_error and settings.has_rule:
        what = "survival" if isinstance(settings.harvest_rate, Matrix) else "the run"
        found.append(f"the forecast of {what} errs by {settings.forecast_error:.0%}")
    if settings.implementation_error and not isinstance(settings.harvest_rate, str):
        found.append(f"fishing effort misses its target by {settings.implementation_error:.0%}")
    if settings.survival_trend is not None:
        found.append(f"survival {trend(settings.survival_trend)}")
    found += [
        f"{name} follows one of {len(future.paths)} equally likely paths"
        for name, future in settings.covariates.items()
        if future.paths
    ]
    if settings.fitness is not None:
        found.append("fitness changes with hatchery fish, which rests on assumed genetics")
    if settings.pnob is not None:
        found.append(f"{settings.pnob:.0%} of the broodstock is wild")
    general = settings.phase_in
    phases = {f"the change in {name}": getattr(general, name) for name in CHANGES}
    phases["any other change" if any(phases.values()) else "any change"] = general
    for what, phase in phases.items():
        if phase is not None and (phase.start, phase.years) != (None, 1):
            steps = f", and takes {phase.years} years" if phase.years > 1 else ""
            found.append(f"{what} starts in {phase.start or 'the first year'}{steps}")
    return found


def of_setting(settings: Forecasting, name: str) -> str:
    """A clause for a setting that `harvest` and `extras` do not cover. It may be blank."""
    value = getattr(settings, name)
    if name in ("productivity", "capacity", "survival"):
        return f"{name} is multiplied by {value:g}"
    if name == "covariates":
        return "; ".join(
            f"future values of {key} {SOURCES[one.source]}"
            for key, one in value.items()
            if not one.paths
        )
    if name in CHANGES["hatchery"] and isinstance(value, str):
        recent = name == "hatchery_fraction" and settings.hatchery_spawners == "fraction"
        return "hatchery fish spawn as in recent years" if recent else ""
    if name == "hatchery_fraction":
        return f"hatchery fish are {value:.0%} of spawners" if value else "no hatchery fish spawn"
    if name == "hatchery_spawners":
        return f"{value:,.0f} hatchery fish spawn each year"
    return f"{name.replace('_', ' ')} is {f'{value:g}' if isinstance(value, float) else value}"


def trend(given: Trend) -> str:
    """What follows the word "survival"."""
    sd = f" (sd {given.sd:g})" if given.sd else ""
    until = f" until {given.until}" if given.until else ""
    way = "falls" if given.percent < 0 else "rises"
    return f"{way} by {abs(given.percent):g}%{sd} a decade{until}"


def _band(band: Band, unit: str) -> str:
    start = f" from {band.at_least:,.10g} {unit}".rstrip() if band.at_least else ""
    if band.escapement is None:
        rates = band.rate if isinstance(band.rate, tuple) else (band.rate,)
        return " to ".join(f"{rate:g}" for rate in rates) + start
    limits = [f"at least {band.floor:g}"] * bool(band.floor)
    limits += [f"at most {band.cap:g}"] if band.cap is not None else []
    within = f" ({' and '.join(limits)})" if limits else ""
    return f"what leaves {band.escapement:,.10g} {unit}".rstrip() + within + start


def _group(settings: Forecasting) -> str:
    if (group := settings.harvest_group) is None:
        return ""
    whom = ", ".join(group.members) or "all populations of an ESU"
    return f", with one rate for {whom}, set by {_GOES_BY[group.by]}"
