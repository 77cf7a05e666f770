"""Every companion command writes its tables, figures and report."""

import io

import pandas as pd
import pytest
from helpers import QUICK_FLAGS, command, populations

import bayes_pva as pva

pytestmark = pytest.mark.slow

RUNS = {
    "reference_points": (
        ["reference-points", "DATA", *QUICK_FLAGS],
        "population method quantity estimate lower upper",
    ),
    "curves": (["curves", "DATA", "--resamples", 50], "population period curve"),
    "extinction": (
        ["capm", "DATA", "--samples", 20, "--trajectories", 20],
        "population period curve median",
    ),
    "targets": (["pcc", "DATA"], "population current_size target_size growth_rate"),
    "hindcast": (
        ["hindcast", "DATA", "--cuts", "2010,2013", *QUICK_FLAGS],
        "population period year observed median lower upper crps",
    ),
}


@pytest.mark.parametrize("table", RUNS)
def test_a_command_on_awkward_names(tmp_path, table):
    frame = populations(2).replace({"Creek 00": "=$a_b$ <b>", "Creek 01": "../Río Ñ"})
    frame.to_csv(tmp_path / "counts.csv", index=False)
    arguments, columns = RUNS[table]
    run = command(
        *["counts.csv" if part == "DATA" else part for part in arguments],
        "--out",
        "out",
        cwd=tmp_path,
    )
    assert run.returncode == 0, run.stderr
    assert "SIMULATED" in run.stdout
    written = pd.read_csv(tmp_path / "out" / f"{table}.csv")
    assert " ".join(written).startswith(columns)
    assert set(written["population"]) == {"'=$a_b$ <b>", "../Río Ñ"}
    assert "$a_b$ &lt;b&gt;" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert list((tmp_path / "out" / "figures").glob("*.png"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["counts.csv", "out"]


def test_pcc_prints_csv_and_writes_nothing(tmp_path):
    run = command("pcc", "--current", 1000, "--csv", cwd=tmp_path)
    row = pd.read_csv(io.StringIO(run.stdout)).iloc[0]
    assert list(row.index[:3]) == ["current_size", "target_size", "growth_rate"]
    assert row["target_size"] == pytest.approx(3400, rel=0.06)
    assert not list(tmp_path.iterdir())


def test_viability_of_a_stored_assessment_and_of_no_data(pair, tmp_path):
    pair.save(tmp_path / "pair", report=False)
    assert (
        "Above the curve"
        in command("viability", "pair", "--trajectories", 2000, cwd=tmp_path).stdout
    )
    assert (tmp_path / "pair-viability" / "figures" / "populations-1.png").is_file()
    study = pva.viability(kinds=["ricker"], productivities=[1, 2], trajectories=2000)
    assert study.figure().axes[0].get_ylabel() == "Spawners needed"
