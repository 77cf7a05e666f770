"""Running a group's populations together, through the same good and bad years.

Each trajectory gives each population one curve, by weight. All jobs of one `Party` share their
random numbers, and the rows of those are calendar years.
"""

import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np

from bayes_pva.forecast.engine import compiling, kernel, noise
from bayes_pva.forecast.engine.inputs import (
    ByTrajectory,
    GroupRule,
    Inputs,
    Kind,
    Ledger,
    Noise,
    Outcome,
)
from bayes_pva.forecast.engine.job import Forcing
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

BLOCK = 2048
Summary = TypeVar("Summary")


@dataclass(frozen=True, eq=False)
class Party:
    """What the random numbers of a group depend on. Each list has an entry for each member."""

    weights: list[list[float]]
    """With `draws`: of each of its curves, whose draws stand end to end in its inputs."""
    draws: list[list[int]]
    leads: list[int]
    mixing: Annotated[Array, "members members"]
    """Turns independent errors into ones that are correlated as the members' are."""


@dataclass(frozen=True, eq=False)
class Stack:
    """The members of one kind."""

    kind: Kind
    members: tuple[int, ...]
    inputs: Inputs
    forcings: tuple[tuple[Forcing, ...], ...] | None
    """For each member and curve."""


@dataclass(frozen=True, eq=False)
class GroupJob:
    stacks: list[Stack]
    rule: GroupRule | None
    years: int
    trajectories: int


class Member(NamedTuple):
    """One population's part in a block."""

    curve: ByTrajectory
    draw: ByTrajectory
    """Among its curve's."""
    outcome: Outcome


