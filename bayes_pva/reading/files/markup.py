"""What an xlsx file shows its author, and calamine does not report.

That is raised text, hidden rows and columns, and formulas that have no value. A part of the file is
parsed only if a quick search finds a sign of one of them.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

Place = tuple[int, int]
"""A row and a column, counted from 0."""
Runs = list[tuple[str, bool]]
"""A cell's text in pieces, each with whether it is raised."""

UNCALCULATED = "a formula that was never calculated"
_SIGNS = re.compile(rb"""<(?:\w+:)?f[ >/]|t=["']e["']|hidden=["'][1t]|superscript""")
_TRUE = ("1", "true")
_MOST_COLUMNS = 16_384


@dataclass
class Markup:
    raised: dict[Place, Runs] = field(default_factory=dict)
    broken: dict[Place, str] = field(default_factory=dict)
    """Cells with no value, each with Excel's error or `UNCALCULATED`."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and last cell of each merged range."""
    shows_raised: bool = True
    """False for xls, xlsb and ods, whose raised text comes to us as plain text."""


def of_sheets(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """By the sheets' names. Nothing, if it is another kind of workbook."""
    book_path = _targets(archive, "").get("officeDocument", "")
    if not book_path.endswith(".xml") or book_path not in archive.namelist():
        return {}
    book, targets = ElementTree.fromstring(archive.read(book_path)), _targets(archive, book_path)
    strings = _raised_strings(_content(archive, targets.get("sharedStrings", "")))
    # Excel works out the formulas of such a file on opening it, so its author never sees the gaps.
    stale = any(one.get("fullCalcOnLoad") in _TRUE for one in book.iterfind("{*}calcPr"))
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        content = _content(archive, targets.get(link, ""))
        marked = content and (strings or _SIGNS.search(content))
        found[sheet.get("name", "")] = _of_sheet(content, strings, stale) if marked else Markup()
    return found


def column_number(letters: str) -> int:
    """A is 0."""
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def column_letters(number: int) -> str:
    ahead, last = divmod(number, 26)
    return (column_letters(ahead - 1) if ahead else "") + chr(65 + last)


def _content(archive: zipfile.ZipFile, path: str) -> bytes:
    return archive.read(path) if path in archive.namelist() else b""


def _targets(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that this one links to, by each link's ID and by its kind."""
    folder, name = posixpath.split(part)
    content, found = _content(archive, posixpath.join(folder, "_rels", f"{name}.rels")), {}
    for link in ElementTree.fromstring(content) if content else ():
        path = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        found[link.get("Id", "")] = found[link.get("Type", "").rpartition("/")[2]] = path
    return found


def _raised_strings(content: bytes) -> dict[str, Runs]:
    """The shared strings that have raised text, by their numbers."""
    strings = ElementTree.fromstring(content).iterfind("{*}si") if b"superscript" in content else ()
    return {str(number): runs for number, one in enumerate(strings) if (runs := _runs(one))}


def _runs(string: Element) -> Runs:
    runs = [
        (
            run.findtext("{*}t", ""),
            run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None,
        )
        for run in string.iterfind("{*}r")
    ]
    return [(string.findtext("{*}t", ""), False), *runs] if any(up for _, up in runs) else []


def _of_sheet(content: bytes, strings: dict[str, Runs], stale: bool) -> Markup:
    found, formulas = Markup(), {}
    for place, cell in _cells(content, found):
        parts = {child.tag.rpartition("}")[2]: child for child in cell}
        kind, value = cell.get("t"), parts["v"].text or "" if "v" in parts else ""
        if kind == "e":
            found.broken[place] = value
        elif "f" in parts and (value or kind not in ("str", "inlineStr")):
            formulas[place] = value
        elif kind == "s" and value in strings:
            found.raised[place] = strings[value]
        elif "is" in parts and (runs := _runs(parts["is"])):
            found.raised[place] = runs
    # Programs that write formulas leave each value blank, or else write 0 for every one.
    all_zero = stale and set(formulas.values()) <= {"", "0"}
    found.broken |= {at: UNCALCULATED for at, value in formulas.items() if all_zero or not value}
    return found


def _cells(content: bytes, found: Markup) -> Iterator[tuple[Place, Element]]:
    """Each cell. The hidden rows and columns that are met on the way go into `found`."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag.endswith("}col") and element.get("hidden") in _TRUE:
            first, last = (int(element.get(end, 0)) for end in ("min", "max"))
            found.hidden_columns.update(range(max(first - 1, 0), min(last, _MOST_COLUMNS)))
        elif element.tag.endswith("}row"):
            # A row or a cell with no address follows the one before.
            row, column = int(element.get("r", row + 2)) - 1, -1
            if element.get("hidden") in _TRUE:
                found.hidden_rows.add(row)
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_number(letters) if letters else column + 1
                yield (row, column), cell
            element.clear()
