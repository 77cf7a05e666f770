"""Each population's rating, and the other ratings that it could have had."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.schemes import Band, Scheme

AS_RATED, MC_HIGH, MC_LOW = "", "mc_high", "mc_low"
UNCHECKED = "its minimum abundance was not checked, since the data give none"
TOO_FEW = "its recent wild spawners are under its minimum abundance"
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
    line: str = ""
    """For pink salmon, its years."""
    abundance: float | None = None
    minimum_abundance: float | None = None
    filtered: bool = False
    """Whether `read.where` left it out, so that it is in no table."""

    @property
    def is_too_few(self) -> bool:
        return (self.abundance or 0) < (self.minimum_abundance or 0)


def forecast_for(scheme: Scheme, settings: Forecasting, years: int) -> Forecasting:
    """The forecast's settings, with the scheme's definition of quasi-extinction."""
    return settings.model_copy(
        update=scheme.forecast.model_dump(exclude_none=True) | {"years": years}
    )


def band_of(scheme: Scheme, risk: ByHorizon, generation: int) -> Band:
    return next(band for band in scheme.bands if band.holds(risk[band.horizon(generation)]))


def bands_of(scheme: Scheme, one: Rated) -> dict[str, Band]:
    """Its rating AS_RATED, at each end of the Monte Carlo error, and under each other choice."""
    if (risks := one.risks) is None:
        return {}
    cases = {AS_RATED: risks.risk}
    for name, sign in ((MC_HIGH, 1), (MC_LOW, -1)):
        cases[name] = {
            years: min(max(risk + sign * _STANDARD_ERRORS * risks.mc_se[years], 0), 1)
            for years, risk in risks.risk.items()
        }
    cases |= risks.others
    best = len(scheme.bands) - 1
    if scheme.abundance and one.is_too_few:
        best = scheme.ratings.index(scheme.abundance.best_if_under)
    by_risk = {name: band_of(scheme, risk, risks.generation) for name, risk in cases.items()}
    return {
        name: scheme.bands[min(scheme.bands.index(band), best)] for name, band in by_risk.items()
    }


def is_unchecked(scheme: Scheme, one: Rated) -> bool:
    return bool(scheme.abundance and one.risks and one.minimum_abundance is None)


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
    found |= {"rating": "", "could_be": "", "note": "", "converged": one.converged}
    if (risks := one.risks) is None:
        return found
    ratings = {choice: band.name for choice, band in bands_of(scheme, one).items()}
    years = band_of(scheme, risks.risk, risks.generation).horizon(risks.generation)
    found |= {"rating": ratings[AS_RATED], "could_be": could_be(ratings[AS_RATED], ratings)}
    found |= {"abundance": one.abundance, "minimum_abundance": one.minimum_abundance}
    if is_unchecked(scheme, one) or one.is_too_few:
        found["note"] = TOO_FEW if one.is_too_few else UNCHECKED
    found |= {"risk": risks.risk[years], "mc_se": risks.mc_se[years], "years": years}
    return found | {"qet": risks.qet, "window": risks.window}
