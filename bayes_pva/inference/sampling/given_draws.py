"""Draws that a user made from `pymc_model`, checked and put in the form of our own fits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Series
from bayes_pva.errors import InputError, suggest
from bayes_pva.inference.model import origin, pooling
from bayes_pva.inference.sampling import fitting, labelled_draws, reuse
from bayes_pva.inference.sampling.fitting import Fit, Task
from bayes_pva.inference.summaries import trees
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array

CAUTION = "its draws were made outside bayes-pva, perhaps from a changed model"
_FEWEST_CHAINS, _FEWEST_DRAWS = 2, 50
_WHOLE = "Give what pm.sample returned, whole."
_OPTIONAL = {
    "psi": "fit.psi=estimate",
    "rho": "fit.errors=ar1",
    "drift_sd": "fit.drift=true",
    "count_cv": "fit.state_space=true",
    "year_effect": "fit.shared_years=true",
}
_OF_NUTS = ("energy", "step_size", "tree_depth", "depth")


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
    _check_origin(trace, posterior, task, model)
    _check_variables(posterior, task, model)
    values = labelled_draws.values(posterior, task, series, model)
    stats = _stats(_group(trace, "sample_stats"), posterior)
    fit = fitting.from_values(task, model, values, stats, int(stats["diverging"].sum()), attempts=1)
    return replace(fit, from_outside=True)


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


def _check_origin(trace: Any, posterior: xr.Dataset, task: Task, model: Model) -> None:
    """Draws for another model or other data would give a wrong number that looks right."""
    constants = _group(trace, "constant_data")
    if constants is not None and origin.DIM in constants.coords:
        theirs = [origin.from_labels(constants[origin.DIM].to_numpy().tolist())]
    else:  # They may be an assessment's own, from `result.fits`.
        given = set(posterior["population"].to_numpy())
        entries = reuse.recorded(posterior)
        theirs = [entry["origin"] for entry in entries if given & set(entry["populations"])]
    if not theirs:
        raise ValueError(
            "nothing says which data and settings they were fitted to. pymc_model puts that in the "
            f"group constant_data, though releases up to 0.2.0 did not. {_WHOLE}"
        )
    ours = origin.of(task.series, task.curve, model)
    for one in theirs:
        if why := origin.difference(one, ours):
            raise ValueError(
                f"they belong to another fit: {why}. Use the same data, model and settings as for "
                "pymc_model, or sample again."
            )


def _check_variables(posterior: xr.Dataset, task: Task, model: Model) -> None:
    """A user may add variables, but one of ours that this model lacks would be ignored."""
    used = {*task.structure(model).estimated, *["year_effect"] * model.fit.shared_years}
    for name, setting in _OPTIONAL.items():
        if name in posterior and name not in used:
            raise ValueError(
                f"they have the variable '{name}', which this model would ignore. Set {setting} "
                "for both pymc_model and assess, or give a variable of your own another name."
            )


def _stats(stats: xr.Dataset | None, posterior: xr.Dataset) -> dict[str, Array]:
    """PyMC and nutpie name the log density differently, and other samplers may give none."""
    if stats is None or ("diverging" not in stats and any(name in stats for name in _OF_NUTS)):
        raise ValueError(f"their divergences are missing from the group sample_stats. {_WHOLE}")
    sample = ("chain", "draw")
    aligned = all(d in stats.dims and np.array_equal(stats[d], posterior[d]) for d in sample)
    shape = [posterior.sizes[dim] for dim in sample]
    found = {"diverging": np.zeros(shape, bool), "energy": np.full(shape, np.nan)}
    found["lp"] = found["energy"]
    if "diverging" in stats:
        if not aligned:
            raise ValueError(
                "the groups posterior and sample_stats do not have the same chains and draws, so "
                "divergences would be lost. Cut them all at once, as trace.sel(draw=slice(20, "
                "None)) does."
            )
        # With several step methods, there is a flag for each.
        flags = stats["diverging"].transpose(*sample, ...).to_numpy()
        found["diverging"] = np.asarray(flags.reshape(*shape, -1).any(axis=-1))
    for theirs, ours in (("energy", "energy"), ("lp", "lp"), ("logp", "lp")):
        if aligned and theirs in stats and stats[theirs].dims == sample:
            found[ours] = stats[theirs].to_numpy()
    return found
