"""What counts as a guess, and how one step settles it until the file's columns change."""

import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from advice import pasted
from helpers import ROOT, counts, prepared, problems
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.checking.preview import preview, with_confirmed
from bayes_pva.cli import app, checking
from bayes_pva.reading.questions import flags
from bayes_pva.settings.model_files import load_model
from bayes_pva.support.notices import _ROUTINE

RNG = np.random.default_rng(3)
LOOSE = pd.DataFrame(
    {
        "Year": range(2000, 2020),
        "NOR adults": RNG.integers(200, 900, 20),
        "Angler's flow": RNG.integers(5, 60, 20),
        "Crew": "north",
    }
)


def guessed(source, **settings):
    return [str(one) for one in preview(source, settings=settings).guesses]


def check(*arguments, typed=None):
    return CliRunner().invoke(app, ["check", *map(str, arguments)], input=typed)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOOSE.to_csv("elk.csv", index=False)
    return tmp_path


@pytest.mark.parametrize("source", ["klamath", "coho-simulated", counts(species="coho", notes="x")])
def test_examples_and_our_own_headers_rest_on_no_guess(source):
    found = prepared(source).assumptions
    assert found and not [one for one in found if one.source == "guess"]


@pytest.mark.parametrize(
    "name",
    ["oregon_coast_coho.csv", "agency-files/LCchinook2020.csv", "agency-files/fish_data.txt"],
)
def test_real_files_in_a_known_layout_rest_on_no_guess(shared, name):
    assert not [one for one in prepared(shared / name).assumptions if one.source == "guess"]


def test_guesses_stand_first_with_their_values_and_a_menu():
    first, second, *rest = preview(LOOSE).columns
    assert (first.header, first.role, first.guess) == ("NOR adults", "wild", True)
    assert (second.role, second.guess) == ("not read", True)
    assert first.values.startswith(f"{LOOSE['NOR adults'][0]}; ")
    assert "catch" in first.menu and "harvest_rate" not in first.menu
    assert [one.guess for one in rest] == [False, False]


def test_a_setting_or_a_covariate_is_no_guess():
    settings = {"columns": {"wild": "NOR adults"}}
    assert guessed(LOOSE, **settings, ignore=["Angler's flow"]) == []
    model = load_model("default", {"read": settings, "covariates.flow.column": "Angler's flow"})
    assert preview(LOOSE, model=model).guesses == []


def test_a_confirmation_holds_until_the_columns_change():
    settings = with_confirmed({}, preview(LOOSE[:15]))
    assert guessed(LOOSE[LOOSE.columns[::-1]], **settings) == []
    assert preview(LOOSE, model=pasted(flags(settings))).guesses == []
    assert pva.read(LOOSE, **settings).digest == pva.read(LOOSE).digest
    assert guessed(LOOSE.assign(hatchery=5), **settings) == ["column 'hatchery': hatchery"]
    renamed = LOOSE.rename(columns={"NOR adults": "wild"})
    assert guessed(renamed, **settings) == [
        "column 'wild': wild",
        "column 'NOR adults': no longer in the file",
    ]
    assert guessed(renamed, **with_confirmed(settings, preview(renamed, settings=settings))) == []


def test_a_confirmed_column_that_is_gone_is_no_dead_end():
    frame = LOOSE.assign(Kept=50)
    chosen = {"columns": {"catch": "Kept"}, "ignore": ["Crew"]}
    settings = with_confirmed(chosen, preview(frame, settings=chosen))
    later = LOOSE.drop(columns="Crew")
    assert guessed(later, **settings) == ["column 'Kept': no longer in the file"]
    assert "there is no" in problems(later, **chosen)  # Unconfirmed, it may be a slip of the pen.


def test_a_new_year_across_the_top_needs_nothing_but_a_new_river_does():
    across = pd.DataFrame({"Basin": ["Elk", "Sixes"], "2001": [5, 9], "2002": [7, 3], "2003": 8})
    settings = with_confirmed({}, preview(across))
    assert guessed(across) and not guessed(across.assign(**{"2004": 6}), **settings)
    down = pd.DataFrame({"year": [2001, 2002], "Elk": [5, 9], "Sixes": [7, 3]})
    settings = with_confirmed({}, preview(down))
    assert guessed(down.assign(Rogue=[2, 4]), **settings) == [
        "column 'Rogue': wild, for this population"
    ]


