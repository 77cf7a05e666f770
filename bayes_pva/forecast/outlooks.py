"""The future of each covariate, and of the shared year effect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.curves import Array
from bayes_pva.errors import InputError
from bayes_pva.settings.spec import Outlook
from bayes_pva.support.notices import spans


@dataclass(frozen=True)
class Course:
    """A covariate, standardised, over the lead-in and the forecast years."""

    expected: Array
    known: int
    """The number of first years that are observed, and so have no noise."""
    shocks: Array
    """Equally likely departures from `expected`."""
    rho: float = 0.0
    about: str = ""
    """What was fitted or left out, for the notices."""
    beyond: float = 0.0
    """How far `expected` goes outside the fitted values, in widths of their range."""

    def paths(self, random: np.random.Generator, size: int, lead_in: int) -> Array:
        """Years by trajectories. A year's noise depends only on how far ahead it is."""
        noise = np.zeros((len(self.expected), size), np.float32)
        if self.shocks.any():
            uniform = random.random((len(noise) - lead_in + _EARLIEST, size), np.float32)
            picks = (uniform[_EARLIEST - lead_in + self.known :] * len(self.shocks)).astype(
                np.int32
            )
            noise[self.known :] = self.shocks.astype(np.float32)[picks]
        for year in range(max(self.known, 1), len(noise)) if self.rho else ():
            noise[year] += self.rho * noise[year - 1]
        return noise + self.expected[:, None].astype(np.float32)


_EARLIEST = 12
_WRONG_UNIT = 20


def course(name: str, series: Series, outlook: Outlook, years: Array) -> Course:
    """`years` are brood years, from the lead-in on."""
    track = series.covariates[name]
    span = np.arange(series.brood_years[0], series.years[-1] + 1)
    past = span[~np.isnan(track.at(span))]
    values = track.at(past)
    fitted = values[past <= series.brood_years[-1]]
    known, rho, about = int((years <= past[-1]).sum()), 0.0, ""
    trend: Callable[[Array], Array] = lambda t: fitted.mean() + 0.0 * t  # noqa: E731
    if outlook.source == "trend":
        slope = (
            np.polyfit(past, values, 1)[0]
            if outlook.slope == "fitted"
            else outlook.slope / track.scale
        )
        about = f"{slope * track.scale:+.3g} a year" + " in its log" * track.log
        own = np.polynomial.Polynomial.fit(past, values, 1)
        # A slope of the user's takes over from the fitted line where the data end.
        trend = lambda t: own(np.minimum(t, past[-1])) + slope * np.maximum(t - past[-1], 0)  # noqa: E731
    elif outlook.source == "cycle":
        periods = (
            np.arange(3, max(len(span), 4) + 1, 0.25)
            if outlook.period == "fitted"
            else [outlook.period]
        )
        period = min(periods, key=lambda p: ((values - _wave(past, values, p)(past)) ** 2).sum())
        trend, about = _wave(past, values, period), f"a period of {period:g} years"
    shocks = (
        values - trend(past) if outlook.source in ("trend", "cycle") else fitted - fitted.mean()
    )
    expected = trend(years)
    if outlook.source == "ar1":
        departures, adjacent = values - fitted.mean(), np.diff(past) == 1
        before, after = departures[:-1][adjacent], departures[1:][adjacent]
        rho = float(np.clip(before @ after / max(before @ before, 1e-12), -0.98, 0.98))
        shocks, about = shocks * np.sqrt(1 - rho**2), f"autocorrelation {rho:.2f}"
        expected = expected + departures[-1] * rho ** np.maximum(years - past[-1], 0)
    if outlook.source == "series":
        expected = _given(name, series, outlook, years, known)
        listed = outlook.values if isinstance(outlook.values, dict) else ()
        if early := [year for year in listed if year - track.lag <= series.brood_years[-1]]:
            about = f"but not those for {spans(early)}, whose broods are past"
    else:
        expected[:known] = track.filled(years[:known])
    width = np.ptp(fitted) or 1.0
    beyond = float(max(expected.max() - fitted.max(), fitted.min() - expected.min(), 0) / width)
    if outlook.source == "series" and beyond > _WRONG_UNIT:
        ends = np.array([fitted.min(), fitted.max()]) * track.scale + track.centre
        least, most = np.exp(ends) if track.log else ends
        raise InputError(
            f"{series.population}: the future values of {name} are far outside the fitted ones, "
            f"{least:.4g} to {most:.4g}. Check their unit (forecast.covariates.{name})."
        )
    varies = outlook.source not in ("mean", "series")
    return Course(expected, known, shocks * varies, rho, about, beyond)


def year_effects(
    effects: Array, last: int, parameters: dict[str, Array], years: Array, normal: Array
) -> Array:
    """Years by trajectories: the fitted effects up to the year `last`, and AR(1) from there.

    `normal` has a row for each year after `last`.
    """
    rho, sigma, mean = (parameters[name] for name in ("year_rho", "year_sigma", "year_mean"))
    level, future = effects[-1] + mean, np.empty(normal.shape, np.float32)
    for i, shock in enumerate(normal):
        level = rho * level + sigma * shock
        future[i] = level - mean
    return np.vstack([effects, future], dtype=np.float32)[
        np.maximum(years - last + len(effects) - 1, 0)
    ]


def _wave(years: Array, values: Array, period: float) -> Callable[[Array], Array]:
    def terms(t: Array) -> Array:
        return np.column_stack(
            [t**0, np.sin(2 * np.pi * t / period), np.cos(2 * np.pi * t / period)]
        )

    weights = np.linalg.lstsq(terms(years), values)[0]
    return lambda t: terms(t) @ weights


def _given(name: str, series: Series, outlook: Outlook, years: Array, known: int) -> Array:
    """The user's values or, for years with none, those of the covariate's own file."""
    track, values = series.covariates[name], outlook.values
    spawned, calendar = np.arange(len(years)) < known, years + track.lag
    if isinstance(values, dict):
        raw = np.array([values.get(int(year), np.nan) for year in calendar])
    else:
        raw = np.where(spawned & (calendar <= series.years[-1]), np.nan, float(values))
    raw[spawned & (years <= series.brood_years[-1])] = np.nan
    if track.log and (raw <= 0).any():
        raise InputError(f"forecast.covariates.{name}.values must be above 0, to have a log.")
    raw = np.where(np.isnan(raw), track.raw(years), np.log(raw) if track.log else raw)
    raw[spawned & np.isnan(raw)] = track.mean
    if np.isnan(raw).any():
        raise InputError(
            f"{series.population}: the forecast needs {name} for {calendar[np.isnan(raw)][0]} to "
            f"{calendar[-1]}. Extend its file, or forecast.covariates.{name}.values."
        )
    return (raw - track.centre) / track.scale
