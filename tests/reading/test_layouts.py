"""Agency layouts and side tables, on small made-up files."""

import tomllib

import pandas as pd
import pytest
from helpers import command, counts, prepared, problems

import bayes_pva as pva
from bayes_pva.inference.model.pooling import batches
from bayes_pva.settings.model_files import load_model

NOAA = "ESU,Common.Population.Name,Run Timing,Method,Year,Spawners,FracWild,Catch,"
NOAA += "Age 3 Returns,Age 4 Returns\n"


def row(records, population, year):
    return records.table.set_index(["population", "year"]).loc[population, year]


def test_noaa_totals_catch_and_sentinels(write):
    records = pva.read(
        write(NOAA + "A,Elk,Fall,S,2000,200,0.75,50,-99,1\nA,Elk,Fall,S,2001,90,-99,10,0,0\n")
    )
    assert list(row(records, "Elk", 2000)[["wild", "hatchery", "harvest_rate", "age_3"]]) == [
        150,
        50,
        0.25,
        0,
    ]
    later = row(records, "Elk", 2001)
    assert list(later[["spawners", "catch"]]) == [90, 10]
    assert later[["wild", "harvest_rate", "age_4"]].isna().all()


def test_namesakes_and_parallel_series_are_kept_apart(write):
    lines = ["A,Elk,Fall,Survey", "A,Elk,Spring,Survey", "B,Elk,Fall,Survey", "B,Elk,Fall,Model"]
    content = NOAA + "".join(f"{line},2000,{i},1,0,0,1\n" for i, line in enumerate(lines, 1))
    table = pva.read(write(content)).table
    assert dict(zip(table["population"], table["wild"], strict=True)) == {
        "Elk [A, Fall]": 1,
        "Elk [A, Spring]": 2,
        "Elk [B, Survey]": 3,
        "Elk [B, Model]": 4,
    }
    chosen = pva.read(write(content), where={"esu": "b", "Method": "Model"})
    assert (chosen.populations, list(chosen.table["wild"])) == (["Elk"], [4])
    assert "Did you mean 'Spring'?" in problems(write(content), where={"run_timing": "Sprng"})


def test_conflicting_rows_in_a_compilation_set_that_population_aside(write):
    rows = [("Elk", 2000, 5), ("Elk", 2000, 6), ("Elk", 2001, 7), ("Sixes", 2000, 8)]
    path = write(NOAA + "".join(f"A,{p},Fall,S,{y},{n},1,0,0,1\n" for p, y, n in rows))
    assert pva.read(path).populations == ["Sixes"]
    assert "rows 2-3" in prepared(path).unusable["Elk", "all"]
    assert list(pva.read(path, conflicts="skip_year").table["wild"]) == [7, 8]
    assert "Elk, 2000 (rows 2, 3)" in problems(path, conflicts="error")


def test_cax_takes_one_basis_for_jacks(write):
    path = write(
        "COMMONPOPNAME,SPAWNINGYEAR,NOSAIJ,NOSAEJ,PHOSIJ,PHOSEJ\n"
        "Elk,2000,120,100,0.5,0.2\nElk,2001,NA,80,NA,0\n"
    )
    assert pva.read(path).table[["wild", "hatchery"]].to_numpy().tolist() == [[100, 25], [80, 0]]
    with_jacks = pva.read(path, jacks="include").table
    assert list(with_jacks.loc[0, ["wild", "hatchery"]]) == [120, 120]
    assert pd.isna(with_jacks.loc[1, "wild"])


def test_salmonipm_samples_and_broodstock():
    frame = pd.DataFrame({"pop": "Elk", "year": range(2000, 2015), "S_obs": 100, "F_rate": 0.5})
    frame = frame.assign(n_age3_obs=10, n_age4_obs=30, n_H_obs=5, n_W_obs=20, B_take_obs=20)
    frame.loc[3, ["n_age3_obs", "n_age4_obs"]] = [2, 0]
    found = prepared(frame)
    assert set(found.broods["recruits"]) == {(80 + 20) / 0.5}
    assert set(found.series[0].rates.broodstock) == {0.2}
    assert prepared(frame, min_age_sample=1).broods["recruits"][0] == 200 + 150


@pytest.mark.parametrize("name", ["recruits_age{}", "R{}", "Age {}", "Return at age {}"])
def test_recruits_by_age_in_several_spellings(name):
    frame = pd.DataFrame({"Brood Year": range(2000, 2010), "Escapement": 500})
    frame[name.format(4)], frame[name.format(5)] = 300, 900
    series = prepared(frame).series[0]
    assert (set(series.recruits), series.ages) == ({1200}, {4: 0.25, 5: 0.75})


def test_european_codes_saved_with_every_digit():
    frame = pd.DataFrame({"Brood Year": range(2000, 2010), "Escapement": 500})
    frame["1.1000000000000001"], frame["2,2999999999999998"] = 300, 900
    assert prepared(frame).series[0].ages == {3: 0.25, 6: 0.75}


