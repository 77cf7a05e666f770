"""NOAA's smoother: one state-space model for the log total spawners of each ESU.

    x[i, t] = x[i, t - 1] + u[i] + w[i, t]        y[i, t] = x[i, t] + v[i, t]

Each population has its own trend u. The steps w have one variance and one covariance, and the
counting errors v one variance. statsmodels filters and smooths it.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, minimize
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother
from threadpoolctl import threadpool_limits

from bayes_pva.broods.counts import Counts
from bayes_pva.broods.series import Key
from bayes_pva.reading.log import Log
from bayes_pva.support.arrays import Array

FEWEST_COUNTS = 5
# The work grows as the cube of this, and no real ESU is as large.
_MOST_TOGETHER = 40
# The variance of a start, or a trend, of which nothing is known.
_VAGUE = 1e4
_VARIANCES = 1e-5, 100
_NO_STEPS = 1e-3


def smooth(counts: Sequence[Counts], log: Log) -> dict[Key, pd.DataFrame]:
    """Each series' `smoothed_total` and `smoothed_wild`, over all the years of its ESU."""
    years = np.arange(min(c.years[0] for c in counts), max(c.years[-1] for c in counts) + 1)
    fractions = {one.key: _smoothed_fraction(one, years) for one in counts}
    totals = {one.key: _log_total(one, fractions[one.key]) for one in counts}
    enough = [one for one in counts if totals[one.key].count() >= FEWEST_COUNTS]
    for one in counts:
        if one not in enough:
            message = f"With fewer than {FEWEST_COUNTS} counts above 0, a series is not smoothed."
            log.note(message, one.population.name)
    found = {}
    for members in _together(enough, log):
        logs = pd.concat([totals[one.key] for one in members], axis=1)
        logs = logs.loc[logs.first_valid_index() : logs.last_valid_index() : members[0].step]
        # On matrices this small, threads only wait for each other.
        with threadpool_limits(1, "blas"):
            levels, doubt = fit(logs.to_numpy())
        for one, level in zip(members, levels.T, strict=True):
            total = pd.Series(np.exp(level), logs.index)
            wild = total * fractions[one.key].loc[logs.index]
            found[one.key] = pd.DataFrame({"smoothed_wild": wild, "smoothed_total": total})
            if doubt:
                log.note(doubt, one.population.name)
    return found


def fit(logs: Array) -> tuple[Array, str]:
    """The smoothed values of years by populations, by maximum likelihood, and any doubt of them."""
    size, centre = logs.shape[1], np.nanmean(logs, axis=0)
    same, none = np.eye(size), np.zeros((size, size))
    average = np.full((size, size), 1 / size)
    # The states are the levels and then the trends. They start in the year before the data.
    values = np.vstack([np.full(size, np.nan), logs - centre])
    transition = np.block([[same, same], [none, same]])
    vague, known = _state_space(values, transition), _state_space(values, same)

    def set_variances(model: Any, log_variances: Array) -> None:
        # Of the steps that all share and of those apart: any two give a valid covariance.
        shared, apart, counting = np.exp(log_variances)
        model["state_cov"] = shared * average + apart * (same - average)
        model["obs_cov"] = counting * same

    def smoothed(log_variances: Array) -> Array:
        set_variances(vague, log_variances)
        return vague.smooth().smoothed_state

    def misfit(log_variances: Array) -> float:
        set_variances(known, log_variances)
        return float(-known.loglike() / np.isfinite(logs).sum())

    def least_misfit(log_variances: Array) -> tuple[float, Array]:
        """With its gradient. The likeliest starts and trends are the smoothed ones."""
        start, trend = np.split(smoothed(log_variances)[:, 0], 2)
        known["state_intercept"] = trend
        known.initialize_known(start, none)
        return misfit(log_variances), approx_fprime(log_variances, misfit, 1e-6)

    # With few counts there may be a second peak, with no steps at all. It smooths nothing, so the
    # search starts from large steps and keeps the first peak that it meets.
    best = minimize(
        least_misfit,
        np.log([0.2 * size, 0.1, 0.1]),
        method="L-BFGS-B",
        jac=True,
        bounds=[np.log(_VARIANCES)] * 3,
        options={"gtol": 1e-4},
    )
    doubt = ""
    if np.exp(best.x[: min(size, 2)]).max() < _NO_STEPS:
        doubt = "The smoother took all the scatter for counting error, so it drew a straight line."
    elif not best.success:
        doubt = "The smoother's variances did not settle, so its values are rough."
    return smoothed(best.x)[:size, 1:].T + centre, doubt


def _state_space(values: Array, transition: Array) -> Any:
    """The first states are those that are observed, and only they take random steps."""
    size, states = values.shape[1], len(transition)
    model = KalmanSmoother(size, states, size, smoother_output=SMOOTHER_STATE)
    model.bind(np.ascontiguousarray(values))
    model["design"], model["selection"] = np.eye(size, states), np.eye(states, size)
    model["transition"] = transition
    model.initialize_known(np.zeros(states), _VAGUE * np.eye(states))
    return model


def _smoothed_fraction(one: Counts, years: Array) -> pd.Series:
    """A random walk with no trend, and with both variances 1, of the shares above 0."""
    known = one.by_year(one.fraction_wild).reindex(years)
    known = known.where(known > 0)
    if not known.count():
        return pd.Series(1.0 if one.wild_only else np.nan, years)
    model = _state_space((known - known.mean()).to_numpy()[:, None], np.eye(1))
    model["state_cov"] = model["obs_cov"] = np.eye(1)
    return pd.Series(model.smooth().smoothed_state[0] + known.mean(), years)


def _log_total(one: Counts, fraction: pd.Series) -> pd.Series:
    implied = one.wild / fraction.loc[one.years].to_numpy()
    one.population.note(
        np.isnan(one.total) & (implied > 0),
        "Where only wild spawners are known, the smoother takes the total from the smoothed "
        "fraction wild.",
    )
    total = one.by_year(np.where(np.isnan(one.total), implied, one.total))
    return np.log(total.where(total > 0)).reindex(fraction.index)


def _together(counts: Sequence[Counts], log: Log) -> list[list[Counts]]:
    """The series of each ESU. Odd and even years of pink salmon have no years in common."""
    groups = defaultdict(list)
    for one in counts:
        groups[one.group, one.step, one.counted_years[0] % one.step].append(one)
    found = []
    for (name, *_), members in groups.items():
        if len(members) <= _MOST_TOGETHER:
            found.append(members)
            continue
        found += [[one] for one in members]
        message = (
            f"Over {_MOST_TOGETHER} series are of one ESU, or of none, so each is smoothed by "
            "itself. An esu column would group them."
        )
        log.note(message, detail=name)
    return found
