"""Workbooks are read as their authors see them."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from helpers import ROOT, need, problems
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import bayes_pva as pva
from bayes_pva.reading.files import markup

CASES = ROOT / "tests" / "cases" / "formats"
YEARS = range(2001, 2011)
WILD = [437, 882, 364, 561, 420, 807, 760, 783, 688, 514]


def guesses(records):
    return [str(one) for one in records._assumptions if one.source == "guess"]


def marked(text, mark):
    return CellRichText(text, TextBlock(InlineFont(vertAlign="superscript"), mark))


@pytest.fixture
def book(tmp_path):
    """Writes Elk's counts in columns A to C, with more columns after them, as openpyxl does."""

    def write(cells=(), merged=(), change=None, **more):
        workbook = openpyxl.Workbook()
        sheet = workbook.active
        sheet.append(["population", "year", "wild", *more])
        for year, wild in zip(YEARS, WILD, strict=True):
            sheet.append(["Elk", year, wild, *more.values()])
        for address, value in dict(cells).items():
            sheet[address] = value
        for cell_range in merged:
            sheet.merge_cells(cell_range)
        if change:
            change(sheet)
        workbook.save(tmp_path / "counts.xlsx")
        return tmp_path / "counts.xlsx"

    return write


def test_a_raised_footnote_mark_is_no_digit():
    records = pva.read(CASES / "superscript.xlsx")
    assert records.table["wild"].tolist()[-2:] == [690, 521]
    assert not guesses(records)


@pytest.mark.parametrize("mark", ["1", "12", "a", "e/", "1,2", " b"])
def test_marks_on_counts_years_names_and_headers_change_nothing(book, mark):
    cells = {"C3": marked("882", mark), "B4": marked("2003", mark), "A5": marked("Elk", mark)}
    table = pva.read(book(cells | {"C1": marked("wild", "2")})).table
    assert table[["population", "year", "wild"]].to_numpy().tolist() == [
        ["Elk", *row] for row in zip(YEARS, WILD, strict=True)
    ]


