"""The forms that files come in, and bad input."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import counts, prepared, problems
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.reading.files import sheets
from bayes_pva.support.csv_files import csv_text

HEADER = ["population", "year", "wild", "hatchery", "harvest_rate"]
ROWS = [
    ["Río Ñ", 1990, 1234, 0, 0.069],
    ["Río Ñ", 1991, 850, None, 0.5],
    ["Río Ñ", 1992, 12500, 1100.5, 0.125],
    ["Río Ñ", 1993, 990, 20, 0.3],
]
CLEAN = pd.DataFrame(ROWS, columns=HEADER)


def text(sep=",", header=HEADER, blank="", end="\n", **formats):
    def cell(name, value):
        return blank if value is None else formats.get(name, str)(value)

    lines = [header, *([cell(n, v) for n, v in zip(HEADER, row, strict=True)] for row in ROWS)]
    return end.join(sep.join(line) for line in lines) + end


def comma(value):
    return str(value).replace(".", ",")


def xlsx(*books, names=("Counts", "Other")):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in zip(names, books, strict=False):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Counts")
    for (i, j), value in np.ndenumerate(np.array(rows, object)):
        sheet.write(i, j, value)
    book.save(content := io.BytesIO())
    return content.getvalue()


def with_year(convert):
    return [HEADER, *([row[0], convert(row[1]), *row[2:]] for row in ROWS)]


FORMS = {
    "utf-8 with a mark": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 with no mark": text().encode("utf-16-le"),
    "windows-1252": text().encode("cp1252"),
    "decomposed accents": text().replace("í", "i\u0301"),
    "names typed unevenly": text().replace("Río Ñ,1991", "RÍO  Ñ.,1991"),
    "windows line ends": text(end="\r\n"),
    "old mac line ends": text(end="\r"),
    "decimal commas": text(";", hatchery=comma, harvest_rate=comma),
    "declared separator": "sep=;\n" + text(";"),
    "thousands": text(wild=lambda v: f'"{v:,}"'),
    "thousands by space": text(wild=lambda v: f"{v:,}".replace(",", "\u00a0")),
    "thousands by point": text(
        ";", wild=lambda v: f"{v:,}".replace(",", "."), hatchery=comma, harvest_rate=comma
    ),
    "percent signs": text(harvest_rate=lambda v: f"{v * 100:g}%"),
    "percent header": text(
        header=[*HEADER[:4], "Harvest rate (%)"], harvest_rate=lambda v: f"{v * 100:g}"
    ),
    "case and spaces": text(" , ", [" POPULATION", "Year ", "Wild", "Hatchery", "Harvest Rate"]),
    "titles and blanks": "Spawner survey, 1990-93\n\n,,,,\n" + text().replace("\n", "\n\n"),
    "blank columns": "".join(f",{line},,\n" for line in text().splitlines()),
    "totals and notes": text() + "Total,,15574,1120.5,\n* Preliminary, subject to change\n",
    "unlabelled total": text() + ",,15574,,\n",
    "coast-wide totals": text() + "ESU Total,1990,1234,0,0.069\n",
    "repeated row": text() + text().splitlines()[2],
    "repeated header": text() + text(),
    "footnote marks": text(wild=lambda v: f"{v}*"),
    "raised footnote marks": text(wild=lambda v: f"{v}¹"),
    "years with decimals": text(year=lambda v: f"{v}.0"),
    "years as dates": text(year=lambda v: f"{v}-01-01 00:00:00"),
    "years as US dates": text(year=lambda v: f"12/31/{v}"),
    "r's write.table": " ".join(HEADER) + "\n" + "".join(
        f'"{i}" "{row[0]}" {" ".join(map(str, row[1:]))}\n' for i, row in enumerate(ROWS, 1)
    ),
    **{f"missing as {mark}": text(blank=mark) for mark in ("NA", "n/a ", "#N/A", "-99", "-9999.0")},
    "xlsx": xlsx([["Title"], [], HEADER, *ROWS]),
    "xlsx, second sheet": xlsx([["Read me"], ["Counts by survey crews"]], [HEADER, *ROWS]),
    "xlsx, dates": xlsx(with_year(lambda year: datetime.date(year, 10, 1))),
    "xlsx, years formatted as dates": xlsx(
        with_year(lambda year: datetime.date(1899, 12, 30) + datetime.timedelta(year))
    ),
    "xls": xls([HEADER, *ROWS]),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_values(write, form):
    table = pva.read(write(FORMS[form])).table
    pd.testing.assert_frame_equal(table, CLEAN, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(
    "columns",
    [
        "Spawners,Natural origin (%)\n2000,500,80",
        "Spawners,Hatchery (proportion)\n2000,500,0.2",
        "NOR,HOR\n2000,400,100",
    ],
)
def test_a_share_is_never_read_as_fish(write, columns):
    assert pva.read(write(f"Year,{columns}")).table.loc[0, ["wild", "hatchery"]].tolist() == [
        400,
        100,
    ]


def test_a_dataframe_with_an_index_and_nullable_types():
    frame = CLEAN.convert_dtypes().set_index(["population", "year"])
    pd.testing.assert_frame_equal(pva.read(frame).table, CLEAN, check_dtype=False)


def test_records_read_back_from_their_own_csv(write):
    records = pva.read(counts(population="=1+1", age_3=1 / 3, age_4=2 / 3, qet=150, pdo=-0.5))
    assert pva.read(write(csv_text(records.table))).digest == records.digest


def spoilt():
    frame = counts().astype(object)
    frame.loc[2, "wild"], frame.loc[7, "harvest_rate"], frame.loc[9, "hatchery"] = -5, 12, "lots"
    return frame


def test_all_problems_come_in_one_message_with_their_places(write):
    frame = spoilt()
    frame.loc[19] = ["Sixes", 2004, 1, 0, 0.2]
    message = problems(write(frame.to_csv(index=False)))
    assert message.startswith("4 problems")
    assert "Sixes, 2002 (row 4): wild is -5, but cannot be negative" in message
    assert (
        "Sixes, 2007 (row 9): harvest_rate is 12, but must be below 1. "
        "If the column holds percentages, write 12%." in message
    )
    assert "Sixes, 2009 (row 11): hatchery is 'lots'" in message
    assert "Sixes, 2004 (rows 6, 16)" in message
    assert "Sixes: 5 years give too few broods" in problems(spoilt()[:5])


def test_bad_cells_set_aside_their_own_population_and_no_other():
    elk = counts(population="Elk")
    records = pva.read(pd.concat([spoilt(), elk]))
    assert records.table.equals(pva.read(elk).table)
    assert all(f"(row {row})" in records.set_aside["Sixes"] for row in (4, 9, 11))
    assert ("Sixes", "all") in prepared(records).unusable


BAD = {
    "no column of spawner counts": text(header=["population", "year", "fish", *HEADER[3:]]),
    "no column of years": text(header=["population", "when", *HEADER[2:]]),
    "read.columns.harvest_rate='harvest_rte'": text(header=[*HEADER[:4], "harvest_rte"]),
    "read.columns.hatchery='Hatchery rack'": text().replace("hatchery", "Hatchery rack"),
    "both look like wild": text().replace("hatchery", "WILD"),
    "'wild' and 'wild (column 4)'": text().replace("hatchery", "wild"),
    "read.decimal": "year\twild\n1990\t1.234\n1991\t850\n",
    "wild is '1.234'": text(wild=lambda v: f"{v:,}".replace(",", ".")),
    "Row 2: it has 6 cells": text(wild=lambda v: f"{v:,}"),
    "year is '90'": text(year=lambda v: str(v - 1900)),
    "Río Ñ (row 3): year is ''": text().replace("1991", ""),
    "over 50 years from any other": text().replace("1993", "2993"),
    "harvest_rate is 1,": text().replace("0.3", "1"),
    "wild is 'inf'": text().replace("850", "inf"),
    "wild is -1": text().replace("850", "-1"),
    "read.fill_down": text().replace("Río Ñ,1992", ",1992"),
    "a quote": text().replace("Río Ñ,1991", '"Río Ñ,1991'),
    "a population has one qet": csv_text(counts(qet=[50] * 13 + [150])),
    "age shares add up to 0.7": csv_text(counts(age_3=0.2, age_4=0.5)),
    "add up to 100, but the total is 5000": csv_text(counts(spawners=[5000] + [None] * 13)),
    "cannot be part of 'spawners'": csv_text(counts(spawners=5000)),
    "Line 3 is not utf-8": text().encode().replace(b"850", b"850\xe9"),
    "read.columns.brood_year='Year'": "Year,Escapement,1.2,1.3\n2000,500,400,600\n",
    "run of that calendar year": "Return Year,Escapement,Recruits\n2000,500,900\n",
    "not understood: R12, Age 1_3": "Brood Year,Escapement,R4,R12,Age 1_3\n2000,500,1,2,3\n",
    "'Basin' may be one": "Basin,Year,Wild\nElk,1990,5\nElk,1991,6\nSixes,1992,7\nSixes,1993,8\n",
    "begins another table": "Elk\nYear,Wild\n1990,5\nSixes\nYear,Wild\n1991,6\n",
    "'2003 goal' is not plainly a year": "River,2000,2001,2002,2003 goal\nElk,1,2,3,4\n",
    "read.multiply": "Numbers in thousands of fish\nYear,Wild\n1990,5.2\n",
    "read.columns.catch='Sport catch'": "Year,Wild,Sport catch\n1990,50,5\n",
    "is a percentage, but must be fish": "Year,Wild\n1990,50%\n1991,700\n",
    "Format the whole column": xlsx(
        [["Year", "Wild", "Harvest (%)"], [1990, 5, 35], [1991, 6, 0.35]]
    ),
    "wild is '8½'": text().replace("850", "8½"),
    "is empty": "",
    "no data under the header": ",".join(HEADER),
    "neither text nor a workbook": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" * 9,
    "cannot be opened as a workbook": xlsx([HEADER, *ROWS])[:900],
    "read.sheet": xlsx([HEADER, *ROWS], [HEADER, *ROWS]),
}


@pytest.mark.parametrize("expected", BAD)
def test_bad_input_names_its_cause(write, expected):
    assert expected in problems(write(BAD[expected]))


def test_the_named_setting_settles_each_doubt(write):
    def wild(key, **options):
        return list(pva.read(write(BAD[key]), **options).table["wild"].fillna(-7))

    assert wild("read.decimal", decimal=",") == [1234, 850]
    assert wild("read.decimal", decimal=".") == [1.234, 850]
    assert wild("wild is -1", missing=[-1])[1] == -7
    assert wild("read.fill_down", fill_down=True) == list(CLEAN["wild"])
    assert wild("read.sheet", sheet="other") == list(CLEAN["wild"])
    assert wild("no column of spawner counts", columns={"wild": "Fish"}) == list(CLEAN["wild"])
    assert wild("read.multiply", multiply=1000) == [5200]
    assert pva.read(
        write(BAD["read.columns.brood_year='Year'"]), columns={"brood_year": "Year"}
    ).is_brood_table
    polish = write(text().replace("Río Ñ", "Łeba").encode("cp1250"))
    assert pva.read(polish, encoding="cp1250").populations == ["Łeba"]
    assert any("read.encoding" in notice.message for notice in pva.read(polish).notices)


def test_what_was_not_read_is_listed_by_row(write):
    content = "Title\n" + text() + text().splitlines()[2] + "\nTotal,,15574,,\nA note\n"
    assert {notice.row for notice in pva.read(write(content)).notices} == {1, 7, 8, 9}


def test_input_past_the_limits_is_refused(write, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sheets.MAX_FILE_BYTES + 1)
    assert "over the limit of 100 MB" in problems(tmp_path / "huge.csv")

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "year", 1
    book.save(tmp_path / "stray.xlsx")
    assert "stray cell" in problems(tmp_path / "stray.xlsx")

    assert "over the limit of 1000" in problems(counts(4, year=[1001, 1002, 2500, 2501]))

    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2**21)
    assert "unpacks to over the limit" in problems(tmp_path / "packed.xlsx")


def records_or_clear_error(source):
    try:
        found = prepared(source)
    except pva.InputError as error:
        assert all(len(problem) > 10 for problem in error.problems)
        return
    for series in found.series:
        assert np.isfinite(np.log(series.recruits)).all()
        assert (series.wild + series.hatchery > 0).all()


HEADERS = [*HEADER, "brood_year", "spawners", "recruits", "FRACWILD", "catch", "age_3", "age_4"]
HEADERS += ["1.3", "NOSAIJ", "PHOSIJ", "POPID", "qet", "size_class", "ESU", "run", "n_age3_obs"]
HEADERS += ["Alsea", "1990", "1991", "1992", "", "row", "broodstock", "Series", "S_tot_obs"]
HEADERS += ["age", "reach", "Return", "R/S", "use", "wild_se", "BestValue", "PopFit", "4_2", "H"]
ODD = ["", "NA", "-99", "0", "1", "0.5", "1,234", "1.234", "12%", "-3", "1e400", "Total", "x", '"']


@settings(max_examples=200)
@given(st.lists(st.sampled_from(HEADERS), max_size=4), st.sampled_from(",;\t"), st.data())
@pytest.mark.slow
def test_any_table_gives_records_or_a_clear_error(tmp_path_factory, extra, sep, data):
    usual = {"population": "A", "ESU": "E", "size_class": "small", "harvest_rate": "0.1"}
    usual |= {"FRACWILD": "0.5", "PHOSIJ": "0.5", "age_3": "0.5", "age_4": "0.5"}
    header = list(
        dict.fromkeys(
            [*data.draw(st.sampled_from([HEADER, ["year", "spawners"], ["year"], []])), *extra]
        )
    )
    grid = [
        [str(1990 + i) if "year" in name else usual.get(name, "70") for name in header]
        for i in range(data.draw(st.sampled_from([1, 14])))
    ]
    for _ in range(data.draw(st.integers(0, 4)) if header else 0):
        column, value = data.draw(st.integers(0, len(header) - 1)), data.draw(st.sampled_from(ODD))
        for row in data.draw(st.sampled_from([grid, grid[:1], grid[-1:], grid[::2]])):
            row[column] = value
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(sep.join(row) for row in [header, *grid]), "utf-8")
    records_or_clear_error(path)


@pytest.mark.slow
@settings(max_examples=100)
@given(st.sampled_from(["xlsx", "xls", "utf-16", "decimal commas"]), st.data())
def test_a_damaged_file_gives_records_or_a_clear_error(tmp_path_factory, form, data):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    at = data.draw(st.integers(0, len(content)))
    patch = data.draw(st.binary(max_size=4))
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content[:at] + patch + content[at + len(patch) :] * data.draw(st.booleans()))
    records_or_clear_error(path)
