"""Side tables of harvest, ages, QETs or covariates, joined by population, year or both."""

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import columns, doubts, identity, layouts, values, wide
from bayes_pva.reading.log import Log
from bayes_pva.reading.sheets import Sheet
from bayes_pva.settings.reading import Reading


def join(
    frame: pd.DataFrame, sheets: list[Sheet], name: str, settings: Reading, log: Log
) -> list[str]:
    """Adds a side table's columns to `frame`, and returns those that are covariates."""
    own = Log()
    try:
        side, covariates = _read(sheets, frame, settings, own)
        _merge(frame, side, own)
    except InputError as error:
        own.problems += error.problems
        covariates = []
    log.problems += [f"{name}: {problem}" for problem in own.problems]
    log.notices += [notice.within(name) for notice in own.notices]
    return covariates


def _read(
    sheets: list[Sheet], counts: pd.DataFrame, settings: Reading, log: Log
) -> tuple[pd.DataFrame, list[str]]:
    filled = [sheet for sheet in sheets if sheet.rows]
    if settings.sheet == "auto" and len(filled) > 1:
        titles = ", ".join(sheet.name for sheet in filled)
        raise InputError(f"name the sheet to join, as FILE#SHEET. The sheets are: {titles}.")
    layout = layouts.choose(sheets, settings)
    log.problems += layout.log.problems
    log.notices += layout.log.notices
    populations = set(counts["population"])
    by_brood = any(name.startswith("recruits") for name in counts)
    log.problems += doubts.in_side_table(layout, settings, by_brood)
    table, roles, extras = layout.table, layout.roles, layout.extras
    known = {name.casefold() for name in populations}
    named = [header for header in layout.unused if header.casefold() in known]
    if settings.values != "auto":
        table, roles = wide.lengthen(table, roles, layout.spread, settings.values, log)
        extras = [] if columns.role_of(settings.values) else [roles.pop(settings.values)]
    elif named or wide.year_columns(table, roles):
        if roles.keys() <= {"year", "population"}:
            raise InputError(
                "it is a wide sheet. Say what it holds, with values = 'harvest_rate' or the like "
                "in its entry under read.join."
            )
        log.note("The columns for single populations were not read.")
        extras = []
    if not {"year", "population", "population_id"} & roles.keys():
        raise InputError("it has neither a population nor a year column to join by.")
    side = values.labels(table, roles, settings, log)
    if "population" in side or "population_id" in side:
        identity.name_populations(side, "", log)
        _match_names(side, populations, log)
    covariates = values.add_numbers(side, table, roles, extras, settings, log)
    log.raise_problems()
    return side.drop(columns=list(columns.SERIES_ROLES), errors="ignore"), covariates


def _match_names(side: pd.DataFrame, populations: set[str], log: Log) -> None:
    spelling = {name.casefold(): name for name in populations}
    side["population"] = [spelling.get(name.casefold(), name) for name in side["population"]]
    absent = sorted(populations - set(side["population"]))
    for name in sorted(set(side["population"]) - populations):
        # With names left over on both sides, one is probably misspelt.
        if absent:
            rows = side[side["population"] == name][:1]
            log.reject_rows(rows, f"the counts have no such population. {suggest(name, absent)}")
        else:
            log.note("Populations that are not among the counts were not joined.", name)


def _merge(frame: pd.DataFrame, side: pd.DataFrame, log: Log) -> None:
    keys = [key for key in ("population", "year") if key in side]
    given = [name for name in side if name not in (*keys, "row")]
    if not given:
        raise InputError("it has no column of values to join.")
    side = side.drop_duplicates([*keys, *given])
    log.reject_rows(side[side.duplicated(keys, keep=False)], "this is given twice, differently.")
    log.raise_problems()
    matched = frame[keys].merge(side, on=keys, how="left").set_axis(frame.index)
    if matched["row"].isna().all():
        raise InputError(f"none of its rows matches the counts by {' and '.join(keys)}.")
    for name in given:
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
