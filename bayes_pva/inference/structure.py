"""A model's structure: its unknowns, and how they make the parameters. No PyMC is needed here."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayes_pva.curves import BOTH, Array, Curve
from bayes_pva.inference.likelihood import EFFECT, Values, states, year_effects
from bayes_pva.settings.priors import Prior
from bayes_pva.settings.spec import Model

# Each dimension's vectors of whole numbers, then its vectors of reals. `design.pack` makes them.
_ALWAYS = {
    "populations": ("", "capacity_unit fixed_psi"),
    "broods": ("owner previous step", "hatchery"),
    "links": ("step_owner", "step_gap step_linked"),
}
_OBSERVED = {"broods": ("", "wild log_recruits")}
_SHARED = {"broods": ("year", ""), "years": ("year_previous", "year_linked year_weight")}
_DRIFT = {"links": ("", "step_drift_carry step_drift_variance")}
_CENSORED = {"broods": ("", "observed")}
_LATENT = {
    "broods": ("brood_state brood_season", ""),
    "states": ("state_owner", "state_early state_anchor state_anchored"),
    "seasons": ("", "season_zero"),
    "returns": ("return_state return_season", "return_share"),
    "populations": ("", "anchor_power"),
    "errors": ("error_owner", "error_variance error_estimated"),
    "counts": ("count_error count_season", "log_count"),
    "zeros": ("limit_error limit_season", "log_limit"),
}

NORMAL, SKEWED, FLAT = "normal", "skewed", "flat"
# The skewed effect is a Gumbel with median 0 and sd 1, which is negated in use.
GUMBEL_SCALE = math.sqrt(6) / math.pi
GUMBEL_MODE = GUMBEL_SCALE * math.log(math.log(2))


def is_pooled(name: str) -> bool:
    """Whether pooling applies to this parameter."""
    return name in ("productivity", "rho", "sigma") or name.startswith(EFFECT)


def prior_name(name: str) -> str:
    """The key under `[priors]` for an unknown or a parameter."""
    name = name.removesuffix("_group")
    return "effect" + "_spread" * name.endswith("_spread") if name.startswith(EFFECT) else name


@dataclass(frozen=True)
class Unknown:
    """A sampled variable: one value, or one along `dim`."""

    name: str
    prior: Prior | str
    dim: str | None

    def constrain(self, raw: Array) -> Array:
        """Its value at a point of the sampler's unbounded space, by PyMC's default transforms."""
        lower, upper = self._support
        if math.isinf(upper):
            return raw if math.isinf(lower) else lower + np.exp(raw)
        return lower + (upper - lower) * np.exp(-np.logaddexp(0, -raw))

    def start(self) -> float:
        """A point of the unbounded space near the middle of its prior."""
        (lower, upper), middle = self._support, getattr(self.prior, "middle", 0.0)
        if math.isinf(lower):
            return middle
        return math.log((middle - lower) / (1 if math.isinf(upper) else upper - middle))

    @property
    def _support(self) -> tuple[float, float]:
        return self.prior.support if isinstance(self.prior, Prior) else (-math.inf, math.inf)


@dataclass(frozen=True)
class Structure:
    """Everything that the compiled code depends on. Sizes and data are not part of it."""

    curve: Curve
    pooled: bool
    shared: bool
    state_space: bool
    censored: bool
    """Whether a brood may be known only to be under the limit of detection."""
    estimated: tuple[str, ...]
    """Each population's parameters."""
    priors: tuple[tuple[str, Prior], ...]

    @classmethod
    def of(cls, model: Model, curve: str, joint: bool) -> Self:
        """`joint` says that several populations are fitted together."""
        fit, form = model.fit, model.curve(curve)
        pooled, shared = joint and fit.pooling != "none", joint and fit.shared_years
        estimated = [*form.parameters, "sigma", *["psi"] * (fit.psi == "estimate")]
        estimated += ["rho"] * (fit.errors == "ar1") + ["count_cv"] * fit.state_space
        estimated += ["drift_sd"] if fit.drift else []
        estimated += [f"{EFFECT}{name}" for name in model.covariates if name != fit.marine_survival]
        names = estimated + [f"{name}_spread" for name in estimated if pooled and is_pooled(name)]
        names += ["year_rho", "year_sigma"] * shared
        priors = tuple((name, model.priors.of(prior_name(name))) for name in names)
        censored = model.data.zeros == "below_detection"
        return cls(form, pooled, shared, fit.state_space, censored, tuple(estimated), priors)

    def fingerprint(self) -> str:
        curve = [self.curve.equation, self.curve.marine]
        return repr([curve, self.pooled, self.shared, self.state_space, self.censored, self.priors])

    def data(self) -> dict[str, tuple[str, str]]:
        """Each data vector's dimension and type."""
        extra = [f"x_{name}" for name in self.estimated if name.startswith(EFFECT)]
        parts = [_ALWAYS, _LATENT if self.state_space else _OBSERVED, *[_SHARED] * self.shared]
        parts += [_DRIFT] if "drift_sd" in self.estimated else []
        parts += [_CENSORED] if self.censored else []
        parts.append({"broods": ("", " ".join(extra + ["log_marine"] * self.curve.marine))})
        return {
            name: (dim, dtype)
            for part in parts
            for dim, kinds in part.items()
            for names, dtype in zip(kinds, ("int64", "float64"), strict=True)
            for name in names.split()
        }

    def unknowns(self) -> list[Unknown]:
        unknowns = []
        for name, prior in self.priors:
            if name not in self.estimated:
                unknowns.append(Unknown(name, prior, None))
            elif self.pooled and is_pooled(name):
                # Productivity's deviations have a long lower tail, so that pooling does not
                # flatter a failing population, and a short upper one, where the data say least.
                shape = SKEWED if name == "productivity" else NORMAL
                unknowns.append(Unknown(f"{name}_group", prior, None))
                unknowns.append(Unknown(f"{name}_z", shape, "populations"))
            else:
                unknowns.append(Unknown(name, prior, "populations"))
        unknowns += [Unknown("year_raw", FLAT, "years")] * self.shared
        return unknowns + [Unknown("state_raw", FLAT, "states")] * self.state_space

    def parameters(self, xp: Any, free: Values, data: Values) -> dict[str, Array]:
        """The unknowns, and each population's parameters, in units of its mean recruits."""
        nothing = 0 * data["fixed_psi"]
        values = {**dict.fromkeys(BOTH, nothing + 1), "psi": data["fixed_psi"], "rho": nothing}
        values |= free
        values["capacity"] = values["capacity"] * data["capacity_unit"]
        for name in (name for name in self.estimated if f"{name}_group" in free):
            group, shift = free[f"{name}_group"], free[f"{name}_spread"] * free[f"{name}_z"]
            if name == "rho":
                values[name] = xp.tanh(xp.arctanh(group) + shift)
            elif name.startswith(EFFECT):
                values[name] = group + shift
            else:
                values[name] = group * xp.exp(-shift if name == "productivity" else shift)
        values |= states(xp, free, data) if "state_raw" in free else {}
        return values | (year_effects(xp, free, data) if "year_raw" in free else {})
