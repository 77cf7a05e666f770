"""CSV that Excel shows rightly, and in which text is never a formula."""

from collections.abc import Iterator, Mapping

import pandas as pd

from bayes_pva.support.text import defuse


def csv_text(table: pd.DataFrame) -> str:
    safe = table.rename(columns=defuse)
    for name in [name for name, column in safe.items() if column.dtype.kind not in "biuf"]:
        safe[name] = safe[name].map(lambda cell: defuse(cell) if isinstance(cell, str) else cell)
    return str(safe.to_csv(index=False, float_format="%.12g", lineterminator="\n"))


def files(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, bytes]]:
    """Each table's file name and content."""
    return ((f"{name}.csv", csv_bytes(table)) for name, table in tables.items())


def csv_bytes(table: pd.DataFrame) -> bytes:
    """With a byte-order mark only where Excel needs one, to show accents."""
    text = csv_text(table)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
