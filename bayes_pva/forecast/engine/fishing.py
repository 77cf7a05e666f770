"""A year's fishing in JAX: the run, its forecast, the rule's rate, and the fish that escape."""

from typing import NamedTuple

import jax.numpy as jnp

from bayes_pva.forecast.engine.inputs import Bands, ByTrajectory, Cells, Fishery, Scalar
from bayes_pva.forecast.engine.opening import TINY, pick


class Signal(NamedTuple):
    """What a rule may go by. The last two are kept only where there is a matrix."""

    run: ByTrajectory
    parents: ByTrajectory | None
    luck: ByTrajectory | None


def target(
    rule: Bands | Cells, signal: Signal, sd: Scalar | None, normal: ByTrajectory | None
) -> ByTrajectory:
    """The rule's rate, from a forecast of the run or, for a matrix, of survival."""
    miss = None if sd is None else _log_error(sd, normal)
    if isinstance(rule, Cells):
        return _of_cells(rule, signal.parents, signal.luck if miss is None else signal.luck + miss)
    return _of_bands(rule, signal.run if miss is None else signal.run * jnp.exp(miss))


def escaped(
    fishery: Fishery,
    run: ByTrajectory,
    rate: ByTrajectory | None,
    places: ByTrajectory,
    effort_sd: Scalar | None,
    normal: ByTrajectory | None,
) -> ByTrajectory:
    """`rate` is the target of a rule, if there is one."""
    left = run
    if rate is not None and effort_sd is not None:
        left *= jnp.exp(jnp.log(1 - rate + TINY) * jnp.exp(_log_error(effort_sd, normal)))
    elif rate is not None:
        left *= 1 - rate
    left *= pick(fishery.escapement, places)
    if (line := fishery.follows_run) is not None:
        share = pick(line.levels, places) * jnp.exp(line.slope * jnp.log(run + TINY))
        left *= jnp.minimum(share, line.most)
    return left


def _log_error(sd: Scalar, normal: ByTrajectory) -> ByTrajectory:
    """The log of a factor whose mean is 1."""
    return sd * normal - sd**2 / 2


def _of_bands(rule: Bands, run: ByTrajectory) -> ByTrajectory:
    rate, inverse = jnp.zeros_like(run), 1 / jnp.maximum(run, 1e-18)
    for n, (least, own) in enumerate(zip(rule.least, rule.level, strict=True)):
        if rule.slopes is not None:
            slope, goal, floor, cap = (values[n] for values in rule.slopes)
            own = jnp.clip(own + slope * run - goal * inverse, floor, cap)
        rate = jnp.where(run >= least, own, rate)
    return rate


def _of_cells(rule: Cells, parents: ByTrajectory, luck: ByTrajectory) -> ByTrajectory:
    def along(rates: list[ByTrajectory], breaks: Scalar, value: ByTrajectory) -> ByTrajectory:
        rate = rates[0] + jnp.zeros_like(value)
        for least, own in zip(breaks, rates[1:], strict=True):
            rate = jnp.where(value >= least, own, rate)
        return rate

    return along([along(list(row), rule.luck, luck) for row in rule.rates], rule.parents, parents)
