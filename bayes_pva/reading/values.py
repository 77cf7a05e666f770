"""From a table's cells to checked values under their roles' names."""

import numpy as np
import pandas as pd

from bayes_pva.reading import cells, columns
from bayes_pva.reading.log import Log
from bayes_pva.reading.numbers import NumberReader
from bayes_pva.reading.table import Table, by_value
from bayes_pva.settings.reading import Reading

_MOST_FISH = 1e12
_ROUNDING = 0.005


def labels(table: Table, roles: dict[str, str], settings: Reading, log: Log) -> pd.DataFrame:
    """Row numbers, years and the columns of text."""
    frame = pd.DataFrame({"row": table.cells.index})
    for role in (role for role in columns.TEXT_ROLES if role in roles):
        frame[role] = by_value(table.cells[roles[role]], _label).to_numpy()
        if settings.fill_down and role in (*columns.NAME_ROLES, "stratum"):
            frame[role] = frame[role].mask(frame[role] == "").ffill().fillna("")
    if "year" in roles:
        raw = table.cells[roles["year"]].to_numpy()
        frame["year"] = by_value(table.cells[roles["year"]], cells.year).astype(float).to_numpy()
        bad = frame["year"].isna().to_numpy()
        causes = [
            f"{roles['year']} is '{cells.text(cell)}', but must be a year with four digits."
            for cell in raw[bad]
        ]
        log.reject_rows(frame[bad], causes)
    return frame


def add_numbers(
    frame: pd.DataFrame,
    table: Table,
    roles: dict[str, str],
    extras: list[str],
    settings: Reading,
    log: Log,
) -> list[str]:
    """Adds the numeric roles to `frame`, and returns those of `extras` that are covariates."""
    numeric = {r: h for r, h in roles.items() if r not in (*columns.TEXT_ROLES, "year")}
    raw = table.cells[list(dict.fromkeys([*numeric.values(), *extras]))].set_axis(frame.index)
    reader = NumberReader(raw, table.delimiter, settings)
    sentinels = pd.Series(False, frame.index)
    for role, header in numeric.items():
        parsed = reader.column(header, share=role in columns.SHARE_ROLES)
        bad = parsed.bad
        if len(bad) > 3 and bad.str.contains("read.decimal").all():
            bad = bad[:1]  # One setting mends them all.
        log.reject_rows(frame.loc[bad.index], list(bad))
        sentinels |= parsed.sentinels
        frame[role] = parsed.values
        if role in (*columns.SHARE_ROLES, "cv") and columns.says_percent(header):
            frame[role] = _from_percent(frame, role, raw[header], bool(table.sheet), log)
        if role in columns.FISH_ROLES or columns.RECRUITS_AT_AGE.fullmatch(role):
            percent = by_value(raw[header], lambda cell: "%" in str(cell)).astype(bool)
            log.reject_rows(frame[percent][:1], f"{header} is a percentage, but must be fish.")
            frame[role] *= 1 if settings.multiply == "auto" else settings.multiply
        _check_range(frame, role, header, log)
    if sentinels.any():
        log.note("Codes such as -99 were read as unknown values.", detail=f"{sentinels.sum()} rows")
    covariates = []
    for header in extras:
        parsed = reader.column(header)
        if parsed.bad.empty and parsed.values.notna().any() and header not in frame:
            frame[header] = parsed.values
            covariates.append(header)
        elif len(parsed.bad) < parsed.values.count():
            message = f"The column '{header}' is not read as a covariate: these rows hold text."
            log.note_rows(frame.loc[parsed.bad.index], message)
    return covariates


def _label(cell: object) -> str:
    tidy = cells.text(cell)
    return "" if tidy.lower() in ("na", "n/a", "#n/a", "nan", "-99") else tidy


def _from_percent(
    frame: pd.DataFrame, role: str, raw: pd.Series, workbook: bool, log: Log
) -> pd.Series:
    values, header = frame[role], raw.name
    bare = ~raw.map(lambda cell: "%" in str(cell)).astype(bool)
    if (values[bare] > 1).any():
        # Excel stores a cell that shows 35% as 0.35.
        mixed = bare & values.between(0, 1, inclusive="neither") & workbook
        log.reject_rows(
            frame[mixed],
            f"{header} is under 1 here but over 1 elsewhere. Format the whole column as percent.",
        )
        return values.mask(bare, (values / 100).round(12))
    if (values[bare] > 0).any():
        log.note(f"No value in '{header}' is above 1, so they were read as proportions.")
    return values


def _check_range(frame: pd.DataFrame, role: str, header: str, log: Log) -> None:
    values = frame[role]
    if columns.AGE.fullmatch(role):
        # A share found by subtraction can fall just below 0.
        tiny = values.between(-_ROUNDING, 0, inclusive="left")
        log.note_rows(frame[tiny], "An age share just below 0 was read as 0.")
        values = values.mask(tiny, 0.0)
    percent = "If the column holds percentages, write {:g}%."
    rules = [
        (values < 0, "cannot be negative. If it marks an unknown value, add it to read.missing."),
        (values > _MOST_FISH, "that is too large to be true."),
    ]
    if role == "harvest_rate":
        rules[1] = (values >= 1, f"must be below 1. {percent}")
    elif role in columns.SHARE_ROLES:
        rules[1] = (values > 1, f"must be at most 1. {percent}")
    elif role == "cv":
        rules[1] = (values > 5, f"must be at most 5. {percent}")
        rules.append((values == 0, "must be above 0. For a census, write a small value: 0.02."))
    elif role in ("qet", "spawning_km"):
        rules.append((values == 0, "must be above 0."))
    for broken, rule in rules:
        causes = [f"{header} is {value:g}, but {rule.format(value)}" for value in values[broken]]
        log.reject_rows(frame[broken], causes)
    frame[role] = values.mask(np.logical_or.reduce([broken for broken, _ in rules]))
