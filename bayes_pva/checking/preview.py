"""The reader for a screen: all that it sees, decides and asks, as plain data. Nothing here raises.

Settings are a plain dict of `[read]` keys. A screen keeps one, and changes it only through
`with_answer`, `with_role` and `with_confirmed`:

    settings = {}
    seen = preview("counts.csv", ["ages.csv"], settings)
    settings = with_answer(settings, seen.questions[0].answers[0])
    settings = with_role(settings, "NOR adults", "wild")
    records = preview("counts.csv", ["ages.csv"], settings).records
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayes_pva import sources
from bayes_pva.errors import InputError
from bayes_pva.reading import advice, confirmation, reader
from bayes_pva.reading.questions import Answer, Question
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.roles import grounds
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.profiles import Profile
from bayes_pva.reading.template import SPECIES, write_template
from bayes_pva.reading.words import cells
from bayes_pva.reading.words.vocabulary import meaning_of, menu
from bayes_pva.settings.model_files import ModelSource, load_model, with_side_tables
from bayes_pva.settings.reading import Reading, combine
from bayes_pva.support.assumptions import Assumption, guesses

__all__ = [
    "ROLES",
    "SPECIES",
    "ColumnReading",
    "Preview",
    "preview",
    "with_answer",
    "with_confirmed",
    "with_role",
    "write_template",
]

AUTOMATIC, IGNORE = "", "ignore"
ROLES: dict[str, str] = {AUTOMATIC: "let the reader decide", IGNORE: "not read", **menu()}
"""What a menu may offer for a column: each role, with its meaning."""


@dataclass(frozen=True)
class ColumnReading:
    header: str
    role: str
    meaning: str
    values: str
    """Its first few."""
    reason: str
    guess: bool
    menu: list[str]
    """The keys of `ROLES` that its values could fit."""


@dataclass(frozen=True)
class Preview:
    """What the reader got to. The fields of a stage that it did not reach are empty."""

    sheets: list[str] = field(default_factory=list)
    """The workbook's sheets; none for a text file."""
    sheet: str = ""
    grid: list[list[str]] = field(default_factory=list)
    """The first rows of that sheet as they stand, with titles and blanks."""
    header_rows: list[int] = field(default_factory=list)
    """The rows of `grid` that are the header, counted from 1."""
    headers: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    """The first rows under `headers`."""
    roles: dict[str, str] = field(default_factory=dict)
    """Each column's role, or `IGNORE`, or `AUTOMATIC` if it has none. It includes the columns that
    reshaping made, and may hold a role that `ROLES` does not, such as `recruits_age_1.2`."""
    understood: dict[str, str] = field(default_factory=dict)
    """What became of each column, as `check` words it."""
    layout: str = ""
    questions: list[Question] = field(default_factory=list)
    """Each has `text` and `answers`, likeliest first. An answer has `label` and `settings`."""
    problems: list[str] = field(default_factory=list)
    """What no setting can mend: the file itself must be corrected."""
    error: str = ""
    """The whole refusal, as the command line prints it. It is empty if there are records."""
    refusal: InputError | None = None
    records: Records | None = None
    columns: list[ColumnReading] = field(default_factory=list)
    """Every column, the guesses first. Columns that are headed by years are left out."""
    guesses: list[Assumption] = field(default_factory=list)
    """All that the reader guessed and nobody has confirmed, of columns or not."""
    needs_species: bool = False
    """Whether neither a column nor `read.species` gives some population's species."""


