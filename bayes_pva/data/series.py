"""What is fitted and forecast: one population in one period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_pva.data.ages import Shares
from bayes_pva.data.annual import Annual, Floats, Mask, Population, UnusableError, ratio
from bayes_pva.data.species import named_in
from bayes_pva.spec import Model, Period

Key = tuple[str, str]
"""A population and a period."""

_LOW_CONTRAST = 4
_FEW_BROODS = 15


@dataclass(frozen=True, eq=False)
class Series:
    population: str
    period: str
    stratum: str
    group: str
    """Only populations of one group are pooled."""
    qet: float | None
    ages: Shares

    # The broods that are fitted, with any zeros replaced.
    brood_years: NDArray[np.int64]
    wild: Floats
    hatchery: Floats
    recruits: Floats

    # Spawners in every year up to the period's last count; NaN where unknown.
    years: NDArray[np.int64]
    wild_by_year: Floats
    hatchery_by_year: Floats
    zero_value: float

    # The period's years that have data, oldest first.
    harvest_rates: Floats
    hatchery_fractions: Floats
    broodstock_rates: Floats
    net_of_harvest: bool
    """Whether recruits were rebuilt with no harvest, and so have it taken off already."""

    cautions: tuple[str, ...]

    @property
    def key(self) -> Key:
        return self.population, self.period

    @property
    def scale(self) -> float:
        """Mean recruits. Fits and forecasts work in this unit, so the size of counts is moot."""
        return float(self.recruits.mean())

    def scaled(self, fish: Floats | float) -> Floats:
        # Rounded, or the last bit would send the sampler another way for counts in thousands.
        return np.asarray(fish / np.float64(self.scale), np.float32).astype(float)


def contrast(spawners: Floats) -> float:
    """The most spawners over the fewest, zeros apart."""
    positive = spawners[spawners > 0]
    return float(positive.max() / positive.min()) if len(positive) else np.nan


def cut(
    population: Population,
    annual: Annual,
    recruits: Floats,
    ages: Shares,
    period: tuple[str, Period],
    model: Model,
    brood_table: bool,
) -> Series:
    years, (name, bounds) = population.years, period
    inside = (bounds.first <= years) & (years <= bounds.last)
    used = inside & ~np.isnan(annual.wild + annual.hatchery + recruits)
    cautions = list(population.cautions)
    wild, fitted, used, zero_value = _zeros(population, annual, recruits, used, model, cautions)
    if used.sum() < model.data.min_broods:
        raise UnusableError(
            f"it has too few complete broods ({used.sum()}); a fit needs {model.data.min_broods} "
            "(data.min_broods)"
        )
    if used.sum() < _FEW_BROODS:
        cautions.append(f"it rests on only {used.sum()} broods")
    if (spread := contrast((wild + annual.hatchery)[used])) < _LOW_CONTRAST:
        cautions.append(f"spawners vary only {spread:.1f}-fold, so the curve's shape is uncertain")
    past = years <= years[inside & ~np.isnan(annual.wild)].max()
    fractions = ratio(annual.hatchery, annual.wild + annual.hatchery)
    taken = ratio(annual.broodstock, annual.wild + annual.broodstock)
    qet = population.column("qet")
    return Series(
        population=population.name,
        period=name,
        stratum=population.label("stratum"),
        group=group_of(population),
        qet=None if np.isnan(qet).all() else float(np.nanmax(qet)),
        ages=ages,
        brood_years=years[used],
        wild=wild[used],
        hatchery=annual.hatchery[used],
        recruits=fitted[used],
        years=years[past],
        wild_by_year=annual.wild[past],
        hatchery_by_year=annual.hatchery[past],
        zero_value=zero_value,
        harvest_rates=_with_data(annual.harvest_rate, annual.harvest_filled, inside),
        hatchery_fractions=_with_data(fractions, annual.hatchery_filled, inside),
        broodstock_rates=taken[inside & ~np.isnan(taken)],
        net_of_harvest=not brood_table
        and bool(annual.harvest_filled[~np.isnan(annual.wild)].all()),
        cautions=tuple(cautions),
    )


def group_of(population: Population) -> str:
    esu, kind = population.label("esu"), population.label("species")
    kind = named_in(kind) or kind or named_in(population.name)
    return esu if kind.lower() in esu.lower() else ", ".join(filter(None, [esu, kind]))


def _with_data(values: Floats, filled: Mask, inside: Mask) -> Floats:
    """The period's observed values or, if it has none, those that its broods were built with."""
    known = inside & ~np.isnan(values)
    return values[known & ~filled] if (known & ~filled).any() else values[known]


def _zeros(
    population: Population,
    annual: Annual,
    recruits: Floats,
    used: Mask,
    model: Model,
    cautions: list[str],
) -> tuple[Floats, Floats, Mask, float]:
    no_recruits = used & (recruits == 0)
    no_spawners = used & (annual.wild == 0) & ((annual.hatchery == 0) | (model.fit.psi == 0))
    zero = no_recruits | no_spawners
    if model.data.zeros == "error":
        population.reject(zero, "the brood has no spawners or no recruits", "zeros")
    if model.data.zeros != "replace":
        population.note(zero, "Broods with no spawners or no recruits are left out (data.zeros).")
        if zero.any():
            cautions.append(f"{zero.sum()} broods with a zero were left out, which flatters it")
        return annual.wild, recruits, used & ~zero, 0.0
    if used.any() and not recruits[used].any():
        raise UnusableError("no brood has any wild recruits")
    counts = np.concatenate([annual.wild[used], recruits[used]])
    counts = counts[counts > 0] if used.any() else np.ones(1)
    value = model.data.zero_value
    value = float(min(counts.mean() / 100, counts.min() / 2)) if value == "auto" else value
    for where, what in ((no_recruits, "recruits"), (no_spawners, "spawners")):
        message = f"Broods with no {what} are fitted with a small number instead (data.zeros)."
        population.note(where, message, np.full(len(used), value))
    if zero.any():
        cautions.append(f"a zero was replaced by {value:.2g} fish in {zero.sum()} of its broods")
    wild = np.where(no_spawners, value, annual.wild)
    return wild, np.where(no_recruits, value, recruits), used, value
