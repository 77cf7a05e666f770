"""Records cannot be changed from outside, and the template is read as it is filled in."""

import copy
import pickle

import openpyxl
import pytest
from helpers import counts, problems
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.cli import app


def test_no_edit_reaches_the_records():
    frame = counts()
    records = pva.read(frame, columns={"wild": "wild"})
    before = copy.deepcopy(records)
    frame.loc[0, "wild"] = 1
    table = records.table
    table.loc[0, "wild"] = 2
    table["wild"].array[1] = 3
    del table["year"]
    records.understood.clear()
    records.set_aside["Elk"] = "none"
    records.settings.columns.clear()
    assert records.digest == pva.read(counts()).digest
    assert (records.understood, records.set_aside) == (before.understood, {})
    assert records.settings.columns == {"wild": "wild"}
    with pytest.raises(AttributeError):
        records.table = table


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))]
)
def test_records_pickle_and_copy(again):
    records = pva.read(counts(catch=5))
    other = again(records)
    assert (other.digest, other.notices) == (records.digest, records.notices)
    assert other.settings == records.settings


def run(*arguments):
    CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_filled_template_is_read_with_no_setting(tmp_path):
    run("template", "--out", path := tmp_path / "counts.xlsx")
    assert "no data under the header" in problems(path)
    book = openpyxl.load_workbook(path)
    sheet = book["Counts"]
    headers = [cell.value for cell in sheet[1]]
    assert len(sheet.data_validations.dataValidation) == len(headers)
    known = counts(age_3=0.25, age_4=0.75, qet=50, species="Chinook")
    for row in known.to_dict("records"):
        sheet.append([row.get(header) for header in headers])
    book.save(path)
    table = pva.read(path).table
    expected = pva.read(known).table
    assert table[list(expected)].equals(expected)


@pytest.mark.parametrize("command", [["template"], ["init", "klamath"]])
def test_a_file_is_replaced_only_when_asked(write, command):
    path = write("mine", "mine.xlsx")
    assert "already exists" in problems(*command, "--out", path, call=run)
    assert path.read_bytes() == b"mine"
    run(*command, "--out", path, "--overwrite")
    assert len(path.read_bytes()) > 1000
