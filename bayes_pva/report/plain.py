"""Tables as text for a terminal."""

import textwrap
from collections.abc import Iterable

from bayes_pva.report.document import Table

WIDTH = 100


def table(shown: Table) -> str:
    rows = list(shown.rows())
    if not rows:
        return f"{shown.title}: none."
    headers = [column.header for column in shown.columns]
    cells = [row for row in rows if isinstance(row, list)]
    widths = [max(map(len, column)) for column in zip(headers, *cells, strict=True)]
    indent = "  " if shown.groups else ""

    def line(row: list[str]) -> str:
        padded = (
            cell.rjust(width) if column.numeric else cell.ljust(width)
            for cell, width, column in zip(row, widths, shown.columns, strict=True)
        )
        return (indent + "  ".join(padded)).rstrip()

    lines = [shown.title, "", line(headers), line(["-" * width for width in widths])]
    lines += [row if isinstance(row, str) else line(row) for row in rows]
    closing = [
        paragraph(text, "   " if i > 0 else "")
        for i, text in enumerate([shown.legend, *shown.notes])
        if text
    ]
    return "\n".join([*lines, "", *closing]).rstrip()


def tables(shown: Iterable[Table]) -> str:
    return "\n\n".join(map(table, shown))


def paragraph(text: str, hanging: str = "  ") -> str:
    return textwrap.fill(
        text, WIDTH, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
    )
