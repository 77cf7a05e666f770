"""The statistics that the figures of a fit show."""

import numpy as np

from bayes_pva.inference.model import state_design
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.support.arrays import Array, Broadcast

_BAND = (0.025, 0.5, 0.975)
_ENOUGH = 1000


def curve_band(posterior: Posterior, spawners: Array) -> Array:
    """The 2.5%, 50% and 97.5% points of median recruits, at each number of effective spawners.

    Any drift is at its mean over the fitted broods.
    """
    parameters = posterior.parameters()
    a, k = _thin(parameters["productivity"]), _thin(parameters["capacity"]) * posterior.series.scale
    usual: Broadcast = 0.0
    if "drift_sd" in parameters:
        usual = _drift_paths(posterior, np.random.default_rng(0)).mean(axis=0)
    return np.quantile(posterior.curve.recruits(np, spawners[:, None], a, k, usual), _BAND, axis=1)


def broods(posterior: Posterior) -> tuple[Array, Array]:
    """Effective spawners and recruits, with whatever is estimated at its posterior median."""
    series = posterior.series
    wild, recruits = series.wild, series.recruits
    if posterior.states is not None:
        wild = np.median(_thin(posterior.true_spawners()), axis=1)
        wild = wild[series.brood_years - series.brood_years[0]] * series.scale
        recruits = np.exp(np.median(_log_recruits(posterior), axis=1))
    return wild + np.median(posterior.parameters()["psi"]) * series.hatchery, recruits


def fitted_band(posterior: Posterior) -> Array:
    """The same points of each brood's expected log recruits, given the broods before it."""
    return np.quantile(_log_recruits(posterior) - innovations(posterior)[0], _BAND, axis=1)


def _log_recruits(posterior: Posterior) -> Array:
    if posterior.states is None:
        return np.log(posterior.uncensored().series.recruits)[:, None]
    return _thin(posterior.states[state_design.fitted_states(posterior.series)])


def autocorrelation(posterior: Posterior, lags: int) -> Array:
    """Of the standardised residuals left after any AR(1) term, by calendar lag from 1."""
    surprises, spread = innovations(posterior)
    return correlogram(np.median(surprises / spread, axis=1), posterior.series.brood_years, lags)


def correlogram(values: Array, years: Array, lags: int) -> Array:
    # A missing year stays 0, and so adds to no product.
    by_year = np.zeros(years[-1] - years[0] + 1 + lags)
    by_year[years - years[0]] = values - values.mean()
    products = [by_year[lag:] @ by_year[:-lag] for lag in range(1, lags + 1)]
    return np.array(products) / (by_year @ by_year)


def spawner_grid(observed: Array) -> Array:
    """Where to draw a curve: closer together near 0, where it bends most."""
    return np.linspace(0.01, 1, 60) ** 2 * observed.max() * 1.05


def innovations(posterior: Posterior) -> tuple[Array, Array]:
    """What each brood adds to the error before it, and the sd of that: broods by some draws."""
    return posterior.thinned(_ENOUGH).uncensored().surprises()


def drift_band(posterior: Posterior, random: np.random.Generator) -> Array:
    """The same points of each brood's drift, as a multiple of its mean over the fitted broods."""
    paths = _drift_paths(posterior, random)
    return np.exp(np.quantile(paths - paths.mean(axis=0), _BAND, axis=1))


def _drift_paths(posterior: Posterior, random: np.random.Generator) -> Array:
    return posterior.thinned(_ENOUGH).uncensored().drift_paths(random)


def _thin(draws: Array) -> Array:
    return draws[..., :: max(1, draws.shape[-1] // _ENOUGH)]
