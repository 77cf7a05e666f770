"""Recognising a sheet's layout from its columns."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import cells, columns, wide
from bayes_pva.reading.log import Log
from bayes_pva.reading.sheets import Sheet
from bayes_pva.reading.table import Table, by_value, drop_asides, find_table
from bayes_pva.settings.reading import Reading

OWN, BROODS, WIDE = "records", "brood table", "wide sheet"
NOAA, CAX, IPM = "NOAA Salmon Population Summary", "StreamNet CAX", "salmonIPM"
_WORKED_OUT = ("run", "totalrun", "yield", "rs", "rps", "lnrs", "logrs", "recruitsperspawner")


@dataclass
class Layout:
    """A sheet's table, and what its columns mean."""

    name: str
    table: Table
    roles: dict[str, str]
    headers: list[str]
    """As they stand on the sheet."""
    spread: list[str] = field(default_factory=list)
    """A wide sheet's headers that are populations or years."""
    log: Log = field(default_factory=Log)

    @property
    def has_counts(self) -> bool:
        return bool(self.spread) or any(role in self.roles for role in columns.COUNT_ROLES)

    @property
    def compiled(self) -> bool:
        """Whether it is a compilation of many agencies' series."""
        return self.name in (NOAA, CAX, IPM)

    @property
    def unused(self) -> list[str]:
        return [header for header in self.table.cells if header not in self.roles.values()]

    @property
    def extras(self) -> list[str]:
        """Columns that may be covariates. The agencies' own formats have none."""
        if self.compiled:
            return []
        return [
            header
            for header in self.unused
            if columns.key(header) not in _WORKED_OUT and not columns.role_of(header)
        ]

    @property
    def outranked(self) -> list[str]:
        """Columns of numbers whose role another column has taken."""
        if self.compiled:
            return []
        return [h for h in self.unused if columns.role_of(h) and self.is_numeric(h)]

    def is_numeric(self, header: str) -> bool:
        return not wide.is_text(self.table.cells[header])

    def numbers(self, header: str) -> pd.Series:
        return _numbers(self.table, header)

    def missing(self) -> list[str]:
        """Problems for the columns that records cannot do without."""
        needs = {} if "year" in self.roles else {"year": "years"}
        needs |= {} if self.has_counts else {"wild": "spawner counts (wild or spawners)"}
        return [
            f"There is no column of {what}. The columns are: {', '.join(self.headers[:30])}. "
            f"Rename one to {role}, or name it with the setting read.columns.{role}; "
            "'bayes-pva init' drafts a model file for that. If each column is a population, set "
            "read.values."
            for role, what in needs.items()
        ]


def recognise(sheet: Sheet, settings: Reading) -> Layout:
    log = Log()
    table = find_table(sheet, list(settings.columns.values()), log)
    headers = list(table.cells)
    ignored = [columns.find(name, headers) for name in settings.ignore]
    if absent := [n for n, found in zip(settings.ignore, ignored, strict=True) if not found]:
        raise InputError(
            *(f"read.ignore: there is no '{n}'. {suggest(n, headers)}" for n in absent)
        )
    table = replace(table, cells=table.cells.drop(columns=ignored))
    roles = columns.assign(list(table.cells), settings.columns)
    if "run_timing" in roles and _numbers(table, roles["run_timing"]).max() > 0:
        del roles["run_timing"]  # `Run` is the size of the run here.
    table = drop_asides(table, roles, log)
    spread = wide.year_columns(table, roles) or wide.population_columns(
        table, roles, declared=settings.values != "auto"
    )
    name = WIDE if spread else _name(table, roles)
    return Layout(name, table, roles, headers, spread, log)


def choose(sheets: list[Sheet], settings: Reading) -> Layout:
    """The sheet that is named, or else the one that holds spawners."""
    titles = [sheet.name for sheet in sheets]
    if settings.sheet != "auto" and titles != [""]:
        if not (title := columns.find(settings.sheet, titles)):
            raise InputError(
                f"There is no sheet '{settings.sheet}'. {suggest(settings.sheet, titles)}"
            )
        return recognise(sheets[titles.index(title)], settings)
    sheets = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    if len(sheets) == 1:
        return recognise(sheets[0], settings)
    layouts = []
    for sheet in sheets:
        try:
            layouts.append(recognise(sheet, settings))
        except InputError:
            continue
    found = [layout for layout in layouts if layout.has_counts and not _lacks_years(layout)]
    if len(found) > 1:
        found = [one for one in found if not one.spread or wide.says_spawners(one.table)]
    if len(found) != 1:
        raise InputError(
            f"{'Several sheets' if found else 'No one sheet'} of the workbook could be the spawner "
            f"counts. Name one with --sheet (the setting read.sheet): {', '.join(titles)}."
        )
    others = ", ".join(sheet.name for sheet in sheets if sheet.name != found[0].table.sheet)
    found[0].log.note(
        f"The sheet '{found[0].table.sheet}' was read, and not: {others}. Choose another with "
        "--sheet, or join one that holds harvest, ages or QETs with --join."
    )
    return found[0]


def select(layout: Layout, where: dict[str, tuple[str, ...]]) -> None:
    """Keeps the rows that match each column's values: in full, or else as part of just one."""
    for name, values in where.items():
        frame = layout.table.cells
        header = columns.find(name, frame) or layout.roles.get(name.lower())
        if header is None:
            raise InputError(f"--where: there is no column '{name}'. {suggest(name, frame)}")
        texts = by_value(frame[header], cells.text)
        present = {text.casefold(): text for text in sorted(set(texts))}
        chosen = {_match(header, cells.text(value), present) for value in values}
        keep = by_value(texts, str.casefold).isin(chosen).to_numpy()
        layout.table = replace(layout.table, cells=frame[keep])
        layout.log.note(
            f"Only the rows where {header} is {' or '.join(present[c] for c in sorted(chosen))} "
            f"were read: {keep.sum()} of {len(keep)}."
        )


def _match(header: str, value: str, present: dict[str, str]) -> str:
    wanted = value.casefold()
    words = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\w)")
    found = [wanted] if wanted in present else [text for text in present if words.search(text)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"--where: '{value}' is part of several values of {header}: "
            f"{'; '.join(present[text] for text in found[:25])}. Write more of it."
        )
    raise InputError(f"--where: {header} is never '{value}'. {suggest(value, present.values())}")


def _lacks_years(layout: Layout) -> bool:
    return "year" not in layout.roles and not layout.spread


def _name(table: Table, roles: dict[str, str]) -> str:
    keys = {columns.key(header) for header in roles.values()}
    if keys & {"nosaij", "nosaej", "tsaij", "tsaej"}:
        return CAX
    if keys & {"stotobs", "sobs"}:
        return IPM
    if keys & {"numberofspawners", "fracwild"}:
        return NOAA
    ages = [role for role in roles if columns.AGE.fullmatch(role)]
    # By brood year, ages in fish are recruits; shares stay at or under 100.
    by_brood = columns.is_brood_year(roles.get("year", ""))
    if by_brood and any(_numbers(table, roles[role]).max() > 100 for role in ages):
        roles.update({f"recruits_{role}": roles.pop(role) for role in ages})
    return BROODS if any(role.startswith("recruits") for role in roles) else OWN


def _numbers(table: Table, header: str) -> pd.Series:
    """A first look at a column, with each cell at its largest reading, or NaN."""
    found = by_value(table.cells[header], lambda cell: cells.readings(cells.text(cell)))
    return pd.Series([max(values.values(), default=None) for values in found], dtype=float)
