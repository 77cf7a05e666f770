"""From a layout's cells to checked values under their roles' names."""

import numpy as np
import pandas as pd

from bayes_pva.errors import suggest
from bayes_pva.reading import confirmation
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.numbers import NumberReader
from bayes_pva.reading.tables.profiles import by_value
from bayes_pva.reading.words import cells, species
from bayes_pva.settings.reading import Reading

_MOST_FISH = 1e12
_ROUNDING = 0.005
_MOST_LISTED = 10
_MARKS = (
    Answer("The point is the decimal mark, as in 1,234.5", {"decimal": "."}),
    Answer("The comma is the decimal mark, as in 1.234,5", {"decimal": ","}),
)


def labels(layout: Layout, settings: Reading, log: Log) -> pd.DataFrame:
    """Row numbers, years, flags and the columns of text, indexed by place in the table."""
    table, roles = layout.table, layout.roles
    frame = pd.DataFrame({"row": table.cells.index})
    for role in (role for role in columns.TEXT_ROLES if role in roles):
        frame[role] = by_value(table[roles[role]].texts, label).to_numpy()
        if settings.fill_down and role in (*columns.NAME_ROLES, "stratum"):
            frame[role] = frame[role].mask(frame[role] == "").ffill().fillna("")
    for role in (role for role in columns.FLAG_ROLES if role in roles):
        frame[role] = by_value(table[roles[role]].texts, cells.yes_or_no).astype(float)
    if "year" in roles:
        frame["year"], texts = table[roles["year"]].years, table[roles["year"]].texts
        if settings.fill_down:
            frame["year"] = frame["year"].mask(texts == "", frame["year"].ffill())
        seasons = by_value(texts, cells.is_season).astype(bool)
        if seasons.any():
            frame["year"] += seasons * (settings.season == "end")
            log.note(
                f"A season such as '{texts[seasons].iloc[0]}' counts as the year of its "
                f"{settings.season} (read.season)."
            )
        provisional = by_value(texts, cells.is_provisional).astype(bool)
        message = "Years that are marked as provisional were read like any other."
        log.note_rows(frame.loc[provisional, ["year"]].drop_duplicates(), message)
    return frame


def fill_species(frame: pd.DataFrame, settings: Reading, log: Log) -> None:
    """Gives `read.species` to the populations for which no row states one."""
    if not settings.species:
        return
    kind = species.of_label(settings.species) or settings.species
    stated = frame.get("species", pd.Series("", frame.index)).fillna("")
    whose = frame.get("population", pd.Series("", frame.index))
    unstated = (stated == "").groupby(whose).transform("all")
    frame["species"] = stated.mask(unstated, kind)
    for name in whose[unstated].unique():
        log.assume("species", kind, "setting", name)
    for name, own in dict(zip(whose[~unstated], stated[~unstated], strict=True)).items():
        if own and (species.of_label(own) or own).casefold() != kind.casefold():
            log.note("read.species is not used where the data give another species.", name)


def check_labels(frame: pd.DataFrame, layout: Layout, log: Log) -> None:
    """Once the populations are named, so that a bad cell spoils only its own."""
    for role in {"year", "use", "omit"} & layout.roles.keys():
        header = layout.roles[role]
        texts = layout.table[header].texts[frame.index]
        bad = frame[role].isna()
        if role != "year":
            bad &= ~by_value(texts, cells.is_unknown).astype(bool)
        must = "a year with four digits" if role == "year" else "1 or 0, or yes or no"
        whose = frame["population"] if "population" in frame else pd.Series("", frame.index)
        bad &= bad.groupby(whose).cumsum() <= _MOST_LISTED
        causes = [f"{header} is '{text}', but must be {must}." for text in texts[bad]]
        log.reject_rows(frame[bad], causes)


