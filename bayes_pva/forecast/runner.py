"""Running many forecasts block by block, keeping only counts, so that memory stays flat."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import numpy as np

from bayes_pva import progress
from bayes_pva.curves import Array
from bayes_pva.forecast import engine, noise
from bayes_pva.forecast.inputs import Noise, Outcome
from bayes_pva.forecast.jobs import Job
from bayes_pva.forecast.tally import Tally

Watcher = Callable[[int, int, Array, Outcome], None]
"""Is given a job's place, a block's number, its posterior draws and its outcome."""


def stream(
    jobs: Sequence[Job],
    seed: int,
    watch: Watcher,
    paths: bool = False,
    project: Callable[..., Outcome] = engine.project,
    label: str = "",
) -> None:
    """Every job's blocks in order. `project` may be the twin's."""
    # The twin takes NumPy's arrays as they are.
    place: Any = jax.device_put if project is engine.project else lambda arrays: arrays
    sharing: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for i, job in enumerate(jobs):
        future = job.inputs.future
        rates = len(future.escapement) + len(future.hatchery_per_wild) > 2
        for number in range(-(-job.trajectories // noise.BLOCK)):
            sharing[number, job.stream, job.years, len(job.inputs.draws.sigma), rates].append(i)
    inputs = [place(job.inputs) for job in jobs]

    def advance(number: int, plain: Noise, placed: Noise, i: int) -> None:
        job = jobs[i]
        if job.shift:
            placed = noise.shifted(plain, job.shift)
        if job.forcing:
            placed = placed._replace(forcing=job.forcing(seed, number, plain.draw))
        outcome = project(job.shape, inputs[i], placed, paths)
        wanted = job.trajectories - number * noise.BLOCK
        outcome = Outcome(*(v if v is None else np.asarray(v)[..., :wanted] for v in outcome))
        if np.isnan(outcome.lowest).any():
            raise FloatingPointError(f"The {job.shape.curve.label} forecast gave no number.")
        watch(i, number, plain.draw[:wanted], outcome)

    keys = sorted(sharing)
    with ThreadPoolExecutor(max(2, os.cpu_count() or 1)) as pool:
        # The next block's noise is drawn while this one's forecasts run.
        upcoming = [pool.submit(noise.block, seed, *key) for key in keys[:1]]
        for n, key in enumerate(progress.track(keys, label, len(keys)) if label else keys, 1):
            block = upcoming.pop().result()
            upcoming += [pool.submit(noise.block, seed, *key) for key in keys[n : n + 1]]
            list(pool.map(partial(advance, key[0], block, place(block)), sharing[key]))


def run(
    jobs: Sequence[Job], seed: int, fans: bool = False, also: Watcher | None = None, **options: Any
) -> list[Tally]:
    """A tally for each job. `fans` adds quantiles of abundance."""
    tallies = [Tally(job.thresholds, job.years, len(job.inputs.draws.sigma)) for job in jobs]

    def watch(i: int, number: int, draw: Array, outcome: Outcome) -> None:
        tallies[i].add(outcome, draw)
        if also:
            also(i, number, draw, outcome)

    stream(jobs, seed, watch, fans, **options)
    return tallies


def lowest(jobs: Sequence[Job], seed: int) -> list[Array]:
    """For each job, every trajectory's lowest running mean."""
    parts: list[list[Array]] = [[] for _ in jobs]
    stream(jobs, seed, lambda i, number, draw, outcome: parts[i].append(outcome.lowest))
    return [np.concatenate(part) for part in parts]
