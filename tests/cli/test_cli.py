import io
import subprocess
import sys

import pandas as pd
import pytest
from helpers import QUICK_FLAGS, command, counts

pytestmark = pytest.mark.slow

COLUMNS = {
    "persistence": "population period qet persistence mc_se",
    "parameters": "population period curve parameter mean sd median lower upper r_hat ess_bulk",
    "comparison": "population period curve dic waic loo weight",
    "persistence_by_curve": "population period curve qet persistence mc_se",
}


@pytest.fixture(scope="module")
def klamath(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    run = command("assess", "klamath", "--qet", 9000, *QUICK_FLAGS, cwd=folder)
    return run, folder / "klamath-assessment"


def test_assess_prints_the_table_and_writes_the_files(klamath):
    run, folder = klamath
    assert run.returncode == 0, run.stderr
    assert "Klamath" in run.stdout and "9,000" in run.stdout and "Notice" not in run.stdout
    assert "half_normal(sd=5)" in run.stderr
    for name, columns in COLUMNS.items():
        assert " ".join(pd.read_csv(folder / f"{name}.csv")).startswith(columns)
    for name in ("report.html", "report.docx", "tables.xlsx", "fits/ricker.nc"):
        assert (folder / name).stat().st_size > 5000


def test_an_existing_result_is_refused_before_any_fit(klamath):
    run = command("assess", "klamath", "--out", klamath[1])
    assert (run.returncode, "Fitting" in run.stderr, "--overwrite" in run.stderr) == (
        2,
        False,
        True,
    )


def test_report_makes_the_same_page_again(klamath):
    page = klamath[1] / "report.html"
    first = page.read_bytes()
    page.unlink()
    assert command("report", klamath[1]).returncode == 0
    assert page.read_bytes() == first


def test_forecast_on_a_grid(klamath, tmp_path):
    flags = ["--harvest-rate", "0", "--harvest-rate", "0.6,{0=0,40000=0.6}", "--years", "20,100"]
    run = command("forecast", klamath[1], *flags, "--csv", "--out", tmp_path / "grid")
    table = pd.read_csv(io.StringIO(run.stdout))
    assert len(table) == 6
    assert table["persistence"][1] == pd.read_csv(klamath[1] / "persistence.csv")["persistence"][0]
    assert len(pd.read_csv(tmp_path / "grid" / "risk.csv")) == 3 * 120
    assert (
        "highest harvest"
        in command("forecast", klamath[1], "--highest-harvest", "--goal", 0.5).stdout
    )


def test_diff(klamath):
    assert "within MC error" in command("diff", klamath[1], klamath[1]).stdout


def test_a_fit_that_does_not_converge_is_written_marked_and_exits_3(tmp_path):
    flags = ["--set", "sampling.draws=50", "--set", "sampling.retries=0", "--no-report"]
    run = command("assess", "klamath", *flags, "--out", tmp_path / "poor")
    assert run.returncode == 3
    assert not pd.read_csv(tmp_path / "poor" / "persistence.csv")["converged"].any()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["assess", "klamth"], "Did you mean 'klamath'?"),
        (["assess", "klamath", "--set", "forecast.yaers=5"], "Did you mean 'years'?"),
        (["assess", "klamath", "--qet", "-5"], "forecast.qet"),
        (["check", "klamath", "--where", "river"], "COLUMN=VALUE"),
        (["report", "nowhere"], "no such folder"),
        (["forecast", "nowhere", "--set", "fit.psi=1"], "needs a refit"),
    ],
)
def test_bad_input_exits_2_with_a_message(tmp_path, arguments, expected):
    run = command(*arguments, cwd=tmp_path)
    assert (run.returncode, expected in run.stderr, "Traceback" in run.stderr) == (2, True, False)
    assert not list(tmp_path.iterdir())


def test_check_shows_columns_and_populations(write):
    frame = counts(20, remarks="fine").drop(index=5)
    frame.loc[9, "wild"] = 0
    path = write(frame.to_csv(index=False))
    lines = [" ".join(line.split()) for line in command("check", path).stdout.splitlines()]
    assert {
        "remarks not read fine it only labels the rows",
        "Sixes 2000-2019 15 15 17.0 2009 2005",
    } <= set(lines)
    assert command("check", path, "--csv").stdout.startswith(
        "population,year,wild,hatchery,harvest_rate\nSixes,2000,100,0,0.2"
    )
    assert (
        command("check", path, "--csv", "--broods")
        .stdout.splitlines()[1]
        .startswith("Sixes,2000,100,500")
    )


def test_check_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "bayes_pva", "check", "coho-simulated"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=True, encoding="utf-8")
    imported = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()
    }
    assert "pandas" in imported
    assert not imported & {
        "pymc",
        "pytensor",
        "jax",
        "nutpie",
        "numba",
        "arviz",
        "matplotlib",
        "scipy",
    }


def test_examples_are_listed():
    listed = command("examples").stdout
    assert all(
        name in listed for name in ("klamath", "coho-simulated", "noaa-2016", "oregon-coast-coho")
    )
