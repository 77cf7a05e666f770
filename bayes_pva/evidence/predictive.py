"""Posterior predictive checks: could the model have made these data?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_pva.broods.annual import MOST_HATCHERY, nearby, ratio
from bayes_pva.forecast import returns
from bayes_pva.forecast.engine import twin
from bayes_pva.forecast.engine.inputs import Draws, Drift, Future, Inputs, Noise, Shape, Start
from bayes_pva.forecast.engine.noise import TABLE
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.inference.model import drift
from bayes_pva.inference.summaries import views
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

CHECKS = ("worst_brood", "skew", "autocorrelation", "trend", "lowest_mean")
_REPLICATES = 1000


def table(fitted: Sequence[Fitted], seed: int) -> pd.DataFrame:
    """For each check, the share of replicates with a lower value than the data, over the curves."""
    rows = []
    for one in fitted:
        random = np.random.default_rng(seeds.derive(seed, "predictive"))
        weighted = [w * _shares(one.posteriors[c], random) for c, w in one.weights.items() if w > 0]
        shares = np.sum(weighted, axis=0)
        name = dict(zip(("population", "period"), one.series.key, strict=True))
        rows.append({**name, **dict(zip(CHECKS, shares, strict=True)), "converged": one.converged})
    return pd.DataFrame(rows)


def _shares(posterior: Posterior, random: np.random.Generator) -> Array:
    surprises, spread = views.innovations(posterior)
    years = posterior.series.brood_years
    observed, replicated = (
        _features(z, years) for z in (surprises / spread, random.normal(size=spread.shape))
    )
    return np.append((replicated < observed).mean(axis=1), _lowest_mean(posterior, random))


def _features(z: Array, years: Array) -> Array:
    centred = (z - z.mean(axis=0)) / z.std(axis=0)
    adjacent = np.diff(years) == np.diff(years).min()
    lagged = (centred[1:] * centred[:-1])[adjacent].sum(axis=0)
    return np.array(
        [z.min(axis=0), (centred**3).mean(axis=0), lagged, (years - years.mean()) @ centred]
    )


def _lowest_mean(posterior: Posterior, random: np.random.Generator) -> float:
    """Runs the population through its own years, with their harvest, hatchery fish and covariates.

    Its lowest running mean is the very thing that persistence depends on.
    """
    series, oldest, window = (
        posterior.series,
        max(posterior.series.ages),
        posterior.series.generation,
    )
    own = series.years >= series.brood_years[0]
    wild, hatchery, escapement = (
        v[own] for v in (series.yearly.wild, series.yearly.hatchery, series.yearly.escapement)
    )
    wild = np.where(series.has_fish(series.years[own]), wild, 0)
    years = len(wild) - oldest
    if np.isnan(escapement).all() or years < 2 * window:
        return np.nan

    def lowest_of(counts: Array) -> Array:
        means = np.lib.stride_tricks.sliding_window_view(counts, window, axis=0).mean(axis=-1)
        return means[seen].min(axis=0)

    seen = ~np.isnan(np.convolve(wild[oldest:], np.ones(window), "valid"))
    if not seen.any():
        return np.nan
    parameters = posterior.parameters()
    draw = random.integers(len(parameters["sigma"]), size=_REPLICATES)
    a, k, psi, rho, sigma = (parameters[name] for name in Draws._fields[:5])
    first = [series.scaled(nearby(v)[:oldest]) for v in (wild, hatchery)]
    first[0] = np.maximum(first[0], 1e-4)
    fraction = np.minimum(nearby(ratio(hatchery, wild + hatchery)), MOST_HATCHERY)[oldest:]
    first = [values * series.has_fish(series.years[own][:oldest]) for values in first]
    inputs = Inputs(
        Draws(a, k, psi, rho, sigma, 0 * a, sigma / np.sqrt(1 - rho**2)),
        Start(first[0], first[1], np.ones(window - 1)),
        Future(
            shares=returns.share_table(series),
            escapement=nearby(escapement)[oldest:],
            hatchery_per_wild=fraction / (1 - fraction),
            productivity=1,
            capacity=1,
            qet=0,
            failure=0,
        ),
    )
    forcing, offsets = np.zeros((len(wild), _REPLICATES)), posterior.offsets()[:, draw]
    forcing[series.brood_years - series.brood_years[0]] = offsets
    normal, by_year = random.normal(size=(len(wild) + 1, _REPLICATES)), np.arange(years)
    noise = Noise(draw, normal[years:], normal[:years], by_year, by_year, forcing)
    if inputs.future.shares.shape[1] > 1:
        places = random.integers(TABLE, size=normal.shape)
        noise = noise._replace(open_ages=places[years:], ages=places[:years])
    if "drift_sd" in parameters:
        memory, sd = posterior.model.fit.drift_memory, parameters["drift_sd"]
        long_run_sd = sd * np.sqrt(drift.across(np.inf, memory)[1])
        inputs = inputs._replace(drift=Drift(memory, sd, 0.0, long_run_sd, 0.0))
        steps = random.normal(size=normal.shape)
        noise = noise._replace(open_drift=steps[years:], drift=steps[:years])
    paths = twin.project(
        Shape(posterior.curve, tuple(series.ages), window), inputs, noise, True
    ).wild
    assert paths is not None
    if "count_cv" in parameters:
        cv = series.yearly.cv[own][oldest:, None]
        cv = np.where(np.isnan(cv), parameters["count_cv"][draw], cv)
        paths = paths * random.lognormal(0, np.sqrt(np.log1p(cv**2)))
    return float(np.mean(lowest_of(paths) < lowest_of(series.scaled(wild[oldest:]))))
