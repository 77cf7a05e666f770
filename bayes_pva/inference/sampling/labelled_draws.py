"""From a labelled posterior, in the units that users see, back to the values of one fit."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayes_pva.broods.series import Series
from bayes_pva.inference.model import state_design
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.model.state_space import SPAWNERS
from bayes_pva.inference.model.structure import prior_name
from bayes_pva.inference.sampling.fitting import Task
from bayes_pva.inference.summaries import trees
from bayes_pva.inference.summaries.posterior import unit
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array


def values(
    posterior: xr.Dataset, task: Task, everyone: Sequence[Series], model: Model
) -> dict[str, Array]:
    """As `Structure.parameters` gives them. Raises ValueError, with the cause, if any is amiss."""
    structure, data = task.structure(model), task.data(model)
    labels = trees.coordinates(task.series, everyone, structure)

    def draws(name: str, *dims: str) -> Array:
        return _draws(posterior, name, {dim: labels[dim] for dim in dims})

    found = {}
    for name in structure.estimated:
        units = np.array([unit(one, name) for one in task.series])
        found[name] = _in_range(draws(name, "population"), name, model) / units[:, None, None]
    for name in (unknown.name for unknown in structure.unknowns() if unknown.dim is None):
        found[name] = _in_range(draws(name, "pool"), name, model)
    if structure.shared:
        found["year_effect"] = draws("year_effect", "pool", "year")
        found["year_mean"] = draws("year_mean", "pool")[0]
    scales = np.array([one.scale for one in task.series])
    if structure.state_space:
        log_scales = np.log(scales)[data.state_population, None, None]
        found["state"] = draws("log_recruits", "state") - log_scales
    if structure.samples:
        lengths = [len(state_design.season_years(one)) for one in task.series]
        # Those of a population with no samples follow from its states, and are not kept.
        sampled = np.repeat([one.has_samples for one in task.series], lengths)
        labels["season"] = np.array(labels["season"])[sampled]
        for name in SPAWNERS:
            fish = np.zeros((len(sampled), *found["sigma"].shape[1:]))
            fish[sampled] = draws(name, "season")
            found[name] = fish / np.repeat(scales, lengths)[:, None, None]
    return found


def _draws(posterior: xr.Dataset, name: str, labels: dict[str, Sequence[object]]) -> Array:
    """By those labels, in their order, then by chain and draw."""
    if name not in posterior:
        raise ValueError(f"the posterior has no variable '{name}', which the forecast needs.")
    variable, dims = posterior[name], [*labels, "chain", "draw"]
    if set(variable.dims) != set(dims):
        raise ValueError(f"'{name}' must have the dimensions {', '.join(dims)}.")
    for dim, wanted in labels.items():
        held = variable[dim].to_numpy().tolist()
        if wrong := [label for label in wanted if held.count(label) != 1]:
            raise ValueError(f"'{name}' must have one value for the {dim} {wrong[0]}.")
    found = variable.sel(labels).transpose(*dims).to_numpy().astype(float)
    if not np.isfinite(found).all():
        raise ValueError(f"some draws of '{name}' are not finite numbers.")
    return found.reshape(-1, *found.shape[-2:])


def _in_range(draws: Array, name: str, model: Model) -> Array:
    prior = model.priors.of(prior_name(name))
    outside = (draws < prior.lower) | (draws > prior.upper)
    at_ends = (draws == prior.lower) | (draws == prior.upper)
    if not name.startswith(EFFECT) and (outside.any() or (name != "psi" and at_ends.any())):
        raise ValueError(f"'{name}' must lie between {prior.lower:g} and {prior.upper:g}.")
    return draws
