"""One population year by year, with the policies for missing and unknown values applied."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.tables import columns
from bayes_pva.settings.spec import Policies
from bayes_pva.support.arrays import Floats, Mask, Years
from bayes_pva.support.assumptions import Source
from bayes_pva.support.notices import Notice, place, spans

MOST_HATCHERY = 0.99
"""Hatchery fish are worked out from wild ones, which a fraction of 1 would make endless."""
_NEARBY = 3
_NEARBY_SAMPLES = 4
_MANY = 0.25
_FILLED_WITH: dict[str, tuple[str, Source]] = {
    "nearby": (f"the mean of the {_NEARBY} nearest known years", "default"),
    "zero": ("0", "setting"),
}
_RECENT, _MANY_OF_RECENT = 10, 4


class UnusableError(Exception):
    """Why a population cannot be assessed."""


@dataclass
class Population:
    """A population's records on an unbroken run of years, and the means to say what was done."""

    name: str
    years: Years
    rows: pd.DataFrame
    log: Log
    cautions: list[str] = field(default_factory=list)
    other_line: Mask | None = None
    """For one line of pink salmon, the years that belong to the other."""
    group: str = ""

    def column(self, name: str) -> Floats:
        values = np.full(len(self.years), np.nan)
        if name in self.rows:
            values[self.rows["year"].to_numpy() - self.years[0]] = self.rows[name].to_numpy()
        return values

    @property
    def has_recruits(self) -> bool:
        """Whether the file gives its recruits, so that they need not be built from its counts."""
        names = [n for n in self.rows if n == "recruits" or columns.RECRUITS_AT_AGE.fullmatch(n)]
        return any(self.rows[name].notna().any() for name in names)

    def label(self, name: str) -> str:
        return str(self.rows[name].iloc[0]) if name in self.rows else ""

    def note(self, where: Mask, message: str, values: Floats | None = None) -> None:
        for i, row in self._places(where):
            detail = "" if values is None else f"{values[i]:.4g}"
            self.log.notices.append(Notice(message, self.name, int(self.years[i]), row, detail))

    def assume(self, where: Mask, what: str, value: str, source: Source) -> None:
        """Records what stands in for the years in which something is unknown."""
        if where.any():
            stand_in = f"{value} ({spans(self.years[where].tolist())})"
            self.log.assume(f"unknown {what}", stand_in, source, self.name)

    def reject(self, where: Mask, cause: str, setting: str) -> None:
        self.log.problems += [
            f"{place(self.name, int(self.years[i]), row)}: {cause}, and {setting} is 'error'."
            for i, row in self._places(where)
        ]

    def _places(self, where: Mask) -> list[tuple[int, int | None]]:
        rows = self.column("row") if where.any() else np.empty(0)
        return [
            (int(i), None if np.isnan(rows[i]) else int(rows[i])) for i in np.flatnonzero(where)
        ]


@dataclass(frozen=True)
class Annual:
    """NaN stands for what is still unknown."""

    wild: Floats
    hatchery: Floats
    run: Floats
    """Wild fish before harvest and broodstock take."""
    harvest_rate: Floats
    broodstock: Floats
    net_of_harvest: bool
    """Whether nothing says what was caught, so that `run` is only the fish that escaped."""


def nearby(values: Floats, last: int | None = None) -> Floats:
    """`values`, or their `last` few, with each NaN replaced by the mean of the nearest known."""
    known = np.flatnonzero(~np.isnan(values))
    filled, first = values.copy(), len(values) - (last or len(values))
    for i in first + np.flatnonzero(np.isnan(values[first:])):
        filled[i] = values[known[np.argsort(abs(known - i), kind="stable")[:_NEARBY]]].mean()
    return filled[first:]


def ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)


def apply_policies(population: Population, policies: Policies, brood_table: bool) -> Annual:
    wild, hatchery, total = map(population.column, ("wild", "hatchery", "spawners"))
    counted = ~np.isnan(wild) | ~np.isnan(total)
    wild, hatchery = _weigh_origin_samples(population, policies, wild, hatchery)
    wild, hatchery = _origins(population, policies, wild, hatchery, total, brood_table)
    wild, hatchery = _missing_years(population, policies, wild, hatchery, counted)
    broodstock = population.column("broodstock")
    if not np.isnan(broodstock).all():
        population.note(counted & np.isnan(broodstock), "Unknown broodstock take counts as none.")
        population.assume(counted & np.isnan(broodstock), "broodstock", "none", "default")
    broodstock = np.nan_to_num(broodstock)
    rate, catch = population.column("harvest_rate"), population.column("catch")
    escaped = wild + broodstock
    rate = np.where(np.isnan(rate) & (escaped > 0), ratio(catch, catch + escaped), rate)
    unknown = ~np.isnan(wild) & np.isnan(rate) & np.isnan(catch)
    stated_zero = policies.unknown_harvest == "zero"
    net_of_harvest = bool(unknown[~np.isnan(wild)].all()) and not (brood_table or stated_zero)
    # A brood table's recruits need no harvest rate, but its forecast does.
    if not brood_table or stated_zero:
        rate = _harvest(population, policies, rate, unknown)
    run = np.where(np.isnan(catch), escaped / (1 - rate), escaped + catch)
    return Annual(wild, hatchery, run, rate, broodstock, net_of_harvest)


