"""The columns that tell one row from another. They are settled before any row is dropped."""

import re

import numpy as np
import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import SKIP_YEARS, Answer, holds, quoted, unread
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.table import is_total
from bayes_pva.reading.words.vocabulary import likely_role, wording
from bayes_pva.settings.reading import Reading

_PARTS = {"reach", "section", "segment", "site", "area", "location", "survey", "sex", "unit"}


def _names_a_part(header: str) -> bool:
    return not _PARTS.isdisjoint(wording(header).unknown)


def with_population(layout: Layout, settings: Reading) -> Layout:
    """Takes the column that speaks of populations and leaves the fewest rows for one year."""
    if layout.is_named or settings.population:
        return layout
    keys = layout.keys()
    likely = [
        one
        for one in layout.profiles(layout.unused)
        if (likely_role(one.header) == "population" or one.words.groups == {"population"})
        and not _names_a_part(one.header)
        and one.is_text
    ]
    # A few streams are told apart as series of one population; more are populations.
    stream = layout.table[layout.roles["stream"]] if "stream" in layout.roles else None
    codes = [one for one in likely if any(text[0].isdigit() for text in one.known[:1])]
    if stream and (codes or len(stream.known) > 4):
        likely.append(stream)
    likely = [one for one in likely if one not in codes] or likely
    repeats = {one: keys.assign(name=one.texts).duplicated().sum() for one in likely}
    if not likely:
        return layout
    best = min(likely, key=lambda one: (repeats[one], len(one.known)))
    # One name is no better than the file's, unless the headers are unusual throughout.
    names_it = len(best.known) == 1 and layout.inferred & {"year", "spawners"}
    parts_rows = repeats[best] < keys.duplicated().sum()
    return layout.inferring({"population": best.header}) if parts_rows or names_it else layout


def ask_about_names(layout: Layout, settings: Reading, log: Log) -> None:
    """Where no rows collide, and yet an unread column may name the populations."""
    table, read = layout.table, layout.roles.get("population", "")
    if settings.population or (layout.is_named and "population" not in layout.inferred):
        return
    for one in layout.profiles(layout.extras) if not layout.keys().duplicated().any() else ():
        if not one.is_text or not one.texts.all() or not 1 < len(one.known) <= len(one.texts) / 2:
            continue
        if read and re.search("population|stock", one.header, re.IGNORECASE):
            summed = {"columns": {"population": one.header, "reach": read}}
            log.ask(
                f"Both '{one.header}' and '{read}' could name the populations.",
                Answer(f"'{one.header}' does, and its rows add up", summed),
                holds(read, "population"),
            )
        elif not read and one.words.has("population"):
            text = f"There is no population column, but '{one.header}' may be one."
            log.ask(text, holds(one.header, "population"), unread(one.header))
        elif not read and not one.words.has("quality", "notes"):
            log.assume("populations", f"all rows are one, though '{one.header}' changes", "guess")
    if table.repeats and table.notes and not layout.is_named:
        log.ask(
            f"Row {table.repeats[0]} begins another table. Give each row its population in a "
            "column, or put each table on a sheet of its own.",
            Answer("They are all one population", {"population": table.sheet or "All"}),
            _down_to(
                table.header.rows[0], max(n for n in table.cells.index if n < table.repeats[0])
            ),
        )


def _down_to(top: int, bottom: int) -> Answer:
    return Answer(f"Read only rows {top} to {bottom}", {"range": f"A{top}:ZZ{bottom}"})


def ask_about_collisions(frame: pd.DataFrame, layout: Layout, log: Log) -> None:
    """Where a year has several rows, asks which further columns name a population."""
    keys = frame.filter(["population", "year", "age", "reach", *columns.SERIES_ROLES])
    numbers = [role for role in layout.roles if role in frame and role not in keys]
    keys = keys[~frame.duplicated([*keys, *numbers]) & keys["year"].notna()]
    repeats = keys.duplicated().sum()
    if repeats <= 0.05 * len(keys):
        return  # A few are slips, which are named one by one.
    labels = {one.header: one.texts[keys.index] for one in layout.profiles(layout.unused)}
    histories = {f"by {h}": texts for h, texts in labels.items() if wording(h).has("age")}
    if "age" in keys and not keys.assign(**histories).duplicated().any():
        return  # Life histories of one total age, which add up.
    labels = {
        header: texts
        for header, texts in labels.items()
        if texts.nunique() <= len(keys) / 2 or (layout.table[header].is_text and len(keys) < 8)
    }
    if chosen := _telling(keys, labels, layout):
        values = list(labels[chosen[0]].unique())
        log.ask(
            f"Years have several rows, which differ in {quoted(chosen)}: {quoted(values, most=5)}.",
            *_as_key(layout, chosen),
            *(
                Answer(f"Read only the rows for '{value}'", {"where": {chosen[0]: [value]}})
                for value in sorted(values, key=lambda value: not is_total(value))[:3]
            ),
            SKIP_YEARS,
        )
        return
    rows = frame.loc[keys.index, "row"].to_numpy()
    again = int(np.argmax(keys.duplicated().to_numpy()))
    gaps = np.flatnonzero(np.diff(rows[: again + 1]) > 1)
    if len(gaps) and not layout.table.wide:
        log.ask(
            f"The years begin again in row {rows[gaps[-1] + 1]}, so the sheet may hold two tables. "
            "Give the cells of the right one with read.range.",
            _down_to(layout.table.header.rows[0], rows[gaps[-1]]),
            SKIP_YEARS,
        )


def _telling(keys: pd.DataFrame, labels: dict[str, pd.Series], layout: Layout) -> list[str]:
    """The fewest columns that part the rows, or none if together they do not part most."""
    chosen: list[str] = []
    repeats = at_first = keys.duplicated().sum()
    while repeats > 0.05 * len(keys) and labels and len(chosen) < 3:
        left = {h: keys.assign(next=texts).duplicated().sum() for h, texts in labels.items()}
        best = min(left, key=lambda h: (left[h], not layout.table[h].is_text, labels[h].nunique()))
        if left[best] > 0.9 * repeats:
            break
        chosen.append(best)
        keys, repeats = keys.assign(**{f"by {best}": labels[best]}), left[best]
    return chosen if repeats < at_first / 2 else []


def _as_key(layout: Layout, headers: list[str]) -> list[Answer]:
    header, read = headers[0], layout.roles.get("population")
    if len(headers) > 1 or "series" in layout.roles:
        every = [read, *headers] if read and read in layout.table.header.names else headers
        return [Answer(f"{quoted(every)} together name a population", {"name_by": every})]
    reaches = "its header says so" if "reach" in header.lower() else ""
    answers = [holds(header, "series" if layout.is_named else "population")]
    parts = reaches or (
        layout.is_named and (_names_a_part(header) or wording(header).has("population"))
    )
    if "reach" not in layout.roles:
        answers.insert(0 if parts else 1, holds(header, "reach", because=reaches))
    return answers
