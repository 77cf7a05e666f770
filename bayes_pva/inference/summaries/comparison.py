"""DIC, WAIC and PSIS-LOO, all on the deviance scale."""

import numpy as np
from arviz_stats.base import array_stats
from scipy.special import logsumexp

from bayes_pva.support.arrays import Array


def criteria(log_likelihood: Array, with_loo: bool = True) -> dict[str, float]:
    """From a pointwise log likelihood: broods by draws. LOO takes most of the time."""
    deviance = -2 * log_likelihood.sum(axis=0)
    fitted = logsumexp(log_likelihood, axis=1) - np.log(log_likelihood.shape[1])
    penalty = log_likelihood.var(axis=1, ddof=1).sum()
    left_out, pareto_k = loo(log_likelihood) if with_loo else (np.nan, np.nan)
    return {
        # This form of DIC does not depend on how a curve is parameterised.
        "dic": float(deviance.mean() + deviance.var(ddof=1) / 2),
        "waic": float(-2 * (fitted.sum() - penalty)),
        "loo": left_out,
        "p_waic": float(penalty),
        "pareto_k": pareto_k,
    }


def loo(log_likelihood: Array) -> tuple[float, float]:
    """PSIS-LOO, and the largest Pareto k."""
    with np.errstate(all="ignore"):
        log_weights, pareto_k = map(np.array, zip(*map(_smoothed, log_likelihood), strict=True))
    return float(-2 * logsumexp(log_weights + log_likelihood, axis=1).sum()), float(pareto_k.max())


def _smoothed(log_likelihood: Array) -> tuple[Array, float]:
    try:
        return array_stats.psislw(log_likelihood)
    except ValueError:
        # A stuck chain leaves no tail to fit. It must not stop the other populations.
        return -log_likelihood - logsumexp(-log_likelihood), np.inf
