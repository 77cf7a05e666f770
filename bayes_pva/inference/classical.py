"""Least squares on log recruits, for many bootstrap samples at once.

With log-normal errors this is maximum likelihood. Samples are given as weights: how many times
each brood was drawn.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.curves import BOTH, Curve
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array

# Productivity's upper bound is that of Appendix G. Capacity is in units of mean recruits.
BOUNDS = {"productivity": (0.05, 25.0), "capacity": (0.01, 100.0)}
_GRID, _STEPS, _NUDGE = 48, 40, 1e-6
_RESTARTS = (0.0, -0.3, 0.3)


@dataclass(frozen=True)
class Data:
    spawners: Array
    log_recruits: Array
    covariates: Array
    """Broods by covariates."""
    log_marine: Array | float = 0.0

    @classmethod
    def of(cls, series: Series, model: Model, psi: float) -> "Data":
        values = {n: t.filled(series.brood_years) for n, t in series.covariates.items()}
        marine = values.pop(model.fit.marine_survival, 0.0)
        spawners = series.scaled(series.wild + psi * series.hatchery)
        covariates = np.reshape(list(values.values()), (-1, len(spawners))).T
        return cls(spawners, np.log(series.scaled(series.recruits)), covariates, marine)


@dataclass(frozen=True)
class Estimates:
    """One row for each sample."""

    values: dict[str, Array]
    """Productivity and capacity; 1 where the curve has no such parameter."""
    at_bound: dict[str, Array]
    effects: Array
    squares: Array
    broods: int
    count: int
    """Of the parameters, sigma apart."""

    @property
    def sigma(self) -> Array:
        """By maximum likelihood."""
        return np.sqrt(self.squares / self.broods)

    @property
    def aicc(self) -> Array:
        n, p = self.broods, self.count + 1
        with np.errstate(divide="ignore"):
            deviance = n * (np.log(2 * np.pi * self.sigma**2) + 1)
        return deviance + (2 * p + 2 * p * (p + 1) / (n - p - 1) if n > p + 1 else np.inf)


def resamples(broods: int, count: int, seed: int) -> Array:
    return np.random.default_rng(seed).multinomial(broods, np.full(broods, 1 / broods), count)


def fit(curve: Curve, data: Data, weights: Array | None = None) -> Estimates:
    """Levenberg-Marquardt from around the best point of a grid: some curves have local optima."""
    weights = np.ones((1, len(data.spawners))) if weights is None else weights.astype(float)
    x, target = data.covariates, data.log_recruits - data.log_marine * curve.marine
    # The covariates' effects are linear, so they are solved for at every point.
    solver = np.linalg.pinv(np.einsum("bn,ni,nj->bij", weights, x, x)) @ (weights[:, None] * x.T)
    lower, upper = np.log([BOUNDS[name] if name in curve.parameters else (1, 1) for name in BOTH]).T

    def plain(points: Array) -> Array:
        return target - curve.log_recruits(np, data.spawners, *np.exp(points.T[..., None]))

    def residuals(points: Array) -> Array:
        found = plain(points) + 0 * weights
        return np.sqrt(weights) * (found - np.einsum("bin,bn->bi", solver, found) @ x.T)

    with np.errstate(all="ignore"):
        axes = [np.unique(np.linspace(*ends, _GRID)) for ends in zip(lower, upper, strict=True)]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        errors = np.nan_to_num(
            np.broadcast_to(plain(grid), (len(grid), len(target))), True, 1e9, 1e9, -1e9
        ).T
        squares = weights @ errors**2
        for i in range(x.shape[1]):
            squares -= (solver[:, i] @ errors) * ((weights * x[:, i]) @ errors)
        best = grid[squares.argmin(axis=1)]
        starts = (np.clip(best + np.array([shift, 0]), lower, upper) for shift in _RESTARTS)
        ends = np.array([_descend(residuals, start, lower, upper) for start in starts])
        left = np.nan_to_num([(residuals(end) ** 2).sum(axis=1) for end in ends], nan=np.inf)
        points = ends[left.argmin(axis=0), np.arange(len(best))]
        points = _onto_flat_bounds(residuals, points, upper)
        squares = (residuals(points) ** 2).sum(axis=1)
        effects = np.einsum("bin,bn->bi", solver, plain(points) + 0 * weights)
    edge = (np.isclose(points, lower, atol=1e-4) | np.isclose(points, upper, atol=1e-4)) & (
        lower < upper
    )
    values, at_bound = (dict(zip(BOTH, part.T, strict=True)) for part in (np.exp(points), edge))
    return Estimates(
        values, at_bound, effects, squares, len(target), len(curve.parameters) + x.shape[1]
    )


def _descend(
    residuals: Callable[[Array], Array], points: Array, lower: Array, upper: Array
) -> Array:
    current, damping = residuals(points), np.full(len(points), 1e-3)
    for _ in range(_STEPS):
        slopes = np.stack(
            [residuals(points + _NUDGE * way) - current for way in np.eye(2)], axis=-1
        )
        gradient = np.einsum("bni,bn->bi", slopes, current)
        # A parameter that presses on its bound stays there, and the other moves alone.
        free = ~(((points <= lower) & (gradient >= 0)) | ((points >= upper) & (gradient <= 0)))
        slopes = np.nan_to_num(slopes * free[:, None] / _NUDGE)
        curvature = slopes.transpose(0, 2, 1) @ slopes + damping[:, None, None] * np.eye(2)
        step = np.linalg.solve(curvature, -slopes.transpose(0, 2, 1) @ current[..., None])[..., 0]
        trial = np.clip(points + step, lower, upper)
        proposed = residuals(trial)
        better = (proposed**2).sum(axis=1) < (current**2).sum(axis=1)
        points, current = (
            np.where(better[:, None], *pair) for pair in ((trial, points), (proposed, current))
        )
        damping = np.where(better, np.maximum(damping / 4, 1e-9), damping * 6)
        if not (abs(step) > 1e-6).any():
            break
    return points


def _onto_flat_bounds(residuals: Callable[[Array], Array], points: Array, upper: Array) -> Array:
    """Where the bound fits just as well, the data set no upper limit: say so by going to it."""
    for axis in np.eye(2, dtype=bool):
        trial = np.where(axis, upper, points)
        same = (residuals(trial) ** 2).sum(axis=1) <= (residuals(points) ** 2).sum(axis=1) + 1e-9
        points = np.where(same[:, None], trial, points)
    return points
