"""The work folder, the next cycle and the launchers, without a browser."""

import os
import shutil
import subprocess
import sys

import platformdirs
import pytest
from helpers import ROOT, counts, need, problems

from bayes_pva.app import scratch
from bayes_pva.app.actions import perform
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.pages import frame
from bayes_pva.app.state import State, Tab
from bayes_pva.app.work import comparison, cycles, downloads, shelf
from bayes_pva.settings.model_files import as_plain


def saved_from(inputs, tmp_path):
    """What a run of the draft would leave, but for its results."""
    (results := tmp_path / "results" / shelf.INPUTS).mkdir(parents=True)
    for name in inputs.files:
        (results / name).write_bytes(inputs.uploads.files[name])
    note = shelf.Note(
        kind="status",
        source=inputs.source,
        seed=inputs.seed,
        model=as_plain(inputs.model),
        files=inputs.files,
    )
    (tmp_path / "work").mkdir(exist_ok=True)
    folder = shelf.publish(results.parent, tmp_path / "work" / "run", note)
    return shelf.Shelf(folder.parent).named(folder.name)


@pytest.fixture
def inputs():
    inputs = Inputs()
    inputs.use_file("a.csv", counts().to_csv(index=False).encode())
    inputs.add_side_file("q.csv", b"population,qet\nSixes,70\n")
    inputs.use_scheme("iucn-e")
    typed = {"read.last_year": "2011", "data.ages": "3: 25%, 4: 75%", "report.title": "2011"}
    for key, text in (typed | {"seed": "7", "weights.max_delta": "inf"}).items():
        inputs.type(key, text)
    return inputs


def test_a_saved_run_gives_back_its_draft(inputs, tmp_path):
    saved = saved_from(inputs, tmp_path)
    draft = cycles.draft_of(saved)
    assert (draft.model, draft.seed, draft.files) == (inputs.model, 7, inputs.files)
    assert cycles.differences(saved, draft) == []
    draft.add_side_file("q.csv", b"population,qet\nSixes,80\n")
    assert cycles.differences(saved, draft) == ["the data in q.csv"]


def test_inputs_that_were_edited_since_are_not_passed_off_as_the_runs(inputs, tmp_path):
    saved = saved_from(inputs, tmp_path)
    (saved.folder / shelf.INPUTS / "a.csv").write_text("year,wild\n2000,1\n")
    assert "a.csv" in problems(saved, downloads.REPEAT, call=downloads.file)
    assert cycles.draft_of(saved).source == ""


def test_the_next_cycle_is_not_cut_off_at_the_last_ones_year(inputs, tmp_path):
    saved = saved_from(inputs, tmp_path)
    draft = cycles.next_cycle(saved, "b.csv", counts(17).to_csv(index=False).encode())
    table = draft.checked().seen.records.table
    assert (table["year"].max(), table["qet"].max()) == (2016, 70)
    assert (draft.model.data.ages, draft.model.report.title) == ({3: 0.25, 4: 0.75}, "")
    lifted, sides = cycles.carried(saved, draft)
    assert "2011" in lifted and "q.csv" in sides


@pytest.mark.parametrize(
    ("header", "page"), [("Escapement", "changes"), ("Adult spawners", "data")]
)
def test_the_next_cycle_opens_on_what_changed_unless_a_column_is_new(header, page, tmp_path):
    def content(years, name):
        table = counts(years)[["year", "wild"]].rename(columns={"wild": name})
        return table.to_csv(index=False).encode()

    tab = Tab(State(tmp_path / "work"))
    perform(tab, "new_counts", "/coho.csv", content(14, "Escapement"))
    assert tab.inputs.checked().guesses
    perform(tab, "confirm", "", "")
    perform(
        tab, "next_cycle", f"{saved_from(tab.inputs, tmp_path).id}/coho.csv", content(16, header)
    )
    assert (tab.page, tab.problems) == (page, [])
    assert ("2014-2015" if page == "changes" else "These are guesses") in frame.body(tab)


def test_two_statuses_are_compared_by_name(inputs, tmp_path):
    both = saved_from(inputs, tmp_path), saved_from(inputs, tmp_path)
    rows = "NA,all,50,0.9999,0.25,2010", "Elk,all,50,,,2015\nNA,all,70,0.5,0.4,2015"
    for saved, text in zip(both, rows, strict=True):
        header = "population,period,qet,persistence,risk_20_years,last_count"
        (saved.folder / "status.csv").write_text(f"{header}\n{text}\n")
    (table,) = comparison.compare(*both).blocks
    assert list(table.rows()) == [
        ["Elk", "", "2015", "", "50", "", "", "", ""],
        ["NA", "2010", "2015", "50", "70", "0.250", "0.400", "0.999", "0.500"],
    ]


def test_opening_a_run_does_not_replace_a_draft_that_no_run_holds(inputs, tmp_path):
    saved, state = saved_from(inputs, tmp_path), State(tmp_path / "work")
    state.inputs.use_example("klamath")
    state.open(saved)
    assert state.inputs.source == "klamath"
    assert "Old: " in frame.body(Tab(state, "take_away"))


def test_a_run_never_takes_the_name_of_another(inputs, tmp_path):
    assert [saved_from(inputs, tmp_path).name for _ in range(2)] == ["run", "run-2"]


@pytest.mark.parametrize("name", [path.name for path in (ROOT / "tests" / "frozen").iterdir()])
def test_an_earlier_releases_folder_is_listed_and_every_page_shows_it(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "frozen" / name, tmp_path / name)
    state = State(tmp_path)
    monkeypatch.setattr("bayes_pva.app.what_if.warm_up", lambda assessment: None)
    state.open(*state.shelf.everything())
    for page in ("start", "results", "changes", "options", "take_away"):
        html = frame.body(Tab(state, page))
        assert name in html and "alert danger" not in html and "Old: " not in html


def test_the_chosen_folder_is_remembered_unless_one_was_given(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_config_path", lambda *_, **__: tmp_path / "config")
    monkeypatch.setattr(platformdirs, "user_documents_path", lambda: tmp_path / "Documents")
    assert State().shelf.folder == tmp_path / "Documents" / "bayes-pva"
    assert not list(tmp_path.iterdir())
    State().use_folder(str(tmp_path / "ours"))
    State(tmp_path / "given").use_folder(str(tmp_path / "other"))
    assert State().shelf.folder == tmp_path / "ours"
    assert "whole address" in problems("ours", call=State().use_folder)


def test_the_folder_of_an_app_that_is_running_is_not_swept(tmp_path):
    with scratch.folder(tmp_path) as folder:
        scratch.sweep(tmp_path)
        assert folder.is_dir()
    assert not list(tmp_path.iterdir())


def test_the_macs_launcher_starts_the_app_or_says_what_to_install(tmp_path):
    """It is run by this computer's shell, which is no test of a Mac."""
    if os.name == "nt":
        pytest.skip("Windows has the other launcher")
    need(shell := shutil.which("sh"), "there is no sh")
    (folder := tmp_path / "a folder").mkdir()
    launcher = shutil.copy(ROOT / "Start bayes-pva.command", folder)
    (folder / "run.py").write_text("import sys; print(sys.argv[1:])")

    def launch():
        environment = {"PATH": str(tmp_path)}
        return subprocess.run([shell, launcher], env=environment, capture_output=True, text=True)

    assert "python.org/downloads" in launch().stdout
    (tmp_path / "python3.11").symlink_to(os.path.realpath(sys.executable))
    assert launch().stdout == "['app']\n"
