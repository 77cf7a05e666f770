"""The open broods in JAX: how large each is, given its returns so far, and when the rest come."""

from typing import NamedTuple

import jax.numpy as jnp

from bayes_pva.curves import Tensor
from bayes_pva.forecast.engine.inputs import (
    LAST_DRIFT,
    LAST_ERROR,
    MOST_RECRUITS,
    ByTrajectory,
    Draws,
    Drift,
    Inputs,
    Noise,
    OpenPaths,
    Shape,
    Table,
)

TINY = 1e-30
"""Keeps a curve that divides by spawners from giving NaN once a population is gone."""


class Opening(NamedTuple):
    due: tuple[ByTrajectory, ...]
    """The run of each coming year."""
    luck: tuple[ByTrajectory, ...]
    """Each open brood's log recruits less the curve's, oldest first."""
    error: ByTrajectory
    """With `drift`: the last brood's."""
    drift: ByTrajectory | None


def of_broods(shape: Shape, inputs: Inputs, noise: Noise) -> Opening:
    """`inputs` have their draws, drift and start by trajectory."""
    draws, start, returned, oldest = inputs.draws, inputs.start, inputs.returned, max(shape.ages)
    errors, drifts = _walk(draws, inputs.drift, noise, oldest)
    spawners = by_trajectory(start.wild) + draws.psi * by_trajectory(start.hatchery)
    factor, exponent = form(shape, draws, spawners + TINY, draws.productivity, draws.capacity)
    expected = jnp.log(factor) + exponent
    forcing = jnp.zeros(oldest) if noise.forcing is None else noise.forcing[:oldest]

    luck = draws.effect * by_trajectory(forcing) + errors + drifts
    logs = expected + luck
    error, drifted = errors[-1], drifts[-1]
    if returned is not None:
        # Drawing the counts too, and moving by the gap to the real ones, gives a draw given them.
        real = returned.log_recruits
        real = real[:, noise.draw] if real.ndim == 2 else real[:, None]
        drawn = logs
        if noise.open_counts is not None:
            drawn += returned.sd[:, None] * _oldest_first(noise.open_counts, oldest)
        surprise = jnp.where(spawners > 0, real - drawn, 0)
        moves = (returned.gain[:, :, noise.draw] * surprise).sum(axis=1)
        logs, luck = logs + moves[:oldest], luck + moves[:oldest]
        error, drifted = error + moves[LAST_ERROR], drifted + moves[LAST_DRIFT]
    broods = jnp.where(spawners > 0, jnp.minimum(jnp.exp(logs), MOST_RECRUITS), 0)
    due = _due(shape, inputs, noise, broods)
    return Opening(due, tuple(luck), error, None if inputs.drift is None else drifted)


def form(
    shape: Shape, draws: Draws, spawners: Tensor, a: Tensor, k: Tensor
) -> tuple[Tensor, Tensor]:
    """The factor and the exponent of each trajectory's own curve."""
    factor, exponent = shape.curve.form(jnp, spawners, a, k)
    for n, curve in enumerate(shape.other_curves, 1):
        own_factor, own_exponent = curve.form(jnp, spawners, a, k)
        factor = jnp.where(draws.curve == n, own_factor, factor)
        exponent = jnp.where(draws.curve == n, own_exponent, exponent)
    return factor, exponent


def by_trajectory(values: Tensor) -> Tensor:
    return values if values.ndim == 2 else values[:, None]


def pick(table: Table, places: Tensor) -> Tensor:
    return table[0] if len(table) == 1 else table.at[places].get(mode="promise_in_bounds")


def _walk(draws: Draws, drift: Drift | None, noise: Noise, oldest: int) -> tuple[Tensor, Tensor]:
    """The open broods' errors and drifts, before any of their returns are heeded."""
    error = draws.error_mean + draws.error_sd * noise.open_errors[oldest]
    drifted, steps = jnp.zeros_like(error), noise.open_drift
    if drift is not None and steps is not None:
        drifted = drift.start_mean + drift.start_sd * steps[oldest]
        error += drift.error_slope * steps[oldest]
    errors, drifts = [], []
    for row in reversed(range(oldest)):
        error = draws.rho * error + draws.sigma * noise.open_errors[row]
        if drift is not None and steps is not None:
            drifted = drift.memory * drifted + drift.sd * steps[row]
        errors.append(error)
        drifts.append(drifted)
    return jnp.stack(errors), jnp.stack(drifts)


def _due(shape: Shape, inputs: Inputs, noise: Noise, broods: Tensor) -> tuple[ByTrajectory, ...]:
    oldest, returned = max(shape.ages), inputs.returned
    places = None if noise.open_ages is None else _oldest_first(noise.open_ages, oldest)
    shares: Tensor = jnp.stack(
        [pick(table, places) * jnp.ones_like(broods) for table in inputs.future.shares]
    )
    if returned is not None and len(shape.ages) > 1:
        fish, least = returned.fish[:, None], returned.least_to_come[:, None]
        broods = jnp.maximum(broods - fish, least * broods)
        shares *= returned.uncounted.T[:, :, None]
        shares /= shares.sum(axis=0) + TINY
    due: Tensor = jnp.zeros_like(broods)
    for j, age in enumerate(shape.ages):
        due = due.at[:age].add((shares[j] * broods)[oldest - age :])
    return tuple(due)


def _oldest_first(values: OpenPaths, oldest: int) -> Tensor:
    return values[:oldest][::-1]
