"""The further vectors of data that the state-space form reads."""

from collections.abc import Sequence

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.inference.model.data import ModelData
from bayes_pva.support.arrays import Array

# The scatter of a brood's log shares by age: its least value, and the one for too few samples.
_LEAST_AGE_SD, _USUAL_AGE_SD = 0.15, 0.5
# With fewer fish of an origin than this, in effect, a sampled fraction is left as it is.
_FEWEST_SAMPLED = 0.5


def state_years(series: Series) -> Array:
    """The brood years that have a latent state: all that return in any of the seasons."""
    last = max(series.brood_years[-1], series.years[-1] - min(series.ages))
    return np.arange(series.brood_years[0] - max(series.ages), last + 1)


def season_years(series: Series) -> Array:
    return series.years[_in_span(series)]


def fitted_states(series: Series) -> Array:
    """The places of the fitted broods among `state_years`."""
    return np.searchsorted(state_years(series), series.brood_years)


def counted_years(series: Series) -> Array:
    """Which of the series' years have a count that a state-space fit explains."""
    return _in_span(series) & series.has_fish(series.years) & ~np.isnan(series.yearly.wild)


def vectors(series: Sequence[Series]) -> dict[str, Array]:
    """Each series' own, end to end, with its places moved past those of the ones before."""
    parts, before = [], {"state": 0, "season": 0, "error": 0}
    for i, one in enumerate(series):
        part = _states(one).vectors() | _returns(one).vectors() | _counts(one).vectors()
        part |= _origin_samples(one).vectors()
        for name in ("state_population", "error_population"):
            part[name] = part[name] + i
        for kind, start in before.items():
            part |= {name: v + start for name, v in part.items() if name.endswith(f"_{kind}")}
        before["state"] += len(part["state_early"])
        before["season"] += len(part["season_zero"])
        before["error"] += len(part["error_variance"])
        parts.append(part)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _in_span(series: Series) -> Array:
    return series.years >= series.brood_years[0]


def _states(series: Series) -> ModelData:
    years, fitted = state_years(series), fitted_states(series)
    guess = series.scaled(_first_guesses(series))
    # With several ages a count ties down a sum of broods, and so each one only loosely.
    power = np.isnan(series.yearly.cv[_in_span(series)]).mean() * (
        1 if len(series.ages) == 1 else 0.5
    )
    return ModelData(
        brood_state=fitted,
        brood_season=fitted - max(series.ages),
        state_population=np.zeros(len(years), int),
        state_early=~np.isin(years, series.brood_years),
        state_uncounted=_uncounted(series) / series.scaled(_counted_runs(series).max()),
        state_origin=guess + np.log(-np.expm1(-guess)),
        state_step=guess / -np.expm1(-guess),
        state_anchored=np.isin(years, series.brood_years[series.recruits > 0]),
        anchor_power=np.array([power]),
    )


def _uncounted(series: Series) -> Array:
    """For each state: whether it is a fitted brood that mostly returned in years with no count."""
    years = state_years(series)
    gaps = series.years[_in_span(series) & ~counted_years(series)]
    missed = sum(share * np.isin(years + age, gaps) for age, share in series.ages.items())
    return (missed > 0.5) & np.isin(years, series.brood_years)


def _counted_runs(series: Series) -> Array:
    """With the smallest count in place of a zero."""
    counted = counted_years(series)
    wild = series.yearly.wild[counted]
    return np.maximum(wild, wild[wild > 0].min()) / series.yearly.escapement[counted]


def _first_guesses(series: Series) -> Array:
    """For each state: its rebuilt recruits, or else the run a generation later.

    From a poor guess a chain can stick where a gap hides a vast run that overshoots the curve.
    """
    counted, runs = counted_years(series), np.log(_counted_runs(series))
    guess = np.exp(np.interp(state_years(series) + series.generation, series.years[counted], runs))
    rebuilt = np.zeros(len(guess))
    rebuilt[fitted_states(series)] = series.recruits
    return np.where(rebuilt > 0, rebuilt, guess)


def _returns(series: Series) -> ModelData:
    span, ages, typical = _in_span(series), list(series.ages), list(series.ages.values())
    seasons = np.arange(span.sum())
    source: Array = max(ages) + seasons[:, None] - np.array(ages)
    shares = np.vstack([[typical] * max(ages), series.yearly.shares[span]])
    escapement = np.repeat(series.yearly.escapement[span], len(ages))
    aged, sd = np.zeros(source.shape), 0.0
    if series.yearly.aged_fish.size:
        aged, sd = series.yearly.aged_fish[span], _age_sd(series)
        shares = np.tile(typical, (len(shares), 1))
    own = shares[source, np.arange(len(ages))].ravel()
    return ModelData(
        season_zero=np.zeros(len(seasons)),
        return_state=source.ravel(),
        return_season=np.repeat(seasons, len(ages)),
        return_share=(own * escapement).astype(np.float32),
        return_age_share=own,
        return_age_sd=np.full(len(own), sd),
        return_escapement=escapement,
        return_aged=aged.ravel(),
        state_outside=np.maximum(1 - np.bincount(source.ravel(), own), 0),
    )


def _age_sd(series: Series) -> float:
    """The scatter of log shares among the years, less the part that sampling alone would give."""
    aged = series.yearly.aged_fish[series.yearly.aged_fish.sum(axis=1) > 0]
    if len(aged) < 5:
        return _USUAL_AGE_SD
    sizes, mean = aged.sum(axis=1), aged.sum(axis=0) / aged.sum()
    scatter = ((aged / sizes[:, None] - mean) ** 2).sum(axis=1)
    real = np.average(scatter - (1 - mean @ mean) / sizes, weights=sizes)
    # How far the shares move for a small change in their logs.
    response = ((np.diag(mean) - np.outer(mean, mean)) ** 2).sum()
    return float(np.clip(np.sqrt(max(real, 0) / max(response, 1e-9)), _LEAST_AGE_SD, 1.5))


def _counts(series: Series) -> ModelData:
    span = _in_span(series)
    wild = np.where(counted_years(series), series.yearly.wild, np.nan)[span]
    cvs, error = np.unique(np.nan_to_num(series.yearly.cv[span]), return_inverse=True)
    seen, unseen = np.flatnonzero(wild > 0), np.flatnonzero(wild == 0)
    return ModelData(
        error_population=np.zeros(len(cvs), int),
        error_variance=np.log1p(cvs**2),
        error_estimated=cvs == 0,
        count_error=error[seen],
        count_season=seen,
        log_count=np.log(series.scaled(wild[seen])),
        limit_error=error[unseen],
        limit_season=unseen,
        # The smallest count stands for the limit of detection.
        log_limit=np.full(len(unseen), np.log(series.scaled(wild[seen].min()))),
    )


def _origin_samples(series: Series) -> ModelData:
    span = _in_span(series)
    wild, hatchery = (series.scaled(v[span]) for v in (series.yearly.wild, series.yearly.hatchery))
    sizes = (
        series.yearly.origin_samples[span]
        if series.yearly.origin_samples.size
        else np.zeros(len(wild))
    )
    with np.errstate(invalid="ignore"):
        of_hatchery = sizes * hatchery / (wild + hatchery)
    sampled = np.flatnonzero(np.minimum(of_hatchery, sizes - of_hatchery) >= _FEWEST_SAMPLED)
    return ModelData(
        season_hatchery=hatchery,
        sample_season=sampled,
        sample_spawners=(wild + hatchery)[sampled],
        sample_hatchery=of_hatchery[sampled],
        sample_wild=(sizes - of_hatchery)[sampled],
    )
