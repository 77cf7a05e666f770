"""The draft of a run without a browser: its boxes, its choices, its messages and its sliders."""

import ast
import re

import pandas as pd
import pytest
from helpers import ROOT, counts, problems
from hypothesis import given
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.app import sliders, what_if
from bayes_pva.app.draft import boxes, typed
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.pages import frame
from bayes_pva.app.state import State, Tab
from bayes_pva.app.wording import plain
from bayes_pva.examples import downloads
from bayes_pva.settings.model_files import load_model, shipped_models


@pytest.fixture
def inputs():
    return Inputs()


@given(
    st.lists(st.integers(1, 10**7), min_size=2, max_size=5),
    st.sampled_from([", ", " ", "; ", ";"]),
    st.sampled_from(["{}", "{:,}"]),
)
def test_numbers_are_read_as_they_were_meant(values, between, form):
    assert typed.numbers(between.join(map(form.format, values))) == values


@pytest.mark.parametrize("text", ["1,500", "50,150,250", "0,5", "50, 1,5", "50 or 60", "nan"])
def test_numbers_that_could_mean_two_things_are_refused(text):
    assert "'" in problems(text, call=typed.numbers)


@pytest.mark.parametrize("name", shipped_models())
def test_what_a_box_shows_means_the_same_when_it_is_typed(inputs, name):
    inputs.use_model(name)
    for key in boxes.everything():
        inputs.typed[key] = "1" if key == boxes.SEED else shown(name, key)
    assert inputs.problems == {}
    assert inputs.model.model_dump(exclude={"read"}) == load_model(name).model_dump(
        exclude={"read"}
    )


def shown(model, key):
    section, name = key.split(".")
    return boxes.everything()[key].text(getattr(load_model(model), section).model_dump()[name])


def test_a_wrong_box_stops_the_run_and_spoils_no_other(inputs):
    for key, text in {"forecast.goal": "95", "forecast.years": "40", "read.last_year": "x"}.items():
        inputs.type(key, text)
    assert set(inputs.problems) == {"forecast.goal", "read.last_year"}
    assert (inputs.text("read.last_year"), inputs.model.forecast.years) == ("x", 40)


def messages():
    """Every sentence in the code whose words can reach a page."""
    for part in (
        "reading",
        "broods",
        "forecast",
        "evidence",
        "ratings",
        "report",
        "studies/status",
    ):
        for path in set((ROOT / "bayes_pva" / part).rglob("*.py")) - {ROOT / TEMPLATE}:
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                text = node.value if isinstance(node, ast.Constant) else None
                if isinstance(text, str) and node not in docstrings and text.count(" ") > 2:
                    yield text


TEMPLATE = "bayes_pva/reading/template.py"  # Its messages are of the file that it writes.


def test_no_message_names_a_flag_or_a_setting_that_has_no_box(tmp_path):
    named = re.compile(rf"--[a-z]{{3}}|\b({'|'.join(boxes.SECTIONS)})\.(?!md|csv|toml)[a-z_]{{3}}")
    found = [text for text in messages() if named.search(text)]
    found = [text for text in found if "--example" not in text]  # For a missing options file.
    assert len(found) > 20
    assert [text for text in map(plain, found) if named.search(text)] == []
    state = State(tmp_path)
    state.inputs.use_example("klamath")
    pages = frame.body(Tab(state, "data")) + frame.body(Tab(state, "settings"))
    assert [key for key in boxes.everything() if f'data-item="{key}"' not in pages] == []


def test_advice_to_paste_becomes_advice_to_type(inputs):
    said = plain("""If dry is unknown, add --set "read.missing=['dry']".""")
    assert said.endswith("put ['dry'] in “Marks for an unknown value” under More settings.")
    inputs.type("read.missing", "['dry']")
    assert inputs.model.read.missing == ("dry",)


def test_the_species_and_ages_of_one_file_do_not_pass_to_another(inputs):
    inputs.use_file("a.csv", counts().to_csv(index=False).encode())
    inputs.type(boxes.SPECIES, "chum")
    inputs.type(boxes.AGES, "4")
    inputs.use_example("klamath")
    assert (inputs.model.read.species, inputs.model.data.ages) == ("", {})
    inputs.use_file("a.csv", counts().to_csv(index=False).encode())
    assert (inputs.model.read.species, inputs.model.data.ages) == ("chum", {4: 1})


