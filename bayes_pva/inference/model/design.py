"""The data of some series, laid out as the vectors that the model reads."""

from collections.abc import Sequence

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.inference.model import drift, state_design
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.model.structure import Structure
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array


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
    observed = np.concatenate([~one.censored for one in series])
    # Pink salmon have no broods in every other year, and those must not count toward the mean.
    own_years = (years - years[0]) % (2 if in_alternate_years(series) else 1) == 0
    every = ModelData(
        capacity_unit=[1.0 if relative else 1 / one.scale for one in series],
        fixed_psi=np.full(len(series), 0.0 if model.fit.psi == "estimate" else model.fit.psi),
        first_brood=[np.argmax(observed & (population == i)) for i in range(len(series))],
        population=population,
        hatchery=np.concatenate([one.scaled(one.hatchery) for one in series]),
        observed=observed,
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
        year_weight=own_years / own_years.sum(),
        covariates={EFFECT + name: values for name, values in covariates.items()},
    ).vectors()
    every |= state_design.vectors(series) if structure.state_space else _exact(series)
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


def in_alternate_years(series: Sequence[Series]) -> bool:
    """Whether all the broods are an even number of years apart, as pink salmon's are."""
    return not (np.diff(np.concatenate([one.brood_years for one in series])) % 2).any()


def shared_years(series: Sequence[Series]) -> Array:
    return np.arange(
        min(s.brood_years[0] for s in series), max(s.brood_years[-1] for s in series) + 1
    )
