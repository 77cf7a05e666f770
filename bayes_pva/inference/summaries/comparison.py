"""DIC, WAIC and PSIS-LOO, all on the deviance scale, and the weights that follow from one."""

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from bayes_pva.curves import Array


def criteria(log_likelihood: Array) -> dict[str, float]:
    """From a pointwise log likelihood: broods by draws."""
    deviance = -2 * log_likelihood.sum(axis=0)
    fitted = logsumexp(log_likelihood, axis=1) - np.log(log_likelihood.shape[1])
    penalty = log_likelihood.var(axis=1, ddof=1).sum()
    with np.errstate(all="ignore"):
        log_weights, pareto_k = map(np.array, zip(*map(_smoothed, log_likelihood), strict=True))
    return {
        # This form of DIC does not depend on how a curve is parameterised.
        "dic": float(deviance.mean() + deviance.var(ddof=1) / 2),
        "waic": float(-2 * (fitted.sum() - penalty)),
        "loo": float(-2 * logsumexp(log_weights + log_likelihood, axis=1).sum()),
        "p_waic": float(penalty),
        "pareto_k": float(np.max(pareto_k)),
    }


def _smoothed(log_likelihood: Array) -> tuple[Array, float]:
    try:
        return array_stats.psislw(log_likelihood)
    except ValueError:
        # A stuck chain leaves no tail to fit. It must not stop the other populations.
        return -log_likelihood - logsumexp(-log_likelihood), np.inf


def weights(scores: ArrayLike, max_delta: float) -> Array:
    """exp(-delta / 2), normalised over the curves less than `max_delta` behind the best."""
    delta = np.asarray(scores, float) - np.asarray(scores, float).min()
    # Rounded, so that a printed difference of 3.00 is not 2.9999999.
    raw = np.where(delta.round(9) < max_delta, np.exp(-delta / 2), 0.0)
    return raw / raw.sum()
