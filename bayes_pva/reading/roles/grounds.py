"""The grounds for each column's role: the data, a setting, or only a guess."""

from dataclasses import dataclass, replace

from bayes_pva.reading import confirmation
from bayes_pva.reading.confirmation import GONE, UNREAD
from bayes_pva.reading.roles import arithmetic
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words import age_codes, cells
from bayes_pva.reading.words.vocabulary import HARVEST, key
from bayes_pva.settings.reading import Reading
from bayes_pva.support.assumptions import Assumption, Source

_OF_FISH = (*HARVEST, "broodstock", "recruits", "wild", "hatchery")


@dataclass(frozen=True)
class Ground:
    header: str
    role: str
    source: Source
    reason: str

    @property
    def statement(self) -> Assumption:
        return Assumption(confirmation.subject(self.header), self.role, self.source)


def of_columns(layout: Layout, settings: Reading) -> list[Ground]:
    """Each column of the sheet, but for those that are years, which are new in every cycle."""
    roles = layout.role_by_header()
    found = [
        _ground(layout, header, roles.get(header, UNREAD), settings)
        for header in layout.understood([])
        if not (layout.table.wide and cells.year(header))
    ]
    return _since_confirmed(found, settings) if settings.confirmed else found


def assumptions(layout: Layout, settings: Reading) -> list[Assumption]:
    """The columns that were read, and those that perhaps should have been."""
    return [
        one.statement
        for one in of_columns(layout, settings)
        if one.role != UNREAD or one.source != "data"
    ]


def _ground(layout: Layout, header: str, role: str, settings: Reading) -> Ground:
    table = layout.table
    chosen = [*settings.columns.values(), *(h for part in settings.sum.values() for h in part)]
    if header in table.reshaped:
        return Ground(header, table.reshaped[header], "data", "by the table's shape")
    if key(header) in map(key, settings.ignore if role == UNREAD else chosen):
        return Ground(header, role, "setting", "a setting says so")
    if role == UNREAD:
        return Ground(header, role, *_of_unread(layout, header))
    if layout.table.given.get(role) == header and header not in table.header.names:
        return Ground(header, role, "data", "by the table's shape")
    return Ground(header, role, *_of_read(layout, header, role))


def _of_unread(layout: Layout, header: str) -> tuple[Source, str]:
    if header not in layout.table.cells:
        return "data", "left out in reshaping"
    column, standard = layout.table[header], layout.standard
    if column.is_blank:
        return "data", "it is blank"
    of_fish = column.words.has(*_OF_FISH) and not column.words.has("age", "interval", "other")
    of_fish = of_fish or (column.words.has("age") and not layout.ages("age", "age_count"))
    if not standard.needs(header) or (standard.compiled and not of_fish):
        return "data", "not needed in this layout"
    if column.is_numeric and not (column.numbers_the_rows or column.is_code):
        if layout.has_counts and arithmetic.restates(layout, column.numbers):
            return "data", "it follows from the columns that were read"
        lost = layout.has_recruits and column.words.has(*HARVEST) and not layout.has_harvest
        return (
            "guess",
            "a harvest that the forecast lacks" if lost else "numbers with no known role",
        )
    if column.is_flag and len(column.known) > 1:
        return "guess", "a flag with no known role"
    return "data", "it only labels the rows"


def _of_read(layout: Layout, header: str, role: str) -> tuple[Source, str]:
    if role in layout.inferred or (role == "brood_year" and "year" in layout.inferred):
        return "guess", "by its words and values"
    if layout.standard.name:
        return "data", "the agency's standard"
    if role in ("year", "brood_year"):
        if (role == "brood_year") == columns.is_brood_year(header):
            return "data", "its header says so"
        return "guess", "beside recruits" if role == "brood_year" else "there are no recruits"
    coded = age_codes.european(header) and layout.by_brood_year
    own = key(header) in map(key, (role, f"{role} spawners", f"total {role}"))
    if own or coded or role in columns.TEXT_ROLES:
        return "data", "its header says so"
    return "guess", "the header usually means this"


def _since_confirmed(found: list[Ground], settings: Reading) -> list[Ground]:
    """Once a file is confirmed, any change in its columns is in doubt until it is confirmed too."""
    before = confirmation.confirmed_columns(settings)
    now = {key(one.header) for one in found}
    found = found + [
        Ground(header, GONE, "guess", f"it was confirmed as {role}")
        for header, role in before.items()
        if key(header) not in now and role != UNREAD
    ]
    judged = []
    for one in found:
        if confirmation.is_confirmed(one.statement, settings):
            sure = one.source != "guess"
            judged.append(one if sure else replace(one, source="setting", reason="confirmed"))
        elif before and one.source == "data":
            judged.append(replace(one, source="guess", reason="new since you confirmed"))
        else:
            judged.append(one)
    return judged
