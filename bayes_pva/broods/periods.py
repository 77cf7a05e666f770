"""Cutting one period's series out of a population's years."""

from dataclasses import dataclass

import numpy as np

from bayes_pva.broods import covariates, lines, zeros
from bayes_pva.broods.ages import Shares
from bayes_pva.broods.annual import Annual, Population, UnusableError, nearby, ratio
from bayes_pva.broods.covariates import Track
from bayes_pva.broods.recruits import Recruits
from bayes_pva.broods.series import Rates, Series, Yearly, Zeros, contrast
from bayes_pva.settings.spec import Model, Period
from bayes_pva.support.arrays import Floats, Mask, Years

_LOW_CONTRAST = 4
_FEW_BROODS = 15
_STALE_YEARS = 5
# How far a brood's own ages are drawn toward the typical ones, so that no share is exactly 0.
_SHRINKAGE = 0.05


@dataclass(frozen=True)
class History:
    """All that is known of a population, on its unbroken run of years."""

    population: Population
    annual: Annual
    recruits: Recruits
    ages: Shares
    tracks: dict[str, Track]
    last_year: int
    """The file's own, whichever population it belongs to."""


def cut(history: History, name: str, bounds: Period, model: Model) -> Series:
    population, annual = history.population, history.annual
    years, cautions = population.years, list(population.cautions)
    inside = (bounds.first <= years) & (years <= bounds.last)
    past = years <= years[inside & ~np.isnan(annual.wild)].max(initial=0)
    empty_lines = lines.empty(population, annual, history.ages, inside)
    inside &= ~np.isin(years % max(history.ages), empty_lines)
    counted = inside & ~np.isnan(annual.wild)
    wild, hatchery, recruits, zero_value = annual.wild, annual.hatchery, history.recruits.total, 0.0
    if model.fit.state_space:
        span = np.maximum.accumulate(counted) & past & inside
        used = span & (years + min(history.ages) <= years[past].max(initial=0))
        usable, sizes = _enough(counted.sum() - min(history.ages), model), annual.run[counted]
        tracks, _ = covariates.settle(population, history.tracks, used, model)
    else:
        used = inside & ~np.isnan(wild + hatchery + recruits)
        usual_age = max(history.ages, key=history.ages.__getitem__)
        settled = zeros.settle(population, annual, recruits, used, usual_age, model)
        wild, recruits, used = settled.wild, settled.recruits, settled.used
        zero_value = settled.stand_in
        cautions += [settled.caution] if settled.caution else []
        _enough(used.sum(), model)  # Or the covariates would get the blame.
        tracks, used = covariates.settle(population, history.tracks, used, model)
        usable, sizes = _enough(used.sum(), model), recruits[used]
    if not np.nansum(sizes):
        raise UnusableError("it has no wild fish")
    if usable < _FEW_BROODS:
        cautions.append(f"it rests on only {usable} broods")
    if (spread := contrast((wild + hatchery)[used])) < _LOW_CONTRAST:
        cautions.append(f"spawners vary only {spread:.1f}-fold, so the curve's shape is uncertain")
    fractions = ratio(hatchery, annual.wild + hatchery)
    taken = ratio(annual.broodstock, annual.wild + annual.broodstock)
    escapement = (1 - annual.harvest_rate) * (1 - np.nan_to_num(taken))
    if model.fit.state_space:
        message = "With no count, a year takes its hatchery spawners and harvest from those nearby."
        population.note(span & np.isnan(hatchery + escapement), message)
        hatchery, escapement = (
            nearby(hatchery),
            nearby(np.where(escapement > 0, escapement, np.nan)),
        )
    aged_fish = origin_samples = np.empty(0)
    if model.fit.state_space and model.fit.samples:
        aged_fish, origin_samples = _aged_fish(history, past), _origin_samples(history, past, model)
    qet = population.column("qet")
    # What a policy filled in counts as if it had been typed, in the forecast as in the fit.
    fished = inside & ~np.isnan(annual.harvest_rate)
    mixed = inside & ~np.isnan(fractions)
    cautions += _out_of_date(history, int(years[past][-1]), years[fished], years[mixed])
    return Series(
        population=population.name,
        period=name,
        stratum=population.label("stratum"),
        group=population.group,
        qet=None if np.isnan(qet).all() else float(np.nanmax(qet)),
        ages=history.ages,
        scale=float(np.nanmean(sizes)),
        brood_years=years[used],
        wild=wild[used],
        hatchery=hatchery[used],
        recruits=recruits[used],
        covariates=tracks,
        years=years[past],
        yearly=Yearly(
            wild=annual.wild[past],
            hatchery=hatchery[past],
            escapement=escapement[past],
            cv=population.column("cv")[past],
            shares=_shares(history)[past] if model.fit.state_space else np.empty(0),
            returns=history.recruits.returns[past],
            aged_fish=aged_fish,
            origin_samples=origin_samples,
        ),
        rates=Rates(
            harvest=annual.harvest_rate[fished],
            hatchery=fractions[mixed],
            broodstock=taken[inside & ~np.isnan(taken)],
            net_of_harvest=annual.net_of_harvest,
            runs=annual.run[fished],
            spawners=(annual.wild + annual.hatchery)[mixed],
        ),
        zeros=Zeros(
            stand_in=zero_value,
            broods=tuple(years[used & (history.recruits.total == 0)].tolist()),
            below_limit=model.data.zeros == "below_detection",
        ),
        cautions=tuple(cautions),
        empty_lines=empty_lines,
    )


