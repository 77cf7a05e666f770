"""The year and the count, without which there are no records."""

import re
from dataclasses import replace
from itertools import permutations

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, adding, holds
from bayes_pva.reading.roles import arithmetic
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import places, wide
from bayes_pva.reading.tables.profiles import Profile
from bayes_pva.reading.words.vocabulary import HARVEST

_COUNTS = ("spawners", "escapement", "wild", "natural", "unmarked")
_NOT_COUNTS = ("other", "error", "interval", "share", "recruits", "hatchery", "marked", *HARVEST)
_WARNING = " (beware: a run includes the catch, so it is not the spawners)"


def ask(layout: Layout, log: Log) -> None:
    listing = f"The columns are: {', '.join(list(layout.table.cells)[:60])}."
    if "year" not in layout.roles:
        found = [column.header for column in layout.profiles(layout.unused) if column.holds_years]
        only = "no other column holds years" if len(found) == 1 else ""
        log.ask(
            f"There is no column of years. {listing} Name it with read.columns.year. If those are "
            "not the table's headers, give its cells with read.range, as in B4:H60.",
            *(holds(header, "year", because=only) for header in found),
            *(holds(header, "brood_year") for header in found),
        )
    if not layout.has_counts:
        _ask_for_counts(layout, listing, log)


def fault(layout: Layout, column: Profile) -> str:
    """Why these numbers cannot be counts of spawners, as a clause; empty if they can be."""
    keys = layout.keys().assign(year=0)
    by_name = column.numbers.groupby([keys[name] for name in keys])
    if column.numbers.count() > 5 and by_name.nunique().max() == 1 < by_name.count().max():
        return "never changes"
    if column.is_code:
        return "is a code"
    years = len(column.known) > 5 and column.holds_years
    if years or column.numbers_the_rows:
        return "only numbers the rows or the years"
    return "is never above 1" if column.is_fractions else ""


def _is_run(column: Profile) -> bool:
    return column.words.has("run", "returns") and not column.words.has(*_COUNTS)


def _ask_for_counts(layout: Layout, listing: str, log: Log) -> None:
    def unlikeliness(column: Profile) -> tuple[bool, ...]:
        said, total = column.words, "total" in column.header.lower()
        other = said.has(*_NOT_COUNTS), _is_run(column), not said.has(*_COUNTS), said.has("part")
        return *other, not total, not said.has("number")

    runs = [layout.roles[role] for role in ("run", "wild_run") if role in layout.roles]
    able = [one for one in layout.profiles([*layout.open_columns, *runs]) if not fault(layout, one)]
    able.sort(key=unlikeliness)
    singles: list[Answer] = []
    for column in able:
        origin = column.words.has("wild", "natural", "unmarked")
        for role in (("wild", "spawners") if origin else ("spawners", "wild"))[: 2 - bool(singles)]:
            one = holds(column.header, role, because="" if singles else _evidence(layout, able))
            singles.append(replace(one, label=one.label + _WARNING) if _is_run(column) else one)
    year = layout.roles.get("year")
    doubt = places.doubt(layout.table, layout.open_columns, year) if year else ""
    before, after = _several_columns(layout, able, bool(doubt))
    if doubt and not layout.is_named:
        listing += f" They were not taken for populations, because {doubt}."
    log.ask(
        f"There is no column of spawner counts (wild or spawners). {listing} Name it with "
        "read.columns.spawners or read.columns.wild, or its parts with read.sum.spawners.",
        *before,
        *singles,
        *after,
    )


def _evidence(layout: Layout, able: list[Profile]) -> str:
    """What shows that the first of these is the count."""
    first, rest = able[0], able[1:]
    if first.words.has(*_NOT_COUNTS, "part") or _is_run(first):
        return ""
    for part, whole in permutations(layout.profiles(list(layout.table.cells)[:20]), 2):
        caught = part.words.has(*HARVEST) and not whole.words.has(*HARVEST)
        if caught and arithmetic.is_split(whole.numbers, first.numbers, part.numbers):
            return f"it and '{part.header}' add up to '{whole.header}'"
    if any(one.words.has(*_COUNTS) or places.is_place(one) for one in rest):
        return ""
    if first.words.has(*_COUNTS):
        return "no other header speaks of spawners"
    return "" if rest else "no other column's numbers could be counts"


def _several_columns(
    layout: Layout, able: list[Profile], doubted: bool
) -> tuple[list[Answer], list[Answer]]:
    """Answers that take several columns: those likelier than any one column, and the rest."""
    headers = [h for h in layout.open_columns if layout.table[h] in able]
    before, after = [], []
    if len(sexes := [h for h in headers if re.search("male", h, re.IGNORECASE)]) == 2:
        before.append(adding("spawners", sexes))
    by_age = {role: layout.roles[role] for role in layout.ages("age_count")}
    if any(one.words.has("spawners", "escapement") for one in layout.profiles(by_age.values())):
        total = adding("spawners", list(by_age.values()))
        before.append(Answer(total.label, total.settings | {"columns": by_age}))
    if len(able) == 1 and layout.keys().duplicated().any():
        after += [
            Answer(
                f"'{one.header}' names what each row counts",
                {"columns": {"quantity": one.header, "value": able[0].header}},
            )
            for one in layout.profiles(layout.unused)
            if one.is_text and len(one.known) > 1
        ]
    named = [h for h in headers if places.is_named_count(layout.table[h])]
    rivers = [h for h in headers if h in named or places.is_place(layout.table[h])]
    if len(rivers) > 1:
        others = [header for header in layout.open_columns if header not in rivers]
        answers = [wide.as_values(role, *others) for role in ("spawners", "wild")]
        answers = [adding("spawners", rivers)] if layout.is_named else answers
        totalled = any("total" in header.lower() for header in headers)
        alike = len(rivers) > max(len(headers) / 2, 1 + layout.is_named)
        (before if alike and not (doubted or totalled) else after).extend(answers)
    if len(rivers) < len(layout.open_columns) > 1 and not layout.is_named:
        after.append(wide.as_values("spawners"))
    return before, after
