"""One population's year in JAX, alone or in a group. `twin.py` reads more easily."""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp

from bayes_pva.curves import Tensor
from bayes_pva.forecast.engine import fishing, opening
from bayes_pva.forecast.engine.fishing import Signal
from bayes_pva.forecast.engine.inputs import (
    MOST_DRIFT,
    MOST_RECRUITS,
    Ancestry,
    ByTrajectory,
    Cells,
    Future,
    Inputs,
    Ledger,
    Noise,
    Scalar,
    Shape,
    Start,
)
from bayes_pva.forecast.engine.opening import TINY, pick

Broods = tuple[ByTrajectory, ...]
"""One value for each of the open broods, oldest first."""


class Own(NamedTuple):
    """What stays the same all along a trajectory."""

    inputs: Inputs
    """With the draws, drift, start and ancestry by trajectory."""
    trend: ByTrajectory | None


class State(NamedTuple):
    due: tuple[ByTrajectory, ...]
    """The run of each coming year, from the broods spawned so far."""
    recent_wild: tuple[ByTrajectory, ...]
    error: ByTrajectory
    drift: ByTrajectory | None
    lowest: ByTrajectory
    years_above: ByTrajectory
    parents: Broods
    """With `luck`: empty unless a matrix goes by them."""
    luck: Broods
    wild_trait: Broods
    """With `hatchery_trait`: empty unless fitness changes."""
    hatchery_trait: Broods


class Year(NamedTuple):
    """A year's number from 0, and its row of each part of `Noise`."""

    number: Scalar
    errors: ByTrajectory
    harvest: ByTrajectory
    hatchery: ByTrajectory
    ages: ByTrajectory | None
    drift: ByTrajectory | None
    forcing: ByTrajectory | None
    forecast: ByTrajectory | None
    effort: ByTrajectory | None


def begin(shape: Shape, inputs: Inputs, noise: Noise, matrix: bool = False) -> tuple[Own, State]:
    """`matrix` says that one will go by this population, though it is not the population's own."""
    draws, drift = jax.tree.map(
        lambda v: v[noise.draw] if v.ndim else v, (inputs.draws, inputs.drift)
    )
    start = Start(*(v[:, noise.draw] if v.ndim == 2 else v for v in inputs.start))
    ancestry = inputs.ancestry and Ancestry(*(v[:, noise.draw] for v in inputs.ancestry))
    inputs = inputs._replace(draws=draws, drift=drift, start=start, ancestry=ancestry)
    opened, future = opening.of_broods(shape, inputs, noise), inputs.future
    zero = jnp.zeros_like(opened.error)
    rules = future.rule, future.earlier_fishery and future.earlier_fishery.fishery.rule
    matrix = matrix or any(isinstance(rule, Cells) for rule in rules)
    state = State(
        opened.due,
        tuple(zero + count for count in start.recent_wild),
        opened.error,
        opened.drift,
        lowest=zero + jnp.inf,
        years_above=zero,
        parents=tuple(zero + count for count in start.wild) if matrix else (),
        luck=opened.luck if matrix else (),
        wild_trait=tuple(ancestry.wild) if ancestry else (),
        hatchery_trait=tuple(ancestry.hatchery) if ancestry else (),
    )
    return Own(inputs, noise.trend), state


def years_of(shape: Shape, noise: Noise) -> Year:
    """Each with a first axis of years."""
    return Year(
        jnp.arange(len(noise.errors)),
        noise.errors,
        noise.harvest,
        noise.hatchery,
        noise.ages,
        noise.drift,
        None if noise.forcing is None else noise.forcing[max(shape.ages) :],
        noise.forecast,
        noise.effort,
    )


def signal(shape: Shape, own: Own, state: State) -> Signal:
    if not state.parents:
        return Signal(state.due[0], None, None)
    future = own.inputs.future
    parents, luck = (_returning(shape, future, broods) for broods in (state.parents, state.luck))
    return Signal(state.due[0], parents, luck)


