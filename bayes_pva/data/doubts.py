"""Signs that a sheet would be misread. Each is a problem that names the setting to settle it."""

import difflib
import re
from collections.abc import Iterator

from bayes_pva.data import cells, columns
from bayes_pva.data.layouts import BROODS, Layout
from bayes_pva.data.table import by_value
from bayes_pva.spec import Reading

# The roles whose absence changes the answer: those that would do, and words that hint at them.
_NEEDS = {
    "harvest_rate": ({"harvest_rate", "catch", "recruits"}, r"harvest|exploit|catch|\ber\b"),
    "hatchery": (
        {"hatchery", "fraction_wild", "fraction_hatchery"},
        r"hatchery(?!.*(?:surv|releas))|\bp?ho[rs]\b|marked|stray",
    ),
    "qet": ({"qet", "size_class", "spawning_km"}, r"^qet"),
    "population": ({"population", "population_id"}, r"^population"),
}
_AGE_LIKE = re.compile(r"(?:age|r|rec|recruits?|returns?)(?:at)?(?:age)?\d")
_UNIT = re.compile(
    r"\b(?:in|of) (?:thousands|millions)|\((?:thousands|millions)|x ?1,?000|\b1?,?000'?s\b", re.I
)


def find(layout: Layout, settings: Reading) -> list[str]:
    if layout.compiled:
        return []
    checks = (_near_misses, _ages, _populations, _years, _units)
    return [problem for check in checks for problem in check(layout, settings)]


def _near_misses(layout: Layout, settings: Reading) -> Iterator[str]:
    for header in layout.extras:
        for role, (sources, hint) in _NEEDS.items():
            close = difflib.SequenceMatcher(None, columns.key(header), columns.key(role)).ratio()
            hinted = close >= 0.8 or re.search(hint, header.lower().replace("_", " "))
            if (
                hinted
                and not sources & layout.roles.keys()
                and layout.is_numeric(header) == (role != "population")
            ):
                yield (
                    f"The column '{header}' is not understood, and there is no {role} column. Say "
                    f"what it holds, as in read.columns.{role}='{header}', or list it in "
                    "read.ignore."
                )


def _ages(layout: Layout, settings: Reading) -> Iterator[str]:
    if unread := [header for header in layout.extras if _AGE_LIKE.match(columns.key(header))]:
        yield (
            f"These columns look like ages, but are not understood: {', '.join(unread)}. Head them "
            "with total ages (age_5) or European codes (1.3), or list them in read.ignore."
        )
    year = layout.roles.get("year", "")
    if layout.name != BROODS or columns.is_brood_year(year) or "brood_year" in settings.columns:
        return
    recruits = [header for role, header in layout.roles.items() if role.startswith("recruits")]
    if re.search("return|run|calendar", year.lower()) or not all(
        "rec" in h.lower() for h in recruits
    ):
        yield (
            f"'{recruits[0]}' could hold a brood's recruits, or the run of that calendar year. If "
            f"'{year}' is the brood year, set read.columns.brood_year='{year}'. If not, give the "
            "run's ages as age_4, age_5 and so on."
        )


def _populations(layout: Layout, settings: Reading) -> Iterator[str]:
    if {"population", "population_id"} & layout.roles.keys() or settings.population:
        return
    for header in layout.extras:
        names = by_value(layout.table.cells[header], cells.text)
        if not layout.is_numeric(header) and names.all() and 1 < names.nunique() <= len(names) / 2:
            yield (
                f"There is no population column, but '{header}' may be one. Set "
                f"read.columns.population='{header}', or list it in read.ignore."
            )
    if layout.table.repeats and layout.table.notes:
        yield (
            f"Row {layout.table.repeats[0]} begins another table. Give each row its population in "
            "a column or, if they are all one, name it with read.population."
        )


def _years(layout: Layout, settings: Reading) -> Iterator[str]:
    if any(map(cells.year, layout.spread)):
        for header in layout.headers:
            if re.match(r"\d{4}", header) and header not in (*layout.spread, *settings.ignore):
                yield (
                    f"The column '{header}' is not plainly a year. Mend it, or list it in "
                    "read.ignore."
                )


def _units(layout: Layout, settings: Reading) -> Iterator[str]:
    texts = [*layout.table.titles, *layout.table.notes, *layout.roles.values()]
    if settings.multiply == "auto" and (stated := _UNIT.search(" ".join(texts))):
        yield (
            f"The sheet says '{stated[0]}', but counts must be in fish. Set read.multiply to what "
            "they should be multiplied by: 1000, say, or 1."
        )
