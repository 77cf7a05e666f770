"""From records to the series that are fitted, with an account of all that was left out."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_pva.broods import ages as age_data
from bayes_pva.broods import covariates, lines, periods, roster, series
from bayes_pva.broods.annual import Population, UnusableError, apply_policies
from bayes_pva.broods.recruits import recruits_of
from bayes_pva.broods.series import Key, Series
from bayes_pva.errors import InputError
from bayes_pva.reading import confirmation
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model, Period
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice, spans

ALL_YEARS = "all"


@dataclass(frozen=True)
class Prepared:
    series: list[Series]
    unusable: dict[Key, str]
    """Why each of the others cannot be fitted."""
    broods: pd.DataFrame
    """Every complete brood, before any zero is replaced."""
    notices: list[Notice]
    assumptions: list[Assumption]
    absent: dict[Key, str]
    """Populations with no data in a period that others have data in."""

    def require_usable(self, model: Model) -> None:
        if self.unusable and (not self.series or model.data.unusable_populations == "error"):
            raise InputError(*(f"{label(key)}: {why}." for key, why in self.unusable.items()))
        if not self.series:
            raise InputError(f"No data fall in any period: {', '.join(model.periods)}.")


def label(key: Key) -> str:
    return key[0] if key[1] == ALL_YEARS else f"{key[0]}, {key[1]}"


def populations_of(records: Records, log: Log) -> list[Population]:
    members, found = roster.of(records).members, []
    for name, rows in records.table.assign(row=records.rows).groupby("population"):
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        found.append(Population(name, years, rows, log, group=members[name].group))
    return found


def prepare(records: Records, model: Model, until: int | None = None) -> Prepared:
    """With `until`, covariate files are cut at that year, as a hindcast's records are."""
    if model.fit.state_space and records.is_brood_table:
        raise InputError(
            "fit.state_space needs counts by calendar year, but this is a brood table."
        )
    log = Log(notices=list(records.notices), assumptions=list(records._assumptions))
    log.notices += covariates.unused(records, model)
    files = {name: v.loc[:until] for name, v in covariates.from_files(model, log).items()}
    populations = populations_of(records, log)
    own_ages = {p.name: age_data.observed(p, records, model.data) for p in populations}
    neighbours = defaultdict(list)
    for population in populations:
        if ages := own_ages[population.name]:
            neighbours[population.group].append(ages.typical)
            if model.data.fixed_ages:
                log.note("data.ages is not used where the data give ages.", population.name)
    found: list[Series] = []
    periods_of = {population.name: _periods(population, model) for population in populations}
    with_data = [
        period
        for period in model.periods or [ALL_YEARS]
        if any(period in own for own in periods_of.values())
    ]
    unusable = {
        (name, period): why for name, why in records.set_aside.items() for period in with_data
    }
    absent = {
        (name, period): "it has no data in this period"
        for name, own in periods_of.items()
        for period in with_data
        if period not in own
    }
    tables = []
    for population in populations:
        own = periods_of[population.name]
        given = own_ages[population.name], neighbours[population.group]
        for line, part in _lines(population, records, model, *given).items():
            named = {lines.period_name(name, line, not model.periods): own[name] for name in own}
            try:
                history = _history(part, population, records, model, *given, files)
            except UnusableError as reason:
                unusable |= {(population.name, name): str(reason) for name in named}
                continue
            tables.append(_brood_table(history))
            for name, period in named.items():
                try:
                    found.append(periods.cut(history, name, period, model))
                except UnusableError as reason:
                    unusable[population.name, name] = str(reason)
    if log.problems:
        raise InputError(*log.problems, *(f"{label(k)}: {why}." for k, why in unusable.items()))
    for key, why in unusable.items():
        log.note(f"Not assessed: {why}.", label(key))
    columns = ["population", "brood_year", "spawners", "recruits"]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
    notices = list(dict.fromkeys(log.notices))
    assumptions = confirmation.settled(dict.fromkeys(log.assumptions), model)
    return Prepared(found, unusable, table, notices, assumptions, absent)


