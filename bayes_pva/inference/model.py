"""The PyMC model. It is built from a structure alone, so any data can be swapped in."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_pva.inference import likelihood
from bayes_pva.inference.structure import (
    FLAT,
    GUMBEL_MODE,
    GUMBEL_SCALE,
    SKEWED,
    Structure,
    Unknown,
)
from bayes_pva.settings.priors import Prior


def build(structure: Structure) -> pm.Model:
    """The model, on placeholder data."""
    with pm.Model(check_bounds=False) as model:
        vectors = structure.data()
        for dim in dict.fromkeys(dim for dim, _ in vectors.values()):
            model.add_coord(dim, length=2)
        data = {
            name: pm.Data(name, np.zeros(2, dtype), dims=dim)
            for name, (dim, dtype) in vectors.items()
        }
        free = {unknown.name: _variable(unknown) for unknown in structure.unknowns()}
        parameters = structure.parameters(pt, free, data)
        errors = likelihood.residuals(pt, structure.curve, parameters, data)
        pm.Potential("recruitment", likelihood.pointwise(pt, errors, parameters, data))
        if structure.shared:
            pm.Potential("shared_years", likelihood.shared_years(pt, parameters, data))
        if structure.state_space:
            seen, unseen = likelihood.counts(pt, parameters, data)
            pm.Potential("counting", seen.sum() + unseen.sum())
            pm.Potential("latent_states", likelihood.state_terms(parameters, data))
    return model


def _variable(unknown: Unknown) -> Any:
    name, prior, dims = unknown.name, unknown.prior, unknown.dim
    if isinstance(prior, Prior):
        return _from_prior(name, prior, dims)
    if prior == SKEWED:
        return pm.Gumbel(name, mu=GUMBEL_MODE, beta=GUMBEL_SCALE, dims=dims)
    return (pm.Flat if prior == FLAT else pm.Normal)(name, dims=dims)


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
            return prior.lower + (prior.upper - prior.lower) * pm.Beta(name, first, last, dims=dims)
    if math.isinf(prior.lower):
        return pm.Normal(name, mu=first, sigma=last, dims=dims)
    upper = prior.upper if math.isfinite(prior.upper) else None
    return pm.TruncatedNormal(name, mu=first, sigma=last, lower=prior.lower, upper=upper, dims=dims)
