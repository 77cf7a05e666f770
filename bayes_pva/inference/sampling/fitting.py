"""One fit, retried until it passes its checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayes_pva.broods.series import Key, Series
from bayes_pva.inference.model import design, first_brood, state_design
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import Values
from bayes_pva.inference.model.state_space import SPAWNERS
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling import sampler
from bayes_pva.inference.summaries import diagnostics
from bayes_pva.inference.summaries.diagnostics import Checks
from bayes_pva.inference.summaries.posterior import Posterior, unit
from bayes_pva.settings.spec import Model
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array


@dataclass(frozen=True)
class Task:
    """One curve, and one series or several that are fitted together."""

    curve: str
    series: tuple[Series, ...]

    def structure(self, model: Model) -> Structure:
        return Structure.of(model, self.curve, len(self.series) > 1, self.series)

    def data(self, model: Model) -> ModelData:
        return design.pack(self.series, self.structure(model), model)


@dataclass(frozen=True, eq=False)
class Fit:
    """Draws are in the model's own units, and end in the axes chain and draw."""

    curve: str
    keys: tuple[Key, ...]
    draws: Values
    """Each series' parameters."""
    group: Values
    year_effects: Array | None
    states: list[Array]
    """For each series."""
    spawners: list[Values]
    """For each series, where they do not follow from the states alone: by origin and season."""
    mixing: Values
    """For each of `draws`, R-hat and bulk ESS along a last axis."""
    stats: Values
    checks: Checks
    attempts: int
    from_outside: bool = False
    """Whether a user made the draws."""

    def posteriors(self, members: Sequence[Series], model: Model) -> list[Posterior]:
        """Of each of its series, in the units and precision in which they will be stored."""
        years = None
        if self.year_effects is not None:
            years = design.shared_years(members), _by_draws(self.year_effects)
        found = []
        for i, one in enumerate(members):
            draws = {name: values[i] * unit(one, name) for name, values in self.draws.items()}
            states = None
            if self.states:
                states = _by_draws(self.states[i] + np.log(one.scale)).astype(np.float32)
            sampled = self.spawners[i] if one.has_samples else {}
            fish = {
                name: _by_draws(v * one.scale).astype(np.float32) for name, v in sampled.items()
            }
            curve = model.curve(self.curve)
            found.append(Posterior(one, curve, model, draws, self.group, years, states, i, fish))
        return found


def _by_draws(values: Array) -> Array:
    return values.reshape(len(values), -1)


def sample(task: Task, model: Model, seed: int, rough: bool = False) -> tuple[sampler.Run, Fit]:
    """The first attempt that passes the checks, or else the last and most careful one."""
    accept = model.sampling.target_accept
    for attempt in range(model.sampling.retries + 1):
        settings = model.sampling.model_copy(update={"target_accept": accept})
        # Not named by population, so that renaming one changes nothing.
        stream = seeds.derive(seed, "fit", task.curve, attempt)
        run = sampler.sample(task.structure(model), task.data(model), settings, stream, 2**attempt)
        fit = summarise(task, model, run, rough)
        if not fit.checks.faults:
            break
        # Smaller steps mend divergences, but only slow a chain that merely needs to be longer.
        accept = 1 - (1 - accept) / 4 if run.divergences else accept
    return run, fit


def _drop_sign_of_rho(task: Task, values: dict[str, Array]) -> None:
    """Broods that are all an even number of years apart, as pink salmon's are, tell only rho²."""
    if "year_rho" in values and design.in_alternate_years(task.series):
        # The years between have no broods, and the sign of their level goes with that of rho.
        effect, mean = values["year_effect"].copy(), values["year_mean"]
        effect[1::2] = np.where(values["year_rho"] < 0, -effect[1::2] - 2 * mean, effect[1::2])
        values["year_effect"], values["year_rho"] = effect, abs(values["year_rho"])
    if "rho" not in values:
        return
    even = np.array([design.in_alternate_years([one]) for one in task.series])
    values["rho"] = np.where(even[:, None, None], abs(values["rho"]), values["rho"])
    if even.all() and "rho_group" in values:
        values["rho_group"] = abs(values["rho_group"])


def summarise(task: Task, model: Model, run: sampler.Run, rough: bool = False) -> Fit:
    data = task.data(model).against_draws(2)
    values = first_brood.from_sampler(np, task.structure(model), run.free, data).parameters
    if not all(np.isfinite(value).all() for value in values.values()):
        raise FloatingPointError("the sampler gave values that are not finite")
    attempts = run.thin.bit_length()
    return from_values(task, model, values, run.stats, run.divergences, attempts, rough)


def from_values(
    task: Task,
    model: Model,
    values: dict[str, Array],
    stats: Values,
    divergences: int,
    attempts: int,
    rough: bool = False,
) -> Fit:
    """`values` are as `Structure.parameters` gives them."""
    structure = task.structure(model)
    _drop_sign_of_rho(task, values)
    draws = {name: values[name] for name in structure.estimated}
    group = {u.name: values[u.name][0] for u in structure.unknowns() if u.dim is None}
    group |= {"year_mean": values["year_mean"]} if structure.shared else {}
    measure = diagnostics.rough_mixing if rough else diagnostics.mixing
    mixing = {name: measure(value) for name, value in draws.items()}
    joint = [value[None] for value in group.values()]
    joint += [values["year_effect"]] if structure.shared else []
    every = np.concatenate([*mixing.values(), *map(measure, joint)])
    ends = np.cumsum([len(state_design.state_years(one)) for one in task.series])
    seasons = np.cumsum([0, *(len(state_design.season_years(one)) for one in task.series)])
    spawners: list[Values] = [
        {name: values[name][first:last].astype(np.float32) for name in SPAWNERS if name in values}
        for first, last in pairwise(seasons)
    ]
    return Fit(
        curve=task.curve,
        keys=tuple(one.key for one in task.series),
        draws=draws,
        group=group,
        year_effects=values.get("year_effect"),
        states=np.split(values["state"], ends[:-1]) if structure.state_space else [],
        spawners=spawners,
        mixing=mixing,
        stats=stats,
        checks=Checks(float(every[:, 0].max()), float(every[:, 1].min()), divergences),
        attempts=attempts,
    )
