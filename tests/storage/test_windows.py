"""Windows' faults, injected with the error codes that Python and filelock give there."""

import errno
import os
from pathlib import Path

import filelock
import pytest
from helpers import problems
from test_files import NEW, OLD, add_report, held, save

from bayes_pva.storage import folder, marker, windows

ACCESS_DENIED, SHARING_VIOLATION, NOT_SUPPORTED = 5, 32, 50


def windows_error(code, number=errno.EACCES):
    error = OSError(number, "Windows says no")
    error.winerror = code
    return error


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(windows, "PAUSES", (0,) * len(windows.PAUSES))


def hold(monkeypatch, is_held, code):
    rename = Path.rename

    def refusing(source, target):
        if is_held(source, target):
            raise windows_error(code)
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", refusing)


def enter(path):
    with folder.Destination(path, marker.ASSESSMENT, True):
        pytest.fail("The run began.")


@pytest.mark.parametrize("code", [ACCESS_DENIED, SHARING_VIOLATION])
def test_every_rename_that_is_held_for_a_moment_is_tried_again(tmp_path, monkeypatch, code):
    save(out := tmp_path / "out", OLD)
    (out / "mine.txt").write_bytes(b"mine")
    tries = []
    hold(monkeypatch, lambda *move: tries.append(move) or tries.count(move) % 3, code)
    save(out)
    add_report(out, {"report.html": b"page"})
    assert held(out) == NEW | {"mine.txt": b"mine", "report.html": b"page"}
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_folder_that_stays_held_keeps_its_old_results(tmp_path, monkeypatch):
    save(out := tmp_path / "out", OLD)
    hold(monkeypatch, lambda source, _: source.name.startswith("draft"), ACCESS_DENIED)
    assert "close it and try again" in problems(out, call=save)
    assert held(out) == OLD


def test_an_open_workbook_is_found_before_the_run(tmp_path, monkeypatch):
    save(out := tmp_path / "out", OLD | {"tables.xlsx": b"book"})
    hold(monkeypatch, lambda source, _: source.name == "tables.xlsx", SHARING_VIOLATION)
    assert "tables.xlsx is open in another program" in problems(out, call=enter)

    def draw():
        pytest.fail("The report was drawn.")

    assert "tables.xlsx is open" in problems(out, draw, bool, False, call=folder.add_report)


def test_a_share_with_no_locks_takes_results(tmp_path, monkeypatch):
    def unsupported(_):
        raise windows_error(NOT_SUPPORTED, errno.EINVAL)

    monkeypatch.setattr(filelock.FileLock, "acquire", unsupported)
    save(tmp_path / "out")
    assert held(tmp_path) == {f"out/{name}": content for name, content in NEW.items()}


def test_a_synced_lock_file_is_taken_over_or_named(tmp_path, monkeypatch):
    lock = tmp_path / ".out.bayes-pva-lock"
    lock.write_bytes(b"from another computer")
    save(tmp_path / "out")
    assert not lock.exists()

    def refused(_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(filelock.FileLock, "acquire", refused)
    message = problems(tmp_path / "out", call=enter)
    assert str(lock) in message and "delete that file" in message


def test_a_path_that_is_too_long_is_found_before_the_run(tmp_path, monkeypatch):
    touch = Path.touch

    def limited(path, *arguments, **options):
        if len(os.fspath(path)) > windows.LONGEST_PATH:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", os.fspath(path))
        touch(path, *arguments, **options)

    out = tmp_path / ("x" * (220 - len(os.fspath(tmp_path))))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "touch", limited)
        assert "shorter path" in problems(out, call=enter)
        assert not list(tmp_path.iterdir())
    if os.name != "nt":  # As with long paths turned on.
        save(out)
        assert held(out) == NEW


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini"])
def test_a_file_managers_litter_makes_no_folder_someone_elses(tmp_path, name):
    (out := tmp_path / "out").mkdir()
    (out / name).write_bytes(b"litter")
    with folder.Destination(out, marker.ASSESSMENT, False) as destination:
        for place in (destination.checkpoints(), destination.checkpoints().parent):
            (place / name).write_bytes(b"litter")
        destination.write(NEW.items())
    assert held(out) == NEW | {name: b"litter"}
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
