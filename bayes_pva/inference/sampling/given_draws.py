"""Draws that a user made from `pymc_model`, checked and put in the form of our own fits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Series
from bayes_pva.curves import Array
from bayes_pva.errors import InputError, suggest
from bayes_pva.inference.model import pooling, state_design
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.model.state_space import SPAWNERS
from bayes_pva.inference.model.structure import prior_name
from bayes_pva.inference.sampling import fitting
from bayes_pva.inference.sampling.fitting import Fit, Task
from bayes_pva.inference.summaries import trees
from bayes_pva.inference.summaries.posterior import unit
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model

CAUTION = "its draws were made outside bayes-pva, perhaps from a changed model"
_FEWEST_CHAINS, _FEWEST_DRAWS = 2, 50


def fits(given: Any, series: Sequence[Series], model: Model) -> tuple[list[Fit], Model]:
    """The fits, and the model with their numbers of chains and draws, for any that are lacking.

    `given` maps a curve's name to what `pm.sample` returned, or to a list with one for each fit.
    """
    if not isinstance(given, Mapping) or hasattr(given, "posterior"):
        raise InputError('draws must name the curve, as in draws={"ricker": trace}.')
    found: dict[Any, Fit] = {}
    for curve, traces in given.items():
        if curve not in model.fit.curves:
            advice = suggest(str(curve), model.fit.curves)
            raise InputError(f"draws: the model has no curve '{curve}'. {advice}")
        for trace in traces if isinstance(traces, list | tuple) else [traces]:
            try:
                fit = _fit(trace, curve, series, model)
            except ValueError as cause:
                raise InputError(f"draws['{curve}']: {cause}") from None
            if found.setdefault((curve, fit.keys), fit) is not fit:
                raise InputError(f"draws['{curve}']: {label(fit.keys[0])} is given twice.")
    shapes = {fit.stats["lp"].shape for fit in found.values()}
    if len(shapes) != 1:
        sizes = ", ".join(f"{chains} by {draws}" for chains, draws in sorted(shapes)) or "none"
        raise InputError(f"draws must all have as many chains and draws, but they have {sizes}.")
    ((chains, draws),) = shapes
    return list(found.values()), load_model(
        model, {"sampling.chains": chains, "sampling.draws": draws}
    )


def marked(series: Sequence[Series], given: Sequence[Fit]) -> tuple[Series, ...]:
    """With a caution on each that rests on the user's draws."""
    keys = {key for fit in given for key in fit.keys}
    return tuple(
        replace(one, cautions=(CAUTION, *one.cautions)) if one.key in keys else one
        for one in series
    )


def _fit(trace: Any, curve: str, series: Sequence[Series], model: Model) -> Fit:
    posterior = _group(trace, "posterior")
    if posterior is None or not {"chain", "draw", "population"} <= set(posterior.dims):
        raise ValueError(
            "give what pm.sample returned, whole. It needs a posterior group with the dimensions "
            "chain, draw and population."
        )
    if posterior.sizes["chain"] < _FEWEST_CHAINS or posterior.sizes["draw"] < _FEWEST_DRAWS:
        raise ValueError(
            f"convergence cannot be checked with fewer than {_FEWEST_CHAINS} chains of "
            f"{_FEWEST_DRAWS} draws. Sample again with chains=4."
        )
    task = Task(curve, _members(posterior, series, model))
    structure = task.structure(model)
    _check_origin(trace, task, model)
    posterior = posterior.sel(
        population=trees.coordinates(task.series, series, structure)["population"]
    )

    values = {}
    for name in structure.estimated:
        units = np.array([unit(one, name) for one in task.series])
        values[name] = _draws(posterior, name, len(units), model) / units[:, None, None]
    for unknown in structure.unknowns():
        if unknown.dim is None:
            values[unknown.name] = _draws(posterior, unknown.name, 1, model)
    sizes = task.data(model).sizes()
    if structure.shared:
        values["year_effect"] = _draws(posterior, "year_effect", sizes["years"])
        values["year_mean"] = _draws(posterior, "year_mean", 1)[0]
    if structure.state_space:
        scales = np.array([one.scale for one in task.series])[task.data(model).state_population]
        values["state"] = _draws(posterior, "log_recruits", sizes["states"])
        values["state"] = values["state"] - np.log(scales)[:, None, None]
    if structure.samples:
        lengths = [len(state_design.season_years(one)) for one in task.series]
        scales = np.repeat([one.scale for one in task.series], lengths)[:, None, None]
        values |= {name: _draws(posterior, name, sum(lengths)) / scales for name in SPAWNERS}
    stats = _stats(_group(trace, "sample_stats"), values["sigma"].shape[1:])
    return fitting.from_values(
        task, model, values, stats, int(stats["diverging"].sum()), attempts=1
    )


