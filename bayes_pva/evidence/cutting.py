"""The one way to go back in time: the records as they would have been at the end of a year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_pva.broods.counts import counts_of
from bayes_pva.errors import InputError
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.tables import columns
from bayes_pva.settings.spec import Model
from bayes_pva.support.notices import Notice

_SETTING = "read.last_year"
_NOT_REREAD = (
    "The rows up to this year cannot be read by themselves, so QETs, labels and which populations "
    "are set aside come from the whole file."
)


def first_count(records: Records) -> int:
    return int(records._table.loc[_is_counted(records._table), "year"].min())


def until(records: Records, year: int, model: Model) -> Records:
    """What was known at the end of `year`, which must not be before `first_count`.

    The source is read again, since a reading takes much from other rows: a QET or a species that
    is stated once holds for all years, and one bad cell sets a whole population aside.
    """
    reread, limit = vars(records).get("_reread"), records.settings.last_year
    if reread is None:  # They were stored, and their source is gone.
        known = _rows_until(records, year)
    else:
        try:
            known = (
                reread(limit) if limit != "auto" and limit < year else _reworded(reread(year), year)
            )
        except InputError:
            known = _rows_until(records, year)
            known = replace(known, notices=(*known.notices, Notice(_NOT_REREAD, year=year)))
    return _without_later_returns(known, year, model) if known.is_brood_table else known


def doubts(known: Records) -> list[Notice]:
    """What must be said if `until` could not read the source again."""
    return [one for one in known.notices if one.message == _NOT_REREAD]


def _reworded(known: Records, year: int) -> Records:
    """Without word of a setting that the user did not give."""
    late = [name for name, why in known.set_aside.items() if _SETTING in why]
    return replace(
        known,
        set_aside=known.set_aside | dict.fromkeys(late, f"it has no count up to {year}"),
        notices=tuple(one for one in known.notices if _SETTING not in one.message),
    )


def _is_counted(table: pd.DataFrame) -> pd.Series:
    return table.reindex(columns=["wild", "spawners"]).notna().any(axis=1)


def _rows_until(records: Records, year: int) -> Records:
    table = records.table
    kept = table["year"] <= year
    kept &= table["population"].isin(table.loc[kept & _is_counted(table), "population"])
    late = table[~table["population"].isin(table.loc[kept, "population"])]
    labels = late.groupby("population").first().filter(["esu", "stratum", "species"])
    return replace(
        records,
        table=table[kept].reset_index(drop=True),
        rows=tuple(np.array(records.rows)[kept].tolist()),
        set_aside=records.set_aside | dict.fromkeys(labels.index, f"it has no count up to {year}"),
        _labels=records._labels | labels.to_dict("index"),
    )


def _without_later_returns(records: Records, year: int, model: Model) -> Records:
    """A brood's row holds fish that came back years later."""
    table, by_age = records.table, records.matching(columns.RECRUITS_AT_AGE)
    for name in by_age:
        table.loc[table["year"] + columns.age_of(name) > year, name] = np.nan
    counts = counts_of(replace(records, table=table), model.data, Log())
    oldest = table["population"].map({one.key[0]: max(one.ages, default=0) for one in counts})
    if "recruits" in table:
        wait = max(map(columns.age_of, by_age)) if by_age else oldest
        table.loc[table["year"] + wait > year, "recruits"] = np.nan
    # A brood's own covariate, such as its survival, may be measured from its returns.
    own = {name: one for name, one in model.covariates.items() if not one.file and not one.lag}
    wanted = [header for name, one in own.items() for header in one.rates or [one.column or name]]
    headers = [header for name in wanted if (header := columns.find(name, list(table)))]
    table.loc[table["year"] + oldest > year, headers] = np.nan
    return replace(records, table=table)
