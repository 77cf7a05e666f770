"""Simulated records with known parameters."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_pva.curves import CURVES
from bayes_pva.errors import InputError, suggest
from bayes_pva.reading.records.checked import SIMULATED
from bayes_pva.settings.model_files import load_model
from bayes_pva.support import seeds


def simulate(
    *,
    productivity: float,
    capacity: float,
    sigma: float,
    curve: str = "ricker",
    rho: float = 0.0,
    psi: float = 1.0,
    harvest_rate: ArrayLike = 0.0,
    hatchery: ArrayLike = 0.0,
    offset: ArrayLike = 0.0,
    count_cv: float = 0.0,
    ages: int | dict[int, float] = 3,
    years: int = 30,
    first_year: int = 1990,
    initial: float | None = None,
    population: str = "Simulated",
    seed: int = 1,
) -> pd.DataFrame:
    """One population's records from known parameters, labelled as simulated.

    Parameters
    ----------
    productivity
        Recruits per spawner when spawners are few.
    capacity
        The curve's capacity, in fish.
    sigma
        The standard deviation of the error in log recruits.
    curve
        The name of a built-in spawner-recruit curve.
    rho
        The autocorrelation of that error from one brood to the next.
    psi
        What a hatchery spawner counts for, where a wild one counts for 1.
    harvest_rate
        The share of the wild run that is caught. One value, or one for each year.
    hatchery
        The number of hatchery spawners. One value, or one for each year.
    offset
        Added to a brood's log recruits. One value, or one for each year.
    count_cv
        The coefficient of variation of log-normal error in the wild counts.
    ages
        The age at return, or each age's share of a brood.
    years
        The number of years of records.
    first_year
        The first of them.
    initial
        The wild spawners of the broods before the first year. By default, half of `capacity`.
    population
        The population's name.
    seed
        Fixes every random number.

    Returns
    -------
    pandas.DataFrame
        Counts are not rounded. Join several populations with `pandas.concat`.

    Examples
    --------
    >>> counts = pva.simulate(productivity=3, capacity=2000, sigma=0.6)
    >>> pva.assess(counts).parameters
    """
    shares = load_model("default", {"data.ages": ages}).data.fixed_ages
    try:
        harvest, strays, added = (
            np.broadcast_to(np.asarray(v, float), years) for v in (harvest_rate, hatchery, offset)
        )
    except ValueError:
        raise InputError(f"harvest_rate, hatchery and offset need one value, or {years}.") from None
    start = capacity / 2 if initial is None else initial
    rules = {
        f"There is no curve '{curve}'. {suggest(curve, CURVES)}": curve in CURVES,
        "productivity, capacity and initial must be above 0.": min(productivity, capacity, start)
        > 0,
        "sigma, psi, count_cv and hatchery cannot be negative.": (
            np.r_[sigma, psi, count_cv, strays] >= 0
        ).all(),
        "rho must lie between -1 and 1.": abs(rho) < 1,
        "harvest_rate must be at least 0 and below 1.": ((harvest >= 0) & (harvest < 1)).all(),
        "years and ages must each be at least one.": years > 0 and bool(shares),
    }
    if broken := [rule for rule, holds in rules.items() if not holds]:
        raise InputError(*broken)

    oldest = max(shares)
    noise = np.random.default_rng(seeds.derive(seed, "simulate", population))
    error = noise.normal() * sigma / np.sqrt(1 - rho**2)
    wild, recruits = np.zeros(years), np.zeros(oldest + years)
    returns = np.zeros((years, len(shares)))
    for t in range(-oldest, years):
        if t >= 0:
            returns[t] = [share * recruits[oldest + t - age] for age, share in shares.items()]
            wild[t] = returns[t].sum() * (1 - harvest[t])
        spawners = (wild[t] if t >= 0 else start) + psi * strays[max(t, 0)]
        error = rho * error + sigma * noise.normal()
        luck = error + (added[t] if t >= 0 else 0)
        with np.errstate(divide="ignore"):
            recruits[oldest + t] = CURVES[curve].recruits(
                np, spawners, productivity, capacity, luck
            )

    run = returns.sum(axis=1, keepdims=True)
    by_age = np.divide(returns, run, out=np.full_like(returns, np.nan), where=run > 0)
    return pd.DataFrame(
        {
            "population": population,
            "year": first_year + np.arange(years),
            "wild": wild * noise.lognormal(0, np.sqrt(np.log1p(count_cv**2)), years),
            "hatchery": strays,
            "harvest_rate": harvest,
            **{f"age_{age}": column for age, column in zip(shares, by_age.T, strict=True)},
            "data_origin": SIMULATED,
        }
    )
