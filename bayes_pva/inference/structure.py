"""A model's structure: its unknowns, and how they make the parameters. No PyMC is needed here."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import expit

from bayes_pva.curves import CURVES, Array, Curve
from bayes_pva.inference.likelihood import Values
from bayes_pva.priors import Prior
from bayes_pva.spec import Model

DATA = {
    "capacity_unit": ("population", "float64"),
    "fixed_psi": ("population", "float64"),
    "owner": ("brood", "int64"),
    "wild": ("brood", "float64"),
    "hatchery": ("brood", "float64"),
    "log_recruits": ("brood", "float64"),
    "previous": ("brood", "int64"),
    "step": ("brood", "int64"),
    "step_owner": ("link", "int64"),
    "step_gap": ("link", "float64"),
    "step_linked": ("link", "float64"),
}
"""Each data vector's dimension and type. `design.pack` makes them."""

PARAMETERS = ("productivity", "capacity", "psi", "rho", "sigma")
POOLED = ("productivity", "rho", "sigma")
NORMAL, SKEWED = "normal", "skewed"
# The skewed effect is a Gumbel with median 0 and sd 1, which is negated in use.
GUMBEL_SCALE = math.sqrt(6) / math.pi
GUMBEL_MODE = GUMBEL_SCALE * math.log(math.log(2))


@dataclass(frozen=True)
class Unknown:
    """A sampled variable: one value, or one along `dim`."""

    name: str
    prior: Prior | str
    dim: str | None

    def constrain(self, raw: Array) -> Array:
        """Its value at a point of the sampler's unbounded space, by PyMC's default transforms."""
        if not isinstance(self.prior, Prior):
            return raw
        lower, upper = self.prior.support
        if math.isinf(upper):
            return lower + np.exp(raw)
        return lower + (upper - lower) * expit(raw)

    def start(self) -> float:
        """A point of the unbounded space near the middle of its prior."""
        if not isinstance(self.prior, Prior):
            return 0.0
        (lower, upper), middle = self.prior.support, self.prior.middle
        return math.log((middle - lower) / (1 if math.isinf(upper) else upper - middle))


@dataclass(frozen=True)
class Structure:
    """Everything that the compiled code depends on. Sizes and data are not part of it."""

    curve: Curve
    pooled: bool
    priors: tuple[tuple[str, Prior], ...]
    """Only for what is estimated."""

    @classmethod
    def of(cls, model: Model, curve: str, pooled: bool) -> Self:
        names = ["productivity", "capacity", "sigma"]
        names += ["psi"] if model.fit.psi == "estimate" else []
        names += ["rho"] if model.fit.errors == "ar1" else []
        names += [f"{name}_spread" for name in POOLED if pooled and name in names]
        return cls(CURVES[curve], pooled, tuple((name, model.priors.of(name)) for name in names))

    def fingerprint(self) -> str:
        return repr([self.curve.name, self.pooled, self.priors])

    def unknowns(self) -> list[Unknown]:
        unknowns = []
        for name, prior in self.priors:
            if name.endswith("_spread"):
                unknowns.append(Unknown(name, prior, None))
            elif self.pooled and name in POOLED:
                # Productivity's effects have a long lower tail, so that pooling does not flatter
                # a failing population, and a short upper one, where the data say least.
                shape = SKEWED if name == "productivity" else NORMAL
                unknowns.append(Unknown(f"{name}_group", prior, None))
                unknowns.append(Unknown(f"{name}_effect", shape, "population"))
            else:
                unknowns.append(Unknown(name, prior, "population"))
        return unknowns

    def parameters(self, xp: Any, free: Values, data: Values) -> dict[str, Array]:
        """Each population's parameters, with capacity in units of its mean recruits."""
        values = {"psi": data["fixed_psi"], "rho": 0 * data["fixed_psi"], **free}
        values["capacity"] = free["capacity"] * data["capacity_unit"]
        for name in POOLED:
            if f"{name}_group" in free:
                group, shift = (
                    free[f"{name}_group"],
                    free[f"{name}_spread"] * free[f"{name}_effect"],
                )
                if name == "rho":
                    values[name] = xp.tanh(xp.arctanh(group) + shift)
                else:
                    values[name] = group * xp.exp(-shift if name == "productivity" else shift)
        return values