def advance(
    shape: Shape, own: Own, state: State, year: Year, group_rate: ByTrajectory | None = None
) -> tuple[State, tuple[ByTrajectory, Ledger]]:
    """The next year's state, and this year's wild spawners and ledger."""
    draws, future, drift = own.inputs.draws, own.inputs.future, own.inputs.drift
    run = state.due[0]
    escaped, closed = _fished(future, signal(shape, own, state), year, group_rate)
    wild = escaped * (1 - _now(future.broodstock, year))

    per_wild = pick(future.hatchery_per_wild, year.hatchery)
    if (earlier := future.earlier_hatchery) is not None:
        before = pick(earlier.hatchery_per_wild, year.hatchery)
        per_wild = _blend(before, per_wild, _now(earlier.left, year))
    spawners, hatchery = wild * (1 + draws.psi * per_wild), wild * per_wild
    if future.hatchery_fish is not None:
        spawners += draws.psi * _now(future.hatchery_fish, year)
        hatchery += _now(future.hatchery_fish, year)

    error = draws.rho * state.error + draws.sigma * year.errors
    ocean, drifted = jnp.log(_now(future.survival, year)), None
    if year.forcing is not None:
        ocean += draws.effect * year.forcing
    luck = error + ocean
    if drift is not None:
        drifted = drift.memory * state.drift + drift.sd * year.drift
        luck += jnp.clip(drifted, -MOST_DRIFT, MOST_DRIFT)
    if future.trend_sd is not None:
        luck += jnp.clip(_now(future.trend_sd, year) * own.trend, -MOST_DRIFT, MOST_DRIFT)
    state = state._replace(error=error, drift=drifted)
    if state.parents:
        state = state._replace(parents=(*state.parents[1:], wild), luck=(*state.luck[1:], luck))
    if future.genetics is not None:
        state, fitness = _bred(shape, own.inputs, state, year, draws.psi * hatchery, spawners)
        luck += fitness

    a = draws.productivity * _now(future.productivity, year)
    k = draws.capacity * _now(future.capacity, year)
    factor, exponent = opening.form(shape, draws, spawners + TINY, a, k)
    recruits = jnp.minimum(factor * jnp.exp(exponent + luck), MOST_RECRUITS)
    recruits = jnp.where(spawners < jnp.maximum(future.failure, TINY), 0, recruits)
    due = [*state.due[1:], jnp.zeros_like(run)]
    for j, age in enumerate(shape.ages):
        due[age - 1] += pick(future.shares[j], year.ages) * recruits

    recent = (*state.recent_wild, wild)
    own_years = None if future.years_in_mean is None else _now(future.years_in_mean, year)
    lowest = jnp.minimum(state.lowest, _qet_survived(shape, recent, own_years))
    state = state._replace(
        due=tuple(due),
        recent_wild=recent[1:],
        lowest=lowest,
        years_above=state.years_above + (lowest >= future.qet),
    )
    return state, (wild, Ledger(jnp.where(closed, 0, run - escaped), hatchery, closed))


def _fished(
    future: Future, seen: Signal, year: Year, group_rate: ByTrajectory | None
) -> tuple[ByTrajectory, ByTrajectory]:
    """The fish that escape, and whether the fishery was closed."""

    def under(fishery: Tensor, rate: ByTrajectory | None) -> tuple[ByTrajectory, ByTrajectory]:
        if fishery.rule is not None:
            rate = fishing.target(fishery.rule, seen, future.forecast_sd, year.forecast)
        given = year.harvest, future.effort_sd, year.effort
        escaped = fishing.escaped(fishery, seen.run, rate, *given)
        if fishery.follows_run is not None:
            return escaped, escaped >= seen.run
        closed = jnp.broadcast_to(pick(fishery.escapement, year.harvest) >= 1, seen.run.shape)
        return escaped, closed if rate is None else closed & (rate <= 0)

    escaped, closed = under(future.fishery, group_rate)
    if (earlier := future.earlier_fishery) is None:
        return escaped, closed
    (before, was_closed), left = under(earlier.fishery, None), _now(earlier.left, year)
    return _blend(before, escaped, left), (closed | (left >= 1)) & (was_closed | (left <= 0))


def _bred(
    shape: Shape, inputs: Inputs, state: State, year: Year, strays: Tensor, spawners: Tensor
) -> tuple[State, ByTrajectory]:
    """The state with a new brood's traits, and the log of its fitness over today's."""
    future, genes, ancestry = inputs.future, inputs.future.genetics, inputs.ancestry
    assert genes is not None and ancestry is not None
    wild, reared = (_returning(shape, future, v) for v in (state.wild_trait, state.hatchery_trait))
    kept = 1 - genes.response
    in_river = kept * _blend(reared, wild, strays / (spawners + TINY))
    in_hatchery = kept * _blend(wild, reared, _now(genes.pnob, year))
    in_hatchery += genes.response * _now(genes.hatchery_optimum, year)
    state = state._replace(
        wild_trait=(*state.wild_trait[1:], in_river),
        hatchery_trait=(*state.hatchery_trait[1:], in_hatchery),
    )
    fitness = jnp.maximum(-genes.steepness * in_river**2, genes.log_floor)
    return state, fitness - ancestry.log_fitness[0]


def _qet_survived(shape: Shape, recent: Broods, own_years: Scalar | None) -> ByTrajectory:
    """The highest QET at which these years would not be a quasi-extinction."""
    if shape.rule == "each_year":
        # A count that equals the QET fails this rule, so the QET survived is just under it.
        level = jnp.nextafter(reduce(jnp.maximum, recent), 0)
    else:
        level = sum(recent) / (shape.window if own_years is None else own_years)
    return level if own_years is None else jnp.where(own_years > 0, level, jnp.inf)


def _returning(shape: Shape, future: Future, broods: Broods) -> ByTrajectory:
    """The mean over the broods of this year's run, by their usual shares of it."""
    shares = future.shares.mean(axis=1)
    return sum(shares[j] * broods[-age] for j, age in enumerate(shape.ages))


def _blend(one: Tensor, other: Tensor, share_of_one: Tensor) -> Tensor:
    return share_of_one * one + (1 - share_of_one) * other


def _now(values: Tensor, year: Year) -> Scalar:
    return values[year.number] if values.ndim else values
