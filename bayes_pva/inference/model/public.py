"""The PyMC model that users are given: on their data, with names, and in fish.

`sampled_model.py` has the same posterior, in a form that is quicker to sample and harder to read.
Both take their equations from `likelihood.py`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_pva.broods.series import Key, Series, chosen
from bayes_pva.curves import Tensor
from bayes_pva.errors import InputError, suggest
from bayes_pva.inference.model import design, likelihood, origin, pooling, state_design, state_space
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import EFFECT, Values
from bayes_pva.inference.model.sampled_model import random_variable
from bayes_pva.inference.model.structure import Structure, Unknown
from bayes_pva.inference.summaries import trees
from bayes_pva.inference.summaries.posterior import unit
from bayes_pva.settings.spec import Model

_OF_ERRORS = ("rho", "sigma", "drift_sd")


@dataclass(frozen=True)
class _Fit:
    """One fit's series and structure, and their data for NumPy and for PyTensor."""

    series: Sequence[Series]
    structure: Structure
    arrays: ModelData
    tensors: ModelData

    @property
    def log_scale(self) -> Tensor:
        """Added to a population's logs, this turns them into logs of fish."""
        return np.log([one.scale for one in self.series])


def of_population(
    series: Sequence[Series],
    unassessed: Mapping[Key, str],
    model: Model,
    curve: str,
    population: str | None,
    period: str | None,
) -> pm.Model:
    """The model of the fit that holds a population, with any others that are fitted with it."""
    if curve not in model.fit.curves:
        raise InputError(f"The model has no curve '{curve}'. {suggest(curve, model.fit.curves)}")
    batches = pooling.batches(series, model)[0]
    if (
        population is None
        and len({one.group for one in series}) == 1
        and min(map(len, batches)) > 1
    ):
        population = series[0].population  # All are fitted together, so any will do.
    key = chosen(series, unassessed, population, period)
    members = next(batch for batch in batches if key in [one.key for one in batch])
    return _build(members, series, curve, model)


def _build(
    series: Sequence[Series], everyone: Sequence[Series], curve: str, model: Model
) -> pm.Model:
    """`series` are fitted together. `everyone` is all of the assessment's, for their names."""
    structure = Structure.of(model, curve, len(series) > 1, series)
    arrays = design.pack(series, structure, model).checked()
    fit = _Fit(series, structure, arrays, arrays.converted(pt.as_tensor_variable))
    with pm.Model(coords=trees.coordinates(series, everyone, structure)) as built:
        # Goes with the draws, so that they cannot be handed back as another fit's.
        built.add_coord(origin.DIM, labels := origin.as_labels(origin.of(series, curve, model)))
        pm.Data(origin.NAME, np.ones(len(labels)), dims=origin.DIM)
        parameters = _parameters(fit)
        if structure.shared:
            parameters["year_effect"] = _year_effects(parameters, fit.tensors)
        if structure.state_space:
            ages, fraction = _ages_and_origins(fit) if structure.samples else (None, None)
            parameters["state"] = _unknown_recruits(fit, parameters, ages, fraction)
            if structure.samples:
                parameters |= _sampled_spawners(fit, parameters, ages, fraction)
            _counts(fit, parameters)
        else:
            _observed_recruits(fit, parameters)
    return built


def _parameters(fit: _Fit) -> dict[str, Tensor]:
    """The priors, and from them each population's parameters, in units of its mean recruits."""
    structure, model = fit.structure, pm.modelcontext(None)
    free = {u.name: _prior(u) for u in structure.unknowns() if u.dim in (None, "populations")}
    parameters = structure.parameters(pt, free, fit.tensors)
    for name in structure.estimated:
        if name not in model.named_vars:
            in_fish = parameters[name] * np.array([unit(one, name) for one in fit.series])
            pm.Deterministic(name, in_fish, dims="population")
    for name, derive in structure.curve.derived.items():
        pm.Deterministic(name, derive(model["productivity"], model["capacity"]), dims="population")
    return parameters


def _prior(unknown: Unknown) -> Tensor:
    """One that is not yet in the units that users see has `_raw` after its name."""
    dims = "population" if unknown.dim else "pool"
    has_units = unknown.name == "capacity" or unknown.name.startswith(EFFECT)
    rescaled = has_units and unknown.dim is not None and not unknown.name.endswith("_z")
    raw = rescaled or unknown.stretched
    value = random_variable(unknown, f"{unknown.name}_raw" if raw else unknown.name, dims)
    if unknown.stretched:
        value = pm.Deterministic(unknown.name, value, dims=dims)
    return value if unknown.dim else value[0]


def _year_effects(parameters: Values, data: ModelData) -> Tensor:
    rho, sigma = parameters["year_rho"], parameters["year_sigma"]
    first = pm.Normal.dist(0, sigma / pt.sqrt(1 - rho**2))
    level = pm.AR(
        "year_level", rho=rho[None], sigma=sigma, init_dist=first, ar_order=1, dims="year"
    )
    mean = (level * data.year_weight).sum()
    pm.Deterministic("year_mean", mean[None], dims="pool")
    return pm.Deterministic("year_effect", (level - mean)[None], dims=("pool", "year"))[0]


