"""A forecast of one curve for one population, ready for the engine."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayes_pva.curves import Array, Curve
from bayes_pva.forecast import noise, outlooks
from bayes_pva.forecast.inputs import Draws, Future, Inputs, Shape, Start
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference import design
from bayes_pva.inference.likelihood import EFFECT
from bayes_pva.inference.posterior import Posterior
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
    a, k, psi, rho, sigma = (parameters[name] for name in Draws._fields[:5])
    rho = rho * (settings.errors == "fitted")
    last_error, gap = posterior.last_error
    carry = rho**gap if np.isfinite(gap) else 0 * rho
    error_sd = sigma * np.sqrt((1 - carry**2) / (1 - rho**2))
    start = plan.start if posterior.states is None else _latent_start(plan, posterior)
    inputs = Inputs(
        Draws(a, k, psi, rho, sigma, carry * last_error, error_sd), start, plan.future()
    )
    shared = posterior.year_effects is not None
    return Job(
        Shape(posterior.curve, tuple(series.ages), plan.window),
        _single(inputs),
        settings.years,
        settings.trajectories,
        series.scaled(qets),
        posterior.curve.name,
        partial(_forcing, plan, posterior, parameters) if shared or plan.courses else None,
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
    lead_in = np.tile(start, (max(ages), 1))
    inputs = Inputs(
        Draws(a, k, 0 * a, rho, sigma, 0 * a, sigma / np.sqrt(1 - rho**2), effect),
        Start(lead_in, 0 * lead_in, np.nan * lead_in, np.tile(start, (window - 1, 1))),
        Future(list(ages.values()), [escapement], [0], [], [], 1, 1, qet, failure),
    )
    shape = Shape(curve, tuple(ages), window)
    return Job(shape, _single(inputs), years, trajectories, np.array([qet]), "given", forcing)


def _single(inputs: Inputs) -> Inputs:
    return Inputs(*(type(part)(*(np.asarray(v, np.float32) for v in part)) for part in inputs))  # type: ignore[arg-type]


def _latent_start(plan: Plan, posterior: Posterior) -> Start:
    series, oldest = plan.series, max(plan.series.ages)
    wild = posterior.true_spawners()
    wild = np.vstack([wild[:1]] * plan.window + [wild])
    recruits = np.full((oldest, wild.shape[1]), np.nan)
    known = design.state_years(series) > series.years[-1] - oldest
    recruits[: known.sum()] = np.exp(posterior.states[known]) / series.scale  # type: ignore[index]
    return Start(wild[-oldest:], plan.start.hatchery, recruits, wild[len(wild) + 1 - plan.window :])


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
    for name, course in plan.courses.items():
        marine = float(posterior.curve.marine)
        effect = (
            parameters[EFFECT + name][draw].astype(np.float32)
            if EFFECT + name in parameters
            else marine
        )
        total += effect * course.paths(stream(name), noise.BLOCK, max(plan.series.ages))
    if posterior.year_effects is not None:
        years, effects = posterior.year_effects
        group = {name: values.ravel()[draw] for name, values in posterior.group.items()}
        group["year_rho"] = group["year_rho"] * (plan.settings.errors == "fitted")
        rows = max(plan.brood_years[-1] - years[-1], 0)
        normal = stream("").standard_normal((rows, noise.BLOCK), np.float32)
        total += outlooks.year_effects(effects[:, draw], years[-1], group, plan.brood_years, normal)
    return total.clip(-_MOST_FORCING, _MOST_FORCING, out=total)
