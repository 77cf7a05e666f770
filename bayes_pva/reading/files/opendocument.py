"""The merged cells and hidden rows of an ods file, which calamine does not report."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bayes_pva.reading.files.markup import Markup

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SIGNS = re.compile(rb"-spanned=|visibility=")
# One element may stand for all the empty rows to the sheet's end.
_LONGEST_RUN = 20_000


def of_sheets(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """By the sheets' names. Nothing, if it is another kind of workbook."""
    content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    tables = (
        ElementTree.fromstring(content).iter(f"{_TABLE}table") if _SIGNS.search(content) else ()
    )
    return {table.get(f"{_TABLE}name", ""): _of_sheet(table) for table in tables}


def _of_sheet(table: Element) -> Markup:
    found = Markup(shows_raised=False)
    for columns, element in _places(table.iter(f"{_TABLE}table-column"), "columns"):
        found.hidden_columns.update(columns if _is_hidden(element) else ())
    for rows, element in _places(table.iter(f"{_TABLE}table-row"), "rows"):
        found.hidden_rows.update(rows if _is_hidden(element) else ())
        for columns, cell in _places(element, "columns"):
            down, along = (_number(cell, f"{way}-spanned") - 1 for way in ("rows", "columns"))
            if down or along:
                found.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + along)))
    return found


def _places(elements: Iterable[Element], way: str) -> Iterator[tuple[range, Element]]:
    """Each element, with the rows or columns that it stands for."""
    start = 0
    for element in elements:
        count = _number(element, f"{way}-repeated")
        yield range(start, start + min(count, _LONGEST_RUN)), element
        start += count


def _number(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
