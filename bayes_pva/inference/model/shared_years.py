"""The AR(1) year effect that a group's populations share, in the form that is sampled."""

from typing import Any

from bayes_pva.curves import Tensor
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import Values, ar1_variance, normal_terms

# About what the data leave of any other direction of the raw year effects.
_RAW_MEAN_SD = 0.03


def effects(xp: Any, free: Values, data: ModelData) -> dict[str, Tensor]:
    """The shared level of each year, as its mean over the years and the effects about that mean.

    Only the effects reach the broods: the mean would trade off against every productivity and
    capacity at once. So the mean is known only through the AR(1) prior, under which it is normal
    given the effects. It is sampled as a standard normal, held in the raw vector's own mean.
    """
    centre = (free["year_raw"] * data.year_weight).sum(axis=0)
    effect = free["year_raw"] - centre
    carry, _, weight = _terms(xp, free, data)
    precision = (-2 * weight * (1 - carry) ** 2).sum(axis=0)
    pull = (2 * weight * (1 - carry) * (effect - carry * effect[data.year_previous])).sum(axis=0)
    mean = pull / precision + centre / _RAW_MEAN_SD / xp.sqrt(precision)
    return {"year_effect": effect, "year_mean": mean, "year_precision": precision}


def log_density(xp: Any, parameters: Values, data: ModelData) -> Tensor:
    """Of the years' levels, with the Jacobian of the change of variables in `effects`."""
    level = parameters["year_effect"] + parameters["year_mean"]
    carry, constant, weight = _terms(xp, parameters, data)
    terms = constant + weight * (level - carry * level[data.year_previous]) ** 2
    return terms.sum(axis=0) - 0.5 * xp.log(parameters["year_precision"])


def _terms(xp: Any, values: Values, data: ModelData) -> tuple[Tensor, Tensor, Tensor]:
    rho = values["year_rho"]
    carry = data.year_linked * rho
    return carry, *normal_terms(xp, ar1_variance(rho, values["year_sigma"], carry))
