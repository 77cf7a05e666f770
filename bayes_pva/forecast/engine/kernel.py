"""The forecast in JAX: one block of trajectories of one population. `twin.py` reads more easily."""

from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from bayes_pva.curves import Array
from bayes_pva.forecast.engine import compiling
from bayes_pva.forecast.engine.inputs import (
    MOST_DRIFT,
    MOST_RECRUITS,
    Draws,
    Drift,
    Future,
    Inputs,
    Noise,
    Outcome,
    Shape,
    Start,
)

# Keeps a curve that divides by spawners from giving NaN once a population is gone.
_TINY = 1e-30


class _State(NamedTuple):
    due: tuple[Array, ...]
    """The run of each coming year, from the broods spawned so far."""
    recent_wild: tuple[Array, ...]
    error: Array
    drift: Array | None
    lowest: Array
    years_above: Array


class _Year(NamedTuple):
    errors: Array
    harvest: Array
    hatchery: Array
    ages: Array | None
    drift: Array | None
    forcing: Array
    hatchery_fish: Array | None
    years_in_mean: Array | None


@compiling.compiled
def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    draws, drift = jax.tree.map(
        lambda v: v[noise.draw] if v.ndim else v, (inputs.draws, inputs.drift)
    )
    start = Start(*(v[:, noise.draw] if v.ndim == 2 else v for v in inputs.start))
    future, oldest = inputs.future, max(shape.ages)
    a, k = draws.productivity * future.productivity, draws.capacity * future.capacity
    forcing = jnp.zeros(oldest + len(noise.errors)) if noise.forcing is None else noise.forcing
    own = inputs._replace(draws=draws, drift=drift, start=start)
    broods, error, drifted = _open_broods(shape, own, noise, forcing)
    zero, gain = jnp.zeros_like(error), jnp.log(future.survival)

    def advance(state: _State, year: _Year) -> tuple[_State, Array | None]:
        wild = _escaped(future, state.due[0], year.harvest)
        spawners = wild * (1 + draws.psi * _pick(future.hatchery_per_wild, year.hatchery))
        if year.hatchery_fish is not None:
            spawners += draws.psi * year.hatchery_fish
        error = draws.rho * state.error + draws.sigma * year.errors
        luck, drifted = error + (draws.effect * year.forcing + gain), None
        if drift is not None:
            drifted = drift.memory * state.drift + drift.sd * year.drift
            luck += jnp.clip(drifted, -MOST_DRIFT, MOST_DRIFT)
        recruits = shape.curve.recruits(jnp, spawners + _TINY, a, k, luck)
        failed = spawners < jnp.maximum(future.failure, _TINY)
        recruits = jnp.where(failed, 0, jnp.minimum(recruits, MOST_RECRUITS))
        due = [*state.due[1:], zero]
        for j, age in enumerate(shape.ages):
            due[age - 1] += _pick(future.shares[j], year.ages) * recruits

        recent = (*state.recent_wild, wild)
        lowest = jnp.minimum(state.lowest, _qet_survived(shape, recent, year.years_in_mean))
        years_above = state.years_above + (lowest >= future.qet)
        state = _State(tuple(due), recent[1:], error, drifted, lowest, years_above)
        return state, wild if keep_paths else None

    first = _State(
        _due_from_open_broods(shape, inputs, noise, broods),
        tuple(zero + count for count in start.recent_wild),
        error,
        drifted,
        zero + jnp.inf,
        zero,
    )
    years = _Year(
        noise.errors,
        noise.harvest,
        noise.hatchery,
        noise.ages,
        noise.drift,
        forcing[oldest:],
        future.hatchery_fish,
        future.years_in_mean,
    )
    last, paths = jax.lax.scan(advance, first, years)
    return Outcome(last.lowest, last.years_above, paths)


def _qet_survived(shape: Shape, recent: tuple[Array, ...], own_years: Array | None) -> Array:
    """The highest QET at which these years would not be a quasi-extinction."""
    if shape.rule == "each_year":
        # A count that equals the QET fails this rule, so the QET survived is just under it.
        level = jnp.nextafter(reduce(jnp.maximum, recent), 0)
    else:
        level = sum(recent) / (shape.window if own_years is None else own_years)
    return level if own_years is None else jnp.where(own_years > 0, level, jnp.inf)


def _escaped(future: Future, run: Array, places: Array) -> Array:
    rate = jnp.zeros_like(run)
    for least, rule_rate in zip(future.rule_runs, future.rule_rates, strict=True):
        rate = jnp.where(run >= least, rule_rate, rate)
    escaped = run * (1 - rate) * _pick(future.escapement, places)
    if (fishery := future.follows_run) is not None:
        share = _pick(fishery.levels, places) * jnp.exp(fishery.slope * jnp.log(run + _TINY))
        escaped *= jnp.minimum(share, fishery.most)
    return escaped


def _open_broods(
    shape: Shape, inputs: Inputs, noise: Noise, forcing: Array
) -> tuple[Array, Array, Array | None]:
    """Their recruits, and the last one's error and drift. `inputs` are by trajectory."""
    draws, start, returned, oldest = inputs.draws, inputs.start, inputs.returned, max(shape.ages)
    errors, drifts = _walk(draws, inputs.drift, noise, oldest)
    spawners = _by_trajectory(start.wild) + draws.psi * _by_trajectory(start.hatchery)
    logs = shape.curve.log_recruits(jnp, spawners + _TINY, draws.productivity, draws.capacity)
    logs += draws.effect * _by_trajectory(forcing[:oldest]) + errors + drifts
    error, drifted = errors[-1], drifts[-1]
    if returned is not None:
        # Drawing the counts too, and moving by the gap to the real ones, gives a draw given them.
        real = returned.log_recruits
        real = real[:, noise.draw] if real.ndim == 2 else real[:, None]
        drawn = logs
        if noise.open_counts is not None:
            drawn += returned.sd[:, None] * noise.open_counts[:oldest][::-1]
        surprise = jnp.where(spawners > 0, real - drawn, 0)
        moves = (returned.gain[:, :, noise.draw] * surprise).sum(axis=1)
        logs, error, drifted = logs + moves[:oldest], error + moves[-2], drifted + moves[-1]
    broods = jnp.where(spawners > 0, jnp.minimum(jnp.exp(logs), MOST_RECRUITS), 0)
    return broods, error, None if inputs.drift is None else drifted


def _walk(draws: Draws, drift: Drift | None, noise: Noise, oldest: int) -> tuple[Array, Array]:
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


def _due_from_open_broods(
    shape: Shape, inputs: Inputs, noise: Noise, broods: Array
) -> tuple[Array, ...]:
    oldest, returned = max(shape.ages), inputs.returned
    places = None if noise.open_ages is None else noise.open_ages[:oldest][::-1]
    shares: Array = jnp.stack(
        [_pick(table, places) * jnp.ones_like(broods) for table in inputs.future.shares]
    )
    if returned is not None and len(shape.ages) > 1:
        fish, least = returned.fish[:, None], returned.least_to_come[:, None]
        broods = jnp.maximum(broods - fish, least * broods)
        shares *= returned.uncounted.T[:, :, None]
        shares /= shares.sum(axis=0) + _TINY
    due: Any = jnp.zeros_like(broods)
    for j, age in enumerate(shape.ages):
        due = due.at[:age].add((shares[j] * broods)[oldest - age :])
    return tuple(due)


def _by_trajectory(values: Array) -> Array:
    return values if values.ndim == 2 else values[:, None]


def _pick(table: Array, places: Array) -> Array:
    return table[0] if len(table) == 1 else table.at[places].get(mode="promise_in_bounds")
