"""Running many forecasts block by block, keeping only counts, so that memory stays flat."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import numpy as np

from bayes_pva import progress
from bayes_pva.curves import Array, Curve
from bayes_pva.forecast import engine, noise
from bayes_pva.forecast.inputs import Draws, Inputs, Noise, Outcome, Shape
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.tally import Tally


@dataclass(frozen=True, eq=False)
class Job:
    shape: Shape
    inputs: Inputs
    years: int
    trajectories: int
    thresholds: Array
    """Rising, in the units of the inputs."""


def job(plan: Plan, curve: Curve, parameters: Mapping[str, Array], qets: Array) -> Job:
    """`parameters` are posterior draws in units of mean recruits; `qets` are in fish."""
    series, settings = plan.series, plan.settings
    a, k, psi, rho, sigma = (parameters[name] for name in Draws._fields[:5])
    rho = rho * (settings.errors == "fitted")
    # The error just before the lead-in, given the last fitted brood up to then.
    before = series.years[-1] - max(series.ages)
    carry = last_error = np.zeros_like(rho)
    if (earlier := np.flatnonzero(series.brood_years <= before)).size:
        i = earlier[-1]
        spawners = series.scaled(series.wild[i]) + psi * series.scaled(series.hatchery[i])
        last_error = np.log(series.scaled(series.recruits[i])) - curve.log_recruits(
            np, spawners, a, k
        )
        carry = rho ** (before - series.brood_years[i])
    error_sd = sigma * np.sqrt((1 - carry**2) / (1 - rho**2))
    inputs = Inputs(
        Draws(a, k, psi, rho, sigma, carry * last_error, error_sd), plan.start, plan.future()
    )
    return Job(
        Shape(curve, tuple(series.ages), plan.window),
        jax.tree.map(lambda values: np.asarray(values, np.float32), inputs),
        settings.years,
        settings.trajectories,
        series.scaled(qets),
    )


def run(
    jobs: Sequence[Job],
    seed: int,
    fans: bool = False,
    project: Callable[..., Outcome] = engine.project,
) -> list[Tally]:
    """A tally for each job. `fans` adds quantiles of abundance; `project` may be the twin's."""
    tallies = [Tally(job.thresholds, job.years) for job in jobs]
    # The twin takes NumPy's arrays as they are.
    place: Any = jax.device_put if project is engine.project else lambda arrays: arrays
    sharing: dict[tuple[str, int, int, int], list[int]] = defaultdict(list)
    for i, job in enumerate(jobs):
        for number in range(-(-job.trajectories // noise.BLOCK)):
            sharing[job.shape.curve.name, number, job.years, len(job.inputs.draws.sigma)].append(i)
    inputs = [place(job.inputs) for job in jobs]

    def advance(block: Noise, number: int, batches: Array, i: int) -> None:
        outcome = project(jobs[i].shape, inputs[i], block, fans)
        wanted = min(noise.BLOCK, jobs[i].trajectories - number * noise.BLOCK)
        tallies[i].add(outcome, batches[:wanted])

    keys = list(sharing)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        # The next block's noise is drawn while this one's forecasts run.
        upcoming = pool.submit(noise.block, seed, *keys[0]) if keys else None
        for n, key in enumerate(progress.track(keys, "Forecasting"), 1):
            block = upcoming.result()  # type: ignore[union-attr]
            if n < len(keys):
                upcoming = pool.submit(noise.block, seed, *keys[n])
            step = partial(advance, place(block), key[1], Tally.batch_of(block.draw, key[3]))
            list(pool.map(step, sharing[key]))
    return tallies
