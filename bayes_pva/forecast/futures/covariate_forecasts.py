"""The future of each covariate."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.errors import InputError
from bayes_pva.settings.forecasting import CovariateFuture
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import spans


@dataclass(frozen=True)
class CovariateForecast:
    """A covariate, standardised, over the last past brood years and the forecast years."""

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
    other_paths: tuple[Array, ...] = ()
    """As likely as `expected`. Trajectories take them in turn."""

    def paths(self, random: np.random.Generator, size: int, past_years: int) -> Array:
        """Years by trajectories. A year's noise depends only on how far ahead it is."""
        noise = np.zeros((len(self.expected), size), np.float32)
        if self.shocks.any():
            uniform = random.random((len(noise) - past_years + _EARLIEST, size), np.float32)
            picks = (uniform[_EARLIEST - past_years + self.known :] * len(self.shocks)).astype(
                np.int32
            )
            noise[self.known :] = self.shocks.astype(np.float32)[picks]
        if self.rho:
            for year in range(max(self.known, 1), len(noise)):
                noise[year] += self.rho * noise[year - 1]
        every = np.column_stack([self.expected, *self.other_paths]).astype(np.float32)
        return noise + (every[:, np.arange(size) % every.shape[1]] if self.other_paths else every)


_EARLIEST = 12
_WRONG_UNIT = 20


def of_covariate(
    name: str, series: Series, future: CovariateFuture, years: Array
) -> CovariateForecast:
    """`years` are brood years, from the earliest whose fish have yet to return."""
    if future.paths:
        return _of_paths(name, series, future, years)
    track = series.covariates[name]
    span = np.arange(series.brood_years[0], series.years[-1] + 1)
    past = span[~np.isnan(track.at(span))]
    values = track.at(past)
    fitted = values[past <= series.brood_years[-1]]
    known, rho, about = int((years <= past[-1]).sum()), 0.0, ""
    trend: Callable[[Array], Array] = lambda t: fitted.mean() + 0.0 * t  # noqa: E731
    if future.source == "trend":
        slope = (
            np.polyfit(past, values, 1)[0]
            if future.slope == "fitted"
            else future.slope / track.scale
        )
        about = f"{slope * track.scale:+.3g} a year"
        if track.log:
            about += " in its log"
        own = np.polynomial.Polynomial.fit(past, values, 1)
        # A slope of the user's takes over from the fitted line where the data end.
        trend = lambda t: own(np.minimum(t, past[-1])) + slope * np.maximum(t - past[-1], 0)  # noqa: E731
    elif future.source == "cycle":
        periods = (
            np.arange(3, max(len(span), 4) + 1, 0.25)
            if future.period == "fitted"
            else [future.period]
        )
        period = min(periods, key=lambda p: ((values - _wave(past, values, p)(past)) ** 2).sum())
        trend, about = _wave(past, values, period), f"a period of {period:g} years"
    shocks = values - trend(past) if future.source in ("trend", "cycle") else fitted - fitted.mean()
    expected = trend(years)
    if future.source == "ar1":
        departures, adjacent = values - fitted.mean(), np.diff(past) == 1
        before, after = departures[:-1][adjacent], departures[1:][adjacent]
        rho = float(np.clip(before @ after / max(before @ before, 1e-12), -0.98, 0.98))
        shocks, about = shocks * np.sqrt(1 - rho**2), f"autocorrelation {rho:.2f}"
        expected = expected + departures[-1] * rho ** np.maximum(years - past[-1], 0)
    if future.source == "series":
        expected = _given(name, series, future, years, known)
        listed = future.values if isinstance(future.values, dict) else ()
        if early := [year for year in listed if year - track.lag <= series.brood_years[-1]]:
            about = f"but not those for {spans(early)}, whose broods are past"
    else:
        expected[:known] = track.filled(years[:known])
    width = np.ptp(fitted) or 1.0
    beyond = float(max(expected.max() - fitted.max(), fitted.min() - expected.min(), 0) / width)
    if future.source == "series" and beyond > _WRONG_UNIT:
        ends = np.array([fitted.min(), fitted.max()]) * track.scale + track.centre
        least, most = np.exp(ends) if track.log else ends
        raise InputError(
            f"{series.population}: the future values of {name} are far outside the fitted ones, "
            f"{least:.4g} to {most:.4g}. Check their unit (forecast.covariates.{name})."
        )
    if future.source in ("mean", "series"):
        shocks = np.zeros_like(shocks)
    return CovariateForecast(expected, known, shocks, rho, about, beyond)


def _of_paths(
    name: str, series: Series, future: CovariateFuture, years: Array
) -> CovariateForecast:
    # Sorted, so that a trajectory meets the same climate model in every covariate.
    labels, each = sorted(future.paths), []
    for label in labels:
        alone = CovariateFuture(source="series", values=future.paths[label])
        try:
            each.append(of_covariate(name, series, alone, years))
        except InputError as error:
            raise InputError(str(error).replace(".values", f".paths.{label}")) from None
    remarks = dict.fromkeys(one.about for one in each if one.about)
    return replace(
        each[0],
        other_paths=tuple(one.expected for one in each[1:]),
        about=", ".join([f"{len(labels)} equally likely paths", *remarks]),
        beyond=max(one.beyond for one in each),
    )


def _wave(years: Array, values: Array, period: float) -> Callable[[Array], Array]:
    def terms(t: Array) -> Array:
        return np.column_stack(
            [t**0, np.sin(2 * np.pi * t / period), np.cos(2 * np.pi * t / period)]
        )

    weights = np.linalg.lstsq(terms(years), values)[0]
    return lambda t: terms(t) @ weights


def _given(name: str, series: Series, future: CovariateFuture, years: Array, known: int) -> Array:
    """The user's values or, for years with none, those of the covariate's own file."""
    track, values = series.covariates[name], future.values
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
