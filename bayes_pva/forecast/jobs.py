"""From a plan and one curve's fit, or from given values, to a job for the engine."""

from functools import partial
from typing import Any

import numpy as np

from bayes_pva.curves import Curve
from bayes_pva.errors import InputError
from bayes_pva.forecast import conditioning, returns
from bayes_pva.forecast.engine.inputs import Draws, Future, Inputs, Shape, Start
from bayes_pva.forecast.engine.job import Forcing, Job, single
from bayes_pva.forecast.futures import fitness, year_effects
from bayes_pva.forecast.plan import ONLY_IN_FORECASTS, Plan
from bayes_pva.inference.model import state_design
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array, Broadcast

_MOST_FORCING = 30  # Keeps a steep trend inside the range of float32.


class Pasts:
    """Where each fit leaves off. That takes longer to find than a future, so forecasts share it."""

    def __init__(self) -> None:
        self._found: dict[tuple[Any, ...], Inputs] = {}

    def inputs(self, plan: Plan, posterior: Posterior) -> Inputs:
        settings = plan.settings
        key = posterior, settings.errors, settings.drift, plan.window, settings.fitness
        if key not in self._found:
            self._found[key] = _past(plan, posterior)
        return self._found[key]._replace(future=plan.engine_future)


def from_posterior(
    plan: Plan, posterior: Posterior, qets: Array, pasts: Pasts | None = None
) -> Job:
    series, settings = plan.series, plan.settings
    if settings.fished_together:
        raise InputError(ONLY_IN_FORECASTS)
    inputs = (pasts or Pasts()).inputs(plan, posterior)
    return Job(
        shape_of(plan, posterior),
        inputs,
        settings.years,
        settings.trajectories,
        series.scaled(qets),
        posterior.curve.name,
        forcing_of(plan, posterior, inputs),
        shift=0 if posterior.year_effects is None else posterior.place,
    )


def shape_of(plan: Plan, posterior: Posterior) -> Shape:
    ages = tuple(plan.series.ages)
    return Shape(posterior.curve, ages, plan.window, plan.settings.quasi_extinction)


def forcing_of(plan: Plan, posterior: Posterior, inputs: Inputs) -> Forcing | None:
    if posterior.year_effects is None and not plan.covariate_forecasts:
        return None
    unconditioned = partial(_forcing, plan, posterior, posterior.parameters())
    return conditioning.informed(unconditioned, plan, posterior, inputs)


def from_values(
    curve: Curve,
    productivity: Broadcast,
    capacity: Broadcast,
    sigma: Broadcast,
    *,
    start: Broadcast,
    ages: dict[int, float],
    window: int,
    qet: float,
    years: int,
    trajectories: int,
    rho: Broadcast = 0.0,
    escapement: float = 1.0,
    failure: float = 0.0,
    forcing: Forcing | None = None,
    effect: Broadcast = 1.0,
) -> Job:
    """For the companion methods: given parameters, steady past spawners and no hatchery fish."""
    a, k, sigma, rho, start = np.broadcast_arrays(
        *map(np.atleast_1d, (productivity, capacity, sigma, rho, start))
    )
    spawners, shares = np.tile(start, (max(ages), 1)), [[share] for share in ages.values()]
    inputs = Inputs(
        Draws(a, k, 0 * a, rho, sigma, 0 * a, sigma / np.sqrt(1 - rho**2), effect),
        Start(spawners, 0 * spawners, np.tile(start, (window - 1, 1))),
        Future(shares, [escapement], [0], 1, 1, qet, failure),
    )
    shape = Shape(curve, tuple(ages), window)
    return Job(shape, single(inputs), years, trajectories, np.array([qet]), "given", forcing)


def _past(plan: Plan, posterior: Posterior) -> Inputs:
    series, settings = plan.series, plan.settings
    draws, drift = conditioning.draws_and_drift(
        posterior, settings.errors == "fitted", settings.drift
    )
    start, counted = plan.start, returns.counted_so_far(series)
    if posterior.states is not None:
        start, counted = _latent_start(plan, posterior)
    returned = conditioning.returned(counted, draws, drift)
    ancestry = fitness.ancestry(series, settings.fitness, draws.psi) if settings.fitness else None
    found: Inputs = single(Inputs(draws, start, plan.engine_future, returned, drift, ancestry))
    return found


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

    total = np.zeros((len(plan.brood_years), len(draw)), np.float32)
    for name, forecast in plan.covariate_forecasts.items():
        marine = float(posterior.curve.marine)
        effect = (
            parameters[EFFECT + name][draw].astype(np.float32)
            if EFFECT + name in parameters
            else marine
        )
        total += effect * forecast.paths(stream(name), len(draw), max(plan.series.ages))
    if posterior.year_effects is not None:
        years, effects = posterior.year_effects
        group = {name: values.ravel()[draw] for name, values in posterior.group.items()}
        if plan.settings.errors != "fitted":
            group["year_rho"] = np.zeros_like(group["year_rho"])
        rows = max(plan.brood_years[-1] - years[-1], 0)
        normal = stream("").standard_normal((rows, len(draw)), np.float32)
        total += year_effects.paths(effects[:, draw], years[-1], group, plan.brood_years, normal)
    return total.clip(-_MOST_FORCING, _MOST_FORCING, out=total)
