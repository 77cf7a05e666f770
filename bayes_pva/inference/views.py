"""The statistics that the figures of a fit show."""

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.inference.posterior import Posterior

_BAND = (0.025, 0.5, 0.975)
_ENOUGH = 1000


def curve_band(posterior: Posterior, spawners: Array) -> Array:
    """The 2.5%, 50% and 97.5% points of median recruits, at each number of effective spawners."""
    a, k = (_thin(posterior.draws[name].ravel()) for name in ("productivity", "capacity"))
    return np.quantile(posterior.curve.recruits(np, spawners[:, None], a, k), _BAND, axis=1)


def effective_spawners(posterior: Posterior) -> Array:
    """At the posterior median of psi."""
    series = posterior.series
    return series.wild + np.median(posterior.parameters()["psi"]) * series.hatchery


def fitted_band(posterior: Posterior) -> Array:
    """The same points of each brood's expected log recruits, given the broods before it."""
    series = posterior.series
    fitted = np.log(series.recruits)[:, None] - _innovations(posterior)[0]
    return np.quantile(fitted, _BAND, axis=1)


def autocorrelation(posterior: Posterior, lags: int) -> Array:
    """Of the standardised residuals left after any AR(1) term, by calendar lag from 1."""
    innovations, spread = _innovations(posterior)
    years = posterior.series.brood_years - posterior.series.brood_years[0]
    residuals = np.median(innovations / spread, axis=1)
    # A missing year stays 0, and so adds to no product.
    by_year = np.zeros(years[-1] + 1 + lags)
    by_year[years] = residuals - residuals.mean()
    return np.array([by_year[lag:] @ by_year[:-lag] for lag in range(1, lags + 1)]) / (
        by_year @ by_year
    )


def _innovations(posterior: Posterior) -> tuple[Array, Array]:
    errors, rho = _thin(posterior.residuals()), _thin(posterior.parameters()["rho"])
    carry = np.vstack([0 * rho, rho ** np.diff(posterior.series.brood_years)[:, None]])
    return errors - carry * np.roll(errors, 1, axis=0), np.sqrt((1 - carry**2) / (1 - rho**2))


def _thin(draws: Array) -> Array:
    return draws[..., :: max(1, draws.shape[-1] // _ENOUGH)]
