"""From a posterior to the errors and drift of the open broods, given the fish counted so far."""

from typing import Literal

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.forecast.engine.inputs import Draws, Drift, Returned
from bayes_pva.forecast.returns import Counted
from bayes_pva.inference.model import drift
from bayes_pva.inference.model.structure import Unknown
from bayes_pva.inference.summaries import prior_draws
from bayes_pva.inference.summaries.posterior import Posterior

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
    with_known = _covariances(draws, drifting or Drift(0.0, 0.0, 0.0, 0.0, 0.0), oldest, known)
    noise = np.diag(counted.sd[known] ** 2 + 1e-12)
    gain = np.zeros((oldest + 2, oldest, len(draws.sigma)))
    solved = np.linalg.solve(with_known[known].T + noise, with_known.T)
    gain[:, known] = solved.T
    return Returned(np.nan_to_num(counted.log_recruits), counted.sd, gain, *counted[2:])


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
