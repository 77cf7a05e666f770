"""Each population's rating, and the other ratings that it could have had."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.schemes import Band, Scheme

MC_HIGH, MC_LOW = "mc_high", "mc_low"
_STANDARD_ERRORS = 2

ByHorizon = dict[int, float]


@dataclass
class Risks:
    """One population's chances of quasi-extinction, by the horizon in years."""

    generation: int
    qet: float
    window: int
    risk: ByHorizon = field(default_factory=dict)
    mc_se: ByHorizon = field(default_factory=dict)
    others: dict[str, ByHorizon] = field(default_factory=dict)
    """The risks under each other choice, by the words that name it, such as `with drift`."""

    def add(self, years: int, persistence: float, mc_se: float, others: Mapping[str, Any]) -> None:
        """`others` is the persistence under each other choice."""
        # Rounded, so that a persistence of 0.95 is a risk of exactly 0.05.
        self.risk[years], self.mc_se[years] = round(1 - persistence, 12), mc_se
        for choice, value in others.items():
            self.others.setdefault(choice, {})[years] = round(1 - value, 12)


@dataclass(frozen=True)
class Rated:
    """A row of the ratings. It has no `risks` if the population could not be forecast."""

    population: str
    period: str
    stratum: str
    group: str
    risks: Risks | None
    converged: bool = True


def forecast_for(scheme: Scheme, settings: Forecasting, years: int) -> Forecasting:
    """The forecast's settings, with the scheme's definition of quasi-extinction."""
    return settings.model_copy(
        update=scheme.forecast.model_dump(exclude_none=True) | {"years": years}
    )


def band_of(scheme: Scheme, risk: ByHorizon, generation: int) -> Band:
    return next(band for band in scheme.bands if band.holds(risk[band.horizon(generation)]))


def other_bands(scheme: Scheme, risks: Risks) -> dict[str, Band]:
    """The band at each end of the Monte Carlo error, and under each other choice."""
    cases = {}
    for name, sign in ((MC_HIGH, 1), (MC_LOW, -1)):
        cases[name] = {
            years: min(max(risk + sign * _STANDARD_ERRORS * risks.mc_se[years], 0), 1)
            for years, risk in risks.risk.items()
        }
    cases |= risks.others
    return {name: band_of(scheme, risk, risks.generation) for name, risk in cases.items()}


def could_be(own: str, others: Mapping[str, str]) -> str:
    """The outcomes that differ from `own`, each with its causes: `High risk (with drift)`."""
    causes: dict[str, list[str]] = {}
    for choice, outcome in others.items():
        if outcome != own:
            words = "within Monte Carlo error" if choice in (MC_HIGH, MC_LOW) else choice
            causes.setdefault(outcome, []).append(words)
    return "; ".join(f"{outcome} ({', '.join(words)})" for outcome, words in causes.items())


def row(scheme: Scheme, one: Rated) -> dict[str, Any]:
    found: dict[str, Any] = {"population": one.population, "period": one.period}
    found |= {"stratum": one.stratum, "group": one.group, "scheme": scheme.name}
    found |= {"rating": "", "could_be": "", "converged": one.converged}
    if (risks := one.risks) is None:
        return found
    band = band_of(scheme, risks.risk, risks.generation)
    years = band.horizon(risks.generation)
    others = {choice: other.name for choice, other in other_bands(scheme, risks).items()}
    found |= {"rating": band.name, "could_be": could_be(band.name, others)}
    found |= {"risk": risks.risk[years], "mc_se": risks.mc_se[years], "years": years}
    return found | {"qet": risks.qet, "window": risks.window}
