"""Covariates, lined up with brood years."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_pva.broods.annual import Population, UnusableError
from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import timeseries
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.tables import columns
from bayes_pva.settings.spec import Covariate, Model
from bayes_pva.support.arrays import Floats, Mask
from bayes_pva.support.notices import UNREAD_COLUMN, Notice


@dataclass(frozen=True, eq=False)
class Track:
    """A covariate by brood year, after its lag and any log."""

    first: int
    values: Floats
    lag: int
    log: bool
    centre: float = 0.0
    scale: float = 1.0
    """Its sd over the fitted broods. Priors are on the effect of one sd, so units are moot."""
    mean: float = 0.0
    """Over the fitted broods, whether or not it is centred."""

    def raw(self, years: np.ndarray) -> Floats:
        places = years - self.first
        inside = (places >= 0) & (places < len(self.values))
        return np.where(inside, self.values[np.where(inside, places, 0)], np.nan)

    def at(self, years: np.ndarray) -> Floats:
        """Centred and scaled."""
        return (self.raw(years) - self.centre) / self.scale

    def filled(self, years: np.ndarray) -> Floats:
        """Likewise, with the mean for years that have no value."""
        return np.nan_to_num(self.at(years), nan=(self.mean - self.centre) / self.scale)


def from_files(model: Model, log: Log) -> dict[str, pd.Series]:
    return {
        name: timeseries.yearly(name, covariate, model.read, log)
        for name, covariate in model.covariates.items()
        if covariate.file
    }


def unused(records: Records, model: Model) -> list[Notice]:
    """A column of numbers may be there because its owner thinks that it counts."""
    headers: list[str] = []
    for name, one in model.covariates.items():
        if one.rates or one.weights:
            headers += [*one.rates, *one.weights]
        elif not one.file:
            headers.append(one.column or name)
    wanted = {columns.find(header, records.covariates) for header in headers}
    message = "These columns are not in the model: see read.columns and covariates."
    return [
        Notice(message, detail=name, kind=UNREAD_COLUMN)
        for name in records.covariates
        if name not in wanted
    ]


def tracks(
    population: Population, records: Records, model: Model, files: dict[str, pd.Series]
) -> dict[str, Track]:
    found = {}
    for name, covariate in model.covariates.items():
        if name in files:
            by_year = files[name]
        else:
            by_year = pd.Series(
                _from_columns(name, covariate, population, records), population.years
            )
        by_year = by_year.dropna()
        if by_year.empty:
            raise UnusableError(f"it has no values of the covariate {name}")
        logged = covariate.log or name == model.fit.marine_survival
        if logged and (by_year <= 0).any():
            year = by_year.index[by_year <= 0][0]
            raise InputError(
                f"{population.name}, {year}: {name} is {by_year[year]:g}, which has no log."
            )
        values = by_year.reindex(range(by_year.index[0], by_year.index[-1] + 1)).to_numpy(float)
        first = int(by_year.index[0]) - covariate.lag
        found[name] = Track(first, np.log(values) if logged else values, covariate.lag, logged)
    return found


def settle(
    population: Population, given: dict[str, Track], used: Mask, model: Model
) -> tuple[dict[str, Track], Mask]:
    """The tracks standardised over the broods that are fitted, and those broods."""
    years, settled = population.years, {}
    for name, track in given.items():
        unknown, policy = used & np.isnan(track.raw(years)), model.covariates[name].missing
        if policy == "error":
            population.reject(unknown, f"{name} is unknown", f"covariates.{name}.missing")
        elif policy == "skip" and not model.fit.state_space:
            population.note(unknown, f"Broods with no value of {name} are left out.")
            used = used & ~unknown
        else:
            population.note(unknown, f"Broods with no value of {name} take its mean.")
    for name, track in given.items():
        values = track.raw(years[used])
        values = values[~np.isnan(values)]
        marine = name == model.fit.marine_survival
        if len(values) < 3 or (np.ptp(values) == 0 and not marine):
            raise UnusableError(f"the covariate {name} is unknown or constant over its broods")
        mean, scale = float(values.mean()), 1.0 if marine else float(values.std())
        centre = mean if marine or model.covariates[name].centre else 0.0
        settled[name] = replace(track, centre=centre, scale=scale, mean=mean)
    return settled, used


def survival_index(rates: Floats, weights: Floats) -> tuple[Floats, Mask]:
    """Hatcheries' survival rates (years by hatcheries), averaged by their basins' spawners.

    After equations B1 to B3 of the Klamath report: a missing rate is filled in from another
    hatchery's, by a regression of their logs through the origin. Also gives the years filled.
    """
    logs = np.log(np.where(rates > 0, rates, np.nan))
    filled = rates.copy()
    for target, source in np.ndindex(rates.shape[1], rates.shape[1]):
        both = ~np.isnan(logs[:, target] + logs[:, source])
        if target != source and both.sum() >= 3:
            x, y = logs[both, source], logs[both, target]
            gaps = np.isnan(filled[:, target])
            filled[gaps, target] = np.exp(x @ y / (x @ x) * logs[gaps, source])
    total = weights.sum(axis=1)
    index = (filled * weights).sum(axis=1) / np.where(total > 0, total, np.nan)
    return index, np.isnan(rates).any(axis=1) & ~np.isnan(index)


def _from_columns(
    name: str, covariate: Covariate, population: Population, records: Records
) -> Floats:
    numeric = [
        header
        for header, column in population.rows.drop(columns="row").items()
        if column.dtype.kind in "if"
    ]

    def values(wanted: str) -> Floats:
        if not (header := columns.find(wanted, numeric)):
            raise InputError(
                f"covariates.{name}: the data have no numeric column '{wanted}', and no file is "
                f"given. {suggest(wanted, numeric)}"
            )
        return population.column(header)

    if not covariate.rates:
        return values(covariate.column or name)
    given = (
        np.column_stack([values(h) for h in part]) for part in (covariate.rates, covariate.weights)
    )
    index, filled = survival_index(*given)
    population.note(filled, f"A hatchery's rate in {name} was filled in from another's.", index)
    return index
