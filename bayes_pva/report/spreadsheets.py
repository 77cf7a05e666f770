"""The Excel workbook, in which numbers are numbers and text is never a formula."""

import io
import math
import textwrap
from functools import cache
from typing import Any

from bayes_pva.report.document import Column, Document, Table

_HEADER_ROW = 3
# Widths are in letters, and heights in points.
_WIDEST_COLUMN, _WIDEST_HEADER, _NARROWEST_TEXT, _WIDEST_UPRIGHT = 50, 14, 85, 95
_LINE = 15
_MOST_LINES = 27  # Excel's tallest row.


def workbook(document: Document) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties(
            {"title": document.title, "author": document.author, "company": document.agency}
        )

        @cache
        def style(**properties: Any) -> Any:
            return book.add_format(properties)

        for block, number in document.numbered():
            if isinstance(block, Table):
                _sheet(book.add_worksheet(f"{number} {block.name}"[:31]), block, number, style)
    return content.getvalue()


def _sheet(sheet: Any, table: Table, number: int, style: Any) -> None:
    columns = [*([table.groups] if table.groups else []), *table.columns]
    widths = [_width(column) for column in columns]
    for j, column in enumerate(columns):
        _write_column(sheet, j, column, style)
    # A narrow table gets an empty column, so that its legend and notes have room.
    if sum(widths) < _NARROWEST_TEXT or len(widths) == 1:
        widths.append(max(_NARROWEST_TEXT - sum(widths), 1))
    for j, width in enumerate(widths):
        sheet.set_column(j, j, width)

    def write_across(row: int, text: str, bold: bool = False) -> None:
        """Wrapped over the table's width. Left to run on, it would shrink the printed page."""
        look = style(bold=bold, text_wrap=True, valign="top")
        sheet.merge_range(row, 0, row, len(widths) - 1, "", look)
        sheet.write_string(row, 0, text, look)
        lines = len(textwrap.wrap(text, sum(widths)))  # Excel fits no row to merged cells.
        sheet.set_row(row, _LINE * min(max(lines, 1), _MOST_LINES))

    write_across(0, f"Table {number}. {table.title}", bold=True)
    write_across(1, table.legend)
    for i, note in enumerate(table.notes, _HEADER_ROW + 2 + len(columns[0].values)):
        write_across(i, note)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    _print_one_page_wide(sheet, sum(widths))


def _width(column: Column) -> int:
    header = textwrap.wrap(column.header, _WIDEST_HEADER, break_long_words=False)
    longest = max(map(len, [*header, *map(column.shown, column.values)]), default=0)
    return min(longest + 2, _WIDEST_COLUMN)


def _write_column(sheet: Any, j: int, column: Column, style: Any) -> None:
    side = {"align": "right"} if column.numeric else {"align": "left", "indent": min(j, 1)}
    header = style(bold=True, bottom=1, text_wrap=True, **side)
    sheet.write_string(_HEADER_ROW, j, column.header, header)
    for i, value in enumerate(column.values, _HEADER_ROW + 1):
        if value is None:
            continue
        if column.numeric and math.isfinite(value):
            look = style(num_format=_number_format(column, value), valign="top")
            sheet.write_number(i, j, value, look)
        else:
            long = len(str(value)) > _WIDEST_COLUMN - 2
            sheet.write_string(i, j, str(value), style(text_wrap=long, valign="top", **side))


def _print_one_page_wide(sheet: Any, width: int) -> None:
    sheet.fit_to_pages(1, 0)
    if width > _WIDEST_UPRIGHT:
        sheet.set_landscape()
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_footer("&C&A, page &P")


def _number_format(column: Column, value: float) -> str:
    python = column.format_of(value)
    digits = f"0.{'0' * int(python[python.index('.') + 1 : -1])}".removesuffix(".")
    if python.endswith("e"):
        return f"{digits}E+00"
    digits = f"#,##{digits}" if "," in python else digits
    return f"+{digits};-{digits}" if "+" in python else digits
