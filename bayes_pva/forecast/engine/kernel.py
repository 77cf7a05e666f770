"""The compiled forecasts: one block of trajectories of a population, or of a group of them."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from bayes_pva.forecast.engine import compiling, fishing, life_cycle
from bayes_pva.forecast.engine.fishing import Signal
from bayes_pva.forecast.engine.inputs import (
    MET_ALIKE,
    Cells,
    GroupRule,
    Inputs,
    Kind,
    Noise,
    Outcome,
    Shape,
)
from bayes_pva.forecast.engine.life_cycle import Own, State, Year


@compiling.compiled
def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    own, first = life_cycle.begin(shape, inputs, noise)

    def advance(state: State, year: Year) -> tuple[State, Any]:
        state, (wild, _) = life_cycle.advance(shape, own, state, year)
        return state, wild if keep_paths else None

    last, paths = jax.lax.scan(advance, first, life_cycle.years_of(shape, noise))
    return Outcome(last.lowest, last.years_above, paths)


@compiling.compiled
def project_together(
    shape: tuple[Kind, ...],
    inputs: tuple[Inputs, ...],
    noise: tuple[Noise, ...],
    group: GroupRule | None,
    keep_paths: bool = False,
) -> tuple[Outcome, ...]:
    """For each kind, with a first axis of members. Paths begin after the group's latest count.

    The members lie on the second axis of the noise that is by year, and on the first of the rest.
    """
    matrix = group is not None and isinstance(group.rule, Cells)
    begun = [_begin(*each, matrix) for each in zip(shape, inputs, noise, strict=True)]
    owns, firsts, years = zip(*begun, strict=True)

    def advance(states: tuple[State, ...], year: tuple[Year, ...]) -> tuple[Any, Any]:
        rate = None
        if group is not None:
            seen = _seen_by_group(shape, group, owns, states)
            rate = fishing.target(group.rule, seen, group.forecast_sd, year[0].forecast)
        steps = [
            _advance(kind, own, state, its_year, rate if kind.governed else None)
            for kind, own, state, its_year in zip(shape, owns, states, year, strict=True)
        ]
        states, kept = zip(*steps, strict=True)
        return states, kept if keep_paths else [(None, None)] * len(shape)

    lasts, paths = jax.lax.scan(advance, firsts, years)
    return tuple(
        Outcome(last.lowest, last.years_above, *kept)
        for last, kept in zip(lasts, paths, strict=True)
    )


# The axis of members in each part, or None for what all the members meet alike.
_NOISE_AXES = Noise(*(None if name in MET_ALIKE else 1 for name in Noise._fields))._replace(draw=0)
_YEAR_AXES = Year(*(None if name in (*MET_ALIKE, "number") else 0 for name in Year._fields))


def _begin(kind: Kind, inputs: Inputs, noise: Noise, matrix: bool) -> tuple[Own, State, Year]:
    begin = partial(life_cycle.begin, kind.shape, matrix=matrix)
    own, state = jax.vmap(begin, (0, _NOISE_AXES))(inputs, noise)
    years = life_cycle.years_of(kind.shape, noise)
    if kind.lead:
        alone = jax.tree.map(lambda v: v[: kind.lead], years)
        state = jax.lax.scan(lambda s, y: (_advance(kind, own, s, y, None)[0], None), state, alone)[
            0
        ]
        years = jax.tree.map(lambda v: v[kind.lead :], years)
    return own, state, years


def _advance(kind: Kind, own: Own, state: State, year: Year, rate: Any) -> tuple[State, Any]:
    advance = partial(life_cycle.advance, kind.shape)
    return jax.vmap(advance, (0, 0, _YEAR_AXES, None))(own, state, year, rate)


def _seen_by_group(
    kinds: tuple[Kind, ...], group: GroupRule, owns: tuple[Own, ...], states: tuple[State, ...]
) -> Signal:
    governed = [
        (parts, jax.vmap(partial(life_cycle.signal, kind.shape))(own, state))
        for kind, parts, own, state in zip(kinds, group.parts, owns, states, strict=True)
        if kind.governed
    ]

    def smallest_part(name: str) -> Any:
        return jnp.min(sum(parts.T @ getattr(seen, name) for parts, seen in governed), axis=0)

    if not isinstance(group.rule, Cells):
        return Signal(smallest_part("run"), None, None)
    luck = jnp.concatenate([seen.luck for _, seen in governed]).mean(axis=0)
    return Signal(None, smallest_part("parents"), luck)
