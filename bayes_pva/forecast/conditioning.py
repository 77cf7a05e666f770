"""The errors, drift and forcing of the open broods, given the fish counted so far."""

from typing import Literal, NamedTuple

import numpy as np

from bayes_pva.forecast.engine.inputs import Draws, Drift, Inputs, Returned
from bayes_pva.forecast.engine.job import Forcing
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.returns import Counted
from bayes_pva.inference.model import drift
from bayes_pva.inference.model.likelihood import EFFECT, ar1_variance
from bayes_pva.inference.model.structure import Unknown
from bayes_pva.inference.summaries import prior_draws
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

_NO_DRIFT = Drift(0.0, 0.0, 0.0, 0.0, 0.0)
_PARAMETERS = ("productivity", "capacity", "psi", "rho", "sigma")


def draws_and_drift(
    posterior: Posterior, carry_errors: bool, drifting: Literal["fitted"] | bool
) -> tuple[Draws, Drift | None]:
    """The two processes as they stand just before the open broods."""
    parameters, last = posterior.parameters(), posterior.last_brood
    a, k, psi, rho, sigma = (parameters[name] for name in _PARAMETERS)
    rho = rho * carry_errors
    carry = rho**last.gap if np.isfinite(last.gap) else 0 * rho
    error_variance = sigma**2 * (1 - carry**2) / (1 - rho**2)
    error_mean = carry * (last.residual - last.drift_mean)
    draws = Draws(a, k, psi, rho, sigma, error_mean, np.sqrt(error_variance))
    memory = posterior.model.fit.drift_memory
    if "drift_sd" not in parameters:
        if drifting is not True:
            return draws, None
        prior = Unknown("drift_sd", posterior.model.priors.of("drift_sd"), None)
        sd = prior_draws.draw(prior, np.random.default_rng(0), len(a))
        return draws, Drift(memory, sd, 0.0, 0.0, 0.0)

    sd = parameters["drift_sd"]
    if drifting is False:
        memory, sd = 1.0, 0 * sd
    kept, added = drift.across(last.gap, memory)
    start_sd = np.sqrt(kept**2 * last.drift_variance + added * sd**2)
    # The last residual is known, so the more of it was drift, the less was error.
    slope = -carry * kept * last.drift_variance / np.maximum(start_sd, 1e-12)
    error_variance = error_variance + carry**2 * last.drift_variance - slope**2
    return (
        draws._replace(error_sd=np.sqrt(np.maximum(error_variance, 0))),
        Drift(memory, sd, kept * last.drift_mean, start_sd, slope),
    )


def returned(counted: Counted, draws: Draws, drifting: Drift | None) -> Returned | None:
    """None if nothing is known of any open brood."""
    oldest = len(counted.sd)
    known = np.flatnonzero(~np.isnan(counted.log_recruits.reshape(oldest, -1)[:, 0]))
    if not len(known):
        return None
    with_known = _covariances(draws, drifting or _NO_DRIFT, oldest, known)
    noise = np.diag(counted.sd[known] ** 2 + 1e-12)
    gain = np.zeros((oldest + 2, oldest, len(draws.sigma)))
    solved = np.linalg.solve(with_known[known].T + noise, with_known.T)
    gain[:, known] = solved.T
    return Returned(np.nan_to_num(counted.log_recruits), counted.sd, gain, *counted[2:])


def informed(forcing: Forcing, plan: Plan, posterior: Posterior, inputs: Inputs) -> Forcing:
    """The same forcing, drawn given what has returned of the open broods.

    A brood's surprise may come from a shared year or a covariate that is not yet known, as well
    as from its own error. This gives the first their part. The engine then draws the error and
    drift given the forcing, and the two steps together are exact Gaussian conditioning.
    """
    if (counted := inputs.returned) is None:
        return forcing
    known = np.flatnonzero(counted.gain.any(axis=(0, 2)))
    parts = [one for one in _unknown_parts(plan, posterior) if (one.ahead[known] > 0).any()]
    if not parts:
        return forcing
    own = _covariances(inputs.draws, inputs.drift or _NO_DRIFT, len(counted.sd), known)[known].T
    own = own + np.diag(counted.sd[known] ** 2 + 1e-12)
    total = own + sum(one.covariances(known, known, slice(None)) for one in parts)
    factor, precision = np.linalg.cholesky(own), np.linalg.inv(total)
    surprise = _surprises(posterior, inputs, counted)[known].T

    def given_returns(seed: int, number: int, draw: Array) -> Array:
        drawn = forcing(seed, number, draw)
        random = np.random.default_rng(seeds.derive(seed, "returns", posterior.place, number))
        normal = random.standard_normal((len(draw), len(known), 1))
        missed = (surprise[draw] - drawn[known].T)[..., None] - factor[draw] @ normal
        # A brood with no spawners says nothing of the year.
        pull = precision[draw] @ np.where(np.isfinite(missed), missed, 0)
        every = np.arange(len(drawn))
        moves = sum(one.covariances(every, known, draw) @ pull for one in parts)
        return drawn + np.asarray(moves, np.float32)[..., 0].T

    return given_returns


