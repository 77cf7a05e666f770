"""One known table, in the shapes and words that agencies use."""

import numpy as np
import pandas as pd
import pytest
from helpers import problems
from hypothesis import given, settings
from hypothesis import strategies as st
from test_reader import xlsx

import bayes_pva as pva
from bayes_pva.support.notices import UNREAD_COLUMN

RNG = np.random.default_rng(12)
KNOWN = pd.DataFrame(
    {
        "population": np.repeat(["Elk", "Sixes"], 10),
        "year": np.tile(np.arange(2001, 2011), 2),
        "wild": RNG.integers(150, 900, 20) * 2,
        "hatchery": RNG.integers(60, 200, 20) * 2,
        "catch": RNG.integers(60, 500, 20) * 2,
    }
)
BROODS = KNOWN[["population", "year"]].assign(
    spawners=KNOWN["wild"],
    recruits_age_4=RNG.integers(150, 900, 20),
    recruits_age_5=RNG.integers(900, 2500, 20),
)
BROODS = BROODS.rename(columns={"year": "brood_year"})
KEYS = ["population", "year"]
NAMES = {
    "population": ["Population", "Stock", "CU_Name", "Watershed", "stream", "Unit", "Place"],
    "year": ["Year", "yr", "Return.Year", "Survey season", "SpawnYr", "When"],
    "brood_year": ["BY", "Byr", "BroodYear", "brood.yr", "Year"],
    "wild": ["Wild", "NOR adults", "wild_esc", "NatOriginSpawners", "Wild spawers", "Unmarked"],
    "hatchery": ["HOS", "hatch_spawn", "Hatchery adults", "Strays", "Clipped", "Hatchrey"],
    "catch": ["Catch", "Total harvest", "harv", "Sport catch", "wild_landings", "Fishery take"],
    "spawners": ["Escapment", "S", "spwn", "Total Esc.", "Adult spawners", "Weir count", "ETS"],
    "recruits_age_4": ["R4", "Age 4", "rec4", "1.2", "-1.2", "age4_recruits", "4"],
    "recruits_age_5": ["R5", "Age 5", "rec5", "1.3", "-1.3", "age5_recruits", "5"],
}


def numbers(records):
    """The table, with European ages under their total ages."""
    same = {"recruits_age_1.2": "recruits_age_4", "recruits_age_1.3": "recruits_age_5"}
    return records.table.drop(columns=records.covariates).rename(columns=same)


def same_as(known, source, **options):
    pd.testing.assert_frame_equal(numbers(pva.read(source, **options)), numbers(pva.read(known)))


def by_quantity(frame, keys):
    return frame.melt(keys, var_name="Quantity", value_name="Value")


def years_across(frame, keys):
    long = by_quantity(frame, keys)
    return long.pivot(index=[keys[0], "Quantity"], columns=keys[1], values="Value").reset_index()


def grouped(frame, keys):
    """Two rows of headers, with each population's name once above its columns."""
    wide = frame.pivot(index=keys[1], columns=keys[0]).swaplevel(axis=1).sort_index(axis=1)
    upper = pd.Series(wide.columns.get_level_values(0))
    lines = [
        ["", *upper.mask(upper.duplicated(), "")],
        [keys[1], *wide.columns.get_level_values(1)],
    ]
    return "".join(",".join(line) + "\n" for line in lines) + wide.to_csv(header=False)


