"""Appendix D's model: a 4-year running sum that grows at random, up to a ceiling at its start.

The model is free of scale, so one simulation of the worst fall gives the least size for every
QET and risk.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from bayes_pva.curves import CURVES
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import runner
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

SUMMED = 4
MOST_FISH = 1e9
"""A size beyond this is reported as no size."""


def worst_falls(
    growth: Sequence[Array],
    sigma: Sequence[Array],
    years: int,
    trajectories: int,
    seed: int,
    ceiling: float = 1.0,
) -> list[Array]:
    """For each mean log growth and sd, every trajectory's lowest size as a share of its first."""
    # min(N, k) exp(r) is a hockey stick with a one-year life.
    runs = [
        jobs.from_values(
            CURVES["hockey_stick"],
            np.exp(mu),
            np.exp(mu) * ceiling,
            sd,
            start=1.0,
            ages={1: 1.0},
            window=1,
            qet=0.0,
            years=years,
            trajectories=trajectories,
        )
        for mu, sd in zip(growth, sigma, strict=True)
    ]
    return runner.lowest(runs, seed)


def size_needed(falls: Array, qet: float, risk: float) -> float:
    """The least starting size whose risk is acceptable. It is never below the QET itself."""
    return float(qet / np.clip(np.quantile(falls, risk), 1e-36, 1))


def sizes_needed(
    lowest: Sequence[Array], start: Array, qet: float, risk: float
) -> dict[str, Array]:
    """From runs with a capacity of 1: the models are free of scale, so no search is needed."""
    with np.errstate(divide="ignore", invalid="ignore"):
        abundance = np.array(
            [size_needed(low / first, qet, risk) for low, first in zip(lowest, start, strict=True)]
        )
        possible = (start > 0) & (abundance / start <= MOST_FISH)
        abundance = np.where(possible, abundance, np.nan)
        return {
            "abundance": abundance,
            "capacity": abundance / start,
            "note": np.where(possible, "", "no size gives an acceptable risk"),
        }


def sums(counts: pd.Series) -> pd.Series:
    """By calendar year. A sum that lacks a year, or is 0 and has no log, is unknown."""
    every = counts.reindex(range(counts.index.min(), counts.index.max() + 1))
    return every.rolling(SUMMED).sum().where(lambda total: total > 1e-9)


def variance(logs: Array, method: str) -> Array:
    """Process variance from log running sums along the first axis: Dennis's, or Holmes's slope."""
    lags = np.arange(1, 2 if method == "dennis" else SUMMED + 1)
    spreads = np.array([np.nanvar(logs[lag:] - logs[:-lag], axis=0, ddof=1) for lag in lags])
    return spreads[0] if method == "dennis" else np.polyfit(lags, spreads, 1)[0]


def degrees_of_freedom(known: Array, method: str) -> float:
    """Of `variance`, for running sums that are known in these years."""
    if method == "dennis":
        return float((known[1:] & known[:-1]).sum() - 1)
    return _slope_freedom(tuple(known))


@lru_cache(maxsize=256)
def _slope_freedom(known: tuple[bool, ...]) -> float:
    """The report prints none. This matches a chi-squared to the estimator's simulated spread."""
    random = np.random.default_rng(seeds.derive(0, "slope"))
    counts = np.exp(random.normal(0, 0.2, (len(known) + SUMMED - 1, 4000)).cumsum(axis=0))
    logs = np.log(np.lib.stride_tricks.sliding_window_view(counts, SUMMED, axis=0).sum(axis=-1))
    logs[~np.array(known)] = np.nan
    estimates = variance(logs, "slope")
    return float(2 * estimates.mean() ** 2 / estimates.var())
