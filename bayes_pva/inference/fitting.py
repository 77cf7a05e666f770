"""Fitting: which series go together, and retrying a fit until it passes its checks."""

from dataclasses import dataclass

import numpy as np

from bayes_pva import seeds
from bayes_pva.data.series import Key, Series
from bayes_pva.inference import design, diagnostics, sampler
from bayes_pva.inference.diagnostics import Checks
from bayes_pva.inference.likelihood import Values
from bayes_pva.inference.structure import PARAMETERS, POOLED, Structure
from bayes_pva.spec import Model


@dataclass(frozen=True)
class Task:
    """One curve, and one series or several that are pooled."""

    curve: str
    series: tuple[Series, ...]

    @property
    def pooled(self) -> bool:
        return len(self.series) > 1


@dataclass(frozen=True, eq=False)
class Fit:
    curve: str
    keys: tuple[Key, ...]
    draws: Values
    """Estimated parameters, as series by chains by draws. A group's own have a first axis of one.
    Capacity is in units of mean recruits."""
    mixing: Values
    """For each of `draws`, R-hat and bulk ESS along a last axis."""
    stats: Values
    checks: Checks
    attempts: int


def fit(task: Task, model: Model, seed: int) -> Fit:
    """The first attempt that passes the checks, or else the last and most careful one."""
    structure = Structure.of(model, task.curve, task.pooled)
    data = design.pack(task.series, model)
    for attempt in range(model.sampling.retries + 1):
        accept = 1 - (1 - model.sampling.target_accept) / 4**attempt
        settings = model.sampling.model_copy(update={"target_accept": accept})
        # Not named by population, so that renaming one changes nothing.
        stream = seeds.derive(seed, "fit", task.curve, attempt)
        run = sampler.sample(structure, data, settings, stream, thin=2**attempt)
        found = _summarise(task, structure, data, run, attempt + 1)
        if not found.checks.faults:
            break
    return found


def _summarise(
    task: Task, structure: Structure, data: Values, run: sampler.Run, attempts: int
) -> Fit:
    shaped = {name: vector[:, None, None] for name, vector in data.items()}
    values = structure.parameters(np, run.free, shaped)
    estimated = dict(structure.priors)
    draws = {name: values[name] for name in PARAMETERS if name in estimated}
    group = [f"{name}_{part}" for name in POOLED for part in ("group", "spread")]
    draws |= {name: values[name] for name in group if name in values}
    if not all(np.isfinite(value).all() for value in draws.values()):
        raise FloatingPointError("the sampler gave values that are not finite")
    mixing = {name: diagnostics.mixing(value) for name, value in draws.items()}
    every = np.concatenate(list(mixing.values()))
    checks = Checks(float(every[:, 0].max()), float(every[:, 1].min()), run.divergences)
    keys = tuple(one.key for one in task.series)
    return Fit(task.curve, keys, draws, mixing, run.stats, checks, attempts)