def add_numbers(frame: pd.DataFrame, layout: Layout, settings: Reading, log: Log) -> list[str]:
    """Adds the numeric roles to `frame`, and returns the other columns that are covariates."""
    table, extras = layout.table, layout.extras
    numeric = [
        r for r in layout.roles if r not in (*columns.TEXT_ROLES, *columns.FLAG_ROLES, "year")
    ]
    headers = [header for role in numeric for header in layout.headers_of(role)]
    raw = table.cells[list(dict.fromkeys([*headers, *extras]))].iloc[frame.index]
    raw = raw.set_axis(frame.index)
    reader = NumberReader(raw, table.delimiter, settings)
    percent = _percent_columns(layout, settings, log)
    sentinels = pd.Series(False, frame.index)
    for role in numeric:
        parts = []
        for header in layout.headers_of(role):
            parsed = reader.column(header, role in columns.SHARE_ROLES, columns.is_fish(role))
            sentinels |= parsed.sentinels
            values = parsed.values
            if role == "se" or role in columns.of_kind("remark"):
                # No brood rests on these, so a bad cell is no reason to set a population aside.
                message = f"'{header}' is not a number in these rows, and counts as unknown."
                log.note_rows(frame.loc[parsed.bad.index], message)
                parts.append(values * _multiple(role, settings))
                continue
            _reject_cells(frame, parsed.bad, raw[header], parsed.unsettled, log)
            if role in (*columns.SHARE_ROLES, "cv") and header in percent:
                declared = any(columns.find(name, raw) == header for name in settings.percent)
                values = _from_percent(frame, values, raw[header], bool(table.sheet), declared, log)
            if columns.is_fish(role):
                signed = table[header].texts[frame.index].str.contains("%").astype(bool)
                log.reject_rows(frame[signed][:1], f"{header} is a percentage, but must be fish.")
            parts.append(
                _within_range(frame, values, role, header, log) * _multiple(role, settings)
            )
        frame[role] = _summed(frame, parts, role, log)
    if sentinels.any():
        log.note("Codes such as -99 were read as unknown values.", detail=f"{sentinels.sum()} rows")
    covariates = []
    for header in extras:
        parsed = reader.column(header)
        # A covariate that is headed `use` or `se` must not pass for that role.
        name = f"'{header}'" if columns.is_role(header) else header
        if parsed.bad.empty and parsed.values.notna().any() and name not in frame:
            frame[name] = parsed.values
            covariates.append(name)
        elif 0 < len(parsed.bad) < parsed.values.count():
            message = f"The column '{header}' is not read as a covariate: these rows hold text."
            log.note_rows(frame.loc[parsed.bad.index], message)
    return covariates


def header_of(covariate: str) -> str:
    """The header of a covariate that `add_numbers` returned."""
    return (
        covariate[1:-1] if columns.is_role(covariate[1:-1]) and covariate[0] == "'" else covariate
    )


def label(cell: object) -> str:
    text = cells.text(cell)
    return "" if text.lower() in ("na", "n/a", "#n/a", "nan", "-99") else text


def _multiple(role: str, settings: Reading) -> float:
    return settings.multiply if columns.is_fish(role) and settings.multiply != "auto" else 1


def _percent_columns(layout: Layout, settings: Reading, log: Log) -> set[str]:
    headers = list(layout.table.cells)
    found = set(filter(columns.says_percent, headers))
    for name in settings.percent:
        if header := columns.find(name, headers):
            found.add(header)
        elif not confirmation.may_be_gone(name, settings):
            log.ask(f"read.percent: there is no column '{name}'. {suggest(name, headers)}")
    return found


def _as_unknown(mark: str | float) -> Answer:
    return Answer(f"{mark!r} means that the value is unknown", {"missing": [mark]})


def _reject_cells(
    frame: pd.DataFrame, bad: pd.Series, raw: pd.Series, unsettled: bool, log: Log
) -> None:
    in_doubt = bad[bad.str.contains("read.decimal")] if len(bad) else bad
    # The decimal mark is the whole file's, and one setting mends every cell.
    for at, cause in in_doubt[:1].items():
        rows = frame.loc[[at]].drop(columns="population", errors="ignore")
        log.reject_rows(rows, cause, _MARKS if unsettled else ())
    bad = bad.drop(in_doubt.index)
    for cause, same in bad.groupby(bad, sort=False):
        mark = cells.text(raw[same.index[0]])
        _reject_alike(frame.loc[same.index], cause, _as_unknown(mark), log)


