"""A model's structure: its unknowns, and how they make the parameters. No PyMC is needed here."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.curves import BOTH, Curve, Tensor
from bayes_pva.inference.model import data as vectors
from bayes_pva.inference.model import shared_years, state_space
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import EFFECT, Values
from bayes_pva.settings.priors import Prior
from bayes_pva.settings.spec import Model

NORMAL, SKEWED, FLAT = "normal", "skewed", "flat"
# The skewed effect is a Gumbel with median 0 and sd 1, which is negated in use.
GUMBEL_SCALE = math.sqrt(6) / math.pi
GUMBEL_MODE = GUMBEL_SCALE * math.log(math.log(2))


@cache
def _source_digest() -> str:
    here = Path(__file__).parent
    equations = ["data", "drift", "likelihood", "recurrence", "sampled_model", "shared_years"]
    equations += ["state_space", "structure", "../../curves", "../../settings/formulas"]
    equations += ["first_brood"]
    files = [here / f"{name}.py" for name in equations]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def is_pooled(name: str) -> bool:
    """Whether pooling applies to this parameter."""
    return name in ("productivity", "rho", "sigma") or name.startswith(EFFECT)


def prior_name(name: str) -> str:
    """The key under `[priors]` for an unknown or a parameter."""
    name = name.removesuffix("_group")
    if not name.startswith(EFFECT):
        return name
    return "effect_spread" if name.endswith("_spread") else "effect"


@dataclass(frozen=True)
class Unknown:
    """A sampled variable: one value, or one along `dim`."""

    name: str
    prior: Prior | str
    dim: str | None

    @property
    def stretched(self) -> bool:
        """Whether its prior is a beta, which PyMC has only from 0 to 1."""
        return isinstance(self.prior, Prior) and self.prior.family == "beta"

    def stretch(self, value: Tensor) -> Tensor:
        """From the value of its PyMC variable to its own."""
        lower, upper = self._support
        return lower + (upper - lower) * value if self.stretched else value

    def constrain(self, raw: Tensor) -> Tensor:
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
    samples: bool
    """Whether a state-space fit also estimates ages and hatchery fractions, from their samples."""
    censored: bool
    """Whether a brood may be known only to be under the limit of detection."""
    estimated: tuple[str, ...]
    """Each population's parameters."""
    priors: tuple[tuple[str, Prior], ...]

    @classmethod
    def of(cls, model: Model, curve: str, joint: bool, series: Sequence[Series] = ()) -> Self:
        """`joint` says that several populations are fitted together."""
        fit, form = model.fit, model.curve(curve)
        pooled, shared = joint and fit.pooling != "none", joint and fit.shared_years
        estimated = [*form.parameters, "sigma"]
        optional = {
            "psi": fit.psi == "estimate",
            "rho": fit.errors == "ar1",
            "count_cv": fit.state_space,
            "drift_sd": fit.drift,
        }
        estimated += [name for name, wanted in optional.items() if wanted]
        estimated += [f"{EFFECT}{name}" for name in model.covariates if name != fit.marine_survival]
        names = estimated + [f"{name}_spread" for name in estimated if pooled and is_pooled(name)]
        if shared:
            names += ["year_rho", "year_sigma"]
        priors = tuple((name, model.priors.of(prior_name(name))) for name in names)
        censored = model.data.zeros == "below_detection"
        samples = any(one.has_samples for one in series)
        return cls(
            form, pooled, shared, fit.state_space, samples, censored, tuple(estimated), priors
        )

    def fingerprint(self) -> str:
        """Changes with the structure, and with the source code of its equations."""
        curve = [self.curve.equation, self.curve.marine]
        options = [self.pooled, self.shared, self.state_space, self.samples, self.censored]
        return repr([_source_digest(), curve, options, self.priors])

    def layout(self) -> dict[str, vectors.Layout]:
        """The vectors of data that it needs."""
        options = {
            vectors.EXACT_COUNTS: not self.state_space,
            vectors.STATE_SPACE: self.state_space,
            vectors.FIXED_AGES: self.state_space and not self.samples,
            vectors.SAMPLES: self.samples,
            vectors.DRIFT: "drift_sd" in self.estimated,
            vectors.CENSORED: self.censored,
            vectors.MARINE: self.curve.marine,
            vectors.SHARED_YEARS: self.shared,
        }
        effects = [name for name in self.estimated if name.startswith(EFFECT)]
        return vectors.layout([option for option, used in options.items() if used], effects)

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
        if self.shared:
            unknowns.append(Unknown("year_raw", FLAT, "years"))
        if self.state_space:
            unknowns.append(Unknown("state_raw", FLAT, "states"))
        if self.samples:
            unknowns += [
                Unknown("age_z", NORMAL, "returns"),
                Unknown("origin_raw", FLAT, "samples"),
            ]
        return unknowns

    def parameters(self, xp: Any, free: Values, data: ModelData) -> dict[str, Tensor]:
        """The unknowns, and each population's parameters, in units of its mean recruits."""
        nothing = 0 * data.fixed_psi
        values = {**dict.fromkeys(BOTH, nothing + 1), "psi": data.fixed_psi, "rho": nothing}
        values |= free
        values["capacity"] = values["capacity"] * data.capacity_unit
        for name in (name for name in self.estimated if f"{name}_group" in free):
            group, shift = free[f"{name}_group"], free[f"{name}_spread"] * free[f"{name}_z"]
            if name == "rho":
                values[name] = xp.tanh(xp.arctanh(group) + shift)
            elif name.startswith(EFFECT):
                values[name] = group + shift
            else:
                values[name] = group * xp.exp(-shift if name == "productivity" else shift)
        if "state_raw" in free:
            values |= state_space.from_sampler(xp, free, data)
        if "year_raw" in free:
            values |= shared_years.effects(xp, free, data)
        return values