def run(
    party: Party,
    jobs: Sequence[GroupJob],
    seed: int,
    summarise: Callable[[int, int, list[Member]], Summary],
    paths: bool = False,
    first_paths: bool = False,
    project: Callable[..., tuple[Outcome, ...]] = kernel.project_together,
) -> Iterator[tuple[int, Summary]]:
    """Each job's place and the summary of each of its blocks. `project` may be the twin's.

    `summarise` is given the job's place, the block's number and the members, on any thread.
    """
    compiled = project is kernel.project_together
    inputs = [tuple(stack.inputs for stack in job.stacks) for job in jobs]
    inputs = compiling.place_once(inputs) if compiled else inputs

    def advance(i: int, block: _Block, own: tuple[Noise, ...]) -> tuple[int, Summary]:
        job, keep = jobs[i], paths or (first_paths and block.number == 0)
        outcomes = project(tuple(s.kind for s in job.stacks), inputs[i], own, job.rule, keep)
        return i, summarise(i, block.number, block.members(job, outcomes))

    with ThreadPoolExecutor(min(max(2, os.cpu_count() or 1), 4)) as pool:
        for number in range(-(-max(job.trajectories for job in jobs) // BLOCK)):
            block = _Block(party, seed, number, compiled)
            running = [
                pool.submit(advance, i, block, tuple(block.noise(s, job.years) for s in job.stacks))
                for i, job in enumerate(jobs)
                if job.trajectories > number * BLOCK
            ]
            yield from (task.result() for task in running)


class _Block:
    """One block's random numbers, each drawn when it is first needed."""

    def __init__(self, party: Party, seed: int, number: int, placed: bool) -> None:
        self._party, self._seed, self.number, self._placed = party, seed, number, placed
        self._made: dict[Hashable, Any] = {}
        self.curves, self.draws, self._places = [], [], []
        evenly = (np.arange(BLOCK) + 0.5) / BLOCK
        for m, (weights, sizes) in enumerate(zip(party.weights, party.draws, strict=True)):
            shuffled = self._stream("curve", m).permutation(evenly)
            curve = np.searchsorted(np.cumsum(weights)[:-1], shuffled, "right")
            draw = np.array([noise.draws_of(number, BLOCK, size) for size in sizes])
            self.curves.append(curve)
            self.draws.append(draw[curve, np.arange(BLOCK)])
            self._places.append((self.draws[m] + np.cumsum([0, *sizes])[curve]).astype(np.int32))

    def noise(self, stack: Stack, years: int) -> Noise:
        needs, members, lead = noise.Needs.of(stack.inputs), stack.members, stack.kind.lead
        first = noise.OPEN_ROWS + max(self._party.leads) - lead
        ahead, back = slice(first, None), slice(first - 1, first - 1 - noise.OPEN_ROWS, -1)
        if first == noise.OPEN_ROWS:
            back = slice(first - 1, None, -1)

        def own(part: str, rows: slice) -> Array:
            key = part, years, members, rows.start, rows.step
            return self._once(key, lambda: self._of_members(part, years)[rows][:, list(members)])

        def alike(part: str) -> Array:
            return self._once((part, years, first), lambda: self._drawn(part, -1, years)[ahead])

        return Noise(
            draw=self._once(members, lambda: np.array([self._places[m] for m in members])),
            open_errors=own("errors", back),
            errors=own("errors", ahead),
            harvest=alike("harvest"),
            hatchery=own("hatchery", ahead),
            forcing=stack.forcings and self._once(stack.forcings, lambda: self._forcing(stack)),
            open_ages=own("ages", back) if needs.ages else None,
            ages=own("ages", ahead) if needs.ages else None,
            open_counts=own("counts", back) if needs.counts else None,
            open_drift=own("drift", back) if needs.drift else None,
            drift=own("drift", ahead) if needs.drift else None,
            forecast=alike("run forecast"),
            effort=alike("effort") if needs.effort else None,
            trend=self._once("trend", lambda: self._drawn("trend", -1, 0)[0]),
        )

    def members(self, job: GroupJob, outcomes: Sequence[Outcome]) -> list[Member]:
        wanted, found = slice(job.trajectories - self.number * BLOCK), {}
        for stack, outcome in zip(job.stacks, outcomes, strict=True):
            lowest, years_above = np.asarray(outcome.lowest), np.asarray(outcome.years_above)
            if np.isnan(lowest).any():
                raise FloatingPointError("The forecast of a group gave no number.")
            paths = (
                [np.asarray(v) for v in (outcome.wild, *outcome.ledger)] if outcome.ledger else []
            )
            for n, m in enumerate(stack.members):
                own = Outcome(
                    lowest[n, wanted], np.minimum(years_above[n, wanted], job.years), None
                )
                if paths:
                    wild, *ledger = (values[:, n, wanted] for values in paths)
                    own = own._replace(wild=wild, ledger=Ledger(*ledger))
                found[m] = Member(self.curves[m][wanted], self.draws[m][wanted], own)
        return [found[m] for m in sorted(found)]

    def _forcing(self, stack: Stack) -> Array:
        each = []
        for m, forcings in zip(stack.members, stack.forcings or (), strict=True):
            by_curve = [
                forcing(self._seed, self.number, noise.draws_of(self.number, BLOCK, size))
                for forcing, size in zip(forcings, self._party.draws[m], strict=True)
            ]
            each.append(np.choose(self.curves[m], by_curve))
        return np.stack(each, axis=1)

    def _of_members(self, part: str, years: int) -> Annotated[Array, "rows members trajectories"]:
        if (part, years) not in self._made:
            everyone = range(len(self._party.leads))
            values = np.stack([self._drawn(part, m, years) for m in everyone], axis=1)
            if part in ("errors", "drift"):
                values = self._party.mixing.astype(np.float32) @ values
            self._made[part, years] = values
        return self._made[part, years]

    def _drawn(self, part: str, member: int, years: int) -> Array:
        random = self._stream(part, member)
        size = noise.OPEN_ROWS + max(self._party.leads) + years, BLOCK
        if part in ("harvest", "hatchery", "ages"):
            return random.integers(noise.TABLE, size=size, dtype=np.uint8)
        return random.standard_normal(size, np.float32)

    def _once(self, key: Hashable, make: Callable[[], Array]) -> Array:
        if key not in self._made:
            self._made[key] = compiling.place(make()) if self._placed else make()
        return self._made[key]

    def _stream(self, part: str, member: int) -> np.random.Generator:
        return np.random.default_rng(
            seeds.derive(self._seed, "together", part, member, self.number)
        )
