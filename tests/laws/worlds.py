"""Simulated ESUs with all that makes real files awkward, and the answers that they get."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayes_pva as pva

ESU, FIRST_YEAR, LAST_YEAR = "North Coast", 1982, 2019
AGES = {"coho": 3, "Chinook": {3: 0.2, 4: 0.5, 5: 0.3}, "pink": 2}
SPECIES = list(AGES)
FITTED = {"Alder": "Upper", "Birch": "Upper", "Cedar": "Lower", "Dogwood": "Lower", "Elm": "Lower"}
# Too few years to fit, no count at all, and a cell that is not a number.
UNFITTED = {"Short": "Upper", "Uncounted": "Far", "Vexed": "Lower"}
STRATA = FITTED | UNFITTED
CLOSED_FROM = 2008
"""The fishery and the hatcheries end in this year."""

MODELS = ["default", "odfw-coho", "drift", "shared-years", "state-space"]
# The laws hold of any draws, converged or not.
TINY = {"sampling.chains": 2, "sampling.draws": 100, "sampling.tune": 100, "sampling.retries": 0}
TINY |= {"forecast.trajectories": 2000, "forecast.years": 40, "checks.refits": False}
TINY |= {"fit.curves": ["ricker"]}


def world(seed):
    """An ESU in our own layout. The seed also picks the species."""
    return _world(seed).copy()


def species_of(seed):
    return SPECIES[seed % len(SPECIES)]


def every_model_and_species(in_ci=MODELS):
    """As (model, seed). CI gives some models one species each, and `-m long` runs the rest."""
    cases = []
    for number, model in enumerate(MODELS):
        for seed in range(len(SPECIES)):
            is_usual = model in in_ci and seed == number % len(SPECIES)
            mark = pytest.mark.slow if is_usual else pytest.mark.long
            cases.append(pytest.param(model, seed, marks=mark))
    return cases


def assessed(data, model="default", settings=None, **options):
    return pva.assess(data, model, settings=TINY | (settings or {}), progress=False, **options)


def status_of(data, settings=None, **options):
    settings = {"forecast.trajectories": 1000, "forecast.years": 40} | (settings or {})
    return pva.status(data, settings=settings, **options)


@cache
def assessed_world(seed, model):
    return assessed(world(seed), model, {"ratings.scheme": "willamette-lower-columbia"})


@cache
def status_of_world(seed):
    return status_of(world(seed), scheme="willamette-lower-columbia")


@cache
def _world(seed):
    random, kind = np.random.default_rng(seed), species_of(seed)
    parts = {name: _population(name, kind, random, seed) for name in STRATA}
    parts["Short"] = parts["Short"].tail(6)
    parts["Uncounted"] = parts["Uncounted"].assign(wild=np.nan, hatchery=np.nan)
    parts["Vexed"].loc[FIRST_YEAR + 5, ["wild", "hatchery"]] = -7, 0
    parts["Elm"] = parts["Elm"].loc[: LAST_YEAR - 4]
    if kind == "pink":
        parts["Birch"] = parts["Birch"].query("year % 2 == 1")
        parts["Cedar"] = parts["Cedar"].query("year % 2 == 0")
    table = pd.concat(parts.values(), ignore_index=True)
    return table.assign(esu=ESU, stratum=table["population"].map(STRATA), species=kind)


def _population(name, kind, random, seed):
    years = np.arange(FIRST_YEAR, LAST_YEAR + 1)
    is_open = years < CLOSED_FROM
    table = pva.simulate(
        productivity=random.uniform(2.5, 4),
        capacity=random.uniform(300, 1500),
        sigma=0.5,
        rho=0.3,
        psi=0.5,
        ages=AGES[kind],
        harvest_rate=random.uniform(0.1, 0.4, len(years)).round(2) * is_open,
        hatchery=random.integers(0, 200, len(years)) * is_open,
        years=len(years),
        first_year=FIRST_YEAR,
        population=name,
        seed=seed,
    )
    table = table.set_axis(years).assign(wild=np.ceil(table["wild"].to_numpy()))
    table["qet"] = float(round(table["wild"].median() / 3))
    if kind != "Chinook":
        table = table.drop(columns=table.filter(like="age_").columns)
    zero, absent, blank = random.choice(years[6:-6], 3, replace=False)
    # No catch can be told from a rate in a year with no wild fish.
    table.loc[zero, ["wild", "harvest_rate"]] = 0
    table.loc[blank, ["wild", "hatchery", "harvest_rate"]] = np.nan
    return table.drop(absent)
