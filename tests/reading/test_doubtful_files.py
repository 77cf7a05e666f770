"""Files that could be read in two ways: each is read rightly, or asked about and then read so."""

import numpy as np
import pandas as pd
import pytest
from advice import answer_with, pasted
from helpers import ROOT, counts, prepared, problems

import bayes_pva as pva
from bayes_pva.checking.preview import preview, with_answer

CASES = ROOT / "tests" / "cases" / "reading"
# The words of the right answers, if it must ask; how many populations; a year's right values.
RIGHT = {
    "ChumESC_area": ([], 1, "", 2001, {"spawners": 5522}),
    "ages_with_suffix": ([], 1, "", 2001, {"age_5": 89 / 110}),
    "coarser_name_column": ([], 3, "RUSH CREEK", 2001, {"wild": 434}),
    "decades_side_by_side": ([], 3, "FERN CREEK", 2000, {"wild": 512}),
    "equal_counts_dropped": ([], 2, "Rush Creek", 2008, {"spawners": 25}),
    "finer_name_column": (["'LocalPopulation' does"], 3, "Alder Creek", 2001, {"spawners": 214}),
    "id_offered_first": (["'value' holds all"], 1, "", 2001, {"spawners": 387}),
    "lone_wild_column": ([], 2, "Marrow", 2001, {"spawners": 5279}),
    "mixed_header_depth": ([], 4, "Marrow Spring", 2001, {"spawners": 6537}),
    "odd_headers": (
        ["'Unmarked est.' holds wild", "holds the harvest rate", "holds hatchery"],
        *(1, "", 2001, {"wild": 1845, "hatchery": 927, "harvest_rate": 0.23}),
    ),
    "parts_as_populations": (["'Total' holds all"], 1, "", 2016, {"spawners": 1556}),
    "rate_beside_catches": ([], 1, "", 2001, {"wild": 1845, "harvest_rate": 0.261}),
    "recruits_by_origin": (["Take 'Rec.Nat"], 1, "", 2001, {"recruits_age_3": 654}),
    "recruits_for_some": ([], 2, "Fern", 2001, {"recruits": 1564}),
    "return_column": (["holds all the recruits"], 1, "", 2001, {"recruits": 5117, "catch": 866}),
    "right_column_not_offered": (["estimate' holds all"], 1, "", 2001, {"spawners": 27865}),
    "run_offered_first": (
        ["Escapement' holds all"],
        1,
        "",
        2001,
        {"spawners": 4230, "catch": 6526},
    ),
    "run_size_only": (["a run includes the catch"], 2, "Fern", 2001, {"spawners": 2166}),
    "scratch_below_table": ([], 1, "", 2016, {"spawners": 157}),
    "sea_winters": (["Leave '1SW'", "'Total' holds all"], 1, "", 2001, {"spawners": 661}),
    "series_names_quantities": ([], 1, "", 2001, {"spawners": 3976, "catch": 557}),
    "unknown_flag": ([], 1, "", 2008, {"harvest_rate": np.nan}),
    "wide_north_south": ([], 2, "S", 1990, {"wild": 200}),
    "wide_with_small_river": ([], 3, "Cedar", 1990, {"wild": 15.7}),
    "year_in_label_header": ([], 3, "Fern Creek", 2010, {"wild": 93}),
}
YEARS = np.arange(2001, 2013)
FISH = np.array([820, 1310, 455, 2040, 990, 1675, 610, 1230, 2515, 745, 1890, 1105])
MORE = np.array([310, 120, 540, 265, 700, 185, 430, 905, 150, 380, 620, 245])


def read_case(name):
    path = CASES / f"{name}.csv"
    message = problems(path) if RIGHT[name][0] else ""
    flags = " ".join(answer_with(message, words) for words in RIGHT[name][0])
    return pva.read(path, pasted(flags))


def table(**columns):
    return pd.DataFrame({"year": YEARS} | columns)


