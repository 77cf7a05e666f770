"""The small files in `cases/`, each with its right values."""

import pandas as pd
import pytest
from advice import read_as_advised
from helpers import ROOT, prepared, problems

import bayes_pva as pva

CASES = ROOT / "tests" / "cases"
# The file; the words of the answer to take, if it must ask; a year; and that brood's values.
BROODS = [
    ("noaa_harvest_rate", None, 2001, {"recruits": 1940}),
    ("wild_recruits", None, 2001, {"spawners": 870, "recruits": 2100}),
    ("rec_variants", "'rec_E' holds", 2001, {"recruits": 2100}),
    ("negative_age_codes", None, 2001, {"recruits_age_1.2": 525, "recruits": 2100}),
    ("cax_phos_without_jacks", None, 1990, {"hatchery": 437 * 0.7 / 0.3}),
    ("cax_ages_with_jacks", None, 1990, {"recruits": 1000}),
    ("cax_ages_with_jacks", None, 1991, {"recruits": 1000}),
    ("cax_ages_with_jacks", None, 1992, {"recruits": 100}),
    ("ipm_fit_p_hos", None, 1990, {"wild": 437}),
    ("dotted_setting", "'NRec1.2' holds", 2001, {"recruits": 2100}),
    ("brood_ages_in_fish", "brood year", 2001, {"recruits_age_4": 525, "recruits": 2100}),
    ("gilbert_rich", None, 2001, {"recruits_age_1.2": 1575, "recruits": 2100}),
    ("long_by_age", None, 2001, {"spawners": 820, "recruits_age_4": 525, "recruits_age_5": 420}),
    ("reach_rows", "add up", 2001, {"spawners": 1230}),
    ("short_headers", None, 2001, {"spawners": 820, "recruits": 2100}),
]


def read(name, **options):
    return pva.read(CASES / f"{name}.csv", **options)


def said(records, words):
    return [notice for notice in records.notices if words in notice.message]


@pytest.mark.parametrize(("name", "answer", "year", "expected"), BROODS)
def test_a_brood_has_its_right_values(name, answer, year, expected):
    records, asked = read_as_advised(CASES / f"{name}.csv", answer or "")
    assert asked == bool(answer)
    brood = prepared(records).broods.set_index("brood_year").loc[year]
    assert brood[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "population", "year", "wild"),
    [
        ("wide_years_with_NA", "Marten Creek", 2004, 820),
        ("r_rownames", "Marten", 2001, 820),
        ("bracket_year", "Marten Creek", 2011, 880),
        ("cax_best_value", "9", 1990, 437),
    ],
)
def test_a_count_has_its_right_value(name, population, year, wild):
    assert read(name).table.set_index(["population", "year"])["wild"][population, year] == wild


def test_unfinished_broods_under_negative_codes_are_not_fitted():
    assert prepared(read("negative_age_codes")).broods["brood_year"].max() == 2009


def test_a_flagged_brood_is_left_out_with_a_notice():
    records = read("use_flag")
    assert set(range(2001, 2013)) - set(prepared(records).broods["brood_year"]) == {2005}
    assert [notice.year for notice in said(records, "flags these broods")] == [2005]
    assert 2005 in set(prepared(read("use_flag", ignore="UseFlag")).broods["brood_year"])


def test_part_of_a_population_is_not_spliced_to_the_whole():
    first_years = read("cax_popfit_changes").table.groupby("population")["year"].min()
    assert first_years.to_dict() == {"9 [Portion]": 1990, "9 [Same]": 2002}
    frame = pd.read_csv(CASES / "cax_popfit_changes.csv").assign(MethodNumber=1)
    frame["EstimateType"] = frame.pop("PopFit").map({"Portion": "Escapement", "Same": "NOSA"})
    assert pva.read(frame).populations == ["9 [Escapement]", "9 [NOSA]"]


def test_only_the_best_value_is_read_unless_asked():
    assert read("cax_best_value").populations == ["9"]
    assert read("cax_best_value", ignore="BestValue").populations == ["9 [1]", "9 [2]"]


def test_one_negative_cell_sets_aside_one_population():
    records = read("one_negative_cell")
    assert records.populations == ["Marten Creek"]
    assert "read.missing=[-3.14159265]" in records.set_aside["Heron Creek"]
    assert len(read("one_negative_cell", missing=[-3.14159265]).populations) == 2


def test_a_side_table_of_sample_counts():
    table = read("side_esc", join=str(CASES / "side_ages.csv")).table
    assert table.loc[0, ["age_3", "age_4", "age_sample"]].tolist() == [0.3, 0.7, 40]


def test_a_provisional_year_has_a_notice():
    assert [notice.year for notice in said(read("bracket_year"), "provisional")] == [2011, 2012]


def test_a_season_is_one_year_by_a_stated_rule():
    assert read("season_year").table["year"][0] == 2000
    assert read("season_year", season="end").table["year"][0] == 2001
    assert said(read("season_year"), "read.season")


def test_a_reach_with_no_survey_is_not_a_zero():
    frame = pd.read_csv(CASES / "reach_rows.csv")
    frame.loc[2, "spawners"] = None
    records = pva.read(frame.drop(index=5), columns={"reach": "reach"})
    assert records.table["spawners"].isna().tolist() == [False, True, True, False, False, False]
    assert [notice.year for notice in said(records, "A reach has no count")] == [2002, 2003]
    assert "Keep one" not in problems(frame)


def test_spawners_of_unstated_origin_are_not_called_wild():
    assert read("short_headers").understood["spawn"] == "spawners"