def preview(
    source: sources.Source,
    side_tables: Sequence[str | os.PathLike[str]] = (),
    settings: Mapping[str, Any] | None = None,
    model: ModelSource = "default",
    most_rows: int = 50,
) -> Preview:
    """Reads a source as `read` does, and tells all about it.

    Parameters
    ----------
    source
        A path, an example's name or a DataFrame.
    side_tables
        Files to join, each as `FILE` or `FILE#SHEET`.
    settings
        Keys of `[read]`, laid over the model's.
    model
        A shipped model's name, a model file or a `Model`.
    most_rows
        How many rows `grid` and `rows` hold at most.

    Returns
    -------
    Preview
        Its `records.settings` is the whole `[read]` section, side tables included.
    """
    try:
        resolved = load_model(model, {"read": dict(settings or {})})
        resolved = with_side_tables(resolved, [os.fspath(side) for side in side_tables])
        book, name = sources.open_source(source, resolved)
    except InputError as error:
        return Preview(problems=error.problems, error=str(error), refusal=error)
    found = reader.attempt(book, name, resolved)
    table, layout, log = found.table, found.layout, found.log
    shown = next((sheet for sheet in book if table and sheet.name == table.sheet), None)
    records, refusal = found.records, None
    if records is None:
        refusal = advice.refusal(found, advice.follow(found, book, name, resolved), resolved)
    else:
        records = sources.finished(records, source, book, resolved)
    guessed = guesses(records._assumptions if records else ())
    given = dict.fromkeys(table.cells if table else (), AUTOMATIC)
    given |= {header: IGNORE for header in resolved.read.ignore if header in given}
    given |= layout.role_by_header() if layout else {}
    # One answer may settle many cells, and is then asked for once.
    questions = {repr(question.answers): question for question in reversed(log.questions)}
    return Preview(
        sheets=[sheet.name for sheet in book if sheet.name],
        sheet=shown.name if shown else "",
        grid=_texts((shown or book[0]).rows[:most_rows]) if book else [],
        header_rows=list(table.header.rows) if table else [],
        headers=list(table.cells) if table else [],
        rows=_texts(table.cells[:most_rows].to_numpy().tolist()) if table else [],
        roles=given,
        understood=records.understood if records else layout.understood([]) if layout else {},
        layout=layout.name if layout else "",
        questions=[] if records else list(reversed(questions.values())),
        problems=[problem for problem in log.problems if problem not in log.answers],
        error=str(refusal or ""),
        refusal=refusal,
        records=records,
        columns=_columns(found, resolved.read, guessed if records else None),
        guesses=guessed,
        needs_species=records is not None and not all(records._table.get("species", [""])),
    )


def _columns(
    found: reader.Attempt, settings: Reading, guessed: list[Assumption] | None
) -> list[ColumnReading]:
    """`guessed` are the guesses that still stand, if the reading got that far."""
    if found.layout is None or found.table is None:
        return []
    shown = []
    for one in grounds.of_columns(found.layout, settings):
        tables = [table for table in (found.layout.table, found.table) if one.header in table.cells]
        column = tables[0][one.header] if tables else None
        guess = one.source == "guess" and (guessed is None or one.statement in guessed)
        reason = one.reason if guess or one.source != "guess" else "known"
        values, fitting = (column.sample, _menu(column)) if column else ("", [])
        shown.append(
            ColumnReading(
                one.header, one.role, meaning_of(one.role), values, reason, guess, fitting
            )
        )
    return sorted(shown, key=lambda one: not one.guess)


def _menu(column: Profile) -> list[str]:
    small = column.numbers.max() <= 100

    def fits(role: str) -> bool:
        if role in ("year", "brood_year"):
            return any(map(cells.year, column.known[:20]))
        if role in columns.FLAG_ROLES:
            return column.is_flag
        if role in columns.SHARE_ROLES:
            return small
        return role in (AUTOMATIC, IGNORE, *columns.TEXT_ROLES) or column.is_numeric

    return list(filter(fits, ROLES))


def with_confirmed(
    settings: Mapping[str, Any], seen: Preview, assumptions: Iterable[Assumption] = ()
) -> dict[str, Any]:
    """New settings, in which every column and guess of this preview is confirmed.

    `assumptions` are those of later steps, such as the ages, whose guesses are confirmed too.
    """
    statements = [f"{confirmation.subject(one.header)}: {one.role}" for one in seen.columns]
    before = seen.records.settings.confirmed if seen.records else ()
    now = {columns.key(text.rpartition(": ")[0]) for text in statements}
    statements += [text for text in before if columns.key(text.rpartition(": ")[0]) not in now]
    statements += map(str, [*seen.guesses, *guesses(assumptions)])
    return {**settings, "confirmed": list(dict.fromkeys(statements))}


def with_answer(settings: Mapping[str, Any], answer: Answer) -> dict[str, Any]:
    """New settings: these, and what the answer amounts to."""
    return combine(settings, answer.settings)


def with_role(settings: Mapping[str, Any], header: str, role: str) -> dict[str, Any]:
    """New settings, in which the column has this key of `ROLES`, and no earlier choice for it."""
    chosen = {r: h for r, h in settings.get("columns", {}).items() if h != header and r != role}
    ignored = [name for name in settings.get("ignore", ()) if name != header]
    sums = {r: own for r, own in settings.get("sum", {}).items() if header not in own and r != role}
    if role in ("year", "brood_year"):
        chosen = {r: h for r, h in chosen.items() if r not in ("year", "brood_year")}
    if role == IGNORE:
        ignored.append(header)
    elif role != AUTOMATIC:
        chosen[role] = header
    return {**settings, "columns": chosen, "ignore": ignored, "sum": sums}


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [[cells.text(cell) for cell in row] for row in rows]
