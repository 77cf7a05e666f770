"""We replace only what we wrote and the user has not touched."""

import contextlib
import errno
import hashlib
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import count, permutations
from pathlib import Path

import pytest
from helpers import ROOT, problems
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.cli import app
from bayes_pva.report import publish
from bayes_pva.storage import folder, marker
from bayes_pva.storage.workspace import Workspace
from bayes_pva.studies import STUDIES

RELEASED = ROOT / "tests" / "frozen" / "format-1-python-3.11"
OLD = {"table.csv": b"old", "model.toml": b"old", "gone.csv": b"old", "fits/a.nc": b"old"}
NEW = {"table.csv": b"new", "model.toml": b"new", "more.csv": b"new", "fits/a.nc": b"new"}
REPORT = {"report.html": b"page", "figures/fan.png": b"figure"}
_watchers = []


def _audit(event, arguments):
    changes = event in ("os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.chmod")
    if _watchers and (changes or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))):
        watcher = _watchers.pop()  # What the watcher itself writes does not count.
        try:
            watcher()
        finally:
            _watchers.append(watcher)


sys.addaudithook(_audit)


@contextlib.contextmanager
def before_each_write(watcher):
    """Python reports every change to the disk, so none can be missed."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.clear()


def save(path, files=NEW, kind=marker.ASSESSMENT, overwrite=True):
    with folder.Destination(path, kind, overwrite) as destination:
        destination.write(files.items())


def add_report(path, files=REPORT, overwrite=False):
    folder.add_report(path, files.items, lambda _: True, overwrite)


def held(path):
    files = (p for p in path.rglob("*") if p.is_file() and p.name != marker.NAME)
    return {p.relative_to(path).as_posix(): p.read_bytes() for p in files}


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    return str(result.exception or "")


def worked_in(path):
    """Old results that the user has edited and added to. Returns what must outlive them."""
    save(path, OLD | REPORT)
    save(path / "scenarios", {"risk.csv": b"scenario"}, marker.FORECAST)
    mine = {"model.toml": b"1", "more.csv": b"2", "fits/notes.txt": b"3", "report.html": b"4"}
    for name, content in mine.items():
        (path / name).write_bytes(content)
    return {*mine.values(), b"scenario"}


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr(publish, "render", lambda *_: REPORT)


@pytest.fixture
def released(tmp_path):
    return Path(shutil.copytree(RELEASED, tmp_path / "2025"))


def test_replacing_keeps_all_that_the_user_edited_or_added(tmp_path):
    worked_in(out := tmp_path / "out")
    (out / "model-old.toml").write_bytes(b"5")
    (out / "empty").mkdir()
    with pytest.warns(pva.DataWarning, match="model.toml is kept as model-old-2.toml"):
        save(out)
    kept = {"model-old-2.toml": b"1", "more-old.csv": b"2", "fits/notes.txt": b"3"}
    kept |= {"report-old.html": b"4", "model-old.toml": b"5", "scenarios/risk.csv": b"scenario"}
    assert held(out) == NEW | kept
    assert (out / "empty").is_dir()
    save(out)
    assert held(out) == NEW | kept
    assert list(tmp_path.iterdir()) == [out]


def test_a_result_inside_another_can_still_be_replaced(tmp_path):
    worked_in(out := tmp_path / "out")
    save(out)
    save(out / "scenarios", {"risk.csv": b"again"}, marker.FORECAST)
    assert held(out / "scenarios") == {"risk.csv": b"again"}


def test_new_line_ends_are_no_edit(tmp_path):
    save(out := tmp_path / "out", {"table.csv": b"a\nb\n"})
    (out / "table.csv").write_bytes(b"a\r\nb\r\n")
    save(out)
    assert held(out) == NEW


def test_no_kind_of_result_replaces_another(tmp_path):
    for first, second in permutations([marker.ASSESSMENT, marker.FORECAST, "capm"], 2):
        save(out := tmp_path / f"{first}-{second}", OLD, first)
        assert "may not replace" in problems(out, NEW, second, call=save)
        assert held(out) == OLD
    assert "a report may not replace" in problems(tmp_path / "capm-forecast", call=add_report)


@pytest.mark.parametrize("study", STUDIES)
def test_a_command_replaces_its_own_kind_and_never_an_assessment(study, released, monkeypatch):
    command = sys.modules[f"bayes_pva.cli.studies.{study}"].COMMAND
    data = [] if study in ("calibration", "viability") else ["klamath"]
    data += ["options.toml"] * (study == "options")
    arguments = [command.__name__.replace("_", "-"), *data, "--overwrite", "--out"]
    monkeypatch.setattr(pva, STUDIES[study], lambda *_, **__: 1 / 0)
    assert "holds an assessment" in run(*arguments, released)
    assert held(released) == held(RELEASED)
    save(released / "own", OLD, study)
    assert run(*arguments, released / "own") == "division by zero"


@pytest.mark.slow
def test_the_model_file_of_the_run_itself_is_kept(released):
    model = released / "model.toml"
    model.write_text(edited := f"# Agreed in May.\n{model.read_text('utf-8')}", "utf-8")
    flags = ["--set", "fit.pooling=none", "--no-report", "--overwrite"]
    run("assess", released / "records.csv", "--model", model, "--out", released, *flags)
    assert pva.load(released).settings["fit"]["pooling"] == "none"
    assert [path.read_text("utf-8") for path in released.rglob("*-old*")] == [edited]


def test_a_released_folder_is_replaced_and_only_its_edits_are_kept(released):
    for name in ("risk.csv", "records.csv", "mine.txt"):
        (released / name).write_bytes(name.encode())
    save(released)
    kept = {"risk-old.csv": b"risk.csv", "records-old.csv": b"records.csv", "mine.txt": b"mine.txt"}
    assert held(released) == NEW | kept


def test_a_report_leaves_the_users_own_files_alone(tmp_path, no_drawing):
    (out := tmp_path / "paper" / "figures").mkdir(parents=True)
    (out / "fan.png").write_bytes(b"mine")
    assert "did not write: figures/fan.png" in run("report", RELEASED, "--out", out.parent)
    assert held(tmp_path) == {"paper/figures/fan.png": b"mine"}
    for flags in (["--overwrite"], []):
        assert not run("report", RELEASED, "--out", out.parent, *flags)
        assert held(out.parent) == REPORT | {"figures/fan-old.png": b"mine"}


def test_a_new_report_replaces_an_untouched_one_and_keeps_an_edited_one(tmp_path):
    add_report(tmp_path, dict.fromkeys(REPORT, b"earlier"))
    (tmp_path / "report.html").write_bytes(b"edited")
    add_report(tmp_path)
    assert held(tmp_path) == REPORT | {"report-old.html": b"edited"}


def test_a_report_goes_into_no_other_assessment(pair, released, no_drawing):
    assert "holds another assessment" in problems(released, call=pair.report)
    pva.load(released).report(released)
    assert held(released) == held(RELEASED) | REPORT


def test_a_single_file_is_never_lost(tmp_path, released):
    (path := tmp_path / "mine.toml").write_bytes(b"mine")
    assert "already exists" in problems(path, b"new", False, call=folder.write_single)
    folder.write_single(path, b"new", overwrite=True)
    assert [p.read_bytes() for p in sorted(tmp_path.glob("*.toml"))] == [b"mine", b"new"]
    inside = released / "model.toml"
    assert "part of the results" in problems(inside, b"new", True, call=folder.write_single)


def test_files_that_arrive_during_the_run_are_not_taken_for_results(tmp_path):
    with folder.Destination(out := tmp_path / "out", marker.ASSESSMENT, False) as destination:
        out.mkdir()
        (out / "table.csv").write_bytes(b"mine")
        assert "holds other files" in problems(NEW.items(), call=destination.write)
    assert held(tmp_path) == {"out/table.csv": b"mine"}


def test_the_users_own_partial_folder_is_left_alone(tmp_path):
    mine = {"old/draft.txt": b"1", "checkpoints/list.txt": b"2"}
    for name, content in mine.items():
        (path := tmp_path / "out.partial" / name).parent.mkdir(parents=True)
        path.write_bytes(content)
    save(tmp_path / "out")
    assert (held(tmp_path / "out"), held(tmp_path / "out.partial")) == (NEW, mine)
    assert len(list(tmp_path.iterdir())) == 2


def test_a_second_run_is_refused_until_the_first_is_killed(tmp_path):
    code = (
        "import sys; from bayes_pva.storage.folder import Destination\n"
        "with Destination(sys.argv[1], 'assessment', False): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, out := tmp_path / "out"], **pipes) as first:
        first.stdout.readline()
        for call in (save, add_report):
            assert "Another bayes-pva run is writing" in problems(out, call=call)
        first.kill()
    save(out)
    assert held(tmp_path) == {f"out/{name}": content for name, content in NEW.items()}


def test_two_runs_in_one_process_are_kept_apart(tmp_path):
    with folder.Destination(out := tmp_path / "out", marker.ASSESSMENT, False):
        assert "Another bayes-pva run" in problems(out, call=save)
        assert "Another bayes-pva run" in problems(out, call=save)


def test_a_drive_with_no_locks_still_takes_results(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    if sys.platform != "win32":
        monkeypatch.setattr("fcntl.flock", unsupported)
    save(tmp_path / "out")
    assert held(tmp_path) == {f"out/{name}": content for name, content in NEW.items()}


@pytest.mark.parametrize(
    "write",
    [save, lambda out: add_report(out, dict.fromkeys(REPORT, b"later"))],
    ids=["result", "report"],
)
def test_a_failure_at_any_write_leaves_the_old_result_whole(write, tmp_path):
    worked_in(original := tmp_path / "original")
    write(finished := Path(shutil.copytree(original, tmp_path / "finished")))
    refused = 0
    for failing in count():
        out, writes = Path(shutil.copytree(original, tmp_path / str(failing) / "out")), count()

        def fail(writes=writes, failing=failing):
            if next(writes) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")

        try:
            with before_each_write(fail):
                write(out)
        except pva.InputError as error:
            assert "No space left" in str(error) and "\n" not in str(error)
            assert held(out) == held(original), failing
            assert (out / marker.NAME).read_bytes() == (original / marker.NAME).read_bytes()
            refused += 1
        else:
            assert held(finished).items() <= held(out).items(), failing
        if next(writes) <= failing:
            break
    assert refused > 10


def test_a_kill_at_any_write_loses_nothing(tmp_path):
    worked_in(out := tmp_path / "live" / "out")
    moments = []

    def copy_the_disk():
        moment, locks = tmp_path / str(len(moments)), shutil.ignore_patterns("*-lock")
        moments.append(Path(shutil.copytree(out.parent, moment, ignore=locks)))

    with before_each_write(copy_the_disk):
        save(out)
    assert len(moments) > 20
    for moment in moments:
        save(moment / "out")
        assert held(moment) == held(out.parent), moment.name


def test_a_folder_made_after_a_kill_does_not_cost_the_old_results(tmp_path):
    save(out := tmp_path / "out", OLD)
    (work := Workspace(out)).make()
    out.rename(work.old)
    out.mkdir()
    save(out)
    assert (held(out), held(tmp_path / "out-old")) == (NEW, OLD)


def test_what_the_user_puts_in_our_partial_folder_stays(tmp_path):
    with folder.Destination(tmp_path / "out", marker.ASSESSMENT, False) as destination:
        (destination.checkpoints() / "notes.txt").write_bytes(b"mine")
        destination.write(NEW.items())
    assert held(tmp_path / "out.partial")["checkpoints/notes.txt"] == b"mine"


def test_the_working_folder_is_never_swapped_away(tmp_path, monkeypatch):
    save(out := tmp_path / "out", OLD)
    monkeypatch.chdir(out / "fits")
    assert "a folder of their own" in problems(out, call=save)


def test_no_name_leads_out_of_the_folder(tmp_path):
    assert "cannot be the name" in problems(tmp_path / "out", {"../../x.csv": b""}, call=save)
    assert not list(tmp_path.iterdir())


def test_the_same_model_on_other_data_is_another_assessment(released, no_drawing):
    results = pva.load(released)._results
    other = replace(results, provenance=results.provenance | {"data_sha256": "0"})
    assert "holds another assessment" in problems(released, call=pva.Assessment(other).report)


def test_a_released_marker_vouches_only_for_an_untouched_workbook(tmp_path):
    for content, kept in ((b"ours", {}), (b"edited", {"tables-old.xlsx": b"edited"})):
        (out := tmp_path / content.decode()).mkdir()
        listed = ["extinction.csv", "tables.xlsx", f"sha256:{hashlib.sha256(b'ours').hexdigest()}"]
        (out / marker.NAME).write_text("\n".join(listed), "utf-8")
        (out / "tables.xlsx").write_bytes(content)
        save(out, NEW, "capm")
        assert held(out) == NEW | kept
