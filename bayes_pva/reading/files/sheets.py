"""From a file or a DataFrame to grids of cells."""

import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading.files import markup, opendocument
from bayes_pva.reading.files.markup import Markup
from bayes_pva.support.text import decode

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 400 * 2**20
MAX_CELLS = 30_000_000
FAULTS = ("#REF!", "#NAME?", "#NULL!", "#SPILL!")
"""The errors of a formula that is itself wrong. Others may only mean that a count is missing."""
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Any]]
    """Every row, blank ones too, so that a place in the list is a row number less one."""
    delimiter: str = ""
    encoding: str = ""
    hidden: bool = False
    markup: Markup = field(default_factory=Markup)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a data file.")
        _limit(path.stat().st_size, MAX_FILE_BYTES, f"{path.name} is")
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. If it is open in Excel, close it."
        ) from None
    _limit(len(raw), MAX_FILE_BYTES, f"{path.name} is")
    return raw


def from_bytes(raw: bytes, name: str, encoding: str) -> list[Sheet]:
    """A workbook's sheets, or a text file as one. The content decides which, not the name."""
    if raw.startswith((_ZIP, _XLS)):
        return _workbook(raw, name)
    text, encoding = decode(raw, encoding)
    text = text.rstrip("\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is neither text nor a workbook. Save it as CSV or xlsx.")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(",\t;| ", key=lambda candidate: _regularity(text, candidate))
    reader = _reader(text, delimiter, strict=True)
    rows: list[list[Any]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        # Spaces after a closing quote are harmless; a quote never closed swallows rows.
        if "expected after" not in str(error):
            raise InputError(f'{name}, row {len(rows) + 1}: a quote (") is never closed.') from None
        rows = _lenient(text, delimiter, name)
    _limit_cells(len(rows), max(map(len, rows), default=0), name)
    return [Sheet("", rows, delimiter, encoding, markup=_errors_in(rows, text))]


def _errors_in(rows: list[list[Any]], text: str) -> Markup:
    """Excel writes a formula's error into a CSV file as text."""
    cells = enumerate(rows) if any(error in text for error in FAULTS) else ()
    return Markup(
        broken={(i, j): cell for i, row in cells for j, cell in enumerate(row) if cell in FAULTS}
    )


def from_frame(frame: pd.DataFrame) -> Sheet:
    named = [name for name in frame.index.names if name and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    if isinstance(frame.columns, pd.MultiIndex):
        header = [list(level) for level in zip(*frame.columns, strict=True)]
    else:
        header = [list(frame.columns)]
    cells = frame.astype(object).where(frame.notna(), "")
    rows = [*header, *cells.to_numpy().tolist()]
    if _is_years(frame.index) and not any("year" in str(name).lower() for name in frame.columns):
        labels = [*[""] * len(header), *frame.index]
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    return Sheet("", rows)


def _is_years(index: pd.Index) -> bool:
    return index.dtype.kind == "i" and len(index) > 1 and 1800 <= index.min() <= index.max() <= 2200


def _reader(text: str, delimiter: str, strict: bool = False) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lenient(text: str, delimiter: str, name: str) -> list[list[Any]]:
    rows: list[list[Any]] = []
    try:
        for row in _reader(text, delimiter):
            if any(cell.count(delimiter) > 1 and "\n" in cell for cell in row):
                raise csv.Error
            rows.append(row)
    except csv.Error:
        raise InputError(f'{name}, row {len(rows) + 1}: a quote (") is out of place.') from None
    return rows


def _regularity(text: str, delimiter: str) -> tuple[float, int]:
    """How many of the first lines split into the same number of cells, and into how many."""
    try:
        widths = Counter(len(row) for row in _reader(text[:50_000], delimiter) if len(row) > 1)
    except csv.Error:
        return 0, 0
    width, lines = widths.most_common(1)[0] if widths else (0, 0)
    # Commas and spaces also stand inside cells, so the other marks win a near tie.
    return lines * {",": 0.6, " ": 0.1}.get(delimiter, 1.0), width


def _workbook(raw: bytes, name: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        marked = {}
        if raw.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                _check_archive(archive, name)
                marked = markup.of_sheets(archive) or opendocument.of_sheets(archive)
        book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(raw)), []
        for about in book.sheets_metadata:
            sheet = book.get_sheet_by_name(about.name)
            own = marked.get(about.name, Markup(shows_raised=False))
            own.merged += sheet.merged_cell_ranges or []
            rows = sheet.to_python(skip_empty_area=False)
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(about.name, rows, hidden=hidden, markup=own))
        return sheets
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password: open it in Excel and save a copy as xlsx or CSV."
        ) from None


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    members = archive.infolist()
    _limit(sum(member.file_size for member in members), MAX_UNPACKED_BYTES, f"{name} unpacks to")
    for member in members:
        # A sheet is held as a full grid, so one stray cell far away can fill the memory.
        cells = re.findall(
            rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>', archive.read(member)
        )
        if cells:
            width = 1 + max(markup.column_number(one.decode()) for one in {c for c, _ in cells})
            _limit_cells(max(int(row) for _, row in cells), width, name)


def _limit(size: int, most: int, subject: str) -> None:
    if size > most:
        raise InputError(
            f"{subject} over the limit of {most // 2**20} MB. Save just the table of counts "
            "as a file of its own."
        )


def _limit_cells(rows: int, columns: int, name: str) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. Look for a stray cell far from the table."
        )
