"""A slow drift in log recruits beside the AR(1) error, integrated out by a Kalman filter.

A brood's residual is drift plus error. Given the residual before it, the drift of that earlier
brood is the only unknown, so the filter's state is one number. docs/methods.md has the equations.
"""

from typing import Any, NamedTuple

import numpy as np

from bayes_pva.curves import Tensor


class Steps(NamedTuple):
    """From one brood to the next: the share of each process kept, and the variance added."""

    error_carry: Tensor
    error_variance: Tensor
    drift_carry: Tensor
    drift_variance: Tensor


class Filtered(NamedTuple):
    """For each brood, given only those before it."""

    surprise: Tensor
    """Its residual, less what was expected."""
    surprise_variance: Tensor
    mean: Tensor
    """With `variance`: the drift, once this brood too has been seen."""
    variance: Tensor


def across(gap: Tensor, memory: float) -> tuple[Tensor, Tensor]:
    """The share of a drift that outlasts `gap` years, and the variance added, in yearly variances.

    An endless gap gives the long-run variance. A random walk has none, and starts from 0.
    """
    gap = np.asarray(gap, float)
    if memory == 1:
        return np.where(np.isinf(gap), 0.0, 1.0), np.where(np.isinf(gap), 0.0, gap)
    return memory**gap, (1 - memory ** (2 * gap)) / (1 - memory**2)


def kalman(xp: Any, innovation: Tensor, steps: Steps, observed: Tensor | None = None) -> Filtered:
    """`innovation` is each residual, less the AR(1) share of the one before it.

    A brood whose `observed` is 0 leaves the filter as it was.
    """
    c, error_variance, f, drift_variance = steps
    loading, added = f - c, error_variance + drift_variance

    def state_before(slope: Tensor, intercept: Tensor, damping: Tensor) -> Tensor:
        if observed is not None:
            slope = observed * slope + (1 - observed)
            intercept, damping = observed * intercept, observed * damping
        return recurrence(xp, slope, intercept, damping)

    slope = (f**2 * error_variance + c**2 * drift_variance) / added
    intercept, damping = drift_variance * error_variance / added, loading**2 / added
    variance = state_before(slope, intercept, damping)
    surprise_variance = loading**2 * variance + added
    gain = (f * loading * variance + drift_variance) / surprise_variance
    mean = state_before(f - gain * loading, gain * innovation, 0.0)
    surprise = innovation - loading * mean
    return Filtered(
        surprise,
        surprise_variance,
        f * mean + gain * surprise,
        (slope * variance + intercept) / (damping * variance + 1),
    )


def recurrence(xp: Any, slope: Tensor, intercept: Tensor, damping: Tensor) -> Tensor:
    """y[0] = 0 and y[i + 1] = (slope[i] y[i] + intercept[i]) / (damping[i] y[i] + 1)."""
    if xp is not np:
        from bayes_pva.inference.model.recurrence import Recurrence

        return Recurrence(backward=False)(slope, intercept, damping + xp.zeros_like(slope))
    slope, intercept, damping = np.broadcast_arrays(slope, intercept, damping)
    y = np.zeros(slope.shape)
    for i in range(len(y) - 1):
        y[i + 1] = (slope[i] * y[i] + intercept[i]) / (damping[i] * y[i] + 1)
    return y


def paths(residuals: Tensor, steps: Steps, filtered: Filtered, normal: Tensor) -> Tensor:
    """A draw of each brood's drift given all the broods, by sampling backward from the last."""
    path = np.empty(residuals.shape)
    path[-1] = filtered.mean[-1] + np.sqrt(filtered.variance[-1]) * normal[-1]
    for i in range(len(path) - 2, -1, -1):
        c, error_variance, f, drift_variance = (values[i + 1] for values in steps)
        # The next brood's drift and its error each say something of this brood's drift.
        next_error = residuals[i + 1] - path[i + 1]
        precision = f**2 / drift_variance + c**2 / error_variance
        pull = f * path[i + 1] / drift_variance
        pull += c * (c * residuals[i] - next_error) / error_variance
        mean, variance = filtered.mean[i], filtered.variance[i]
        shrink = 1 / (1 + variance * precision)
        path[i] = shrink * (mean + variance * pull) + np.sqrt(shrink * variance) * normal[i]
    return path