def test_a_run_by_calendar_year_is_not_taken_for_recruits():
    assert not pva.read(counts(Returns=999, Run=999)).is_brood_table


@pytest.mark.parametrize(
    "content",
    [
        "Year,Elk,Sixes,Total\n2000,1,4,5\n2001,2,5,7\n2002,3,6,9\nMean,2,5,7\n",
        "Year,Elk,Sixes,Coast\n2000,1,4,5\n2001,2,5,7\n2002,3,6,9\n",
        "Year,Elk,Sixes,Crew\n2000,1,4,north\n2001,2,5,\n2002,3,6,south\n",
        "Year,Elk,Sixes,South,Coast\n2000,1,4,5,5\n2001,2,5,7,7\n2002,3,6,9,9\n",
        "Stratum,Basin,2000,2001,2002\nS,Elk,1,2,3\nS,Sixes,4,5,6\n",
        "River,2000,2001,2002\nElk,1,2,3\nSixes,4,5,6\nTotal,5,7,9\n",
    ],
)
def test_wide_sheets(write, content):
    records = pva.read(write(content))
    assert (records.populations, list(records.table["wild"])) == (
        ["Elk", "Sixes"],
        [1, 2, 3, 4, 5, 6],
    )


def test_what_only_looks_wide_is_refused(write):
    assert "read.values" in problems(write("Harvested fish\nYear,Elk,Sixes\n2000,1,4\n"))
    assert "read.columns.wild" in problems(write("Year,Natural females,Jacks\n2000,1,4\n"))


def test_side_tables_join_by_population_year_or_both(write):
    frame = pd.concat([counts(3, population=name) for name in ("Alsea", "Coos", "Elk")])
    sides = [
        write("Year,Harvest rate,PDO\n2000,10%,-1.5\n2001,20%,0.5\n1980,70%,0\n", "coast.csv"),
        write(
            "population,qet,size class,spawning km\nalsea,75,,\nCoos,,Large,\nElk,,,200\n", "q.csv"
        ),
        write("population,age_3,age_4\nAlsea,0.25,0.75\nCoos,1,0\nElk,1,0\n", "ages.csv"),
    ]
    strays = write("year,Alsea,Coos,Elk\n2000,7,8,9\n", "strays.csv")
    join = [*map(str, sides), {"path": str(strays), "values": "hatchery"}]
    records = pva.read(frame[["population", "year", "wild"]], join=join)
    assert list(row(records, "Alsea", 2000)[["harvest_rate", "PDO", "age_4", "hatchery"]]) == [
        0.1,
        -1.5,
        0.75,
        7,
    ]
    assert pd.isna(row(records, "Coos", 2002)["harvest_rate"])
    assert list(records.table.groupby("population")["qet"].first()) == [75, 250, 150]


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        ("population,qet\nSixs,50\n", "Did you mean 'Sixes'?"),
        ("year,harvest_rate\n2001,0.5\n", "Sixes, 2001 (row 2): harvest_rate is 0.5 here, but 0.2"),
        ("year,pdo\n2001,1\n2001,2\n", "given twice"),
        ("year,pdo\n1901,1\n", "none of its rows"),
        ("year,Sixes\n2001,1\n", "wide sheet"),
        ("qet,pdo\n50,1\n", "neither a population nor a year"),
    ],
)
def test_a_side_table_that_does_not_fit(write, side, expected):
    message = problems(counts(), join=str(write(side, "side.csv")))
    assert "side.csv" in message
    assert expected in message


def test_a_model_file_finds_side_tables_beside_itself(write):
    write("population,qet\nSixes,80\n", "q.csv")
    assert set(pva.read(counts(), write("[read]\njoin = ['q.csv']", "m.toml")).table["qet"]) == {80}


def test_esus_and_species_are_not_pooled():
    kinds = [("A", "coho"), ("A", "Coho salmon"), ("B", "coho"), ("A", "Chinook")]
    frame = pd.concat(
        counts(population=f"P{i}", esu=esu, species=kind, age_3=1)
        for i, (esu, kind) in enumerate(kinds)
    )
    found, _ = batches(prepared(frame).series, load_model("default", {"fit.pooling": "partial"}))
    assert [[one.population for one in batch] for batch in found] == [["P0", "P1"], ["P2"], ["P3"]]


def test_init_guesses_a_mapping_that_reads_the_file(write, tmp_path):
    names = ["Creek name", "Survey season", "NOR adults", "HOR adults", "Fishing mort."]
    path = write(counts().set_axis(names, axis=1).to_csv(index=False))
    assert command("init", path, cwd=tmp_path).returncode == 0
    model = tmp_path / "model.toml"
    assert tomllib.loads(model.read_text("utf-8"))["read"]["columns"]["wild"] == "NOR adults"
    assert pva.read(path, model).digest == pva.read(counts()).digest
    assert "already exists" in command("init", path, cwd=tmp_path).stderr