def test_check_confirms_the_columns_and_the_ages_in_one_step(here):
    shown = check("elk.csv")
    assert shown.exit_code == 0 and not (here / "model.toml").exists()
    assert shown.output.index("GUESS  ages") < shown.output.index("Read as")
    assert shown.output.count("Routine notices") == 1 and "still to come" not in shown.output
    assert "NOR adults" in str(check("elk.csv", "--strict").exception)
    check("elk.csv", "--confirm")
    assert check("elk.csv", "--model", "model.toml", "--strict").exit_code == 0
    found = prepared(pva.read("elk.csv", "model.toml"), "model.toml").assumptions
    assert "guess" not in {one.source for one in found}


def test_confirming_keeps_a_model_file_and_never_replaces_another(here):
    (here / "model.toml").write_text("# Mine\n[forecast]\nyears = 50\n", "utf-8")
    check("elk.csv", "--confirm", "--model", "odfw-coho")
    assert tomllib.loads((here / "model-2.toml").read_text("utf-8"))["extends"] == "odfw-coho"
    assert "already exists" in str(check("elk.csv", "--confirm", "--out", "model.toml").exception)
    check("elk.csv", "--confirm", "--model", "model.toml", "--species", "coho")
    model = load_model("model.toml")
    assert (here / "model.toml").read_text("utf-8").startswith("# Mine")
    assert (model.forecast.years, model.read.species) == (50, "coho")


def test_a_terminal_asks_and_enter_confirms_nothing(here, monkeypatch):
    monkeypatch.setattr(checking, "in_terminal", lambda: True)
    check("elk.csv", typed="\n\n")
    assert not (here / "model.toml").exists()
    menu = preview("elk.csv").columns[1].menu
    # Coho; change a role; the second column; it is the catch; yes.
    check("elk.csv", typed=f"3\n2\n2\n{menu.index('catch') + 1}\n1\n")
    read = load_model("model.toml").read
    assert (read.species, read.columns) == ("coho", {"catch": "Angler's flow"})
    assert check("elk.csv", "--model", "model.toml", "--strict").exit_code == 0


def test_a_terminal_offers_typical_ages_and_keeps_them(here, monkeypatch):
    monkeypatch.setattr(checking, "in_terminal", lambda: True)
    assert check("elk.csv", typed="1\n1\n1\n").exit_code == 0  # Chinook; typical ages; yes.
    model = load_model("model.toml")
    assert (model.read.species, model.data.ages) == ("Chinook", "typical")


def test_every_routine_notice_is_still_given_somewhere():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bayes_pva").rglob("*.py"))
    assert [start for start in _ROUTINE if source.count(start) < 2] == []


def test_the_species_fills_only_populations_that_state_none():
    frame = pd.concat([counts(population="A", species="Chinook"), counts(population="B")])
    found = pva.read(frame, species="silver").table.groupby("population")["species"].first()
    assert found.to_dict() == {"A": "Chinook", "B": "coho"}


def test_populations_that_are_left_out_keep_their_labels():
    places = {"A": "North", "B": "North", "C": "South", "D": "South"}
    frame = pd.concat(counts(population=name, stratum=s, esu="E") for name, s in places.items())
    frame.loc[frame["population"] == "B", "wild"] = np.nan
    records = pva.read(frame, where={"stratum": "North"})
    assert records._labels == {"B": {"esu": "E", "stratum": "North"}}
    assert records._filtered == tuple(
        {"population": name, "esu": "E", "stratum": "South"} for name in "CD"
    )
    assert pva.read(frame, where={"year": 2003})._filtered == ()
    picked = pva.read(frame, populations=["c"])
    assert (picked.populations, picked.set_aside) == (["C"], {})
    assert [one["population"] for one in picked._filtered] == ["A", "B", "D"]
    assert "there is no 'Z'" in problems(frame, populations=["Z"])


def test_years_outside_the_span_are_as_if_never_written():
    frame = counts()
    frame.loc[13, "wild"] = -5
    assert pva.read(frame, first_year=2002, last_year=2010).digest == pva.read(frame[2:11]).digest
    again = vars(pickle.loads(pickle.dumps(pva.read(frame[:13]))))["_reread"]
    assert again(2005).digest == pva.read(frame[:6]).digest
    assert "No row lies between" in problems(frame, first_year=2050)
