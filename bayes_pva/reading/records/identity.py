"""Which rows are one population's: names, namesakes, parallel series and repeated years."""

import re
import unicodedata
from collections import Counter
from itertools import islice

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import SKIP_YEARS, Answer, flags
from bayes_pva.reading.tables import columns, relations
from bayes_pva.reading.words import species
from bayes_pva.support.notices import place, spans

MAX_SPAN = 1000
_MAX_GAP = 50
_MOST_LISTED = 20
_MOST_SERIES = 4
_FISH = ("salmon", "trout", "oncorhynchus", "o", "salmo", "atlantic")


def name_populations(frame: pd.DataFrame, fallback: str, log: Log, trusted: bool = True) -> None:
    """Gives each series one label in `population`, as short as tells it from its namesakes.

    `trusted` says that a change of method or code is known to begin another series.
    """
    if "population" not in frame:
        frame["population"] = frame.pop("population_id") if "population_id" in frame else fallback
    blank = frame["population"] == ""
    if blank.any():
        once = "each name stands only once" if frame.loc[~blank, "population"].is_unique else ""
        same = Answer("A blank means the same as above", {"fill_down": True}, once)
        more = f", here and in {blank.sum() - 1} more rows" if blank.sum() > 1 else ""
        cause = f"the population is blank{more}."
        log.reject_rows(frame[blank][:1], cause, [] if blank.iloc[0] else [same])
    for role in (*columns.NAME_ROLES, "stratum", "series", "method"):
        if role in frame:
            frame[role] = _one_spelling(frame[role], role, log)
    for role in ("esu", "run_timing", "species", "population_id", "series", "method"):
        before = frame["population"].copy()
        if role in frame:
            _qualify(frame, role, log)
        if role in ("population_id", "method") and not trusted:
            for name in frame.loc[frame["population"] != before, "population"].unique():
                log.assume("populations", f"one for each {role.replace('_', ' ')}", "guess", name)


def settle_repeats(
    frame: pd.DataFrame, compared: list[str], compiled: bool, policy: str, log: Log
) -> pd.DataFrame:
    """One row for each population and year. Rows agree if they agree in `compared`.

    `compiled` says that the file gathers many sources, so that the user cannot mend it.
    """
    keys = ["population", "year"]
    frame = frame[frame["year"].notna() & (frame["population"] != "")]
    if compiled:
        empty = frame[["wild", "spawners"]].isna().all(axis=1)
        idle = empty & frame.loc[empty.sort_values(kind="stable").index].duplicated(keys)
        log.note_rows(
            frame[idle], "Rows with no count, for a year with another row, were not read."
        )
        frame = frame[~idle]
    frame, distinct = frame.copy(), frame.drop_duplicates([*keys, *compared])
    # Two streams that count the same in some year are parted before either can pass for a repeat.
    for name in distinct.loc[distinct.duplicated(keys), "population"].unique():
        _split_series(frame, name, compared, compiled, log)
    same = frame.duplicated([*keys, *compared])
    log.note_rows(frame[same], "Rows that repeat an earlier row's values were counted once.")
    frame = frame[~same].copy()
    frame = _split_where_coverage_changes(frame, log)
    clash = frame.duplicated(keys, keep=False)
    if policy == "skip_year":
        log.note_rows(frame[clash], "Years with two different rows count as missing.")
        return frame[~clash]
    if policy == "skip_population" or (policy == "auto" and compiled):
        for name, rows in frame[clash].groupby("population"):
            log.set_aside[name] = (
                f"it has two different rows for {spans(map(int, rows['year']))} (rows "
                f"{spans(rows['row'])}), which may be different series. Keep one with --where, "
                f"or count those years as missing with {flags(SKIP_YEARS.settings)}"
            )
        return frame[~frame["population"].isin(log.set_aside)]
    for (name, year), rows in islice(frame[clash].groupby(keys), _MOST_LISTED):
        differing = [column for column in compared if rows[column].nunique(dropna=False) > 1]
        log.ask(
            f"{place(name, int(year))} (rows {', '.join(map(str, rows['row']))}): these rows are "
            f"for the same year but differ in {', '.join(differing)}.",
            SKIP_YEARS,
        )
    return frame.drop_duplicates(keys)


