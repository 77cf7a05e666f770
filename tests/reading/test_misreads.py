"""Sheets that could give a wrong number that looks right."""

import numpy as np
import pandas as pd
import pytest
from helpers import counts, prepared, problems, recruits, touched

import bayes_pva as pva

PLAIN = counts()[["year", "wild"]]


def listed(frame, words, model="default"):
    return [n.detail for n in prepared(frame, model).notices if words in n.message]


def test_a_summed_total_does_not_make_a_brood_complete():
    ages = pd.DataFrame({"R3": 100.0, "R4": 600.0, "R5": 300.0}, range(20))
    ages.loc[0, ["R3", "R4"]] = ages.loc[[1, 7], "R3"] = np.nan
    table = ages.assign(brood_year=range(2000, 2020), spawners=500)
    summed = table.assign(recruits=ages.sum(axis=1))
    assert recruits(summed).equals(recruits(table))
    assert touched(prepared(summed), "If a blank means no fish") == [2000, 2001, 2007]
    assert recruits(table.assign(recruits=1000))[[2000, 2001, 2007]].eq(1000).all()


@pytest.mark.parametrize(
    ("header", "share"),
    [("Hatchery", "fraction_hatchery"), ("Catch", "harvest_rate"), ("Wild", "fraction_wild")],
)
def test_shares_are_not_read_as_fish(tmp_path, header, share):
    frame = PLAIN.rename(columns={"wild": "Spawners"}).assign(**{header: 0.2})
    frame.to_excel(path := tmp_path / "counts.xlsx", index=False)
    assert f"read.columns.{share}='{header}'" in problems(path)
    expected = pva.read(frame.rename(columns={header: share}), population="counts").table
    assert pva.read(path, columns={share: header}).table.equals(expected)


def test_a_side_table_has_the_same_guards(write):
    side = write("year,hatchery\n2000,0.2\n2001,0.1\n", "side.csv")
    assert "never above 1" in problems(PLAIN, join=[str(side)])
    for header in ("harvest rate", "age_3"):
        side = write(f"Brood year,{header}\n2000,0.2\n", "side.csv")
        assert "by the year of the run" in problems(PLAIN, join=[str(side)])
    side = write("Brood year,flow\n2000,20\n", "side.csv")
    assert pva.read(PLAIN, join=[str(side)]).table["flow"][0] == 20


@pytest.mark.parametrize("header", ["Ocean exploitation rate", "Ocean catch", "Exploitation rate"])
def test_a_second_fishery_is_not_dropped(header):
    frame = counts(**{header: 0.3})
    assert f"'{header}' may be more of it" in problems(frame)
    assert pva.read(frame, ignore=[header]).table["harvest_rate"].eq(0.2).all()


@pytest.mark.parametrize(
    "header",
    [
        "Weir broodstock",
        "% Unmarked",
        "Ocean HR",
        "Fishery impact",
        "Ocean age 1",
        "1-salt",
        "3 yr olds",
    ],
)
def test_a_column_that_may_change_the_answer_is_asked_about(header):
    said = problems(PLAIN.rename(columns={"wild": "spawners"}).assign(**{header: 0.5}))
    assert header in said and "not understood" in said
    assert "read.columns.wild" not in said


def test_unused_columns_are_listed(write):
    frame = counts(flow=np.arange(14), sst=np.arange(14) % 3, NOR=5)
    assert listed(frame, "not in the model") == ["flow", "sst"]
    assert listed(frame, "not in the model", write("[covariates]\nsst = {}", "m.toml")) == ["flow"]
    assert listed(frame, "were not read") == ["NOR"]


def test_two_different_years_are_asked_about():
    frame = counts(**{"Brood year": 1997 + np.arange(14)})
    assert "different years" in problems(frame)
    assert pva.read(frame, columns={"year": "Brood year"}).table["year"][0] == 1997
    assert len(pva.read(counts(**{"Brood year": 2000 + np.arange(14)})).table) == 14


def test_catch_under_an_upper_header_is_not_spawners(write):
    body = "\nYear,Wild,Hatchery\n2000,10,20\n"
    assert "'Wild' would be read as spawners" in problems(write(",Catch," + body))
    for title in (",Escapement,", "Catch and more,,"):
        assert pva.read(write(title + body)).table["wild"][0] == 10


@pytest.mark.parametrize("words", ["Counts are thousands of fish.", "Spawners (1000 fish)"])
def test_thousands_are_asked_about(write, words):
    path = write(f"{words},\nyear,wild\n2000,2.5\n")
    assert "read.multiply" in problems(path)
    assert pva.read(path, multiply=1000).table["wild"][0] == 2500


def test_a_cv_may_be_in_percent():
    assert pva.read(counts(**{"CV (%)": 15})).table["cv"].eq(0.15).all()


def test_a_wide_sheets_subtotal_or_ocean_index_is_no_population(write):
    rows = "River,2000,2001,2002\nElk,1,2,3\nSixes,10,30,20\nSouth Coast,11,32,23\n"
    assert pva.read(write(rows)).populations == ["Elk", "Sixes"]
    assert "read.values" in problems(write("Year,Elk,Sixes,PDO\n2000,100,200,1.2\n"))


def test_settings_that_the_data_cannot_heed_are_refused(write):
    assert "only for CAX" in problems(counts(), jacks="exclude")
    yearly = write("year,sst\n2000,1\n2001,2\n", "sst.csv")
    for source in ({}, {"file": str(yearly)}):
        settings = {"covariates.sst": source | {"months": [5, 6]}}
        assert "months" in problems(counts(), settings=settings, call=pva.assess)


@pytest.mark.parametrize("header", ["Harvest", "Total catch", "Harvest (fish)"])
@pytest.mark.parametrize(("rate", "value"), [("harvest_rate", 0.2), ("Harvest rate (%)", 20)])
def test_a_catch_beside_its_own_rate_is_no_second_fishery(header, rate, value):
    frame = PLAIN.assign(**{rate: value, header: PLAIN["wild"] / 4})
    assert pva.read(frame).table["harvest_rate"].eq(0.2).all()
    frame.loc[3, header] *= 2
    assert "may be more of it" in problems(frame)
    assert pva.read(frame.drop(columns=rate)).table["harvest_rate"][0] == 0.2


def test_a_catch_that_contradicts_the_rate_is_listed():
    frame = counts(catch=PLAIN["wild"] / 4)
    frame.loc[3, "catch"] *= 2
    assert touched(prepared(frame), "implies another harvest rate") == [2003]


@pytest.mark.parametrize("mark", ["¹", "ᵃ", "¹,²", " a/", " 1/", " a/b/"])
def test_a_footnote_mark_does_not_change_a_header(mark):
    frame = counts(**{"Age 1": 0.25, "Age 3": 0.75})
    assert pva.read(frame.add_suffix(mark)).table.equals(pva.read(frame).table)


def test_an_area_is_not_a_length_with_a_footnote():
    assert pva.read(PLAIN.assign(km=500)).table["qet"].eq(250).all()
    assert "km²" in pva.read(PLAIN.assign(**{"km²": 500})).covariates
