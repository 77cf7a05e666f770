import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import QUICK, QUICK_FLAGS, ROOT, command, populations, problems

import bayes_pva as pva
from bayes_pva.storage import contents

FROZEN = sorted((ROOT / "tests" / "frozen").glob("format-*"))


@pytest.fixture
def saved(pair, tmp_path):
    return pair.save(tmp_path / "2026", report=False)


@pytest.mark.slow
def test_a_stored_assessment_comes_back_whole(tmp_path):
    frame = pd.concat([populations(2, years=45, first_year=1970), populations(3, years=5).tail(5)])
    frame = (
        frame.drop(index=7).assign(stratum="NA").replace({"Creek 00": "=1+1", "Creek 01": "007"})
    )
    settings = QUICK | {"forecast.harvest_rate": {500: 0.2}, "fit.pooling": "partial"}
    result = pva.assess(frame, "odfw-coho", settings=settings, progress=False)
    loaded = pva.load(result.save(tmp_path / "out", report=False))
    for name in [*result._results.tables, "notices"]:
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(result, name), check_exact=True
        )
    pd.testing.assert_frame_equal(loaded.records.table, result.records.table, check_exact=True)
    assert (loaded.settings, loaded.provenance, repr(loaded)) == (
        result.settings,
        result.provenance,
        repr(result),
    )
    for curve, groups in result._results.groups.items():
        for name, group in groups.items():
            xr.testing.assert_identical(loaded._results.groups[curve][name], group)
    pd.testing.assert_frame_equal(
        *(one.forecast(survival=0.8).persistence for one in (loaded, result))
    )


def test_there_is_a_frozen_assessment_from_each_python_line():
    assert {path.name for path in FROZEN} >= {
        f"format-{contents.FORMAT}-python-3.{n}" for n in (11, 13)
    }


@pytest.mark.parametrize("folder", FROZEN, ids=lambda path: path.name)
def test_a_frozen_assessment_opens_and_forecasts_as_it_did(folder, tmp_path):
    result = pva.load(folder)
    written = pd.read_csv(folder / "persistence.csv")["persistence"]
    np.testing.assert_allclose(result.persistence["persistence"], written)
    # Release 0.1 drew hatchery fish from a beta, which has since been corrected.
    again = result.forecast(hatchery_draws="beta" if "format-1" in folder.name else "ratios")
    np.testing.assert_allclose(again.persistence["persistence"], written, atol=0.003)
    assert result.fits["ricker"].posterior["productivity"].shape == (2, 50, 2)
    result.report(tmp_path)
    assert "Creek A" in (tmp_path / "report.html").read_text("utf-8")


def test_the_folder_can_be_assessed_again_from_its_own_files(pair, saved):
    again = pva.assess(saved / "records.csv", saved / "model.toml", progress=False)
    pd.testing.assert_frame_equal(again.persistence, pair.persistence)
    assert {path.suffix for path in saved.rglob("*.*")} <= {".csv", ".json", ".toml", ".nc", ""}


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-40])


def edited(path):
    path.write_text(path.read_text("utf-8").replace("Creek 00", "Creek 99", 1), "utf-8")


def newer(path):
    path.write_text(json.dumps({"format_version": contents.FORMAT + 1}), "utf-8")


@pytest.mark.parametrize(
    ("name", "harm", "expected"),
    [
        ("fits/ricker.nc", cut_short, "damaged: fits/ricker.nc has been changed"),
        ("fits/ricker.nc", Path.unlink, "damaged: fits/ricker.nc is missing"),
        ("assessment.json", cut_short, "damaged: assessment.json"),
        ("assessment.json", edited, "damaged: assessment.json"),
        ("assessment.json", Path.unlink, "not a stored assessment"),
        ("assessment.json", newer, "newer bayes-pva"),
    ],
)
def test_a_damaged_or_newer_assessment_is_refused(saved, name, harm, expected):
    harm(saved / name)
    assert expected in problems(saved, call=pva.load)


