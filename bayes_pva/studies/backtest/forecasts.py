"""Each forecaster's spawners for the years of a case, as years by trajectories."""

import math
from functools import lru_cache

import numpy as np

from bayes_pva.evidence import past
from bayes_pva.forecast import count_based, jobs
from bayes_pva.forecast.engine import noise, runner
from bayes_pva.forecast.engine.inputs import Outcome
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.plan import Plan
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.studies.backtest.cases import Case
from bayes_pva.studies.status import walk
from bayes_pva.support.arrays import Array

TRAJECTORIES = noise.BLOCK


def from_fit(
    case: Case, fitted: Fitted, settings: Forecasting, seed: int, random: np.random.Generator
) -> Array:
    """Each curve gives as many trajectories as its weight."""
    series = fitted.series
    ahead = case.years - series.years[-1]
    # The engine is compiled afresh for each horizon and window, and only its paths are used here.
    changes = {"years": 10 * math.ceil(ahead[-1] / 10), "window": 1, "trajectories": TRAJECTORIES}
    plan = Plan(series, settings.model_copy(update=changes))
    weights = {curve: weight for curve, weight in fitted.weights.items() if weight > 0}
    runs = [jobs.from_posterior(plan, fitted.posteriors[curve], np.ones(1)) for curve in weights]
    wanted = [round(weight * TRAJECTORIES) for weight in weights.values()]
    parts: list[Array] = []

    def keep(i: int, _: int, __: Array, found: Outcome) -> None:
        parts.append(np.asarray(found.wild)[:, : wanted[i]])

    runner.stream(runs, seed, keep, True)
    wild = np.hstack(parts)[ahead - 1] * series.scale
    return wild * random.choice(past.counting_error(fitted), wild.shape)


def from_counts(case: Case, priors: walk.Priors, seed: int, random: np.random.Generator) -> Array:
    """The count-based model of `status`."""
    draws, wild = _fitted_walk(case, priors).draw(TRAJECTORIES, random), case.record.wild
    if priors.lifted:
        lift = walk.lift(wild, walk.zero_limit(wild), max(int(case.per_window), 1))
        draws = draws._replace(level=draws.level + lift)
    ahead = case.years - case.before.index[-1]
    # Only the paths are wanted, so no threshold matters; and a pink line's are read in its years.
    unused = count_based.Threshold(1.0, 1, "mean", np.empty(0))
    job = count_based.job(draws, 1, unused, int(ahead[-1]), TRAJECTORIES)
    parts: list[Array] = []

    def keep(_: int, __: int, ___: Array, found: Outcome) -> None:
        parts.append(np.asarray(found.wild)[ahead - 1])

    runner.stream([job], seed, keep, True)
    return parts[0]


@lru_cache(maxsize=256)
def _fitted_walk(case: Case, priors: walk.Priors) -> walk.Posterior:
    """Each model's average with it needs the same fit."""
    wild = case.before.to_numpy()
    return walk.fit(case.before.index.to_numpy(), wild, walk.zero_limit(wild), priors)


def recent_level(case: Case) -> float:
    """The geometric mean of the last few counts."""
    return float(np.exp(_logs(case)[-past.RECENT_YEARS :].mean()))


def recent_abundance(case: Case, random: np.random.Generator) -> Array:
    """Counts stay at their recent level, and scatter about it as much as all those before."""
    normal = random.normal(size=(len(case.years), TRAJECTORIES))
    return recent_level(case) * np.exp(_logs(case).std(ddof=1) * normal)


def random_walk(case: Case, random: np.random.Generator) -> Array:
    """Dennis and others' (1991) walk of the log counts, with the uncertainty in its drift."""
    logs, years = _logs(case), case.before.index.to_numpy()
    gaps, span = np.diff(years), years[-1] - years[0]
    drift = (logs[-1] - logs[0]) / span
    sd = np.sqrt(((np.diff(logs) - drift * gaps) ** 2 / gaps).sum() / (len(gaps) - 1))
    drifts = random.normal(drift, sd / np.sqrt(span), TRAJECTORIES)
    ahead = np.diff(case.years, prepend=years[-1])[:, None]
    steps = drifts * ahead + sd * np.sqrt(ahead) * random.normal(size=(len(ahead), TRAJECTORIES))
    return np.exp(logs[-1] + steps.cumsum(axis=0))


def _logs(case: Case) -> Array:
    return np.log(case.before.clip(lower=1).to_numpy())
