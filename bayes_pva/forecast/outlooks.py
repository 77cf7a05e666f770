"""The future of each covariate, and of the shared year effect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.data.covariates import Track
from bayes_pva.data.series import Series
from bayes_pva.errors import InputError
from bayes_pva.spec import Outlook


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
    """What was fitted, for the notices."""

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


def course(name: str, series: Series, outlook: Outlook, years: Array) -> Course:
    """`years` are brood years, from the lead-in on."""
    track = series.covariates[name]
    span = np.arange(series.brood_years[0], series.years[-1] + 1)
    past, values = span[~np.isnan(track.at(span))], track.at(span)[~np.isnan(track.at(span))]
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
        expected[known:] = _given(name, track, outlook, years[known:], series.population)
    expected[:known] = track.filled(years[:known])
    varies = outlook.source not in ("mean", "series")
    return Course(expected, known, shocks * varies, rho, about)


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


def _given(name: str, track: Track, outlook: Outlook, years: Array, population: str) -> Array:
    """The user's values or, for years with none, those of the covariate's own file."""
    values = outlook.values
    raw = np.array(
        [
            values.get(int(y), np.nan) if isinstance(values, dict) else values
            for y in years + track.lag
        ]
    )
    if track.log and (raw <= 0).any():
        raise InputError(f"forecast.covariates.{name}.values must be above 0, to have a log.")
    raw = np.where(np.isnan(raw), track.raw(years), np.log(raw) if track.log else raw)
    if np.isnan(raw).any():
        raise InputError(
            f"{population}: the forecast needs {name} for {years[np.isnan(raw)][0] + track.lag} to "
            f"{years[-1] + track.lag}. Extend its file, or forecast.covariates.{name}.values."
        )
    return (raw - track.centre) / track.scale
