"""What a correction does to an assessment that an earlier release stored, and what `diff` says."""

from dataclasses import replace

import pandas as pd
import pytest
from helpers import ROOT

import bayes_pva as pva

FOLDER = ROOT / "tests" / "frozen" / "closed-fishery-in-format-2"


@pytest.fixture(scope="module")
def old():
    return pva.load(FOLDER)


@pytest.fixture(scope="module")
def new():
    """The same file, as a release that reads one more column would see it."""
    table = pd.read_csv(FOLDER / "records.csv").assign(cv=0.2)
    return pva.assess(table, FOLDER / "model.toml", progress=False)


def test_its_table_stays_and_a_new_forecast_keeps_the_fishery_closed(old, tmp_path):
    for result in (old, pva.load(old.save(tmp_path / "again", report=False))):
        assert result.persistence["persistence"][0] < 0.05
        assert result.forecast().persistence["persistence"][0] > 0.98
        assert result.assumptions.empty


def test_diff_puts_the_change_down_to_the_correction(old, new):
    (row,) = pva.diff(old, new).persistence.itertuples()
    assert row.from_correction == pytest.approx(row.change, abs=0.02) and row.change > 0.9
    assert row.correction == "harvest rates that were filled in"


def test_a_column_that_only_one_release_reads_is_no_revision(old, new):
    changes = pva.diff(old, new)
    assert changes.revisions.empty and changes.years.empty
    assert ["columns read by one alone", "", "cv"] in changes.settings.to_numpy().tolist()


def test_within_one_release_a_new_column_is_a_revision(old, new):
    without = pva.Assessment(replace(new._results, records=old.records))
    assert set(pva.diff(without, new).revisions["column"]) == {"cv"}