def _observed_recruits(fit: _Fit, parameters: Values) -> None:
    """ln R = ln f(S) + offsets + an AR(1) error + any drift."""
    data, population = fit.tensors, fit.arrays.population
    expected = likelihood.on_curve(
        pt, fit.structure.curve, data.wild, data.hatchery, parameters, data
    )
    expected += likelihood.offsets(parameters, data) + fit.log_scale[population]
    # PyMC wants a distribution's parameters in the shape of its values.
    names = [name for name in _OF_ERRORS if name in parameters]
    by_brood = [parameters[name][population] for name in names]
    first_broods = np.unique(population, return_index=True)[1]

    def by_population(values: Sequence[Tensor]) -> Values:
        return {name: value[first_broods] for name, value in zip(names, values, strict=True)}

    def logp(value: Tensor, expected: Tensor, *values: Tensor) -> Tensor:
        return likelihood.pointwise(pt, value - expected, by_population(values), data)

    def random(expected: Tensor, *values: Tensor, rng: np.random.Generator, size: Any) -> Tensor:
        return expected + likelihood.draw_residuals(by_population(values), fit.arrays, rng)

    pm.CustomDist(
        "log_recruits",
        pm.Deterministic("expected_log_recruits", expected, dims="brood"),
        *by_brood,
        logp=logp,
        random=random,
        class_name="AR1",
        observed=np.log(np.concatenate([one.recruits for one in fit.series])),
        dims="brood",
    )


def _ages_and_origins(fit: _Fit) -> tuple[Tensor, Tensor]:
    data = fit.arrays
    ages = pm.Normal("age_z", shape=len(data.return_state))
    if not len(data.sample_season):
        return ages, pt.zeros(0)
    return ages, pm.Beta("hatchery_fraction", data.sample_hatchery, data.sample_wild)


def _sampled_spawners(fit: _Fit, parameters: Values, ages: Tensor, fraction: Tensor) -> Values:
    found = state_space.with_samples(pt, parameters, ages, fraction, fit.tensors)
    seasons = [len(state_design.season_years(one)) for one in fit.series]
    for name in state_space.SPAWNERS:
        pm.Deterministic(
            name, found[name] * np.repeat(np.exp(fit.log_scale), seasons), dims="season"
        )
    pm.Potential("age_samples", state_space.age_samples(pt, {**parameters, **found}, fit.tensors))
    return found


def _unknown_recruits(fit: _Fit, parameters: Values, ages: Tensor, fraction: Tensor) -> Tensor:
    """The same equation, where each brood's spawners are the returns of earlier ones."""
    curve, log_scale = fit.structure.curve, fit.log_scale[fit.arrays.state_population]
    given = {
        n: parameters[n]
        for n in ("productivity", "capacity", "psi", *_OF_ERRORS)
        if n in parameters
    }
    given["offsets"] = likelihood.offsets(parameters, fit.tensors) + pt.zeros(
        len(fit.arrays.population)
    )
    if fit.structure.samples:
        given |= {"ages": ages, "fraction": fraction}

    def expected(xp: Any, values: Values, data: ModelData) -> Tensor:
        if "ages" in values:
            sampled = state_space.with_samples(xp, values, values["ages"], values["fraction"], data)
            values = {**values, **sampled}
        wild, hatchery, _ = state_space.broods(xp, values, data)
        return likelihood.on_curve(xp, curve, wild, hatchery, values, data) + values["offsets"]

    def logp(value: Tensor, _: Tensor, *arguments: Tensor) -> Tensor:
        data, state = fit.tensors, value - log_scale
        values = dict(zip(given, arguments, strict=True), state=state)
        errors = state[data.brood_state] - expected(pt, values, data)
        recruitment = likelihood.pointwise(pt, errors, values, data)
        return recruitment.sum() + state_space.state_prior(pt, values, data).sum()

    def random(_: Tensor, *arguments: Tensor, rng: np.random.Generator, size: Any) -> Tensor:
        data, state = fit.arrays, rng.normal(0, state_space.EARLY_SD, len(log_scale))
        values = dict(zip(given, arguments, strict=True), state=state)
        errors = likelihood.draw_residuals(values, data, rng)
        # Each pass settles one more generation.
        for _ in range(max(len(one.brood_years) for one in fit.series)):
            with np.errstate(all="ignore"):
                state[data.brood_state] = expected(np, values, data) + errors
        return state + log_scale

    log_recruits = pm.CustomDist(
        "log_recruits",
        np.log(np.logaddexp(0, fit.arrays.state_origin)) + log_scale,
        *given.values(),
        logp=logp,
        random=random,
        support_point=lambda variable, size, first_guess, *_: first_guess,
        signature=f"(state),{','.join(f'({name})' for name in given)}->(state)",
        class_name="Recruitment",
        dims="state",
    )
    return log_recruits - log_scale


def _counts(fit: _Fit, parameters: Values) -> None:
    data, arrays = fit.tensors, fit.arrays
    log_scale = fit.log_scale[arrays.error_population[arrays.count_error]]
    truth = pt.log(state_space.true_spawners(pt, parameters, data))[data.count_season]
    # A sample that had too many hatchery fish in it makes the wild count too low.
    truth += data.log_count - state_space.log_wild_counts(pt, parameters, data)
    sd = state_space.counting_sd(pt, parameters, data)[data.count_error]
    counted = np.exp(arrays.log_count + log_scale)
    pm.LogNormal("wild", truth + log_scale, sd, observed=counted, dims="count")
    if len(arrays.log_limit):
        pm.Potential("zero_counts", state_space.counts(pt, parameters, data)[1])