def test_choices_stay_with_their_file_and_pass_only_to_the_same_headers(inputs):
    table = counts().rename(columns={"wild": "Zahl"}).to_csv(index=False)
    inputs.use_file("a.csv", str.encode(table))
    inputs.set_role("Zahl", "wild")
    inputs.set_reading(multiply=1000)
    inputs.type("forecast.years", "40")
    assert inputs.checked().seen.records.table["wild"][0] == 100_000
    mine = inputs.choices
    inputs.use_file("next year.csv", str.encode(table))
    assert inputs.choices == mine == {"columns": {"wild": "Zahl"}, "multiply": 1000}
    inputs.use_file("other.csv", str.encode(counts().to_csv(index=False)))
    assert inputs.checked().seen.records.table["wild"][0] == 100
    inputs.use_file("a.csv", b"\0\0\0")
    assert inputs.checked().problems
    assert (inputs.choices, inputs.model.forecast.years) == (mine, 40)


def test_a_model_file_takes_the_place_of_the_last_but_keeps_choices_from_menus(inputs):
    inputs.set_role("Zahl", "wild")
    inputs.use_model_file("a.toml", str.encode("read.multiply = 1000"))
    inputs.use_model_file("b.toml", str.encode("read.fill_down = true"))
    assert inputs.choices == {"columns": {"wild": "Zahl"}, "fill_down": True}


def test_an_answer_about_a_side_table_is_kept_without_its_folder(inputs):
    both = pd.concat([counts(), counts(population="Elk")])
    inputs.use_file("counts.csv", str.encode(both.to_csv(index=False)))
    inputs.add_side_file("q.csv", str.encode("population,qet\nSixes,70\nElks,80\n"))
    inputs.answer(inputs.checked().seen.questions[0].answers[0])
    assert inputs.checked().seen.records.table["qet"].max() == 70
    assert [side.path for side in inputs.model.read.join] == ["q.csv"]
    inputs.remove_side_file("q.csv")
    assert not inputs.model.read.join


def test_an_example_is_fetched_only_when_it_is_picked(inputs, monkeypatch):
    asked = []

    def offline(remote):
        asked.append(remote.name)
        raise pva.InputError("It could not be downloaded.")

    monkeypatch.setattr(downloads, "fetch", offline)
    inputs.use_example("klamath")
    assert inputs.checked().ready and not asked
    inputs.use_example("noaa-2016")
    assert inputs.checked().problems == ("It could not be downloaded.",)


def test_the_sliders_numbers_are_those_of_the_public_forecast(pair):
    changes = sliders.moved({"harvest_rate": 0.5, "trajectories": 5000}, "hatchery_spawners", 250)
    public, first = pair.forecast(**changes), what_if.forecast(pair, changes)
    whole = what_if.add_drift(first, lambda: True).persistence
    assert whole["persistence"].between(0.01, 0.999).all()
    pd.testing.assert_frame_equal(whole, public.persistence[list(whole)], check_exact=True)
    fan = what_if.abundance(pair, changes, ("Creek 01", "all"))
    theirs = public.abundance.query("population == 'Creek 01'").reset_index(drop=True)
    pd.testing.assert_frame_equal(fan, theirs[list(fan)], check_exact=True)
    assert what_if.add_drift(first, lambda: False) is None


def test_one_hatchery_slider_takes_the_place_of_the_other(pair):
    fish = sliders.moved({"survival": 1.1}, "hatchery_spawners", 250)
    share = sliders.moved(fish, "hatchery_fraction", 0.0)
    words = sliders.in_words(pair._results, share)
    assert words == "survival × 1.1, hatchery share 0%"
    assert share["hatchery_spawners"] == "fraction"
    assert sliders.moved(share, "hatchery_fraction", None) == {"survival": 1.1}


def test_a_slider_rests_at_the_value_that_was_assessed(pair):
    recent = pair.records.table.query("year >= 2010 and population == 'Creek 00'")
    stops = sliders.sliders(pair._results)["harvest_rate"].stops
    at = [value for value, _ in stops].index(None)
    mean = recent["harvest_rate"].mean()
    assert stops[at][1] == f"assessed: {mean:.0%}"
    assert stops[at - 1][0] <= mean + 1e-4 and mean - 1e-4 <= stops[at + 1][0]