def _group(trace: Any, name: str) -> xr.Dataset | None:
    group = getattr(trace, name, None)
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


def _members(posterior: xr.Dataset, series: Sequence[Series], model: Model) -> tuple[Series, ...]:
    given = sorted(map(str, posterior["population"].to_numpy()))
    names = dict(zip((one.key for one in series), trees.names(series), strict=True))
    batches = pooling.batches(series, model)[0]
    for members in batches:
        own = [names[one.key] for one in members]
        if sorted(own) == given:
            return members
        if given[0] in own:
            raise ValueError(
                f"the draws are of {'; '.join(given)}, but these settings fit "
                f"{'; '.join(own)} together. Use the same data and settings as for pymc_model."
            )
    raise ValueError(f"there is no population '{given[0]}'. {suggest(given[0], names.values())}")


def _check_origin(trace: Any, task: Task, model: Model) -> None:
    """Draws for another curve or other data would give a wrong number that looks right."""
    constants, observed = _group(trace, "constant_data"), _group(trace, "observed_data")
    named = constants is not None and "curve" in constants.coords
    if constants is not None and named and constants["curve"].item() != task.curve:
        raise ValueError(f"these are draws for the curve {constants['curve'].item()}.")
    if model.fit.state_space:
        data, name = task.data(model), "wild"
        scales = np.array([one.scale for one in task.series])
        ours = np.exp(data.log_count) * scales[data.error_population[data.count_error]]
    else:
        name, ours = "log_recruits", np.log(np.concatenate([one.recruits for one in task.series]))
    if observed is not None and name in observed:
        theirs = observed[name].to_numpy()
        if theirs.shape != ours.shape or not np.allclose(theirs, ours, rtol=1e-5):
            raise ValueError(
                f"they were fitted to other values of {name}. Use the same data and settings as "
                "for pymc_model."
            )


def _draws(posterior: xr.Dataset, name: str, length: int, model: Model | None = None) -> Array:
    """As `length` by chains by draws. With `model`, they must lie in the parameter's range."""
    if name not in posterior:
        raise ValueError(f"the posterior has no variable '{name}', which the forecast needs.")
    values = posterior[name].transpose(..., "chain", "draw").to_numpy()
    if values[..., 0, 0].size != length:
        raise ValueError(
            f"each draw of '{name}' has {values[..., 0, 0].size} values, not {length}."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"some draws of '{name}' are not finite numbers.")
    if model is not None and not name.startswith(EFFECT):
        prior = model.priors.of(prior_name(name))
        at_ends = (values == prior.lower) | (values == prior.upper)
        if (
            (values < prior.lower).any()
            or (values > prior.upper).any()
            or (name != "psi" and at_ends.any())
        ):
            raise ValueError(f"'{name}' must lie between {prior.lower:g} and {prior.upper:g}.")
    return np.asarray(values, float).reshape(length, *values.shape[-2:])


def _stats(stats: xr.Dataset | None, shape: tuple[int, ...]) -> dict[str, Array]:
    """PyMC and nutpie name the log density differently, and other samplers may give none."""
    found = {"diverging": np.zeros(shape, bool), "energy": np.full(shape, np.nan)}
    found["lp"] = found["energy"]
    for theirs, ours in (
        ("diverging", "diverging"),
        ("energy", "energy"),
        ("lp", "lp"),
        ("logp", "lp"),
    ):
        if stats is not None and theirs in stats and stats[theirs].shape == shape:
            found[ours] = stats[theirs].to_numpy()
    return found
