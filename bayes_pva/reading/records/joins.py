"""Side tables of harvest, ages, QETs or covariates, joined by population, year or both."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import sheet_choice
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer
from bayes_pva.reading.records import folding, identity, values
from bayes_pva.reading.roles import checks, choice, grounds, row_key
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns, tidy
from bayes_pva.settings.reading import Reading, SideTable, combine, side_table


def join(frame: pd.DataFrame, book: list[Sheet], at: int, settings: Reading, log: Log) -> list[str]:
    """Adds the columns of the side table at this place in `read.join`. Returns its covariates."""
    own, name = Log(), settings.join[at].name
    try:
        side, covariates = _read(book, frame, settings.for_side(settings.join[at]), own)
        _merge(frame, side, own)
    except InputError as error:
        own.problems += error.problems
        covariates = []
    for problem in dict.fromkeys(own.problems):
        answers = [_for_side(answer, at, settings) for answer in own.answers.get(problem, ())]
        log.reject(own.confined.get(problem, ""), f"{name}: {problem}", *answers)
    log.notices += [notice.within(name) for notice in own.notices]
    log.assumptions += [replace(one, subject=f"{name}, {one.subject}") for one in own.assumptions]
    return covariates


def _for_side(answer: Answer, at: int, settings: Reading) -> Answer:
    """The answer with its settings moved into this side table's entry, as far as they belong."""
    changes: dict[str, Any] = dict(answer.settings)
    own = {name: changes.pop(name) for name in SideTable.model_fields if name in changes}
    if own:
        changes["join"] = [side_table(side) for side in settings.join]
        changes["join"][at] = combine(changes["join"][at], own)
    return replace(answer, settings=changes)


def _read(
    book: list[Sheet], counts: pd.DataFrame, settings: Reading, log: Log
) -> tuple[pd.DataFrame, list[str]]:
    table = tidy.tidy(
        sheet_choice.table_in(book, settings, log, side=True), settings, log, side=True
    )
    layout = _without_populations(choice.assign(table, settings, log, side=True), counts, log)
    supplied = {name for name in counts if counts[name].notna().any()}
    checks.of_side_table(layout, settings, log, supplied)
    if not {"year", "population", "population_id"} & layout.roles.keys():
        raise InputError("it has neither a population nor a year column to join by.")
    log.assumptions += grounds.assumptions(layout, settings.model_copy(update={"confirmed": ()}))
    side = values.labels(layout, settings, log)
    if "population" in side or "population_id" in side:
        identity.name_populations(side, "", log)
        _match_names(side, set(counts["population"]), log)
    values.check_labels(side, layout, log)
    covariates = values.add_numbers(side, layout, settings, log)
    for header in (h for h in layout.unused if layout.table[h].is_numeric):
        if header not in map(values.header_of, covariates):
            log.note_unread(header)
    if "year" in side:
        row_key.ask_about_collisions(side, layout, log)
    side = folding.by_age(side, covariates, log) if "age" in side else side
    side = folding.by_reach(side, covariates, log) if "reach" in side else side
    return side.drop(columns=list(columns.SERIES_ROLES), errors="ignore"), covariates


def _without_populations(layout: Layout, counts: pd.DataFrame, log: Log) -> Layout:
    """A column for each population needs `values` to say what it holds."""
    known = {name.casefold() for name in counts["population"].unique()}
    if not any(header.casefold() in known for header in layout.unused):
        return layout
    if layout.roles.keys() <= {"year", "population"}:
        tidy.ask_what_it_holds(log)
        log.raise_problems()
    log.note("The columns for single populations were not read.")
    return layout.without(layout.unused)


def _match_names(side: pd.DataFrame, populations: set[str], log: Log) -> None:
    spelling = {name.casefold(): name for name in populations}
    side["population"] = [spelling.get(name.casefold(), name) for name in side["population"]]
    absent = sorted(populations - set(side["population"]))
    for name in sorted(set(side["population"]) - populations):
        # With names left over on both sides, one is probably misspelt.
        if absent:
            row = side.loc[side["population"] == name, "row"].iloc[0]
            shared = sorted(populations & set(side["population"]))
            rest = Answer(
                "Join only the rows of populations that match", {"where": {"population": shared}}
            )
            log.ask(
                f"{name} (row {row}): the counts have no such population. {suggest(name, absent)}",
                *([rest] if shared else []),
            )
        else:
            log.note("Populations that are not among the counts were not joined.", name)


def _merge(frame: pd.DataFrame, side: pd.DataFrame, log: Log) -> None:
    keys = [key for key in ("population", "year") if key in side]
    given = [name for name in side if name not in (*keys, "row")]
    if not given:
        raise InputError("it has no column of values to join.")
    side = side.drop_duplicates([*keys, *given])
    twice = side.duplicated(keys, keep=False)
    if not log.questions:
        log.reject_rows(side[twice], "this is given twice, differently.")
    matched = frame[keys].merge(side.drop_duplicates(keys), on=keys, how="left")
    matched = matched.set_axis(frame.index)
    if matched["row"].isna().all():
        raise InputError(f"none of its rows matches the counts by {' and '.join(keys)}.")
    for name in given:
        if columns.is_fish(name) and "population" not in keys and frame["population"].nunique() > 1:
            log.assume(name, "the same fish for every population", "guess")
        text = name in columns.TEXT_ROLES
        new = matched[name].mask(matched[name] == "")
        old = frame[name].mask(frame[name] == "") if name in frame else new
        agree = old == new if text else np.isclose(old, new)
        clash = old.notna() & new.notna() & ~agree
        causes = [
            f"{name} is {theirs} here, but {ours} with the counts. Remove one of them."
            for ours, theirs in zip(old[clash], new[clash], strict=True)
        ]
        log.reject_rows(frame.assign(row=matched["row"])[clash], causes)
        frame[name] = old.fillna(new).fillna("") if text else old.fillna(new)
    log.note(f"Joined by {' and '.join(keys)}: {', '.join(given)}.")