def _lines(
    population: Population,
    records: Records,
    model: Model,
    ages: age_data.Ages | None,
    neighbours: list[age_data.Shares],
) -> dict[str, Population]:
    """The population whole, or its odd and even years apart."""
    # What is assumed about ages is said later, once for each line.
    silent = replace(population, log=Log(), cautions=[])
    try:
        ages = ages or age_data.assumed(silent, records, model.data, neighbours)
    except UnusableError:
        return {"": population}
    return lines.split(population) if lines.alternates(ages.typical) else {"": population}


def _history(
    population: Population,
    whole: Population,
    records: Records,
    model: Model,
    ages: age_data.Ages | None,
    neighbours: list[age_data.Shares],
    files: dict[str, pd.Series],
) -> periods.History:
    if records.is_brood_table and not population.has_recruits:
        message = "It has no recruits in the file, so they are built from its counts."
        population.log.note(message, population.name)
    annual = apply_policies(population, model.data, population.has_recruits)
    if np.isnan(annual.wild).all():
        raise UnusableError("its wild spawners are unknown in every year")
    ages = ages or age_data.assumed(population, records, model.data, neighbours)
    # A state-space fit leaves out no brood, so what is said of incomplete ones would be untrue.
    told = (
        replace(population, log=Log(population.log.problems))
        if model.fit.state_space
        else population
    )
    recruits = recruits_of(told, annual, ages, records, model.data)
    # A line of pinks meets the weather of the other line's years too.
    tracks = covariates.tracks(whole, records, model, files)
    last_year = int(records._table["year"].max())
    return periods.History(population, annual, recruits, ages.typical, tracks, last_year)


def overview(records: Records, prepared: Prepared) -> pd.DataFrame:
    """Per population: its years, gaps and zeros, and what its broods have to offer a fit."""
    fitted: dict[str, list[Series]] = defaultdict(list)
    for one in prepared.series:
        fitted[one.population].append(one)
    complete = prepared.broods.groupby("population")["spawners"].agg(list)
    table = records.table
    counts = table["wild"].fillna(table["spawners"]) if "spawners" in table else table["wild"]
    rows = []
    for name, own in counts.set_axis(table["year"]).groupby(table["population"].to_numpy()):
        years = own.dropna().index
        rows.append(
            {
                "population": name,
                "years": f"{years.min()}-{years.max()}",
                "gaps": spans(set(range(years.min(), years.max())) - set(years)),
                "zeros": spans(own.index[own == 0]),
                "complete_broods": len(complete.get(name, ())),
                "usable_broods": sum(len(one.brood_years) for one in fitted[name]),
                "contrast": series.contrast(np.array(complete.get(name, ()))),
            }
        )
    return pd.DataFrame(rows)


def _periods(population: Population, model: Model) -> dict[str, Period]:
    years, found = population.years, {}
    outside = np.ones(len(years), bool)
    for name, period in (model.periods or {ALL_YEARS: Period()}).items():
        inside = (period.first <= years) & (years <= period.last)
        outside &= ~inside
        if inside.any():
            found[name] = period
        else:
            population.log.note(f"There are no data in the period {name}.", population.name)
    population.note(outside, "Broods that fall in no period are not fitted.")
    return found


def _brood_table(history: periods.History) -> pd.DataFrame:
    population, recruits = history.population, history.recruits
    wild, hatchery = history.annual.wild, history.annual.hatchery
    keep = ~np.isnan(wild + hatchery + recruits.total)
    values = {"brood_year": population.years, "spawners": wild + hatchery}
    values |= {"recruits": recruits.total, "wild": wild, "hatchery": hatchery, **recruits.by_age}
    origin = population.label("data_origin")
    kept = {name: column[keep] for name, column in values.items()}
    table = pd.DataFrame({"population": population.name, **kept})
    return table.assign(data_origin=origin) if origin else table
