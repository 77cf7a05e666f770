"""The PyMC model in the form that we sample. `public.py` has the one that users are given.

It is built from a structure alone, so that one compiled copy serves any data.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_pva.inference.model import first_brood, likelihood, shared_years, state_space
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.structure import (
    FLAT,
    GUMBEL_MODE,
    GUMBEL_SCALE,
    SKEWED,
    Structure,
    Unknown,
)
from bayes_pva.settings.priors import Prior


def build(structure: Structure, given: ModelData | None = None) -> pm.Model:
    """With no data, it holds zeros that can be replaced later."""
    layout = structure.layout()
    given = given or ModelData.from_vectors({n: np.zeros(2, v.dtype) for n, v in layout.items()})
    with pm.Model(check_bounds=False) as model:
        for dim, length in given.sizes().items():
            model.add_coord(dim, length=length)
        data = ModelData.from_vectors(
            {name: pm.Data(name, v, dims=layout[name].dim) for name, v in given.vectors().items()}
        )
        free = {u.name: random_variable(u, u.name, u.dim) for u in structure.unknowns()}
        parameters, moved, shift, log_jacobian = first_brood.from_sampler(pt, structure, free, data)
        if moved:
            # The priors belong to the moved values, and not to those that the sampler holds.
            for raw in (free[name] for name in moved):
                log_jacobian += pm.logp(raw, raw * pt.exp(shift)) + shift - pm.logp(raw, raw)
            pm.Potential("moved_curve", log_jacobian)
        broods = state_space.broods(pt, parameters, data)
        errors = likelihood.residuals(pt, structure.curve, broods, parameters, data)
        pm.Potential("recruitment", likelihood.pointwise(pt, errors, parameters, data))
        if structure.shared:
            pm.Potential("shared_years", shared_years.log_density(pt, parameters, data))
        if structure.state_space:
            seen, unseen = state_space.counts(pt, parameters, data)
            pm.Potential("counting", seen.sum() + unseen.sum())
            prior = state_space.state_prior(pt, parameters, data)
            pm.Potential("latent_states", parameters["state_log_jacobian"] + prior)
        if structure.samples:
            pm.Potential("age_samples", state_space.age_samples(pt, parameters, data))
            pm.Potential("origin_samples", parameters["origin_log_density"])
    return model


def random_variable(unknown: Unknown, name: str, dims: str | None) -> Any:
    if isinstance(unknown.prior, Prior):
        return unknown.stretch(_from_prior(name, unknown.prior, dims))
    if unknown.prior == SKEWED:
        return pm.Gumbel(name, mu=GUMBEL_MODE, beta=GUMBEL_SCALE, dims=dims)
    return (pm.Flat if unknown.prior == FLAT else pm.Normal)(name, dims=dims)


def _from_prior(name: str, prior: Prior, dims: str | None) -> Any:
    # As float64: PyTensor would store a round number in less, and lose digits in its log.
    first, last = np.float64(prior.values[0]), np.float64(prior.values[-1])
    match prior.family:
        case "half_normal":
            return pm.HalfNormal(name, sigma=first, dims=dims)
        case "lognormal":
            return pm.LogNormal(name, mu=np.log(first), sigma=last, dims=dims)
        case "gamma":
            return pm.Gamma(name, alpha=first, beta=last, dims=dims)
        case "uniform":
            return pm.Uniform(name, lower=first, upper=last, dims=dims)
        case "beta":
            return pm.Beta(name, first, last, dims=dims)
    if math.isinf(prior.lower):
        return pm.Normal(name, mu=first, sigma=last, dims=dims)
    upper = prior.upper if math.isfinite(prior.upper) else None
    return pm.TruncatedNormal(name, mu=first, sigma=last, lower=prior.lower, upper=upper, dims=dims)
