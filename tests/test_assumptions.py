"""What an answer rests on reaches its tables, and a guess is marked or refused."""

import pandas as pd
import pytest
from helpers import QUICK, QUICK_FLAGS, populations, problems
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.cli import app


@pytest.fixture(scope="module")
def table():
    """Two populations with no ages. Only the first has a species."""
    found = populations(2).drop(columns="age_3").assign(broodstock=20)
    return found.assign(species=found["population"].map({"Creek 00": "coho"}))


@pytest.fixture(scope="module")
def answers():
    return []


@pytest.fixture(scope="module")
def result(table, answers):
    settings = QUICK | {"ratings.scheme": "iucn-e"}
    return pva.assess(table, qet=150, settings=settings, progress=False, on_answer=answers.append)


def test_only_the_rows_that_rest_on_a_guess_are_provisional_and_they_say_which(result):
    for found in (result.persistence, result.ratings, result.forecast(survival=2).persistence):
        assert list(found["provisional"]) == [False, True]
        assert not found["guesses"][0] and "age 3" in found["guesses"][1]
    assert result.ratings_rolled_up["provisional"].all()


def test_the_forecasts_rates_are_given_as_numbers(result, table):
    assert list(result.assumptions)[:4] == ["population", "subject", "value", "source"]
    own = result.assumptions.query("population == 'Creek 00'").set_index("subject")
    recent = table.query("population == 'Creek 00'").tail(10)
    expected = {
        "harvest_rate": recent["harvest_rate"].mean(),
        "hatchery_fraction": recent["hatchery"].sum() / recent[["wild", "hatchery"]].sum().sum(),
        "broodstock_rate": (20 / (20 + recent["wild"])).mean(),
    }
    for subject, value in expected.items():
        assert float(own.loc[subject, "value"]) == pytest.approx(value, rel=0.01), subject
        assert own.loc[subject, "source"] == "data"
    assert list(own.loc["qet", ["value", "source"]]) == ["150", "setting"]


def test_the_early_answer_has_the_final_numbers(result, answers):
    (early,) = answers
    assert early.robustness.empty and not result.robustness.empty
    pd.testing.assert_frame_equal(
        *(one.persistence.drop(columns="cautions") for one in (early, result))
    )


def test_strict_refuses_a_guess_before_any_work(table, tmp_path):
    for call in (pva.assess, pva.status):
        message = problems(table, strict=True, call=call)
        assert "age 3" in message and "[Creek 01]" in message
    problems(table, strict=True, out=tmp_path / "out", call=pva.assess)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_guess_exits_0_and_a_species_settles_it(table, tmp_path):
    table.to_csv(path := tmp_path / "counts.csv", index=False)

    def run(*flags):
        arguments = ["assess", path, *QUICK_FLAGS, "--no-report", "--overwrite", *flags]
        return CliRunner().invoke(app, [*map(str, arguments), "--out", str(tmp_path / "out")])

    guessed, settled = run(), run("--strict", "--species", "coho")
    assert (guessed.exit_code, settled.exit_code) == (0, 0)
    assert "provisional" in guessed.stdout.lower()
    assert not pd.read_csv(tmp_path / "out" / "persistence.csv")["provisional"].any()
    assert isinstance(run("--strict").exception, pva.InputError)