def guessed(source, **settings):
    return "; ".join(map(str, preview(source, settings=settings).guesses))


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.csv")))
def test_a_case_is_right_within_one_round_and_no_recommendation_is_wrong(name):
    right, populations, population, year, expected = RIGHT[name]
    records = read_case(name)
    rows = records.table
    row = rows[rows["population"].str.contains(population) & (rows["year"] == year)].iloc[0]
    assert len(records.populations) == populations
    assert row[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
    settings = {}
    while right and (questions := preview(CASES / f"{name}.csv", settings=settings).questions):
        answer = next(a for a in questions[0].answers if any(words in a.label for words in right))
        assert questions[0].recommended in (None, answer)
        settings = with_answer(settings, answer)


@pytest.mark.parametrize(
    ("name", "recruits"), [("ages_with_suffix", 1273), ("recruits_by_origin", 835)]
)
def test_the_first_brood(name, recruits):
    assert prepared(read_case(name)).broods["recruits"][0] == pytest.approx(recruits, abs=0.5)


def test_a_population_without_recruits_has_them_built_from_its_counts():
    broods = prepared(read_case("recruits_for_some")).broods.set_index(["population", "brood_year"])
    assert broods.loc[("Rush", 2011), "recruits"] == 1404


def test_a_lone_column_of_fish_is_only_its_neighbours():
    first = read_case("lone_wild_column").table.groupby("population").first()
    assert first.loc["Fern R.", ["wild", "hatchery"]].tolist() == [4813, 6876 - 4813]
    assert np.isnan(first.loc["Marrow R.", "wild"])


def test_groups_may_spell_one_quantity_differently(write):
    path = write(
        "Year,Elk,,Sixes,\n,Esc,CV,Escapement,CV\n2001,50,0.1,70,0.2\n2002,60,0.1,80,0.2\n"
    )
    assert pva.read(path).table["spawners"].tolist() == [50, 60, 70, 80]


def test_codes_and_columns_that_follow_from_others_are_no_guess():
    frame = table(spawners=FISH, catch=MORE, cuid=480, latitude=56.1, whole=FISH + MORE)
    assert not guessed(frame)
    assert guessed(frame.assign(whole=[5, *(FISH + MORE)[1:]])) == "column 'whole': not read"
    assert "'cuid' holds" not in problems(frame.rename(columns={"spawners": "tally"}))


def test_a_name_is_preferred_to_a_code():
    rivers = {"Elk": "113-41", "Sixes": "113-62"}
    frame = pd.concat(table(stream_name=n, Stream_Number=c, wild=FISH) for n, c in rivers.items())
    assert pva.read(frame).populations == ["Elk", "Sixes"]


def test_a_label_that_changes_over_the_years_is_a_guess_and_no_question():
    frame = table(wild=FISH, Type=["Tower"] * 6 + ["Sonar"] * 6, SE=FISH / 10)
    assert "'Type' changes" in guessed(frame)
    assert pva.read(frame).table["cv"].tolist() == pytest.approx([0.1] * 12)


def test_a_catch_with_the_spawners_in_it_is_not_added_to_the_others():
    frame = table(
        wild=FISH, june_harvest=MORE, july_harvest=2 * MORE, harvest_escapement=MORE + FISH
    )
    records = pva.read(frame, pasted(answer_with(problems(frame), "add up to catch")))
    assert records.table["harvest_rate"][0] == pytest.approx(930 / (930 + 820))


def test_a_name_that_stands_twice_over_a_row_of_years_is_set_aside():
    assert "two different rows" in read_case("coarser_name_column").set_aside["FERN CREEK"]


def test_kinds_of_one_species_are_not_one_spelling():
    kinds = ["Lake sockeye", "River sockeye", "river sockeye salmon", "River sockeye"]
    records = pva.read(
        pd.concat(counts(population=f"P{i}", species=k) for i, k in enumerate(kinds))
    )
    assert set(records.table["species"]) == {"Lake sockeye", "River sockeye"}
    assert not [one for one in records.notices if "full stops" in one.message]


@pytest.mark.parametrize("names", [("Trap", "Tower", "Ocean"), ("Alder", "Dam", "Birch")])
def test_rivers_may_be_named_like_gear(names):
    frame = table(**dict(zip(names, (FISH, MORE, MORE[::-1]), strict=True)))
    assert pva.read(frame).populations == sorted(names)
    assert "one for each column" in guessed(frame)


def test_a_run_that_is_never_below_its_spawners_is_no_compass_point():
    assert set(pva.read(table(N=2 * FISH, S=FISH)).table["harvest_rate"]) == {0.5}


@pytest.mark.parametrize("values", [37, range(101, 113), YEARS + 3])
def test_a_chosen_column_that_cannot_be_fish_is_questioned(values):
    frame = table(dataset=values, value=FISH)
    message = problems(frame, columns={"spawners": "dataset"})
    assert "cannot be the spawners" in message
    chosen = "--set \"read.columns.spawners='dataset'\" "
    assert (
        pva.read(frame, pasted(chosen + answer_with(message, "'value'"))).table["spawners"][0]
        == 820
    )
    assert len(pva.read(frame, pasted(chosen + answer_with(message, "all the same"))).table) == 12


def test_a_run_that_was_chosen_as_spawners_is_questioned():
    frame = table(Catch=MORE, Remainder=FISH, Whole=FISH + MORE)
    assert "sum of 'Remainder' and 'Catch'" in problems(frame, columns={"spawners": "Whole"})


def test_a_population_that_is_the_sum_of_others_is_a_guess():
    rivers = {"Elk": FISH, "Sixes": MORE, "Coast": FISH + MORE}
    long = table(**rivers).melt("year", var_name="population", value_name="wild")
    assert [one.population for one in preview(long).guesses] == ["Coast"]
    assert not guessed(long[long["population"] != "Sixes"])


def test_one_catch_for_two_populations_is_a_guess(write):
    both = pd.concat([table(population=name, wild=FISH) for name in ("Elk", "Sixes")])
    side = write(table(catch=MORE).to_csv(index=False), "catch.csv")
    assert "the same fish for every population" in guessed(both, join=[str(side)])
    assert not guessed(both[:12], join=[str(side)])


def test_rows_that_only_two_columns_tell_apart_are_asked_about():
    places = [("N", "a"), ("N", "b"), ("S", "a"), ("S", "b")]
    frame = pd.concat(table(Zone=z, Plot=p, wild=FISH + i) for i, (z, p) in enumerate(places))
    records = pva.read(frame, pasted(answer_with(problems(frame), "together name")))
    firsts = records.table.groupby("population")["wild"].first().to_dict()
    assert firsts == {"N / a": 820, "N / b": 821, "S / a": 822, "S / b": 823}


def test_a_second_table_below_is_answered_with_a_range(write):
    upper, lower = table(wild=FISH), table(smolts=MORE)
    path = write(f"{upper.to_csv(index=False)}\n{lower.to_csv(index=False)}")
    records = pva.read(path, pasted(answer_with(problems(path), "Read only rows 1 to 13")))
    assert records.table["wild"].tolist() == list(FISH)


def test_a_range_leaves_out_all_else_and_marks_a_year_just_under_it(write):
    lines = [
        "x,,,",
        "",
        "9,year,wild,wild",
        *(f"9,{y},{n},5" for y, n in zip(YEARS, FISH, strict=True)),
    ]
    path = write("\n".join(lines))
    for cells in ("B3:C15", "b3:c", "$B$1:$C$99"):
        assert pva.read(path, range=cells).table["wild"].tolist() == list(FISH)
        assert not guessed(path, range=cells)
    assert pva.read(path, range="B3:C15").rows[0] == 4
    assert "one is for 2012" in guessed(path, range="B3:C14")
    assert "B4:H60" in problems(path, range="C3:B15")
    assert "are empty" in problems(path, range="X1:Y5")


def test_blocks_side_by_side_go_by_their_own_names_and_years(write):
    across = "Stream,2003,2004,,Stream,2001,2002\nElk,3,4,,Sixes,10,20\nSixes,30,41,,Elk,1,2\n"
    assert pva.read(write(across)).table["wild"].tolist() == [1, 2, 3, 4, 10, 20, 30, 41]
    down = "Year,Wild,Year,Wild\n2001,1,2003,3\n2002,2,,\n"
    assert pva.read(write(down)).table["wild"].tolist() == [1, 2, 3]


def test_with_no_evidence_every_column_is_listed_and_init_leaves_it_open(write, tmp_path):
    from typer.testing import CliRunner

    from bayes_pva.cli import app

    path = write(table(pop="Elk", tally=FISH, score=MORE).to_csv(index=False))
    message = problems(path)
    assert "none is recommended" in message
    assert "tally: 820; 1310; 455" in message and "score: 310; 120; 540" in message
    CliRunner().invoke(app, ["init", str(path), "--out", str(model := tmp_path / "m.toml")])
    assert "OPEN" in model.read_text("utf-8")
    assert problems(path, model) == message
