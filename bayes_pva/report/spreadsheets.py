"""The Excel workbook, in which numbers are numbers and text is never a formula."""

import io
import math
from functools import cache
from typing import Any

from bayes_pva.report.document import Column, Document, Table

_HEADER_ROW = 3


def workbook(document: Document) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:

        @cache
        def style(**properties: Any) -> Any:
            return book.add_format(properties)

        for block, number in document.numbered():
            if isinstance(block, Table):
                _sheet(book.add_worksheet(f"{number} {block.name}"[:31]), block, number, style)
    return content.getvalue()


def _sheet(sheet: Any, table: Table, number: int, style: Any) -> None:
    sheet.write_string(0, 0, f"Table {number}. {table.title}", style(bold=True))
    sheet.write_string(1, 0, table.legend)
    columns = [*([table.groups] if table.groups else []), *table.columns]
    for j, column in enumerate(columns):
        header = style(bold=True, bottom=1, align="right" if column.numeric else "left")
        sheet.write_string(_HEADER_ROW, j, column.header, header)
        longest = max(map(len, [column.header, *map(column.shown, column.values)]))
        sheet.set_column(j, j, min(longest + 2, 70))
        for i, value in enumerate(column.values, _HEADER_ROW + 1):
            if value is None:
                continue
            if column.numeric and math.isfinite(value):
                sheet.write_number(i, j, value, style(num_format=_number_format(column, value)))
            else:
                sheet.write_string(i, j, str(value))
    for i, note in enumerate(table.notes, _HEADER_ROW + 2 + len(columns[0].values)):
        sheet.write_string(i, 0, note)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)


def _number_format(column: Column, value: float) -> str:
    python = column.format_of(value)
    digits = f"0.{'0' * int(python[python.index('.') + 1 : -1])}".removesuffix(".")
    if python.endswith("e"):
        return f"{digits}E+00"
    digits = f"#,##{digits}" if "," in python else digits
    return f"+{digits};-{digits}" if "+" in python else digits
