"""The weights of curves, and how far another seed would move them."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_pva.support import batches
from bayes_pva.support.arrays import Array

FROM_DRAWS = ("waic", "dic", "loo")


def weights(scores: ArrayLike, max_delta: float, fade: bool = True) -> Array:
    """In proportion to exp(-delta / 2), for curves along the first axis.

    A curve beyond `max_delta` fades out, to nothing at twice that. Without `fade` it is dropped.
    """
    delta = np.asarray(scores, float) - np.asarray(scores, float).min(axis=0)
    if fade:
        beyond = np.clip(delta / max_delta - 1, 0, 1)
        kept = (1 - beyond) ** 2 * (1 + 2 * beyond)  # Level at both ends.
    else:
        # Rounded, so that a printed difference of 3.00 is not 2.9999999.
        kept = delta.round(9) < max_delta
    raw = kept * np.exp(-delta / 2)
    return raw / raw.sum(axis=0)


def score_noise(log_likelihood: Array, criterion: str) -> Array:
    """A criterion's `batches.deviations`, from a pointwise log likelihood: broods by draws."""
    pull = _pull(log_likelihood, criterion)
    batch = batches.of_draw(np.arange(len(pull)), len(pull))
    sums, sizes = (np.bincount(batch, values, batches.COUNT) for values in (pull, None))
    return batches.deviations(sums, sizes)


def _pull(log_likelihood: Array, criterion: str) -> Array:
    """A number for each draw. To first order, the criterion is a constant plus their mean."""
    centred = log_likelihood - log_likelihood.mean(axis=1, keepdims=True)
    if criterion == "dic":
        deviance = -2 * centred.sum(axis=0)
        return deviance + deviance**2 / 2
    if criterion == "waic":
        return -2 * (_relative(centred) - centred**2).sum(axis=0)
    # Truncated importance weights (Ionides, 2008) stand in for the Pareto-smoothed ones.
    log_weights = np.minimum(-centred, _log_mean(-centred) + np.log(centred.shape[1]) / 2)
    return -2 * (_relative(log_weights + centred) - _relative(log_weights)).sum(axis=0)


def _relative(logs: Array) -> Array:
    """Each row's exponentials, over their mean."""
    values = np.exp(logs - logs.max(axis=1, keepdims=True))
    return values / values.mean(axis=1, keepdims=True)


def _log_mean(logs: Array) -> Array:
    top = logs.max(axis=1, keepdims=True)
    return top + np.log(np.exp(logs - top).mean(axis=1, keepdims=True))