def test_marks_are_found_in_strings_that_stand_in_the_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "inline.xlsx", {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(2, 1, ["year", "wild"])
        sheet.write(3, 1, 2001)
        sheet.write_rich_string(3, 2, "690", workbook.add_format({"font_script": 1}), "1")
    assert pva.read(tmp_path / "inline.xlsx").table["wild"].tolist() == [690]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_mark_that_cannot_be_seen_is_a_guess(tmp_path, kind):
    need(shutil.which("soffice"), "LibreOffice is not installed")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", tmp_path]
    files = [
        CASES / f"{name}.xlsx" for name in ("superscript", "merged", "hidden_sheet", "hidden_rows")
    ]
    subprocess.run([*command, *files], check=True, capture_output=True)
    need(list(tmp_path.glob(f"*.{kind}")), "LibreOffice is installed without Calc")
    (guess,) = guesses(pva.read(tmp_path / f"superscript.{kind}"))
    assert "C30-31" in guess
    rates = pva.read(tmp_path / f"merged.{kind}").table["harvest_rate"]
    assert rates.tolist() == [0.7] * 10 + [0.1] * 20
    assert pva.read(tmp_path / f"hidden_sheet.{kind}").table["wild"][0] == 437
    if kind == "ods":
        assert guesses(pva.read(tmp_path / "hidden_rows.ods"))[0].startswith("hidden rows 2-11")


def test_a_merged_rate_holds_for_its_whole_era():
    records = pva.read(CASES / "merged.xlsx")
    assert records.table["harvest_rate"].tolist() == [0.7] * 10 + [0.1] * 20
    assert not guesses(records)


def test_a_merged_name_holds_for_all_its_rows(book):
    table = pva.read(book({"A7": "Sixes"}, ["A2:A6", "A7:A11"])).table
    assert table["population"].tolist() == ["Elk"] * 5 + ["Sixes"] * 5


def test_a_rate_merged_across_years_holds_for_each(book):
    def add_harvest(sheet):
        harvest = sheet.parent.create_sheet("Harvest rate")
        harvest.append(["population", *YEARS])
        harvest.append(["Elk", 0.7, None, None, None, None, 0.1])
        harvest.merge_cells("B2:F2")
        harvest.merge_cells("G2:K2")

    side = {"path": "", "sheet": "Harvest rate", "values": "harvest_rate"}
    table = pva.read(book(change=add_harvest), join=[side]).table
    assert table["harvest_rate"].tolist() == [0.7] * 5 + [0.1] * 5


@pytest.mark.parametrize("cell_range", ["C3:C4", "C3:D3"])
def test_a_merged_count_is_never_repeated_and_is_a_guess(book, cell_range):
    records = pva.read(book(merged=[cell_range], hatchery=5))
    assert records.table[["wild", "hatchery"]].eq(882).sum(axis=None) == 1
    assert guesses(records) == [f"merged cells {cell_range}: 882 is the value of C3 alone"]


def test_a_hidden_sheet_is_read_only_by_name():
    shown, hidden = (pva.read(CASES / "hidden_sheet.xlsx", **o) for o in ({}, {"sheet": "Sheet2"}))
    assert shown.table["wild"][0] == 437
    assert not shown.table.equals(hidden.table)
    assert not any("sheet" in guess for guess in guesses(shown))


def test_a_hidden_sheet_that_alone_has_numbers_is_a_guess(book):
    def hide(sheet):
        sheet.parent.create_sheet("About").append(["The counts are on a hidden sheet."])
        sheet.sheet_state = "hidden"

    assert guesses(pva.read(book(change=hide))) == ["sheet: Sheet (hidden)"]


def test_a_sheet_of_numbers_that_is_neither_read_nor_joined_makes_a_guess(book):
    def add_harvest(sheet):
        harvest = sheet.parent.create_sheet("Fishing")
        for row in [("year", "harvest_rate"), *((year, 0.2) for year in YEARS)]:
            harvest.append(row)

    path = book(change=add_harvest)
    assert guesses(pva.read(path)) == ["sheet: Sheet"]
    assert not guesses(pva.read(path, join=["#Fishing"]))
    assert not guesses(pva.read(path, sheet="Sheet"))


def test_hidden_rows_are_a_guess_until_a_setting_says_what_they_are():
    path = CASES / "hidden_rows.xlsx"
    (guess,) = guesses(pva.read(path))
    assert guess.startswith("hidden rows 2-11")
    for choice, first_year in (("read", 1990), ("skip", 2000)):
        records = pva.read(path, hidden=choice)
        assert (records.table["year"].min(), guesses(records)) == (first_year, [])


def test_so_is_a_hidden_column(book):
    def hide(sheet):
        sheet.column_dimensions["D"].hidden = True

    path = book(change=hide, harvest_rate=0.3)
    assert guesses(pva.read(path))[0].startswith("hidden column 'harvest_rate'")
    assert pva.read(path, hidden="skip").table["harvest_rate"].isna().all()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("formula_nocache", "never calculated"),
        ("formula0", "never calculated"),
        ("err_ref", "#REF!"),
    ],
)
def test_formulas_with_no_value_are_named_as_the_cause(name, cause):
    message = problems(CASES / f"{name}.xlsx")
    assert cause in message
    assert "D2-31" in message
    assert "read.ignore=['Harvest rate']" in message
    assert not guesses(pva.read(CASES / f"{name}.xlsx", ignore=["Harvest rate"]))


def test_a_formula_that_was_worked_out_is_read_even_if_it_is_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "done.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["year", "wild", "harvest_rate"])
        for row, rate in enumerate([0.5, 0], 1):
            sheet.write_row(row, 0, [2000 + row, 100 * row])
            sheet.write_formula(row, 2, f"={rate}", value=rate)
    assert pva.read(tmp_path / "done.xlsx").table["harvest_rate"].tolist() == [0.5, 0]


def test_one_formula_with_no_value_is_unknown_and_a_guess(book, write):
    records = pva.read(book({"C4": "=300+64"}))
    np.testing.assert_array_equal(records.table["wild"][1:4], [882, np.nan, 561])
    assert guesses(records)[0].startswith("cells C4 of 'wild'")
    as_text = pva.read(write("year,wild\n2001,5\n2002,#REF!\n2003,7\n"))
    assert "#REF!" in guesses(as_text)[0]


def test_formulas_that_lose_nothing_raise_no_doubt(book):
    path = book({"A12": "Total", "C12": "=SUM(C2:C11)"}, hatchery=5, spawners="=C2+D2")
    records = pva.read(path)
    assert (records.table["wild"].tolist(), guesses(records)) == (WILD, [])


def test_column_letters_agree_with_openpyxl():
    for number in (0, 25, 26, 51, 701, 702, 16_383):
        letters = openpyxl.utils.get_column_letter(number + 1)
        assert (markup.column_letters(number), markup.column_number(letters)) == (letters, number)
