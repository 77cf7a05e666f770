"""The forecast in JAX: one block of trajectories of one population. `twin.py` reads more easily."""

from typing import Any

import jax
import jax.numpy as jnp

from bayes_pva.curves import Array
from bayes_pva.forecast import runtime
from bayes_pva.forecast.inputs import MOST_RECRUITS, Draws, Inputs, Noise, Outcome, Shape, Start

# Keeps a curve that divides by spawners from giving NaN once a population is gone.
_TINY = 1e-30


@runtime.compiled
def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    draws = Draws(*(v[noise.draw] if v.ndim else v for v in inputs.draws))
    future = inputs.future
    a, k = draws.productivity * future.productivity, draws.capacity * future.capacity
    start = Start(*(v[:, noise.draw] if v.ndim == 2 else v for v in inputs.start))
    oldest = max(shape.ages)
    forcing = jnp.zeros(oldest + len(noise.errors)) if noise.forcing is None else noise.forcing
    broods, error = _lead_in(shape, draws, start, noise.lead_in, forcing)
    zero, gain = jnp.zeros_like(error), jnp.log(future.survival)

    def year(state: Any, randoms: Any) -> tuple[Any, Array | None]:
        broods, recent, error, lowest, years_above = state
        normal, harvest, hatchery, forced = randoms
        run = sum(future.shares[j] * broods[-age] for j, age in enumerate(shape.ages))
        rate = zero
        for least, rule_rate in zip(future.rule_runs, future.rule_rates, strict=True):
            rate = jnp.where(run >= least, rule_rate, rate)
        wild = run * (1 - rate) * _pick(future.escapement, harvest)
        spawners = wild * (1 + draws.psi * _pick(future.hatchery_per_wild, hatchery))
        error = draws.rho * error + draws.sigma * normal
        forced = draws.effect * forced + gain
        recruits = shape.curve.recruits(jnp, spawners + _TINY, a, k, error + forced)
        recruits = jnp.where(spawners < future.failure, 0, jnp.minimum(recruits, MOST_RECRUITS))
        recent = (*recent, wild)
        lowest = jnp.minimum(lowest, sum(recent) / shape.window)
        years_above += lowest >= future.qet
        state = (*broods[1:], recruits), recent[1:], error, lowest, years_above
        return state, wild if keep_paths else None

    recent = tuple(zero + count for count in start.recent_wild)
    state = broods, recent, error, zero + jnp.inf, zero
    yearly = noise.errors, noise.harvest, noise.hatchery, forcing[oldest:]
    state, paths = jax.lax.scan(year, state, yearly)
    return Outcome(state[3], state[4], paths)


def _lead_in(shape: Shape, draws: Draws, start: Start, normal: Array, forcing: Array) -> Any:
    """Recruits of the broods that are already spawned, and the last one's error."""
    oldest, curve = max(shape.ages), shape.curve
    error = draws.error_mean + draws.error_sd * normal[oldest]
    broods = []
    for i in range(oldest):
        spawners = start.wild[i] + draws.psi * start.hatchery[i] + _TINY
        expected = curve.log_recruits(jnp, spawners, draws.productivity, draws.capacity)
        expected += draws.effect * forcing[i]
        unknown = jnp.isnan(start.recruits[i])
        drawn = draws.rho * error + draws.sigma * normal[oldest - 1 - i]
        error = jnp.where(unknown, drawn, jnp.log(start.recruits[i]) - expected)
        broods.append(jnp.where(unknown, jnp.exp(expected + drawn), start.recruits[i]))
    return tuple(broods), error


def _pick(table: Array, places: Array) -> Array:
    return table[0] if len(table) == 1 else table.at[places].get(mode="promise_in_bounds")
