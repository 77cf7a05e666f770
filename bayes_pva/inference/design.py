"""The data of some series, laid out as the vectors that the model reads."""

from collections.abc import Sequence

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.curves import Array
from bayes_pva.inference import drift
from bayes_pva.inference.data import ModelData
from bayes_pva.inference.likelihood import EFFECT
from bayes_pva.inference.structure import Structure
from bayes_pva.settings.spec import Model


def pack(series: Sequence[Series], structure: Structure, model: Model) -> ModelData:
    """Only observed broods are packed, so a missing year is in no sum at all."""
    population = np.concatenate([np.full(len(one.brood_years), i) for i, one in enumerate(series)])
    back, gap = np.hstack([_to_previous(one) for one in series])
    kinds, step = np.unique(np.column_stack([population, gap]), axis=0, return_inverse=True)
    step_population, step_years = kinds.T
    drifting = drift.across(np.where(step_years > 0, step_years, np.inf), model.fit.drift_memory)
    relative, years = model.priors.of("capacity").relative, shared_years(series)
    covariates = {
        name: np.concatenate([s.covariates[name].filled(s.brood_years) for s in series]).round(9)
        for name in model.covariates
    }
    marine = covariates.pop(model.fit.marine_survival, None)
    every = ModelData(
        capacity_unit=[1.0 if relative else 1 / one.scale for one in series],
        fixed_psi=np.full(len(series), 0.0 if model.fit.psi == "estimate" else model.fit.psi),
        population=population,
        hatchery=np.concatenate([one.scaled(one.hatchery) for one in series]),
        observed=np.concatenate([~one.censored for one in series]),
        log_marine_survival=marine,
        previous=np.arange(len(population)) - back,
        step=step.ravel(),
        step_population=step_population,
        step_years=np.maximum(step_years, 1),
        step_linked=step_years > 0,
        step_drift_carry=drifting[0],
        step_drift_variance=drifting[1],
        year=np.concatenate([one.brood_years for one in series]) - years[0],
        year_previous=np.maximum(np.arange(len(years)) - 1, 0),
        year_linked=years > years[0],
        year_weight=np.full(len(years), 1 / len(years)),
        covariates={EFFECT + name: values for name, values in covariates.items()},
    ).vectors()
    every |= _latent(series) if structure.state_space else _exact(series)
    return ModelData.from_vectors(
        {name: np.asarray(every[name], one.dtype) for name, one in structure.layout().items()}
    )


def _exact(series: Sequence[Series]) -> dict[str, Array]:
    return ModelData(
        wild=np.concatenate([one.scaled(one.wild) for one in series]),
        log_recruits=np.log(np.concatenate([one.scaled(one.recruits) for one in series])),
    ).vectors()


def _to_previous(series: Series) -> Array:
    """How many broods and years back the last observed brood lies. Both are 0 if there is none."""
    places = np.arange(len(series.brood_years))
    latest = np.maximum.accumulate(np.where(series.censored, -1, places))
    previous = np.r_[-1, latest[:-1]]
    previous = np.where(previous < 0, places, previous)
    return np.array([places - previous, series.brood_years - series.brood_years[previous]])


def shared_years(series: Sequence[Series]) -> Array:
    return np.arange(
        min(s.brood_years[0] for s in series), max(s.brood_years[-1] for s in series) + 1
    )


def state_years(series: Series) -> Array:
    """The brood years that have a latent state: from those that make the first count, on."""
    return np.arange(series.brood_years[0] - max(series.ages), series.brood_years[-1] + 1)


def fitted_states(series: Series) -> Array:
    """The places of the fitted broods among `state_years`."""
    return np.searchsorted(state_years(series), series.brood_years)


def counted_years(series: Series) -> Array:
    """Which of the series' years have a count that a state-space fit explains."""
    span = (series.years >= series.brood_years[0]) & series.has_fish(series.years)
    return span & ~np.isnan(series.wild_by_year)


def _latent(series: Sequence[Series]) -> dict[str, Array]:
    parts, states, seasons, errors = [], 0, 0, 0
    for i, one in enumerate(series):
        span = one.years >= one.brood_years[0]
        wild = np.where(counted_years(one), one.wild_by_year, np.nan)[span]
        cv, oldest = one.cv_by_year[span], max(one.ages)
        t, (cvs, error) = np.arange(len(wild)), np.unique(np.nan_to_num(cv), return_inverse=True)
        source: Array = oldest + t[:, None] - np.array(list(one.ages))
        shares = np.vstack([[list(one.ages.values())] * oldest, one.shares_by_year[span]])
        escaping = shares[source, np.arange(len(one.ages))] * one.escapement_by_year[span, None]
        years, fitted = state_years(one), fitted_states(one)
        # With several ages a count ties down a sum of broods, and so each one only loosely.
        power = np.isnan(cv).mean() * (1.0 if len(one.ages) == 1 else 0.5)
        part = ModelData(
            state_early=~np.isin(years, one.brood_years),
            state_population=np.full(len(years), i),
            state_anchor=np.log(one.scaled(_anchors(one))),
            state_anchored=np.isin(years, one.brood_years[one.recruits > 0]),
            anchor_power=[power],
            brood_state=states + fitted,
            brood_season=seasons + fitted - oldest,
            season_zero=0 * t,
            return_state=states + source.ravel(),
            return_season=seasons + np.repeat(t, len(one.ages)),
            return_share=escaping.ravel().astype(np.float32),
            error_population=np.full(len(cvs), i),
            error_variance=np.log1p(cvs**2),
            error_estimated=cvs == 0,
            count_error=errors + error[wild > 0],
            count_season=seasons + t[wild > 0],
            log_count=np.log(one.scaled(wild[wild > 0])),
            limit_error=errors + error[wild == 0],
            limit_season=seasons + t[wild == 0],
            # The smallest count stands for the limit of detection.
            log_limit=np.full((wild == 0).sum(), np.log(one.scaled(wild[wild > 0].min()))),
        )
        parts.append(part.vectors())
        states, seasons, errors = states + len(years), seasons + len(t), errors + len(cvs)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _anchors(series: Series) -> Array:
    """A first guess at each state: its rebuilt recruits, or else the run a generation later.

    From a poor guess a chain can stick where a gap hides a vast run that overshoots the curve.
    """
    counted = ~np.isnan(series.wild_by_year)
    wild = series.wild_by_year[counted]
    runs = np.log(np.maximum(wild, wild[wild > 0].min()) / series.escapement_by_year[counted])
    guess = np.exp(np.interp(state_years(series) + series.generation, series.years[counted], runs))
    rebuilt = np.zeros(len(guess))
    rebuilt[fitted_states(series)] = series.recruits
    return np.where(rebuilt > 0, rebuilt, guess)