def _reject_alike(rows: pd.DataFrame, cause: str, answer: Answer, log: Log) -> None:
    """Cells with one and the same fault are named once for each population."""
    for _, own in rows.groupby("population", sort=False) if "population" in rows else [("", rows)]:
        more = f" So it is in {len(own) - 1} more rows." if len(own) > 1 else ""
        log.reject_rows(own[:1], cause + more, [answer])


def _summed(frame: pd.DataFrame, parts: list[pd.Series], role: str, log: Log) -> pd.Series:
    if len(parts) == 1:
        return parts[0]
    known = pd.concat(parts, axis=1).notna()
    message = f"A part of the sum for {role} is blank, so the sum is unknown. Write 0 for no fish."
    log.note_rows(frame[known.any(axis=1) & ~known.all(axis=1)], message)
    return _within_range(frame, sum(parts), role, f"the sum for {role}", log)


def _from_percent(
    frame: pd.DataFrame, values: pd.Series, raw: pd.Series, workbook: bool, declared: bool, log: Log
) -> pd.Series:
    bare = ~raw.map(lambda cell: "%" in str(cell)).astype(bool)
    if declared or (values[bare] > 1).any():
        # Excel stores a cell that shows 35% as 0.35.
        mixed = bare & values.between(0, 1, inclusive="neither") & (workbook and not declared)
        log.reject_rows(
            frame[mixed],
            f"{raw.name} is under 1 here but over 1 elsewhere. Format the whole column as percent.",
            [Answer("It is less than one percent", {"percent": [raw.name]})],
        )
        return values.mask(bare, (values / 100).round(12))
    if (values[bare] > 0).any():
        log.note(f"No value in '{raw.name}' is above 1, so they were read as proportions.")
    return values


def _within_range(
    frame: pd.DataFrame, values: pd.Series, role: str, header: str, log: Log
) -> pd.Series:
    """The values, with those that cannot be true rejected and made unknown."""
    if columns.AGE.fullmatch(role):
        # A share found by subtraction can fall just below 0.
        tiny = values.between(-_ROUNDING, 0, inclusive="left")
        log.note_rows(frame[tiny], "An age share just below 0 was read as 0.")
        values = values.mask(tiny, 0.0)
    negative = values < 0
    for value, rows in frame[negative].groupby(values[negative]):
        mark = int(value) if value.is_integer() and value > -_MOST_FISH else float(value)
        _reject_alike(rows, f"{header} is {mark}, but cannot be negative.", _as_unknown(mark), log)
    percent = "If the column holds percentages, write {:g}%."
    rules = [(values > _MOST_FISH, "that is too large to be true.")]
    if role == "harvest_rate":
        rules = [(values >= 1, f"must be below 1. {percent}")]
    elif role in columns.SHARE_ROLES:
        rules = [(values > 1, f"must be at most 1. {percent}")]
    elif role == "cv":
        if (values > 5).sum() < values.count() / 4:
            # A few counts near zero have such a cv, and no brood rests on it.
            log.note_rows(frame[values > 5], f"'{header}' is over 5, and counts as unknown.")
            values = values.mask(values > 5)
        rules = [(values > 5, f"must be at most 5. {percent}")]
        rules.append((values == 0, "must be above 0. For a census, write a small value: 0.02."))
    elif role in ("qet", "spawning_km"):
        rules.append((values == 0, "must be above 0."))
    for broken, rule in rules:
        causes = [f"{header} is {value:g}, but {rule.format(value)}" for value in values[broken]]
        log.reject_rows(frame[broken], causes)
    return values.mask(np.logical_or.reduce([negative, *(broken for broken, _ in rules)]))