SHAPES = {
    "as it is": lambda frame, keys: frame.to_csv(index=False),
    "with row numbers": lambda frame, keys: frame.to_csv(),
    "by quantity": lambda frame, keys: by_quantity(frame, keys).to_csv(index=False),
    "years across": lambda frame, keys: years_across(frame, keys).to_csv(index=False),
    "two rows of headers": grouped,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_needs_no_setting(write, shape):
    same_as(KNOWN, write(SHAPES[shape](KNOWN, KEYS)))


@pytest.mark.slow
@settings(max_examples=60)
@given(st.sampled_from([KNOWN, BROODS]), st.sampled_from(list(SHAPES)), st.data())
def test_a_changed_table_gives_the_same_records_or_a_question(tmp_path_factory, known, shape, data):
    spelling = data.draw(st.integers(0, 6))
    names = {
        name: NAMES[name][spelling] if "age" in name else data.draw(st.sampled_from(NAMES[name]))
        for name in known
    }
    keys = list(names.values())[:2]
    frame = known.rename(columns=names)
    frame = frame.sample(frac=1, random_state=data.draw(st.integers(0, 9)))
    frame = frame[data.draw(st.permutations(list(frame)))]
    path = tmp_path_factory.getbasetemp() / "changed.csv"
    path.write_text(SHAPES[shape](frame, keys), "utf-8")
    try:
        same_as(known, path)
    except pva.InputError as error:
        assert "--set" in str(error)


def test_rows_by_origin_keep_the_columns_that_they_share():
    long = KNOWN.melt([*KEYS, "catch"], var_name="Origin", value_name="Escapement")
    same_as(KNOWN, long)


def test_rows_by_age_are_a_broods_recruits():
    long = BROODS.melt(list(BROODS)[:3], var_name="Age", value_name="Recruits")
    same_as(BROODS, long.assign(Age=long["Age"].str[-1]))
    same_as(BROODS, long.assign(Age=long["Age"].str[-1] + "2"))
    long.loc[0, "spawners"] += 1
    assert "different spawners" in pva.read(long.assign(Age=long["Age"].str[-1])).set_aside["Elk"]


def test_rows_by_age_are_a_years_run():
    parts = [
        KNOWN.assign(age=age, wild=KNOWN["wild"] * share) for age, share in ((3, 0.25), (4, 0.75))
    ]
    same_as(KNOWN.assign(age_3=0.25, age_4=0.75), pd.concat(parts))


def test_rows_with_both_years_go_by_the_one_that_the_spawners_belong_to():
    parts = [
        KNOWN[[*KEYS, "wild"]].assign(age=age, fresh_age=fresh, recruits=fish)
        for age, fresh, fish in ((4, 1, 100), (5, 1, 200), (5, 2, 100))
    ]
    long = pd.concat(parts).rename(columns={"year": "adult_return_year"})
    table = pva.read(long.assign(brood_year=long["adult_return_year"] - long["age"])).table
    assert table[["year", "wild"]].equals(pva.read(KNOWN).table[["year", "wild"]])
    assert set(table["age_5"]) == {0.75}


def test_a_side_table_may_have_a_row_for_each_age(write):
    side = write("year,age,n\n2001,3,10\n2001,4,30\n2002,4,20\n", "ages.csv")
    table = pva.read(KNOWN, join=str(side)).table
    assert table.loc[:1, ["age_3", "age_sample"]].to_numpy().tolist() == [[0.25, 40], [0, 20]]


def test_reaches_add_their_fish_and_their_variances():
    half = KNOWN.assign(wild=KNOWN["wild"] / 2, hatchery=KNOWN["hatchery"] / 2)
    parts = [half.assign(reach=name, wild_se=se) for name, se in (("upper", 30), ("lower", 40))]
    same_as(KNOWN.assign(cv=50 / KNOWN["wild"]), pd.concat(parts), columns={"reach": "reach"})


def test_a_reachs_hatchery_fraction_counts_for_its_own_fish():
    frame = pd.DataFrame(
        {"year": 2001, "part": ["a", "b"], "spawners": [100, 300], "pHOS": [0.5, 0]}
    )
    table = pva.read(frame, columns={"reach": "part"}).table
    assert table.loc[0, ["wild", "hatchery"]].tolist() == [350, 50]


def test_columns_add_up_unless_one_is_blank():
    frame = KNOWN.assign(Upper=KNOWN["wild"] - 5, Lower=[None, *[5] * 19]).drop(columns="wild")
    wild = pva.read(frame, sum={"wild": ["Upper", "Lower"]}).table["wild"]
    assert np.isnan(wild[0])
    assert wild[1:].tolist() == KNOWN["wild"][1:].tolist()


def test_one_population_to_a_sheet(write):
    sheets = [own.drop(columns="population") for _, own in KNOWN.groupby("population")]
    sheets[1] = sheets[1].rename(columns={"wild": "NOS"}).iloc[:, ::-1]
    book = xlsx(
        *([["Title"], list(s), *s.to_numpy().tolist()] for s in sheets), names=("Elk", "Sixes")
    )
    same_as(KNOWN, write(book), sheets=["Elk", "Sixes"])


@pytest.mark.parametrize(
    "header",
    [
        "Brood,,Age class,\nYear,Escapement,1.2,1.3",
        "Brood Year,Escapement,Returns by age,\n,,1.2,1.3",
        "Brood,Total,Recruits,\nYear,Spawners,Age 4,Age 5",
    ],
)
def test_a_brood_table_with_two_rows_of_headers(write, header):
    elk = BROODS[:10].drop(columns="population")
    path = write(f"{header}\n{elk.to_csv(index=False, header=False)}")
    same_as(BROODS[:10], path, population="Elk")


def test_origins_under_two_quantities_are_told_apart(write):
    elk = KNOWN[:10].drop(columns="population").assign(more=7)
    header = "Year,Spawners,,Catch,\n,Wild,Hatchery,Wild,Hatchery\n"
    same_as(KNOWN[:10], write(header + elk.to_csv(index=False, header=False)), population="Elk")


def test_years_as_an_index_or_as_rs_row_names(write):
    wide = KNOWN.pivot(index="year", columns="population", values="wild").rename_axis(index=None)
    same_as(KNOWN[[*KEYS, "wild"]], wide)
    same_as(KNOWN[[*KEYS, "wild"]], write(wide.to_csv(sep=" ").lstrip()))
    same_as(KNOWN[[*KEYS, "wild"]], write(wide.T.rename_axis(index=None).to_csv()))


@pytest.mark.parametrize("form", ["{0}-{2:02}", "{0}/{1}", "[Nov {0} - Apr {1}]", "{0} (prelim)"])
def test_seasons_and_provisional_years(form):
    same_as(KNOWN, KNOWN.assign(year=[form.format(y, y + 1, y - 1999) for y in KNOWN["year"]]))


def test_a_span_of_years_is_no_season():
    assert "2001-2005" in problems(KNOWN[:2].assign(year=["2001-2005", "2006-2010"]))


@pytest.mark.parametrize("codes", [("4_2", "5_2"), ("4₂", "5₂"), ("R12", "R13"), ("X1.2", "X1.3")])
def test_age_codes(codes):
    same_as(BROODS, BROODS.set_axis([*BROODS.columns[:3], *codes], axis=1))


def test_european_ages_of_a_years_run_add_up_by_total_age():
    coded = KNOWN.assign(**{"a1.2": 20, "a1.3": 50, "a2.2": 30})
    same_as(KNOWN.assign(age_4=0.2, age_5=0.8), coded)


def test_a_total_run_gives_the_harvest_but_another_species_run_does_not():
    plain = KNOWN.drop(columns="hatchery")
    run = plain.pop("catch") + plain["wild"]
    same_as(KNOWN.drop(columns="hatchery"), plain.assign(**{"Total run": run}))
    assert pva.read(plain.assign(**{"Pink run": run * 50})).covariates == ["Pink run"]


def test_a_standard_error_is_the_counts_only_if_it_says_so_or_follows_it():
    assert pva.read(KNOWN.assign(wild_se=KNOWN["wild"] / 10)).table["cv"].round(9).eq(0.1).all()
    assert "cv" in pva.read(KNOWN[[*KEYS, "wild"]].assign(SE=20)).table
    for header in ("SE", "catch_se"):
        assert "cv" not in pva.read(KNOWN.assign(**{header: 20})).table


def test_a_sample_for_origin_is_kept_in_any_layout():
    frame = KNOWN[KEYS].assign(spawners=100, wild_carcasses=15, hatchery_carcasses=5)
    assert pva.read(frame).table.loc[0, ["wild", "origin_sample"]].tolist() == [75, 20]


def test_a_flagged_year_counts_as_missing():
    table = pva.read(KNOWN.assign(Exclude=["yes", *["no"] * 19])).table
    assert table["wild"].isna().tolist() == [True, *[False] * 19]


def test_each_unread_column_of_numbers_is_named_once():
    frame = KNOWN.rename(columns={"wild": "NUMBER_OF_SPAWNERS"}).assign(Flow=3, Crew="north")
    assert [n.detail for n in pva.read(frame).notices if n.kind == UNREAD_COLUMN] == ["Flow"]
    assert "Sport catch" in problems(frame.rename(columns={"catch": "Sport catch"}))


def test_excels_errors_mean_the_same_in_a_csv_as_in_a_workbook(write):
    lines = [["year", "wild", "pHOS"], [2001, 50, "#DIV/0!"], [2002, 60, 0.25]]
    text = "".join(",".join(map(str, line)) + "\n" for line in lines)
    same_as(write(xlsx(lines), "counts.xlsx"), write(text))


@pytest.mark.parametrize("separator", ["\t", ";", "|"])
def test_a_comma_among_whole_fish_marks_thousands(write, separator):
    path = write("year wild\n2001 1,087\n2002 850\n".replace(" ", separator))
    assert pva.read(path).table["wild"].tolist() == [1087, 850]


def test_headers_that_join_a_population_and_a_quantity():
    wide = KNOWN.pivot(index="year", columns="population")
    same_as(KNOWN, wide.set_axis([f"{name}_{what}" for what, name in wide.columns], axis=1))


def test_a_wild_run_gives_the_wild_harvest():
    run = KNOWN["wild"] + KNOWN["catch"]
    same_as(KNOWN, KNOWN.drop(columns="catch").assign(**{"Wild run size": run}))


def test_a_total_beside_the_wild_count_gives_the_hatchery_fish():
    same_as(
        KNOWN, KNOWN.assign(total_esc=KNOWN["wild"] + KNOWN["hatchery"]).drop(columns="hatchery")
    )


@pytest.mark.parametrize("other", ["3 Year Rolling Avg", "Jacks"])
def test_a_column_beside_the_only_count_is_no_population(other):
    elk = KNOWN.loc[:9, ["year"]].assign(Annual=KNOWN["wild"], **{other: KNOWN["catch"]})
    assert pva.read(elk).table["spawners"].equals(KNOWN["wild"][:10].astype(float))


def test_rivers_whose_names_are_in_the_vocabulary_are_populations():
    names = ["Chinook", "Fish Creek", "Fisher", "Salmon", "Snow", "Wood R."]
    wide = pd.DataFrame({name: RNG.integers(50, 900, 5) for name in names}, range(2001, 2006))
    assert pva.read(wide).populations == names


def test_a_covariate_may_have_the_name_of_a_role():
    frame = KNOWN.assign(use=np.arange(20), se=5, age=4.2, value=1)
    assert pva.read(frame).covariates == ["age", "se", "use", "value"]
    same_as(KNOWN, frame)