def test_records_saved_again_by_a_spreadsheet_do_not_alter_the_assessment(pair, saved):
    edited(saved / "records.csv")
    with pytest.warns(pva.DataWarning, match="records.csv has been changed"):
        assert pva.load(saved).records.digest == pair.records.digest


def test_nothing_is_overwritten_unasked_and_the_users_files_survive(pair, saved, tmp_path):
    (saved / "my notes.txt").write_text("keep")
    assert "already holds results" in problems(saved, call=pair.save)
    assert "holds other files" in problems(tmp_path, overwrite=True, call=pair.save)
    assert "is a file" in problems(saved / "risk.csv", overwrite=True, call=pair.save)
    pair.save(saved, overwrite=True, report=False)
    assert (saved / "my notes.txt").read_text() == "keep"
    assert [path.name for path in tmp_path.iterdir()] == ["2026"]
    assert not list(saved.glob("*-old*"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_fit_too_big_to_write_gives_one_line_and_keeps_the_fits(pair, saved, capsys, monkeypatch):
    import resource

    def assess():
        given = {"qet": 150, "out": saved, "overwrite": True, "report": False}
        return pva.assess(populations(2), settings=QUICK, **given)

    before = (saved / "assessment.json").read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python 3.11 would leave half a file.
    resource.setrlimit(resource.RLIMIT_FSIZE, (100 * 512, limits[1]))
    try:
        message = problems(call=assess)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "File too large" in message and "fits are kept" in message and "\n" not in message
    assert (saved / "assessment.json").read_bytes() == before
    pd.testing.assert_frame_equal(assess().parameters, pair.parameters, check_exact=True)
    assert "Reused 4 finished fits" in capsys.readouterr().err
    assert [path.name for path in saved.parent.iterdir()] == ["2026"]


def test_a_kill_between_the_two_renames_loses_nothing(pair, saved):
    (work := Path(f"{saved}.partial")).mkdir()
    shutil.move(saved, work / "old")
    assert "already holds results" in problems(saved, call=pair.save)
    assert pva.load(saved).provenance == pair.provenance


@pytest.mark.slow
def test_a_killed_run_resumes_and_equals_an_unbroken_one(pair, tmp_path):
    data = tmp_path / "counts.csv"
    populations(8).to_csv(data, index=False)
    arguments = ["assess", data, "--set", "fit.pooling=none", *QUICK_FLAGS, "--no-report", "--out"]
    out = tmp_path / "killed"
    with subprocess.Popen(
        [sys.executable, "-m", "bayes_pva", *arguments, out], stderr=subprocess.DEVNULL
    ) as run:
        while (
            len(list(tmp_path.glob("killed.partial/checkpoints/*.npz"))) < 3 and run.poll() is None
        ):
            time.sleep(0.01)
        run.kill()
    assert not list(tmp_path.rglob("persistence.csv"))
    assert "did not finish" in problems(out, call=pva.load)
    finished = sorted(tmp_path.glob("killed.partial/checkpoints/*.npz"))
    cut_short(finished[0])

    assert f"Reused {len(finished) - 1} finished fits" in command(*arguments, out).stderr
    settings = QUICK | {"fit.pooling": "none"}
    pva.assess(data, settings=settings, out=tmp_path / "unbroken", report=False, progress=False)
    for table in (tmp_path / "unbroken").glob("*.csv"):
        assert (out / table.name).read_bytes() == table.read_bytes(), table.name
    assert not list(tmp_path.glob("*.partial"))


@pytest.mark.slow
def test_an_edited_report_is_never_lost(pair, tmp_path):
    folder = pair.save(tmp_path / "out")
    (folder / "report.docx").write_text("first")
    with pytest.warns(pva.DataWarning, match="kept as report-old.docx"):
        pair.report(folder)
    (folder / "report.docx").write_text("second")
    pair.save(folder, overwrite=True, report=False)
    assert sorted(path.read_text() for path in folder.glob("*.docx")) == ["first", "second"]
    assert not list(folder.glob("*.xlsx"))
