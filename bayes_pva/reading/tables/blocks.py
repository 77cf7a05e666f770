"""Where a table ends: the range that a setting gives, and blocks that stand side by side."""

from dataclasses import replace
from itertools import pairwise

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.log import Log
from bayes_pva.reading.words import cells
from bayes_pva.settings.reading import corners


def within(sheet: Sheet, cell_range: str, log: Log) -> Sheet:
    """The sheet with nothing outside the range. Rows and columns keep their numbers."""
    left, top, right, bottom = corners(cell_range)
    inside = [[""] * (left - 1) + row[left - 1 : right] for row in sheet.rows[top - 1 : bottom]]
    if not any(cells.text(cell) for row in inside for cell in row):
        raise InputError(f"read.range: the cells {cell_range} are empty.")
    log.note(f"Only the cells {cell_range} were read (read.range).")
    below = sheet.rows[bottom : bottom + 1] if bottom else []
    # Next cycle's row is written just under this cycle's range.
    if below and (year := next(filter(None, map(cells.year, below[0][left - 1 : left + 2])), 0)):
        log.assume("rows under the given range", f"not read, though one is for {year}", "guess")
    return replace(sheet, rows=[*([] for _ in range(top - 1)), *inside])


def joined(frame: pd.DataFrame, names: list[str], log: Log) -> tuple[pd.DataFrame, list[str]]:
    """One table from blocks that begin with the same header and hold other years.

    The frame's columns are numbered by their place among `names`.
    """
    first = next(filter(None, names), "")
    starts = [at for at, name in enumerate(names) if name == first]
    if not first or len(starts) < 2:
        return frame, names
    named = frame.set_axis(names, axis=1)
    blocks = [
        named.iloc[:, start:end].drop(columns="", errors="ignore")
        for start, end in pairwise([*starts, len(names)])
    ]
    if not all(block.columns.is_unique for block in blocks):
        return frame, names
    blocks = [block[block[first].map(cells.text) != ""] for block in blocks]
    down = [set(block[first].map(cells.year).dropna()) for block in blocks]
    across = [set(filter(cells.year, block)) for block in blocks]
    if _apart(down) and all(list(block) == list(blocks[0]) for block in blocks):
        whole = pd.concat(blocks)
    elif _apart(across) and all(block[first].is_unique for block in blocks):
        stacked = pd.concat(blocks).assign(_row=lambda rows: rows.index)
        whole = stacked.groupby(first, sort=False, as_index=False).first().set_index("_row")
        whole = whole.where(whole.notna(), "").rename_axis(None)
    else:
        return frame, names
    log.note(f"{len(blocks)} blocks of years stand side by side, and were read as one table.")
    return whole.set_axis(range(whole.shape[1]), axis=1), list(whole)


def _apart(years: list[set[int]]) -> bool:
    return all(years) and sum(map(len, years)) == len(set().union(*years))
