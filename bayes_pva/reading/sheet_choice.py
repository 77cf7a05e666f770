"""Which of a file's sheets to read: the one with the counts, or one for each population."""

from dataclasses import replace
from itertools import islice

import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import appearance
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, quoted
from bayes_pva.reading.roles import choice
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns, tidy, wide
from bayes_pva.reading.tables.table import Table, drop_asides, find_table
from bayes_pva.reading.words import cells
from bayes_pva.settings.reading import Reading

_ROWS_OF_A_TABLE = 3


def table_in(book: list[Sheet], settings: Reading, log: Log, side: bool = False) -> Table:
    """`side` says that it is a side table, whose sheet cannot be told by its counts."""
    is_workbook = [sheet.name for sheet in book] != [""]
    if is_workbook and settings.sheets:
        return _stacked([_named(book, name) for name in settings.sheets], settings, log)
    if is_workbook and settings.sheet != "auto":
        return _table(_named(book, settings.sheet), settings, log)
    filled = [sheet for sheet in book if sheet.rows] or book[:1]
    if not filled:
        raise InputError("The workbook has no sheets.")
    filled = _shown(filled, log)
    if len(filled) > 1 and side:
        log.ask("name the sheet to join, as FILE#SHEET.", *(_only(sheet.name) for sheet in filled))
        log.raise_problems()
    sheet = filled[0] if len(filled) == 1 else _with_counts(filled, settings, log)
    used = [sheet.name, *(one.sheet for one in settings.join if not one.path)]
    rivals = [other for other in filled if columns.find(other.name, used) is None]
    if sheet.hidden or any(map(_holds_numbers, rivals)):
        log.assume("sheet", sheet.name + " (hidden)" * sheet.hidden, "guess")
    return _table(sheet, settings, log)


def _shown(sheets: list[Sheet], log: Log) -> list[Sheet]:
    """A hidden sheet is read only if it is named, or if no other holds a table of numbers."""
    visible = [sheet for sheet in sheets if not sheet.hidden]
    if len(visible) == len(sheets) or not any(map(_holds_numbers, visible)):
        return sheets
    for sheet in sheets:
        if sheet.hidden:
            log.note("Hidden sheets were not read. To read one, use --sheet.", detail=sheet.name)
    return visible


def _holds_numbers(sheet: Sheet) -> bool:
    numeric = (row for row in sheet.rows if any(cells.readings(cells.text(cell)) for cell in row))
    return len(list(islice(numeric, _ROWS_OF_A_TABLE))) == _ROWS_OF_A_TABLE


def _table(sheet: Sheet, settings: Reading, log: Log) -> Table:
    def find(grid: Sheet, log: Log) -> Table:
        named = list(settings.columns.values())
        return find_table(grid, named, log, settings.header_rows, settings.range)

    return appearance.table_of(sheet, find, settings, log)


def _named(book: list[Sheet], name: str) -> Sheet:
    titles = [sheet.name for sheet in book]
    if not (title := columns.find(name, titles)):
        raise InputError(f"There is no sheet '{name}'. {suggest(name, titles)}")
    return book[titles.index(title)]


def _only(title: str) -> Answer:
    return Answer(f"Read the sheet '{title}'", {"sheet": title})


def _with_counts(sheets: list[Sheet], settings: Reading, log: Log) -> Sheet:
    found = [layout for sheet in sheets if (layout := _trial(sheet, settings))]
    plain = [one for one in found if _is_plain(one)]
    likely = plain or found
    if len(likely) > 1:
        likely = [one for one in likely if not one.table.wide or wide.says_spawners(one.table)]
    if len(likely) != 1:
        titles = [one.table.sheet for one in likely]
        rest = sorted((s for s in sheets if s.name not in titles), key=_promise, reverse=True)
        answers = [_only(title) for title in (*titles, *(sheet.name for sheet in rest))]
        if len(likely) > 1:
            label = f"Read {quoted(titles)} together, as one population to a sheet"
            unnamed = not any("population" in one.roles for one in likely)
            answers.insert(0 if unnamed else len(titles), Answer(label, {"sheets": titles}))
        log.ask(
            f"{'Several sheets' if likely else 'No one sheet'} of the workbook could be the "
            "spawner counts. Name one with --sheet, or:",
            *answers,
        )
        log.raise_problems()
    title = likely[0].table.sheet
    others = ", ".join(sheet.name for sheet in sheets if sheet.name != title)
    log.note(
        f"The sheet '{title}' was read, and not: {others}. Choose another with --sheet, or join "
        "one that holds harvest, ages or QETs with --join."
    )
    return _named(sheets, title)


def _promise(sheet: Sheet) -> tuple[int, int]:
    """The most roles that one of its first rows names, and then its length."""
    named = [{columns.any_role(str(cell)) for cell in row[:50]} for row in sheet.rows[:20]]
    return max(map(len, named)), len(sheet.rows)


def _trial(sheet: Sheet, settings: Reading) -> Layout | None:
    """The sheet's layout, if it has years and counts."""
    log, settings = Log(), settings.model_copy(update={"where": {}})
    try:
        layout = choice.assign(
            tidy.tidy(_table(sheet, settings, log), settings, log), settings, log
        )
    except InputError:
        return None
    return layout if layout.has_counts and "year" in layout.roles else None


def _is_plain(layout: Layout) -> bool:
    counts = [role for role in columns.COUNT_ROLES if role in layout.roles]
    return "year" not in layout.inferred and not layout.inferred.issuperset(counts)


def _stacked(sheets: list[Sheet], settings: Reading, log: Log) -> Table:
    """The sheets as one table. One with no population column gives its own name."""
    spellings: dict[str, str] = {}
    tables, frames = [], []
    for sheet in sheets:
        own = Log()
        table = _table(sheet, settings, own)
        years = [header for header in table.cells if columns.any_role(header) == "year"]
        table = drop_asides(table, {"year": years[0]} if years else {}, own)
        for problem in own.problems:
            log.ask(f"{sheet.name}: {problem}", *own.answers.get(problem, ()))
        log.notices += [notice.within(sheet.name) for notice in own.notices]
        log.assumptions += [
            replace(one, subject=f"{sheet.name}: {one.subject}") for one in own.assumptions
        ]
        frame = table.cells
        if not any(columns.any_role(header) == "population" for header in frame):
            frame = frame.assign(population=sheet.name)
        # One sheet's Escapement is another's Spawners, but a brood year is no other year.
        kinds = [columns.any_role(h) or columns.key(h) for h in frame]
        kinds = [f"{kind}{columns.is_brood_year(h)}" for kind, h in zip(kinds, frame, strict=True)]
        names = [
            spellings.setdefault(kind, header) if kinds.count(kind) == 1 else header
            for kind, header in zip(kinds, frame, strict=True)
        ]
        tables.append(table)
        frames.append(frame.set_axis(names, axis=1) if len(set(names)) == len(names) else frame)
    cells = pd.concat(frames)
    return replace(
        tables[0],
        cells=cells.where(cells.notna(), ""),
        header=replace(tables[0].header, names=list(cells)),
        titles=tuple(title for table in tables for title in table.titles),
        notes=tuple(note for table in tables for note in table.notes),
    )
