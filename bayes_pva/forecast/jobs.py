"""A forecast of one curve for one population, ready for the engine."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayes_pva.curves import Array, Curve
from bayes_pva.forecast import conditioning, returns
from bayes_pva.forecast.engine import noise
from bayes_pva.forecast.engine.inputs import Draws, Future, Inputs, Shape, Start
from bayes_pva.forecast.futures import year_effects
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference.model import state_design
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.support import seeds

Forcing = Callable[[int, int, Array], Array]
"""From the seed, a block's number and its posterior draws, to that block's `Noise.forcing`."""
_MOST_FORCING = 30  # Keeps a steep trend inside the range of float32.


@dataclass(frozen=True, eq=False)
class Job:
    shape: Shape
    inputs: Inputs
    years: int
    trajectories: int
    thresholds: Array
    """Rising, in the units of the inputs."""
    stream: str
    """Jobs with one stream share their random numbers."""
    forcing: Forcing | None = None
    shift: int = 0
    """Gives each trajectory another's errors, so that populations drawn together differ."""


def from_posterior(plan: Plan, posterior: Posterior, qets: Array) -> Job:
    series, settings, parameters = plan.series, plan.settings, posterior.parameters()
    draws, drift = conditioning.draws_and_drift(
        posterior, settings.errors == "fitted", settings.drift
    )
    start, counted = plan.start, returns.counted_so_far(series)
    if posterior.states is not None:
        start, counted = _latent_start(plan, posterior)
    returned = conditioning.returned(counted, draws, drift)
    inputs = Inputs(draws, start, _one_shape(plan.future()), returned, drift)
    shared = posterior.year_effects is not None
    return Job(
        Shape(posterior.curve, tuple(series.ages), plan.window, settings.quasi_extinction),
        _single(inputs),
        settings.years,
        settings.trajectories,
        series.scaled(qets),
        posterior.curve.name,
        partial(_forcing, plan, posterior, parameters)
        if shared or plan.covariate_forecasts
        else None,
        shift=posterior.place if shared else 0,
    )


def from_values(
    curve: Curve,
    productivity: Array,
    capacity: Array,
    sigma: Array,
    *,
    start: Array,
    ages: dict[int, float],
    window: int,
    qet: float,
    years: int,
    trajectories: int,
    rho: Array = 0.0,
    escapement: float = 1.0,
    failure: float = 0.0,
    forcing: Forcing | None = None,
    effect: Array = 1.0,
) -> Job:
    """For the companion methods: given parameters, steady past spawners and no hatchery fish."""
    a, k, sigma, rho, start = np.broadcast_arrays(
        *map(np.atleast_1d, (productivity, capacity, sigma, rho, start))
    )
    spawners, shares = np.tile(start, (max(ages), 1)), [[share] for share in ages.values()]
    inputs = Inputs(
        Draws(a, k, 0 * a, rho, sigma, 0 * a, sigma / np.sqrt(1 - rho**2), effect),
        Start(spawners, 0 * spawners, np.tile(start, (window - 1, 1))),
        Future(shares, [escapement], [0], [], [], 1, 1, qet, failure),
    )
    shape = Shape(curve, tuple(ages), window)
    return Job(shape, _single(inputs), years, trajectories, np.array([qet]), "given", forcing)


def _one_shape(future: Future) -> Future:
    """Tables of one length, since the engine is compiled afresh for each mix of lengths."""
    tables = future.escapement, future.hatchery_per_wild
    if len(future.shares) == 1 and max(map(len, tables)) == 1:
        return future
    escapement, hatchery = (np.broadcast_to(table, noise.TABLE) for table in tables)
    return future._replace(escapement=escapement, hatchery_per_wild=hatchery)


def _single(values: Any) -> Any:
    """Inputs in single precision, which is what the engine works in."""
    if hasattr(values, "_fields"):
        return type(values)(*map(_single, values))
    return None if values is None else np.asarray(values, np.float32)


def _latent_start(plan: Plan, posterior: Posterior) -> tuple[Start, returns.Counted]:
    """A state-space fit has drawn the true spawners, and each brood that has begun to return."""
    series, oldest = plan.series, max(plan.series.ages)
    wild = posterior.true_spawners()
    wild = np.vstack([wild[:1]] * plan.window + [wild])
    wild *= series.has_fish(series.years[-1] + np.arange(1 - len(wild), 1))[:, None]
    hatchery = plan.start.hatchery
    if posterior.spawners and len(posterior.spawners["hatchery_spawners"]) >= oldest:
        hatchery = posterior.spawners["hatchery_spawners"][-oldest:] / series.scale
        hatchery *= series.has_fish(series.years[-oldest:])[:, None]
    start = Start(wild[-oldest:], hatchery, wild[len(wild) + 1 - plan.window :])
    log_recruits = np.full((oldest, wild.shape[1]), np.nan)
    places = series.brood_years - (series.years[-1] - oldest + 1)
    states = np.asarray(posterior.states)[state_design.fitted_states(series)[places >= 0]]
    log_recruits[places[places >= 0]] = states - np.log(series.scale)
    return start, returns.nothing_counted(series)._replace(log_recruits=log_recruits)


def _forcing(
    plan: Plan,
    posterior: Posterior,
    parameters: dict[str, Array],
    seed: int,
    number: int,
    draw: Array,
) -> Array:
    def stream(name: str) -> np.random.Generator:
        # Not named by population or curve: all of them meet the same weather.
        return np.random.default_rng(seeds.derive(seed, "forcing", name, number))

    total = np.zeros((len(plan.brood_years), noise.BLOCK), np.float32)
    for name, forecast in plan.covariate_forecasts.items():
        marine = float(posterior.curve.marine)
        effect = (
            parameters[EFFECT + name][draw].astype(np.float32)
            if EFFECT + name in parameters
            else marine
        )
        total += effect * forecast.paths(stream(name), noise.BLOCK, max(plan.series.ages))
    if posterior.year_effects is not None:
        years, effects = posterior.year_effects
        group = {name: values.ravel()[draw] for name, values in posterior.group.items()}
        if plan.settings.errors != "fitted":
            group["year_rho"] = np.zeros_like(group["year_rho"])
        rows = max(plan.brood_years[-1] - years[-1], 0)
        normal = stream("").standard_normal((rows, noise.BLOCK), np.float32)
        total += year_effects.paths(effects[:, draw], years[-1], group, plan.brood_years, normal)
    return total.clip(-_MOST_FORCING, _MOST_FORCING, out=total)
