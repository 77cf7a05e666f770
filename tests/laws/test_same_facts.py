"""The same facts give the same answer, however they are written and whatever their unit."""

from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest
import rewritings
import worlds
from worlds import assessed, assessed_world, status_of, status_of_world, world

import bayes_pva as pva
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.model_files import load_model

SCHEME = {"ratings.scheme": "willamette-lower-columbia"}
CHANCES = ["persistence", "persistence_with_drift", "risk_20_years"]


def series_of(table, settings=None, model="default"):
    return prepare_assessment(pva.read(table), load_model(model, settings)).series


def assert_same_series(ours, theirs):
    """All that a fit and a forecast are given, so that their answers must be the same too."""
    assert [one.key for one in ours] == [one.key for one in theirs] != []
    for one, other in zip(ours, theirs, strict=True):
        assert_same_fields(one, other, one.key)


def assert_same_fields(one, other, key):
    for name in {field.name for field in fields(one)} - {"cautions"}:
        a, b = getattr(one, name), getattr(other, name)
        if is_dataclass(a):
            assert_same_fields(a, b, key)
        elif isinstance(a, np.ndarray):
            np.testing.assert_allclose(a, b, rtol=1e-6, atol=1e-6, err_msg=f"{key} {name}")
        else:
            assert a == pytest.approx(b), (key, name)


def assert_same_numbers(ours, theirs, columns):
    pd.testing.assert_frame_equal(ours[columns], theirs[columns], atol=1e-3, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rewrite", rewritings.EACH)
def test_what_is_fitted_and_forecast_does_not_depend_on_the_writing(rewrite, seed):
    model = worlds.MODELS[(seed + rewritings.EACH.index(rewrite)) % len(worlds.MODELS)]
    assert_same_series(series_of(*rewrite(world(seed)), model), series_of(world(seed), {}, model))


def test_values_that_a_policy_fills_in_count_as_typed():
    table = world(0).query("population == 'Alder'").set_index("year", drop=False)
    table = table.loc[2014:].combine_first(table.dropna(subset="wild"))
    table.loc[2014:2016, "harvest_rate"] = 0.1, 0.2, 0.6
    table.loc[2014:2016, "hatchery"] = table.loc[2014:2016, "wild"] * [0.25, 1, 0.25]
    blank, typed = table.copy(), table.copy()
    blank.loc[2017:, ["harvest_rate", "hatchery"]] = np.nan
    typed.loc[2017:, "harvest_rate"] = 0.3
    typed.loc[2017:, "hatchery"] = typed.loc[2017:, "wild"] * 0.3 / 0.7
    assert_same_series(*(series_of(one.reset_index(drop=True)) for one in (blank, typed)))


def test_a_brood_tables_blank_rates_count_as_typed():
    table = world(0).query("population == 'Alder'").dropna(subset="wild")
    table = table.assign(recruits=table["wild"] * 1.5 + 20).rename(columns={"year": "brood_year"})
    blank = table.assign(harvest_rate=table["harvest_rate"].where(table["brood_year"] < 2008))
    assert_same_series(series_of(blank, {"data.unknown_harvest": "zero"}), series_of(table))


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species())
def test_an_assessment_and_its_forecasts(model, seed):
    table, settings = rewritings.all_at_once(in_larger_numbers(world(seed)))
    ours, theirs = assessed_world(seed, model), assessed(table, model, settings | SCHEME)
    assert ours.persistence["persistence"].between(0.02, 0.98).any()
    assert_same_numbers(ours.persistence, theirs.persistence, ["population", "period", *CHANCES])
    assert_same_numbers(ours.ratings, theirs.ratings, ["rating", "risk"])
    futures = (one.forecast(harvest_rate=0.3).persistence for one in (ours, theirs))
    assert_same_numbers(*futures, CHANCES[:2])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_status(seed):
    ours = status_of_world(seed)
    table, settings = rewritings.all_at_once(world(seed))
    theirs = status_of(table, settings | SCHEME)
    assert_same_numbers(ours.status, theirs.status, ["persistence", "risk_20_years", "rating"])
    means = ["wild", "total", "fraction_wild"]
    assert_same_numbers(ours.five_year_means, theirs.five_year_means, means)


@pytest.mark.slow
def test_a_backtest():
    table, settings = rewritings.all_at_once(world(0))
    ours, theirs = (
        pva.backtest(data, cuts=[2009], horizon=10, qet=150, settings=worlds.TINY | changes).cases
        for data, changes in ((world(0), {}), (table, settings))
    )
    assert len(ours)
    assert_same_numbers(ours, theirs, list(ours.select_dtypes("number")))


def in_larger_numbers(table):
    """By a power of two, which rounds nothing."""
    return table.assign(**{name: table[name] * 8 for name in ("wild", "hatchery", "qet")})
