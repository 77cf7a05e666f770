"""Priors as plain data, written in the model file as text such as `half_normal(sd=5)`."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from bayes_pva.errors import suggest

ARGUMENTS = {
    "half_normal": ("sd",),
    "lognormal": ("median", "log_sd"),
    "gamma": ("shape", "rate"),
    "normal": ("mean", "sd"),
    "uniform": ("lower", "upper"),
    "beta": ("a", "b"),
}
MOST_CHARACTERS = 1000
SMALLEST, LARGEST = 1e-30, 1e30
_POSITIVE_ONLY = ("half_normal", "lognormal", "gamma")
_RANGES = {"psi": (0.0, 1.0), "rho": (-1.0, 1.0), "year_rho": (-1.0, 1.0)}
_RANGES |= {"effect": (-math.inf, math.inf)}
_FORM = re.compile(r"\s*([\w-]+)\s*\((.*)\)\s*(\*\s*mean_recruits)?\s*")


@dataclass(frozen=True)
class Prior:
    """A distribution on a parameter's range. `normal` is cut to it; `beta` is stretched over it."""

    family: str
    values: tuple[float, ...]
    lower: float
    upper: float
    relative: bool
    """Whether it is in units of the population's mean recruits."""

    @property
    def support(self) -> tuple[float, float]:
        if self.family == "uniform":
            return self.values[0], self.values[1]
        return self.lower, self.upper

    @property
    def middle(self) -> float:
        """A typical value, strictly inside the support."""
        (lower, upper), first, last = self.support, self.values[0], self.values[-1]
        match self.family:
            case "normal":
                margin = min(last, (upper - lower) / 4)
                return min(max(first, lower + margin), upper - margin)
            case "beta":
                return lower + (upper - lower) * first / (first + last)
            case "uniform":
                return (lower + upper) / 2
            case "gamma":
                return first / last
        return first if self.family == "lognormal" else first * 2 / 3


@lru_cache(maxsize=256)
def parse(parameter: str, text: str) -> Prior:
    """The prior that `text` describes. Raises ValueError if it cannot apply to `parameter`."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"a prior may have at most {MOST_CHARACTERS:,} characters.")
    match = _FORM.fullmatch(text)
    if not match:
        raise ValueError("write a prior as a name with its numbers, such as half_normal(sd=5).")
    family = match[1].lower()
    if family not in ARGUMENTS:
        raise ValueError(f"there is no distribution '{family}'. {suggest(family, ARGUMENTS)}")
    lower, upper = _RANGES.get(parameter, (0.0, math.inf))
    prior = Prior(family, _values(family, match[2]), lower, upper, relative=bool(match[3]))
    if prior.relative and parameter != "capacity":
        raise ValueError("only capacity can be scaled by mean_recruits.")
    _check_range(parameter, prior)
    return prior


def _values(family: str, text: str) -> tuple[float, ...]:
    names = ARGUMENTS[family]
    usage = f"write it as {family}({', '.join(f'{name}=NUMBER' for name in names)})."
    parts = text.split(",")
    try:
        given = {
            name.strip() or default: float(value)
            for default, (name, _, value) in zip(
                names, (part.rpartition("=") for part in parts), strict=True
            )
        }
        values = tuple(given[name] for name in names)
    except (KeyError, ValueError):
        raise ValueError(usage) from None
    for name, value in zip(names, values, strict=True):
        if math.isnan(value):
            raise ValueError(usage)
        if value <= 0 and name not in ("mean", "lower", "upper"):
            raise ValueError(f"{name} must be above 0.")
        if value != 0 and not SMALLEST <= abs(value) <= LARGEST:
            raise ValueError(f"the size of {name} must be from {SMALLEST:g} to {LARGEST:g}.")
    return values


def _check_range(parameter: str, prior: Prior) -> None:
    bounded = math.isfinite(prior.upper)
    extent = f"between {prior.lower:g} and {prior.upper:g}" if bounded else "above 0"
    if math.isinf(prior.lower) and prior.family not in ("normal", "uniform"):
        raise ValueError(f"{parameter} can have either sign: use normal or uniform.")
    if bounded and prior.family in _POSITIVE_ONLY:
        raise ValueError(f"{parameter} lies {extent}: use uniform, beta or normal.")
    if not bounded and prior.family == "beta":
        raise ValueError(f"{parameter} has no upper limit, so beta cannot describe it.")
    if prior.family == "uniform" and not (
        prior.lower <= prior.values[0] < prior.values[1] <= prior.upper
    ):
        raise ValueError(f"lower must be below upper, and {parameter} lies {extent}.")
