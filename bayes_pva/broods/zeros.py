"""Broods with no spawners or no recruits, whose log does not exist."""

from dataclasses import dataclass

import numpy as np

from bayes_pva.broods.annual import Annual, Population, UnusableError, nearby, ratio
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Floats, Mask
from bayes_pva.support.assumptions import Source
from bayes_pva.support.notices import spans

_TREATMENT = {"replace": "given a small number", "below_detection": "under the limit of detection"}


@dataclass(frozen=True)
class Settled:
    """By brood year."""

    wild: Floats
    recruits: Floats
    used: Mask
    """The broods that are fitted."""
    stand_in: float
    """The number of spawners that the forecast starts from, where none were counted."""
    caution: str = ""


def settle(
    population: Population, annual: Annual, recruits: Floats, used: Mask, age: int, model: Model
) -> Settled:
    """Applies `data.zeros` to the `used` broods. Fish return at about `age`."""
    no_recruits = used & (recruits == 0)
    no_spawners = used & (annual.wild == 0) & ((annual.hatchery == 0) | (model.fit.psi == 0))
    zero = no_recruits | no_spawners
    policy = model.data.zeros
    if zero.any():
        source: Source = "default" if policy == "replace" else "setting"
        treatment = f"{_TREATMENT.get(policy, 'left out')} ({spans(population.years[zero])})"
        population.log.assume("broods with a zero", treatment, source, population.name)
    if policy == "error":
        population.reject(zero, "the brood has no spawners or no recruits", "data.zeros")
    if policy in ("error", "skip"):
        population.note(zero, "Broods with no spawners or no recruits are left out (data.zeros).")
        caution = f"{zero.sum()} broods with a zero were left out, which flatters it"
        return Settled(annual.wild, recruits, used & ~zero, 0.0, caution if zero.any() else "")
    if used.any() and not recruits[used].any():
        raise UnusableError("no brood has any wild recruits")
    counts = np.concatenate([annual.wild[used], recruits[used]])
    counts = counts[counts > 0] if used.any() else np.ones(1)
    given = model.data.zero_value
    if policy == "below_detection":
        limit = float(counts.min()) if given == "auto" else given
        return _below_detection(population, annual, recruits, used, no_spawners, limit, age)
    value = float(min(counts.mean() / 100, counts.min() / 2)) if given == "auto" else given
    for where, what in ((no_recruits, "recruits"), (no_spawners, "spawners")):
        message = f"Broods with no {what} are fitted with a small number instead (data.zeros)."
        population.note(where, message, np.full(len(used), value))
    caution = f"a zero was replaced by {value:.2g} fish in {zero.sum()} of its broods"
    return Settled(
        np.where(no_spawners, value, annual.wild),
        np.where(no_recruits, value, recruits),
        used,
        value,
        caution if zero.any() else "",
    )


def _below_detection(
    population: Population,
    annual: Annual,
    recruits: Floats,
    used: Mask,
    no_spawners: Mask,
    limit: float,
    age: int,
) -> Settled:
    """The limit is on spawners. That on recruits adds the harvest of the year they were due."""
    below = used & ~no_spawners & (recruits == 0)
    rates = np.where(annual.harvest_rate < 1, annual.harvest_rate, np.nan)
    rates = np.zeros(len(used)) if np.isnan(rates).all() else nearby(rates)
    due = np.minimum(np.arange(len(used)) + age, len(used) - 1)
    limits = ratio(np.full(len(used), limit), 1 - rates[due])
    message = "Broods with no recruits are fitted as having fewer than a limit (data.zeros)."
    population.note(below, message, limits)
    message = "Broods whose spawners were under the limit of detection are not fitted (data.zeros)."
    population.note(no_spawners, message)
    return Settled(annual.wild, np.where(below, limits, recruits), used & ~no_spawners, limit / 2)
