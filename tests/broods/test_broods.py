"""Broods and the policies for holes, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import counts, populations, prepared, problems, recruits, touched
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.support.csv_files import csv_text


def without(frame, year):
    return frame[frame["year"] != year]


def test_coho_recruits_are_the_run_three_years_on():
    found = recruits(counts(harvest_rate=np.linspace(0, 0.65, 14)))
    assert list(found.index) == list(range(2000, 2011))
    assert found[2000] == pytest.approx(400 / (1 - 0.15))
    assert found[2010] == pytest.approx(1400 / (1 - 0.65))


def test_age_three_and_a_qet_of_fifty_are_assumed_aloud():
    messages = " ".join(notice.message for notice in prepared(counts()).notices)
    assert "age 3" in messages
    assert "No QET is given, so it is 50" in messages


def test_ages_by_year_are_the_shares_of_the_return_year():
    young = np.linspace(0.1, 0.75, 14)
    found = recruits(counts(age_3=young, age_5=1 - young))
    assert found[2001] == pytest.approx((0.3 * 500 + 0.6 * 700) / 0.8)
    assert found.index.max() == 2008


def test_fixed_ages():
    found = recruits(counts(), ages={2: 0.25, 4: 0.75})
    assert found[2000] == pytest.approx((0.25 * 300 + 0.75 * 500) / 0.8)


def test_rebuilding_gives_back_the_simulated_recruits():
    frame = populations(1, sigma=0, psi=1, ages={3: 0.2, 4: 0.5, 5: 0.3})
    broods = prepared(frame).broods
    spawners = broods["spawners"]
    expected = 3 * spawners * np.exp(-3 * spawners / (np.e * 2000))
    np.testing.assert_allclose(broods["recruits"], expected, rtol=1e-7)


@settings(max_examples=15)
@given(st.integers(1991, 2018), st.sampled_from([3, {2: 0.3, 3: 0.7}, {3: 0.2, 4: 0.5, 6: 0.3}]))
def test_removing_a_year_changes_only_the_broods_that_need_it(year, ages):
    frame = populations(1, ages=ages)
    whole, holed = recruits(frame), recruits(without(frame, year))
    lost = {year - age for age in (0, *([ages] if ages == 3 else ages))}
    pd.testing.assert_series_equal(holed, whole.drop(list(lost), errors="ignore"))


def test_missing_year_policies():
    frame = without(counts(), 2005)
    assert touched(prepared(frame), "A year has no count") == [2005]
    assert recruits(frame, missing_years="interpolate")[2002] == pytest.approx(600 / 0.8)
    assert "Sixes, 2005" in problems(frame, missing_years="error", call=prepared)


def test_a_zero_is_kept_as_a_bad_year():
    frame = counts()
    frame.loc[5, "wild"] = 0
    found = prepared(frame)
    series = found.series[0]
    assert len(series.brood_years) == 11
    assert found.broods["recruits"][2] == 0
    assert 0 < series.recruits[2] == series.wild[5] < 10
    assert touched(found, "Broods with no recruits") == [2002]
    assert touched(found, "Broods with no spawners") == [2005]
    assert prepared(frame, zero_value=1).series[0].recruits[2] == 1
    assert len(prepared(frame, zeros="skip").series[0].brood_years) == 9
    assert "Sixes, 2005 (row 7)" in problems(frame, zeros="error", call=prepared)


def test_unknown_hatchery_policies():
    frame = counts()
    frame["hatchery"] = frame["wild"] * np.where(frame["year"] < 2008, 0.25, 1)
    frame.loc[2, "hatchery"] = np.nan
    found = prepared(frame)
    assert found.series[0].hatchery[2] == pytest.approx(75)
    assert [(n.year, n.row, n.detail) for n in found.notices if "fraction" in n.message] == [
        (2002, 4, "0.2")
    ]
    assert prepared(frame, unknown_hatchery="zero").series[0].hatchery[2] == 0
    assert 2002 not in recruits(frame, unknown_hatchery="skip")
    assert "Sixes, 2002 (row 4)" in problems(frame, unknown_hatchery="error", call=prepared)


def test_a_total_of_unknown_origin_is_split_not_taken_as_wild():
    frame = counts(fraction_wild=0.25).drop(columns="hatchery").rename(columns={"wild": "spawners"})
    frame.loc[3, "fraction_wild"] = np.nan
    series = prepared(frame).series[0]
    assert (series.wild[3], series.hatchery[3]) == pytest.approx((100, 300))


def test_unknown_harvest_policies():
    frame = counts()
    frame.loc[6, "harvest_rate"] = np.nan
    assert recruits(frame)[2003] == pytest.approx(700 / 0.8)
    assert touched(prepared(frame), "An unknown harvest rate") == [2006]
    assert recruits(frame, unknown_harvest="zero")[2003] == 700
    assert 2003 not in recruits(frame, unknown_harvest="skip")
    assert "Sixes, 2006 (row 8)" in problems(frame, unknown_harvest="error", call=prepared)


def test_unknown_age_policies():
    frame = counts(age_3=0.4, age_4=0.6)
    frame.loc[6, ["age_3", "age_4"]] = np.nan
    assert recruits(frame)[2003] == pytest.approx((0.4 * 700 + 0.6 * 800) / 0.8)
    assert touched(prepared(frame), "Ages that are unknown") == [2006]
    assert not {2002, 2003} & set(recruits(frame, unknown_ages="skip").index)
    assert "Sixes, 2006" in problems(frame, unknown_ages="error", call=prepared)


@pytest.mark.parametrize(
    "clue",
    [{"species": "Chinook"}, {"species": "bull trout"}, {"population": "Umpqua winter steelhead"}],
)
def test_other_species_are_never_taken_as_age_three(clue):
    found = prepared(counts(**clue))
    assert not found.series
    assert "data.ages" in next(iter(found.unusable.values()))
    assert prepared(counts(**clue), ages=4).series[0].ages == {4: 1}


def test_the_species_may_be_in_the_title_or_the_file_name(write):
    text = csv_text(counts())
    assert not prepared(write(text, "spring_chinook.csv")).series
    assert not prepared(write(text, "Fall_Chin.csv")).series
    assert not prepared(write(f"Steelhead counts\n{text}")).series


def test_ages_are_borrowed_only_on_request():
    frame = pd.concat([counts(age_3=0.4, age_4=0.6), counts(population="Elk")])
    assert list(prepared(frame).unusable) == [("Elk", "all")]
    elk = prepared(frame, unknown_ages="borrow").series[0]
    assert elk.ages == pytest.approx({3: 0.4, 4: 0.6})


def test_periods_are_ranges_of_brood_years():
    early, late = prepared(populations(1, years=40, first_year=1970), "odfw-coho").series
    assert (early.period, early.brood_years[-1], early.years[-1]) == ("pre-1990", 1989, 1989)
    assert (late.period, late.brood_years[0], late.years[-1]) == ("post-1990", 1990, 2009)


def test_the_brood_table_reads_back_as_the_same_series(write):
    first = prepared(populations(2, ages={3: 0.3, 4: 0.7}))
    again = prepared(write(csv_text(first.broods)))
    for one, other in zip(first.series, again.series, strict=True):
        for name in ("brood_years", "wild", "hatchery", "recruits"):
            np.testing.assert_allclose(getattr(other, name), getattr(one, name), rtol=1e-9)
        assert other.ages == pytest.approx({3: 0.3, 4: 0.7})


@pytest.mark.parametrize("to_come", [np.nan, 0])
def test_a_brood_with_returns_to_come_is_not_a_small_brood(to_come):
    table = pd.DataFrame({"brood_year": range(2000, 2014), "spawners": 500.0})
    for code, size, age in (("1.2", 300, 4), ("1.3", 690, 5), ("2.3", 5, 6)):
        table[code] = np.where(table["brood_year"] + age <= 2013, size, to_come)
    table["Return"] = table[["1.2", "1.3", "2.3"]].sum(axis=1)
    found = recruits(table)
    assert found.loc[2007:].to_dict() == {2007: 995, 2008: 990}
    assert recruits(table, rare_ages=0).index.max() == 2007


def test_last_broods_with_only_a_total_are_doubted():
    table = pd.DataFrame({"brood_year": range(2000, 2014), "spawners": 500.0, "recruits": 900.0})
    assert not touched(prepared(table), "could not all have returned")
    table.loc[13, "recruits"] = 0
    assert touched(prepared(table), "could not all have returned") == [2011, 2012, 2013]
    assert recruits(table, last_complete_brood=2010).index.max() == 2010


def test_too_few_broods_is_an_error_alone_and_a_notice_among_others():
    short = counts(6, population="Elk")
    assert "Elk: it has too few complete broods (3)" in problems(short, call=pva.assess)
    found = prepared(pd.concat([short, counts()]))
    assert [one.population for one in found.series] == ["Sixes"]
    assert any(n.population == "Elk" and "Not assessed" in n.message for n in found.notices)