class _Unknown(NamedTuple):
    """A part of the forcing that goes on as an AR(1) process from its last known year."""

    ahead: Array
    """For each brood year, how far it is past that one."""
    rho: Array
    sd: Array
    """Like `rho`, for each posterior draw."""

    def covariances(self, rows: Array, columns: Array, draw: Array | slice) -> Array:
        """Draws by rows by columns, which are places among the brood years."""
        one, other = self.ahead[rows, None], self.ahead[columns]
        rho, sd = self.rho[draw, None, None], self.sd[draw, None, None]
        earlier = np.maximum(np.minimum(one, other), 0)
        return rho ** abs(one - other) * ar1_variance(rho, sd, rho**earlier)


def _unknown_parts(plan: Plan, posterior: Posterior) -> list[_Unknown]:
    parameters, parts = posterior.parameters(), []
    ones = np.ones(len(parameters["sigma"]))
    for name, forecast in plan.covariate_forecasts.items():
        effect = parameters.get(EFFECT + name, float(posterior.curve.marine) * ones)
        ahead = np.arange(len(plan.brood_years)) + 1 - forecast.known
        parts.append(_Unknown(ahead, forecast.rho * ones, effect * forecast.shocks.std()))
    if posterior.year_effects is not None:
        rho = posterior.group["year_rho"].ravel() * (plan.settings.errors == "fitted")
        ahead = plan.brood_years - posterior.year_effects[0][-1]
        parts.append(_Unknown(ahead, rho, posterior.group["year_sigma"].ravel()))
    return parts


def _surprises(posterior: Posterior, inputs: Inputs, counted: Returned) -> Array:
    """Open broods by draws: counted log recruits, less the curve and the mean error and drift."""
    draws, drifting, oldest = inputs.draws, inputs.drift or _NO_DRIFT, len(counted.sd)
    wild, hatchery, seen = (
        np.reshape(values, (oldest, -1))
        for values in (inputs.start.wild, inputs.start.hatchery, counted.log_recruits)
    )
    spawners, steps = wild + draws.psi * hatchery, np.arange(1, oldest + 1)[:, None]
    with np.errstate(all="ignore"):
        curve = posterior.curve.log_recruits(np, spawners, draws.productivity, draws.capacity)
    carried = draws.rho**steps * draws.error_mean + drifting.memory**steps * drifting.start_mean
    return np.where(spawners > 0, seen - curve - carried, np.nan)


def _covariances(draws: Draws, drifting: Drift, oldest: int, known: Array) -> Array:
    """Of each open brood's residual, then the last one's error and drift, with the `known` ones'.

    The last axis is of draws.
    """
    rho, memory = draws.rho, drifting.memory
    # Each brood's covariance of its error, and of its drift, with its whole residual.
    error, drifted = draws.error_sd**2 + drifting.error_slope**2, drifting.start_sd**2
    both = drifting.error_slope * drifting.start_sd
    found = np.zeros((oldest + 2, oldest, len(rho)))
    of_error, of_drift = np.zeros((2, oldest, len(rho)))
    for i in range(oldest):
        error, both = rho**2 * error + draws.sigma**2, rho * memory * both
        drifted = memory**2 * drifted + drifting.sd**2
        of_error, of_drift = rho * of_error, memory * of_drift
        of_error[i], of_drift[i] = error + both, drifted + both
        found[i, : i + 1] = found[: i + 1, i] = (of_error + of_drift)[: i + 1]
    found[-2], found[-1] = of_error, of_drift
    return found[:, known]
