"""Every kind of refusal, followed to the right values: by its flags, by `init` and by `preview`."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest
from advice import answer_with, first_advice, pasted, read_as_advised
from helpers import problems
from test_reader import BAD, xlsx
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.checking import preview
from bayes_pva.cli import app

YEARS = np.arange(2001, 2013)
WILD = np.array([820, 640, 1150, 930, 510, 1320, 760, 1010, 590, 1240, 880, 700])
OTHER = np.array([2100, 1500, 2600, 1900, 1400, 2300, 1800, 2900, 1250, 2700, 2000, 1600])


def csv(year="Year", **columns):
    named = {name.replace("_", " "): values for name, values in columns.items()}
    return pd.DataFrame({year: YEARS} | named).to_csv(index=False)


def stacked(label, **parts):
    frames = [pd.DataFrame({"Year": YEARS, label: k, "Wild": v}) for k, v in parts.items()]
    return pd.concat(frames).to_csv(index=False)


def rows(text):
    frame = pd.read_csv(io.StringIO(text))
    return [list(frame), *frame.to_numpy().tolist()]


# Each file, and what its first row must hold after the first answer to every question.
REFUSED = {
    "no year": (csv("When", Wild=WILD), {"year": 2001}),
    "no count": (csv(Tally=WILD), {"spawners": 820}),
    "sexes": (csv(Males=WILD, Females=WILD + 10), {"spawners": 1650}),
    "two wild": (csv(Wild=WILD, WILD=OTHER), {"wild": 820}),
    "one fishery": (csv(Wild=WILD, Sport_catch=WILD / 4), {"harvest_rate": 0.2}),
    "two fisheries": (
        csv(Wild=WILD, Sport_catch=WILD / 2, Net_catch=WILD / 2),
        {"harvest_rate": 0.5},
    ),
    "a second fishery": (
        csv(Wild=WILD, Catch=WILD / 2, Ocean_catch=WILD * 2.5),
        {"harvest_rate": 0.75},
    ),
    "a catch known by its sum": (
        csv(Wild=WILD, Removals=OTHER - WILD, Sum=OTHER),
        {"harvest_rate": 1280 / 2100},
    ),
    "a catch by one letter": (csv(Wild=WILD, C=WILD), {"harvest_rate": 0.5}),
    "a run known by its size": (csv(Wild=WILD, Inshore=WILD * 2), {"harvest_rate": 0.5}),
    "percentages": (csv(Wild=WILD, Harvest_rate=20 + YEARS % 3), {"harvest_rate": 0.2}),
    "a share as fish": (csv(Spawners=WILD, Hatchery=0.25), {"wild": 615}),
    "hatchery fish": (csv(Wild=WILD, Marked_fish=WILD / 2), {"hatchery": 410}),
    "natural spawners": (csv(Natural=WILD, Hatchery=WILD / 2), {"wild": 820, "hatchery": 410}),
    "origins known by their sum": (
        csv(Spawners=OTHER, U_spawn=WILD, Hy_spawn=OTHER - WILD),
        {"wild": 820},
    ),
    "broodstock": (csv(Wild=WILD, Weir_broodstock=YEARS - 1990), {"broodstock": 11}),
    "a threshold": (csv(Wild=WILD, QET_used=150), {"qet": 150}),
    "parts over their total": (csv(Wild=WILD, Hatchery=WILD, Spawners=WILD), {"hatchery": 820}),
    "returns": (csv(Spawners=WILD, Returns=OTHER), {"recruits": 2100}),
    "recruits known by a ratio": (
        csv(Spawners=WILD, Offspring=OTHER, Ratio=(OTHER / WILD).round(2)),
        {"recruits": 2100},
    ),
    "recruits known by the run 4 years on": (
        csv(Spawners=WILD, Later=[*WILD[4:], *[None] * 4]),
        {"recruits": 510},
    ),
    "the ratio is of other recruits": (
        csv("BY", Spawners=WILD, Recruits=OTHER[::-1], Ocean_recruits=OTHER, RPS=OTHER / WILD),
        {"recruits": 2100},
    ),
    "recruits that are this year's run": (
        csv("BY", Spawners=WILD, Catch=OTHER - WILD, Recruits=OTHER),
        {"catch": 1280, "recruits": None},
    ),
    "recruits per spawner": (csv(Spawners=WILD, **{"R/S": OTHER / WILD}), {"recruits": 2100}),
    "their logarithm": (csv(Spawners=WILD, lnRS=np.log(OTHER / WILD)), {"recruits": 2100}),
    "a total beside the wild": (csv(Wild=WILD, Total=WILD * 1.5), {"hatchery": 410}),
    "unmarked fish of a count": (csv(Count=OTHER, Unmarked=WILD), {"hatchery": 1280}),
    "spawners by age": (csv(Esc_age3=WILD, Esc_age4=WILD * 3), {"spawners": 3280, "age_3": 0.25}),
    "ocean ages": (csv(Wild=WILD, **{"1-salt": 0.25, "2-salt": 0.75}), {"age_3": 0.25}),
    "codes of either system": (
        csv("BY", Spawners=WILD, R21=WILD, R32=OTHER),
        {"recruits_age_1.1": 2100},
    ),
    "two years": (csv(Wild=WILD, Brood_year=YEARS - 3), {"year": 2001}),
    "thousands": ("In thousands\n" + csv(Wild=WILD / 1000), {"wild": 820}),
    "unstated millions": (csv(Wild=WILD / 1000), {"wild": 820_000}),
    "a decimal mark": ("Year\tWild\n2001\t1.087\n2002\t850\n", {"wild": 1.087}),
    "a mark for unknown": (csv(Wild=WILD, Hatchery=["didn't count", *WILD[1:]]), {"wild": 820}),
    "a negative mark": (csv(Wild=WILD, Catch=[-1.23456789, *WILD[1:]]), {"wild": 820}),
    "blank names": (csv(Population=["Elk", *[""] * 11], Wild=WILD), {"population": "Elk"}),
    "reaches": (stacked("Reach", upper=WILD, lower=OTHER), {"wild": 2920}),
    "unnamed populations": (stacked("Place", Elk=WILD, Sixes=OTHER), {"population": "Elk"}),
    "a year twice": (csv(Wild=WILD) + "2001,5\n", {"year": 2002}),
    "a header of two rows": (
        ",Catch,Escapement\n" + csv(Wild=WILD / 4, Total=WILD),
        {"catch": 205},
    ),
    "a wide sheet of totals": ("Total return\n" + csv(Elk=WILD, Sixes=OTHER), {"spawners": 820}),
    "a population to a sheet": (
        xlsx(rows(csv(Wild=WILD)), rows(csv(NOS=OTHER)), names=("Elk", "Sixes")),
        {"population": "Elk", "wild": 820},
    ),
    "several things at once": (
        csv("When", **{"Tally $": WILD, "Angler's catch": WILD / 4, "Marked (%)": 50}),
        {"wild": 410, "harvest_rate": 1 / 3},
    ),
}


def check_first_row(records, expected):
    row = records.table.iloc[0]
    assert {name: row.get(name) for name in expected} == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("kind", REFUSED)
def test_flags_init_and_preview_reach_the_same_right_values(write, tmp_path, kind):
    content, expected = REFUSED[kind]
    path, model = write(content), tmp_path / "model.toml"
    records, asked = read_as_advised(path)
    assert asked
    check_first_row(records, expected)

    CliRunner().invoke(app, ["init", str(path), "--out", str(model)], catch_exceptions=False)
    if "OPEN" in model.read_text("utf-8"):
        assert "--set" in problems(path, model)
    else:
        assert "GUESS" in model.read_text("utf-8")
        assert pva.read(path, model).digest == records.digest

    settings = {}
    for _ in range(5):
        if (seen := preview.preview(path, settings=settings)).records is None:
            settings = preview.with_answer(settings, seen.questions[0].answers[0])
    assert seen.records.digest == records.digest


@pytest.mark.slow
@pytest.mark.parametrize("kind", REFUSED)
def test_every_answer_settles_its_question(write, kind):
    path = write(REFUSED[kind][0])
    question = preview.preview(path).questions[0]
    message = problems(path)
    for answer in question.answers:
        try:
            pva.read(path, pasted(answer_with(message, f"{answer.label}:")))
        except pva.InputError as error:
            assert question.text not in str(error)
            assert "there is no column" not in str(error)


@pytest.mark.parametrize("cause", BAD)
def test_the_advice_for_any_bad_input_removes_its_cause(write, cause):
    path = write(BAD[cause])
    seen = preview.preview(path)
    assert seen.records is None
    assert seen.error == problems(path)
    if seen.questions:
        try:
            pva.read(path, pasted(first_advice(seen.error)))
        except pva.InputError as error:
            assert not [question for question in seen.questions if question.text in str(error)]
            assert all(problem in seen.error for problem in error.problems)


SIDES = {
    "a fishery": (csv(Sport_catch=WILD / 4), {"harvest_rate": 0.2}),
    "percentages": (csv(Harvest_rate=20 + YEARS % 3), {"harvest_rate": 0.2}),
    "by brood year": (csv("Brood year", Catch=WILD), {"harvest_rate": 0.5}),
    "wide": (csv(Elk=0.3), {"harvest_rate": 0.3}),
    "a stranger": ("Population,QET\nElk,50\nSixs,80\n", {"qet": 50}),
    "several sheets": (
        xlsx(rows(csv(Sport_catch=WILD)), [["Notes"]], names=("Harvest", "Notes")),
        {"harvest_rate": 0.5},
    ),
}


@pytest.mark.parametrize("kind", SIDES)
def test_advice_reaches_a_side_table(write, tmp_path, kind):
    content, expected = SIDES[kind]
    path = write(stacked("Population", Elk=WILD, Sixes=OTHER))
    side = write(content, "Bob's side.csv")
    records, asked = read_as_advised(path, join=[side])
    assert asked
    check_first_row(records, expected)
    model = tmp_path / "models" / "mine.toml"
    flags = shlex.split(first_advice(problems(path, pasted("", [side]))))
    CliRunner().invoke(app, ["init", str(path), "--join", str(side), "--out", str(model), *flags])
    assert pva.read(path, model).digest == records.digest


def test_answers_pasted_one_by_one_add_to_each_other(write):
    path = write(csv(Wild=WILD, Sport_catch=WILD, Marked_fish=WILD))
    message = problems(path)
    flags = [answer_with(message, f"Leave '{name}'") for name in ("Sport catch", "Marked fish")]
    assert pva.read(path, pasted(" ".join(flags))).covariates == []


def test_a_preview_shows_the_sheet_and_takes_roles(write):
    path = write("A title\n" + csv(Tally=WILD, Flow=YEARS % 7))
    seen = preview.preview(path)
    assert (seen.grid[0], seen.header_rows) == (["A title"], [2])
    assert (seen.headers, seen.rows[0]) == (["Year", "Tally", "Flow"], ["2001", "820", "6"])
    assert seen.roles == {"Year": "year", "Tally": "", "Flow": ""}
    settings = preview.with_role({}, "Flow", "wild")
    settings = preview.with_role(preview.with_role(settings, "Tally", "wild"), "Flow", "ignore")
    seen = preview.preview(path, settings=settings)
    assert seen.roles == {"Year": "year", "Tally": "wild", "Flow": "ignore"}
    assert (seen.error, seen.questions, seen.records.table["wild"][0]) == ("", [], 820)


@pytest.mark.slow
@pytest.mark.parametrize(
    "role", [role for role in preview.ROLES if not role.endswith(tuple("25678"))]
)
def test_a_preview_never_raises_whatever_role_is_chosen(write, role):
    path = write(csv(Wild=WILD, Notes=["a", "b", "c"] * 4, Flow=YEARS % 7))
    for header in ("Year", "Notes", "Flow"):
        seen = preview.preview(path, settings=preview.with_role({}, header, role))
        assert bool(seen.error) == (seen.records is None)


def test_a_preview_of_no_file_or_bad_settings_says_why(write):
    assert "There is no file" in preview.preview("nowhere.csv").error
    assert "read.multiply" in preview.preview(write("a"), settings={"multiply": "x"}).error