def _out_of_date(history: History, start: int, fished: Years, mixed: Years) -> list[str]:
    """Cautions for a forecast that starts before the file ends, or that goes by old rates."""
    # One line of pink salmon has no run in the other's year.
    step = 2 if lines.alternates(history.ages) else 1
    found = [starts_early(start)] if start + step <= history.last_year else []
    for what, known in (("harvest rates", fished), ("hatchery fractions", mixed)):
        if len(known) and known[-1] <= start - _STALE_YEARS:
            found.append(f"its forecast goes by {what} that end in {known[-1]}")
    return found


def starts_early(year: int) -> str:
    return f"its forecast starts from {year}, before the file's last year"


def _enough(broods: int | np.integer, model: Model) -> int:
    if broods < model.data.min_broods:
        raise UnusableError(
            f"it has too few complete broods ({max(broods, 0)}); a fit needs "
            f"{model.data.min_broods} (data.min_broods)"
        )
    return int(broods)


def _shares(history: History) -> Floats:
    """Each brood's own ages where it is complete, and otherwise the typical ones."""
    typical = np.array(list(history.ages.values()))
    by_age = np.nan_to_num(np.column_stack(list(history.recruits.by_age.values())))
    own = ratio(by_age, np.broadcast_to(history.recruits.total[:, None], by_age.shape))
    return np.where(np.isnan(own), typical, own + _SHRINKAGE * (typical - own))


def _aged_fish(history: History, past: Mask) -> Floats:
    """Years by ages, or nothing if no sample size is given. Even the smallest sample counts."""
    population = history.population
    sizes = population.column("age_sample")[past]
    shares = np.column_stack([population.column(f"age_{age}")[past] for age in history.ages])
    if len(history.ages) == 1 or not np.nansum(sizes[:, None] * shares):
        return np.empty(0)
    unsized = np.zeros_like(past)
    unsized[past] = np.isnan(sizes) & (np.nansum(shares, axis=1) > 0)
    usual = np.median(sizes[sizes > 0])
    message = "Ages with no sample size count as a sample of the median size (fit.samples)."
    population.note(unsized, message, np.full(len(past), usual))
    return np.nan_to_num(np.where(np.isnan(sizes), usual, sizes)[:, None] * shares)


def _origin_samples(history: History, past: Mask, model: Model) -> Floats:
    """Each sample, with the weight that was given to nearby years. Nothing if there is none."""
    annual, sizes = history.annual, history.population.column("origin_sample")
    sampled = (sizes > 0) & (sizes < annual.wild + annual.hatchery) & (annual.hatchery > 0)
    found = np.where(sampled, sizes + model.data.origin_sample_weight, 0)[past]
    return found if found.any() else np.empty(0)
