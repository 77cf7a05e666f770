"""Nothing after a cut reaches a back-test, a hindcast or a status with a last year."""

import numpy as np
import pandas as pd
import pytest
import worlds
from helpers import ROOT, prepared
from worlds import TINY, status_of, world

import bayes_pva as pva
from bayes_pva.evidence import cutting
from bayes_pva.settings.model_files import load_model

CUT = 2007
CASES = ROOT / "tests" / "cases" / "results"


def two_futures(seed):
    """One past, which leaves much unsaid, and two futures that would say it differently."""
    random, first = np.random.default_rng(seed), world(seed)
    later, name = first["year"] > CUT, first["population"]
    # Alder's origins, Birch's harvest and Cedar's QET are known only after the cut.
    unsplit = (name == "Alder") & ~later
    first["spawners"] = (first["wild"] + first["hatchery"]).where(unsplit)
    first.loc[unsplit, ["wild", "hatchery"]] = np.nan
    first.loc[(name == "Birch") & ~later & (first["year"] > CUT - 4), "harvest_rate"] = np.nan
    first.loc[(name == "Cedar") & ~later, "qet"] = np.nan
    second, size = first.copy(), later.sum()
    second.loc[later, "wild"] *= random.uniform(0.1, 3, size)
    second.loc[later, "hatchery"] += random.uniform(100, 900, size)
    second.loc[later, "harvest_rate"] = random.uniform(0.5, 0.8, size)
    second.loc[later & (name == "Cedar"), "qet"] = 777
    if "age_3" in second:
        second.loc[later, ["age_3", "age_4", "age_5"]] = 0.9, 0.1, 0.0
    # A bad cell sets Dogwood aside, but not as of the cut.
    second.loc[second.index[later & (name == "Dogwood")][-1], "wild"] = -3
    return first, second


@pytest.mark.parametrize("seed", range(3))
def test_the_records_at_a_cut_are_those_of_a_file_that_ends_there(seed):
    for table in two_futures(seed):
        ours = cutting.until(pva.read(table), CUT, load_model())
        theirs = pva.read(table[table["year"] <= CUT])
        pd.testing.assert_frame_equal(ours.table, theirs.table)
        assert set(ours.set_aside) == {*theirs.set_aside, "Short"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_status(seed):
    first, second = (
        status_of(table, last_year=CUT, scheme="willamette-lower-columbia").tables
        for table in two_futures(seed)
    )
    assert first["status"]["risk_20_years"].notna().sum() >= len(worlds.FITTED)
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, second[name], obj=name)


def assert_same_forecasts(first, second, keys, columns):
    both = first.merge(second, on=keys)
    assert set(both["population"]) >= {"Alder"}
    for column in columns:
        np.testing.assert_array_equal(both[f"{column}_x"], both[f"{column}_y"], column)
    return both


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species())
def test_a_back_test_and_a_hindcast(model, seed):
    settings = TINY | {"checks.cuts": [CUT], "fit.min_pooled": 3, "data.min_broods": 4}
    tables = two_futures(seed)
    first, second = (
        pva.backtest(table, model, cuts=[CUT], horizon=10, qet=200, settings=settings).cases
        for table in tables
    )
    keys, bounds = ["population", "period"], ["lower", "median", "upper"]
    both = assert_same_forecasts(first, second, ["model", *keys], [*bounds, "risk"])
    assert (both["real_low_x"] != both["real_low_y"]).any()
    first, second = (pva.hindcast(table, model, settings=settings) for table in tables)
    assert_same_forecasts(first.hindcast, second.hindcast, [*keys, "year"], bounds)
    pd.testing.assert_frame_equal(first.persistence_by_cut, second.persistence_by_cut)


@pytest.mark.slow
def test_later_hatchery_fractions_fill_in_no_earlier_year():
    first, second = (
        pva.backtest(CASES / f"backtest_{name}.csv", cuts=[2005], horizon=10, settings=TINY).cases
        for name in "ab"
    )
    both = assert_same_forecasts(first, second, ["model", "population"], ["median", "risk"])
    assert len(both) == len(first) and {"default", "base rate", "count-based"} < set(both["model"])


def test_a_brood_table_hides_returns_that_came_after_the_cut():
    klamath, model = pva.read("klamath"), load_model("default", {"data.ages": {3: 0.5, 5: 0.5}})
    totals = pva.read(klamath.table[["population", "year", "spawners", "recruits"]])
    for records in (klamath, totals):
        assert prepared(cutting.until(records, 1995, model)).broods["brood_year"].max() == 1990


def test_a_brood_table_hides_the_survival_of_broods_still_at_sea():
    model = load_model("klamath")
    rate = next(iter(model.covariates.values())).rates[0]
    known = cutting.until(pva.read("klamath"), 1995, model).table
    assert known.loc[known[rate].notna(), "year"].max() == 1990


def test_a_past_that_cannot_be_read_alone_is_cut_by_its_rows_and_says_so():
    def refuse(year):
        raise pva.InputError("A question.")

    records = pva.read(world(0))
    vars(records)["_reread"] = refuse
    known = cutting.until(records, CUT, load_model())
    assert known.table["year"].max() == CUT and len(cutting.doubts(known)) == 1


def test_records_whose_source_is_gone_are_cut_by_their_rows():
    records = pva.read(world(0))
    del vars(records)["_reread"]
    known = cutting.until(records, CUT, load_model())
    assert known.table["year"].max() == CUT and known._labels["Short"]["stratum"] == "Upper"