def _weigh_origin_samples(
    population: Population, policies: Policies, wild: Floats, hatchery: Floats
) -> tuple[Floats, Floats]:
    """Draws each sampled fraction toward that of the nearest years: further for a small sample."""
    sample, total = population.column("origin_sample"), wild + hatchery
    fraction = ratio(hatchery, total)
    known, weighed = np.flatnonzero(~np.isnan(fraction)), fraction.copy()
    # A fraction that is stated with no sample counts like the largest sample.
    sizes = np.where(sample > 0, sample, np.nanmax(sample, initial=1))
    weight = policies.origin_sample_weight
    # Where every fish was seen, there is no sampling error.
    for i in np.flatnonzero((sample > 0) & (sample < total)):
        others = known[np.argsort(abs(known - i), kind="stable")[1 : 1 + _NEARBY_SAMPLES]]
        if len(others):
            usual = np.average(fraction[others], weights=sizes[others])
            weighed[i] = (sample[i] * fraction[i] + weight * usual) / (sample[i] + weight)
    moved = abs(weighed - fraction) > 1e-9
    population.note(
        moved,
        "A hatchery fraction from a sample was drawn toward that of the nearest years, by the "
        "sample's size (data.origin_sample_weight).",
        weighed,
    )
    return np.where(moved, total * (1 - weighed), wild), np.where(moved, total * weighed, hatchery)


def _origins(
    population: Population,
    policies: Policies,
    wild: Floats,
    hatchery: Floats,
    total: Floats,
    brood_table: bool,
) -> tuple[Floats, Floats]:
    unsplit = ~np.isnan(total)
    unknown = unsplit | (~np.isnan(wild) & np.isnan(hatchery))
    fraction = ratio(hatchery, wild + hatchery)
    policy = policies.unknown_hatchery
    if not unknown.any():
        return wild, hatchery
    if policy == "error":
        population.reject(unknown, "the hatchery fraction is unknown", "data.unknown_hatchery")
    elif np.isnan(fraction).all() and policy != "zero":
        fraction[:] = 0
        population.assume(unknown, "hatchery fraction", "0", "default")
        population.log.note(
            "No hatchery fraction is given, so all spawners are wild.", population.name
        )
        if unsplit.any() and not brood_table:
            population.cautions.append("spawners of unknown origin were all taken as wild")
    elif policy == "skip":
        population.note(unknown, "The hatchery fraction is unknown, so the year is not used.")
        population.assume(unknown, "hatchery fraction", "the year is left out", "setting")
        return wild, hatchery
    else:
        fraction = nearby(fraction) if policy == "nearby" else np.zeros_like(fraction)
        words, source = _FILLED_WITH[policy]
        message = f"An unknown hatchery fraction was set to {words} (data.unknown_hatchery)."
        population.note(unknown, message, fraction)
        population.assume(unknown, "hatchery fraction", words, source)
        _caution_if_many(population, unknown, unknown | ~np.isnan(wild), "hatchery fraction")
    capped = np.minimum(fraction, MOST_HATCHERY)
    filled = np.where(unsplit, total * fraction, wild * capped / (1 - capped))
    return np.where(unsplit, total - filled, wild), np.where(unknown, filled, hatchery)


def _missing_years(
    population: Population, policies: Policies, wild: Floats, hatchery: Floats, counted: Mask
) -> tuple[Floats, Floats]:
    inside = np.maximum.accumulate(counted) & np.maximum.accumulate(counted[::-1])[::-1]
    if population.other_line is not None:
        inside &= ~population.other_line
    missing, known = inside & ~counted, ~np.isnan(wild + hatchery)
    population.note(
        ~inside & ~np.isnan(population.column("row")),
        "Rows with no spawner count, before the first count or after the last, are not used.",
    )
    if policies.missing_years == "error":
        population.reject(missing, "there is no count of spawners", "data.missing_years")
    elif policies.missing_years == "interpolate" and known.any():
        years = population.years
        wild, hatchery = (
            np.where(missing, np.interp(years, years[known], counts[known]), counts)
            for counts in (wild, hatchery)
        )
        population.note(missing, "A missing year was interpolated (data.missing_years).", wild)
        _caution_if_many(population, missing, inside, "count")
        population.assume(missing, "count", "interpolated", "setting")
    else:
        message = "A year has no count, and is not filled in (data.missing_years)."
        population.note(missing, message)
        population.assume(missing, "count", "the year is left out", "default")
    return wild, hatchery


def _harvest(population: Population, policies: Policies, rate: Floats, unknown: Mask) -> Floats:
    policy = policies.unknown_harvest
    if policy == "error":
        population.reject(unknown, "the harvest rate is unknown", "data.unknown_harvest")
    elif np.isnan(rate).all() and policy != "zero":
        population.assume(unknown, "harvest rate", "0, so fishing stays as it was", "default")
        population.log.note(
            "No harvest is given. Recruits are the fish that escaped, so past fishing is part of "
            "productivity, and the forecast does not take it off again.",
            population.name,
        )
        return np.zeros_like(rate)
    elif policy == "skip":
        message = "The harvest rate is unknown, so broods that return that year are left out."
        population.note(unknown, message)
        population.assume(unknown, "harvest rate", "the year is left out", "setting")
    elif unknown.any():
        filled = nearby(rate) if policy == "nearby" else np.zeros_like(rate)
        words, source = _FILLED_WITH[policy]
        message = f"An unknown harvest rate was set to {words} (data.unknown_harvest)."
        population.note(unknown, message, filled)
        population.assume(unknown, "harvest rate", words, source)
        _caution_if_many(population, unknown, unknown | ~np.isnan(rate), "harvest rate")
        return np.where(unknown, filled, rate)
    return rate


def _caution_if_many(population: Population, filled: Mask, among: Mask, what: str) -> None:
    if filled.sum() >= _MANY * among.sum() > 0:
        population.cautions.append(
            f"the {what} was filled in for {filled.sum()} of {among.sum()} years"
        )
    elif (recent := filled[among][-_RECENT:].sum()) >= _MANY_OF_RECENT:
        population.cautions.append(
            f"the {what} was filled in for {recent} of its last {_RECENT} years"
        )
