"""The forecast in JAX: one block of trajectories of one population. `twin.py` reads more easily."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from bayes_pva.curves import Array
from bayes_pva.forecast.inputs import MOST_RECRUITS, Draws, Inputs, Noise, Outcome, Shape


@partial(jax.jit, static_argnames=("shape", "keep_paths"))
def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    draws = Draws(*(values[noise.draw] for values in inputs.draws))
    future = inputs.future
    a, k = draws.productivity * future.productivity, draws.capacity * future.capacity
    broods, error = _lead_in(shape, draws, inputs, noise)
    zero = jnp.zeros_like(error)

    def year(state: Any, randoms: Any) -> tuple[Any, Array | None]:
        broods, recent, error, lowest, years_above = state
        normal, harvest, hatchery = randoms
        run = sum(future.shares[j] * broods[-age] for j, age in enumerate(shape.ages))
        rate = zero
        for least, rule_rate in zip(future.rule_runs, future.rule_rates, strict=True):
            rate = jnp.where(run >= least, rule_rate, rate)
        wild = run * (1 - rate) * _pick(future.escapement, harvest)
        spawners = wild * (1 + draws.psi * _pick(future.hatchery_per_wild, hatchery))
        error = draws.rho * error + draws.sigma * normal
        recruits = jnp.minimum(shape.curve.recruits(jnp, spawners, a, k, error), MOST_RECRUITS)
        recent = (*recent, wild)
        lowest = jnp.minimum(lowest, sum(recent) / shape.window)
        years_above += lowest >= future.qet
        state = (*broods[1:], recruits), recent[1:], error, lowest, years_above
        return state, wild if keep_paths else None

    recent = tuple(zero + count for count in inputs.start.recent_wild)
    state = broods, recent, error, zero + jnp.inf, zero
    state, paths = jax.lax.scan(year, state, (noise.errors, noise.harvest, noise.hatchery))
    return Outcome(state[3], state[4], paths)


def _lead_in(shape: Shape, draws: Draws, inputs: Inputs, noise: Noise) -> tuple[Any, Array]:
    """Recruits of the broods that are already spawned, and the last one's error."""
    start, oldest = inputs.start, max(shape.ages)
    error = draws.error_mean + draws.error_sd * noise.lead_in[oldest]
    broods = []
    for i in range(oldest):
        given = (
            jnp,
            start.wild[i] + draws.psi * start.hatchery[i],
            draws.productivity,
            draws.capacity,
        )
        drawn = draws.rho * error + draws.sigma * noise.lead_in[oldest - 1 - i]
        observed = jnp.log(start.recruits[i]) - shape.curve.log_recruits(*given)
        unknown = jnp.isnan(start.recruits[i])
        error = jnp.where(unknown, drawn, observed)
        broods.append(jnp.where(unknown, shape.curve.recruits(*given, drawn), start.recruits[i]))
    return tuple(broods), error


def _pick(table: Array, places: Array) -> Array:
    return table[0] if len(table) == 1 else table.at[places].get(mode="promise_in_bounds")
