"""Files of yearly, monthly or daily values, such as the PDO or snow depth, reduced to years."""

import datetime
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading.files import sheets
from bayes_pva.reading.log import Log
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.numbers import NumberReader
from bayes_pva.reading.tables.profiles import by_value
from bayes_pva.reading.tables.table import find_table
from bayes_pva.reading.words import cells
from bayes_pva.settings.reading import Reading
from bayes_pva.settings.spec import Covariate
from bayes_pva.support.notices import Notice

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(r"(\d{4})(?:[-/.]?(\d\d|(?<=[-/.])\d)(?:[-/.]?(\d\d?))?)?(?:[T ]\d.*)?")
_US_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})")
_TIME = ("date", "time", "year", "yr", "broodyear", "month", "mon", "day")


def yearly(
    name: str, covariate: Covariate, reading: Reading, log: Log, any_form: bool = False
) -> pd.Series:
    """The file's values by year. A year with too little of its season is left out, and listed.

    With `any_form`, a file that is already yearly stands for its season.
    """
    path = Path(covariate.file)
    try:
        table = _read(path, covariate.column or name, bool(covariate.column), reading)
    except InputError as error:
        raise InputError(*(f"{path.name}: {problem}" for problem in error.problems)) from None
    table = table.dropna(subset="value")
    if table["month"].isna().all():
        if covariate.seasonal and not any_form:
            raise InputError(
                f"{path.name} is yearly, so covariates.{name} takes no months or reduce."
            )
        return table.set_index("year")["value"].sort_index()
    months = list(covariate.months)
    table = table[table["month"].isin(months)]
    # A season that runs over New Year, such as [11, 12, 1, 2], belongs to the year that it ends in.
    season = table["year"] + (table["month"] > months[-1]) * (months[0] > months[-1])
    daily = table["day"].notna().any() and table.duplicated(["year", "month"]).any()
    days = sum(pd.Period(f"2001-{month}").days_in_month for month in months)
    grouped = table.groupby(season)["value"]
    enough = grouped.count() >= covariate.min_coverage * (days if daily else len(months))
    log.note(
        f"{name} is the {covariate.reduce} of the {'daily' if daily else 'monthly'} values in "
        f"{path.name}, over months {', '.join(map(str, months))}, given at least "
        f"{covariate.min_coverage:.0%} of them."
    )
    message = f"{name} is unknown in years with under {covariate.min_coverage:.0%} of those values."
    log.notices += [Notice(message, year=int(year)) for year in enough.index[~enough]]
    return grouped.agg(covariate.reduce)[enough]


def _read(path: Path, wanted: str, named: bool, reading: Reading) -> pd.DataFrame:
    frame, delimiter = _cells(path, reading)
    keys = {columns.key(header): header for header in frame}
    others = [header for header in frame if columns.key(header) not in _TIME]
    monthly = [header for header in others if header[:3].lower() in _MONTHS]
    if len(monthly) == len(_MONTHS):
        year = frame[next((h for h in frame if h not in monthly), monthly[0])]
        parts = [
            pd.DataFrame(
                {"year": year, "month": _MONTHS.index(h[:3].lower()) + 1, "value": frame[h]}
            )
            for h in monthly
        ]
        frame, keys, value = pd.concat(parts), {"year": "year", "month": "month"}, "value"
    elif found := columns.find(wanted, others) or (
        others[0] if len(others) == 1 and not named else None
    ):
        value = found
    else:
        raise InputError(f"there is no column '{wanted}'. {suggest(wanted, others)}")
    stamp = next((keys[key] for key in _TIME[:5] if key in keys), None)
    if stamp is None:
        raise InputError("it needs a column headed year or date.")
    rows, frame = frame.index, frame.reset_index(drop=True)
    _require_month_first(frame[stamp])
    table = pd.DataFrame(
        list(by_value(frame[stamp], _date)), columns=["year", "month", "day"], dtype=float
    )
    for part, spellings in (("month", ("month", "mon")), ("day", ("day",))):
        if header := next((keys[key] for key in spellings if key in keys), None):
            table[part] = by_value(frame[header], _month_or_day).astype(float).fillna(0)
    parsed = NumberReader(frame[[value]], delimiter, reading).column(value)
    table["value"] = parsed.values
    problems = [f"row {rows[i]}: {cause}" for i, cause in parsed.bad.items()]
    dated = table["year"].notna() & (table["month"].isna() | table["month"].between(1, 12))
    problems += [
        f"row {rows[i]}: '{frame[stamp][i]}' is not a year or a date such as 1990-06-30."
        for i in table.index[~dated & table["value"].notna()]
    ]
    table = table[dated].drop_duplicates()
    twice = table.index[table.duplicated(["year", "month", "day"])]
    problems += [f"row {rows[i]}: this date is given twice, differently." for i in twice]
    if problems:
        raise InputError(*problems[:20])
    return table.astype({"year": int})


def _cells(path: Path, reading: Reading) -> tuple[pd.DataFrame, str]:
    raw = sheets.read_bytes(path)
    bare = {
        n: line.split()
        for n, line in enumerate(raw.splitlines(), 1)
        if line.strip()[:1] not in b"#"
    }
    # Climate archives write year, month, day and value with no header, under lines that start #.
    widths = {len(parts) for parts in bare.values()}
    if len(widths) == 1 and 2 <= min(widths) <= 4 and all(p[0].isdigit() for p in bare.values()):
        names = [*["year", "month", "day"][: min(widths) - 1], "value"]
        text = [[part.decode("latin-1") for part in parts] for parts in bare.values()]
        return pd.DataFrame(text, list(bare), names, dtype=object), ","
    log = Log()
    table = find_table(sheets.from_bytes(raw, path.name, "auto")[0], ["date", "month"], log)
    log.raise_problems()
    return table.cells, table.delimiter


def _require_month_first(stamps: pd.Series) -> None:
    """If the second number varies but never passes 12, it may well be the month."""
    dates = [found for cell in stamps if (found := _US_DATE.fullmatch(cells.text(cell)))]
    seconds = {int(date[2]) for date in dates}
    if len(seconds) > 1 and max(seconds) <= len(_MONTHS):
        raise InputError(
            f"dates such as '{dates[1][0]}' may have the day first. Write them as 1990-06-30."
        )


def _date(cell: Any) -> tuple[float, float, float]:
    if isinstance(cell, datetime.date):
        return cell.year, cell.month, cell.day
    tidy = cells.text(cell).removesuffix(".0")
    if american := _US_DATE.fullmatch(tidy):
        return int(american[3]), int(american[1]), int(american[2])
    match = _STAMP.fullmatch(tidy)
    year, month, day = (
        float(part) if part else np.nan for part in (match.groups() if match else [""] * 3)
    )
    return year, month, day


def _month_or_day(cell: Any) -> float:
    tidy = cells.text(cell).lower()
    return _MONTHS.index(tidy[:3]) + 1 if tidy[:3] in _MONTHS else cells.readings(tidy).get(".", 0)
