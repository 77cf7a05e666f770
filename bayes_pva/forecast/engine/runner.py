"""Running many forecasts block by block, keeping only counts, so that memory stays flat."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from bayes_pva.forecast.engine import compiling, kernel, noise
from bayes_pva.forecast.engine.inputs import Noise, Outcome
from bayes_pva.forecast.engine.job import Job
from bayes_pva.forecast.engine.tally import Tally
from bayes_pva.support import progress
from bayes_pva.support.arrays import Array

Watcher = Callable[[int, int, Array, Outcome], None]
"""Is given a job's place, a block's number, its posterior draws and its outcome, on one thread."""


def stream(
    jobs: Sequence[Job],
    seed: int,
    watch: Watcher,
    paths: bool = False,
    project: Callable[..., Outcome] = kernel.project,
    label: str = "",
    first_paths: bool = False,
) -> None:
    """Every job's blocks in order. `project` may be the twin's.

    With `paths` every outcome has its spawners by year, and with `first_paths` only the first.
    """
    # The twin takes NumPy's arrays as they are.
    place: Any = compiling.place if project is kernel.project else lambda arrays: arrays
    sharing: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for i, job in enumerate(jobs):
        needs = noise.Needs.of(job.inputs)
        for number in range(-(-job.trajectories // noise.BLOCK)):
            sharing[number, job.stream, job.years, len(job.inputs.draws.sigma), needs].append(i)
    inputs = [job.inputs for job in jobs]
    inputs = compiling.place_once(inputs) if project is kernel.project else inputs

    def draw(key: tuple[Any, ...]) -> tuple[Noise, Noise]:
        plain = noise.block(seed, *key)
        return plain, place(plain)

    def advance(i: int, number: int, block: Future[tuple[Noise, Noise]]) -> tuple[Any, ...]:
        job, (plain, placed) = jobs[i], block.result()
        if job.shift:
            placed = noise.shifted(plain, job.shift)
        if job.forcing:
            placed = placed._replace(forcing=job.forcing(seed, number, plain.draw))
        outcome = project(job.shape, inputs[i], placed, paths or (first_paths and number == 0))
        wanted = job.trajectories - number * noise.BLOCK
        lowest, years_above = (np.asarray(v)[:wanted] for v in outcome[:2])
        wild = None if outcome.wild is None else np.asarray(outcome.wild)[:, :wanted]
        outcome = Outcome(lowest, years_above, wild)
        if np.isnan(outcome.lowest).any():
            raise FloatingPointError(f"The {job.shape.curve.label} forecast gave no number.")
        return i, number, plain.draw[:wanted], outcome

    keys, threads = sorted(sharing), max(2, os.cpu_count() or 1)
    running: deque[Future[tuple[Any, ...]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        # Noise is drawn a block ahead, and a short queue keeps every thread at work.
        upcoming = [pool.submit(draw, key) for key in keys[:1]]
        for n, key in enumerate(progress.track(keys, label, len(keys)) if label else keys, 1):
            block = upcoming.pop()
            upcoming += [pool.submit(draw, key) for key in keys[n : n + 1]]
            for i in sharing[key]:
                running.append(pool.submit(advance, i, key[0], block))
                if len(running) > 4 * threads:
                    watch(*running.popleft().result())
        for last in running:
            watch(*last.result())


def run(
    jobs: Sequence[Job], seed: int, fans: bool = False, also: Watcher | None = None, **options: Any
) -> list[Tally]:
    """A tally for each job. `fans` adds quantiles of abundance."""
    tallies = [Tally(job.thresholds, job.years, len(job.inputs.draws.sigma)) for job in jobs]

    def watch(i: int, number: int, draw: Array, outcome: Outcome) -> None:
        tallies[i].add(outcome, draw)
        if also:
            also(i, number, draw, outcome)

    stream(jobs, seed, watch, first_paths=fans, **options)
    return tallies


def lowest(jobs: Sequence[Job], seed: int) -> list[Array]:
    """For each job, every trajectory's lowest running mean."""
    parts: list[list[Array]] = [[] for _ in jobs]
    stream(jobs, seed, lambda i, number, draw, outcome: parts[i].append(outcome.lowest))
    return [np.concatenate(part) for part in parts]