def _split_where_coverage_changes(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A count of part of a population is never spliced to a count of the whole."""
    counted = frame[["wild", "spawners"]].notna().any(axis=1)
    for role in (role for role in ("coverage", "estimate_type") if role in frame):
        before = frame["population"].copy()
        frame[role] = _one_spelling(frame[role], role, log).where(counted, "")
        _qualify(frame, role, log)
        was_split = (frame["population"] != before).groupby(before).transform("any")
        frame, counted = frame[counted | ~was_split].copy(), counted[counted | ~was_split]
    return frame


def check_years(frame: pd.DataFrame, log: Log) -> None:
    """Refuses years that lie far from the rest: a slip there moves the start of the forecast."""
    ordered = frame.sort_values(["population", "year"])
    years = ordered.groupby("population")["year"]
    for name, span in (years.max() - years.min()).items():
        if span > MAX_SPAN:
            log.reject(name, f"{name}: the years span {span:.0f}, over the limit of {MAX_SPAN}.")
    before, after = years.diff(), -years.diff(-1)
    stray = pd.concat([before, after], axis=1).min(axis=1) > _MAX_GAP
    log.reject_rows(
        ordered[stray],
        f"this year is over {_MAX_GAP} years from any other. Correct it, or remove the row.",
    )


def one_value(frame: pd.DataFrame, role: str, log: Log) -> None:
    """Spreads a population's one value of `role` over all of its rows."""
    known = frame[role].mask(frame[role] == "")
    grouped = known.groupby(frame["population"])
    for name in grouped.nunique().loc[lambda counts: counts > 1].index:
        rows = frame[(frame["population"] == name) & known.notna()]
        found = "; ".join(
            f"{value:{'g' if role == 'qet' else ''}} in row {spans(part['row'])}"
            for value, part in rows.groupby(role)
        )
        log.reject(name, f"{name}: a population has one {role}, but this has {found}.")
    first = grouped.transform("first")
    frame[role] = first if role == "qet" else first.fillna("")


def _one_spelling(names: pd.Series, role: str, log: Log) -> pd.Series:
    spellings: dict[str, list[str]] = {}
    for name, _ in sorted(
        Counter(names).items(),
        key=lambda item: (-item[1], len(item[0]), item[0].isupper(), item[0]),
    ):
        spellings.setdefault(_folded(name, role), []).append(name)
    for variants in spellings.values():
        if len(variants) > 1:
            differ = (
                "are the same fish" if role == "species" else "differ only in case or full stops"
            )
            message = f"Spellings of a {role} that {differ} were read as one."
            log.note(message, detail=" = ".join(variants))
    return names.map({name: found[0] for found in spellings.values() for name in found})


def _folded(name: str, role: str) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".").replace(". ", " ")
    kind = species.of_label(plain) if role == "species" else ""
    # Lake sockeye and river sockeye are two kinds of one species.
    rest = (
        [w for w in re.findall(r"\w+", plain) if not (w in _FISH or species.of_label(w))]
        if kind
        else []
    )
    return " ".join([kind, *rest]) if kind else plain


def _qualify(frame: pd.DataFrame, role: str, log: Log) -> None:
    known = frame[role].mask(frame[role] == "")
    several = known.groupby(frame["population"]).transform("nunique") > 1
    if not several.any():
        return
    for name in frame.loc[several, "population"].unique():
        log.note(_told_apart(role), name)
    labelled = several & known.notna()
    frame.loc[labelled, "population"] = [
        _with(name, value) for name, value in frame.loc[labelled, ["population", role]].to_numpy()
    ]


def _told_apart(role: str) -> str:
    return (
        f"Rows with one name were told apart by {role}, and are never mixed. To join them, list "
        "that column in read.ignore."
    )


def _with(name: str, qualifier: str) -> str:
    return (
        re.sub(r"\]$", ", ", name) + f"{qualifier}]"
        if name[-1:] == "]"
        else f"{name} [{qualifier}]"
    )


def _split_series(
    frame: pd.DataFrame, name: str, compared: list[str], compiled: bool, log: Log
) -> None:
    """Parts a population's rows by the first column that sorts them into a few whole series."""
    own = frame["population"] == name
    for role in (role for role in columns.SERIES_ROLES if role in frame):
        rows = frame[own].drop_duplicates(["year", role, *compared])
        if rows[role].nunique() <= _MOST_SERIES and not rows.duplicated(["year", role]).any():
            frame.loc[own, "population"] = [
                _with(name, f"{role} {v}") for v in frame.loc[own, role]
            ]
            log.note(_told_apart(role), name)
            for part in [] if compiled else frame.loc[own, "population"].unique():
                log.assume("populations", f"one for each {role}", "guess", part)
            return


def check_independence(frame: pd.DataFrame, log: Log) -> None:
    """A population that is worked out from others is a total or a quantity of theirs."""
    fish = frame.assign(fish=frame["wild"].fillna(frame["spawners"]))
    by_year = fish.pivot_table(index="year", columns="population", values="fish")
    for name, how in dict(relations.worked_out(by_year) if by_year.shape[1] > 1 else ()).items():
        log.assume("populations", f"this is one, though it {how}", "guess", name)
