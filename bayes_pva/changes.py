"""What changed from one assessment to the next."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.assessment import Assessment, PathLike, load
from bayes_pva.errors import DataWarning
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.ratings.roll_up import ESU, STRATUM
from bayes_pva.reading.records.checked import SIMULATED, Records
from bayes_pva.report import change_tables, document, html, plain
from bayes_pva.settings.schemes import NO_SCHEME
from bayes_pva.storage import corrections

_KEYS = ["population", "year"]
_SCHEME = "ratings.scheme"
_ERRORS = 2
_LEVELS = (ESU, STRATUM, "population")


@dataclass(frozen=True, eq=False, repr=False)
class Changes:
    """What differs between two assessments, which `diff` returns.

    Attributes
    ----------
    years
        Each population-year that was added or removed.
    revisions
        Each value that differs, in a year that both have.
    settings
        Each setting that differs.
    persistence
        Each population's old and new persistence, and whether the change is beyond Monte Carlo
        error.
    ratings
        Each rating that differs. It has no columns if neither assessment has ratings.

    Examples
    --------
    >>> pva.diff("2021", "2026").revisions
    """

    years: pd.DataFrame
    revisions: pd.DataFrame
    settings: pd.DataFrame
    persistence: pd.DataFrame
    ratings: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        return value.copy() if isinstance(value, pd.DataFrame) else value

    def __repr__(self) -> str:
        return plain.tables(self._shown())

    def _repr_html_(self) -> str:
        return html.fragment(self._shown())

    def _shown(self) -> list[document.Table]:
        tables = change_tables.build(self.years, self.revisions, self.settings, self.persistence)
        return (
            [change_tables.ratings(self.ratings), *tables] if len(self.ratings.columns) else tables
        )


def diff(old: Assessment | PathLike, new: Assessment | PathLike) -> Changes:
    """Compare two assessments: their data, settings, persistence and ratings.

    Parameters
    ----------
    old
        The earlier assessment, or its folder.
    new
        The later one, or its folder.

    Returns
    -------
    Changes

    Examples
    --------
    >>> pva.diff("2021", "2026").persistence
    """
    old, new = (one if isinstance(one, Assessment) else load(one) for one in (old, new))
    before, after = (_data(one).set_index(_KEYS) for one in (old, new))
    settings = _settings(old, new)
    if _format(old) != _format(new) and set(before) != set(after):
        # One release may read a column that the other did not. That is no revision of the file.
        only = [
            ", ".join(a.columns.difference(b.columns)) for a, b in permutations((before, after))
        ]
        settings.loc[len(settings)] = ["columns read by one alone", *only]
        before, after = before.align(after, "inner", axis=1)
    persistence = _persistence(old.persistence, new.persistence)
    persistence = _with_corrections(persistence, old, new)
    ratings = _ratings(old, new)
    if old.records.simulated or new.records.simulated:
        persistence["data_origin"] = SIMULATED
        if len(ratings.columns):
            ratings["data_origin"] = SIMULATED
    return Changes(_years(before, after), _revisions(before, after), settings, persistence, ratings)


def _format(assessment: Assessment) -> int:
    return corrections.format_of(assessment._results)


def of_data(old: Records, new: Records) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The years added or removed and the values revised, before the new data are assessed."""
    before, after = (records.table.set_index(_KEYS) for records in (old, new))
    return _years(before, after), _revisions(before, after)


def _ratings(old: Assessment, new: Assessment) -> pd.DataFrame:
    """ESUs come first, then strata, then populations."""
    if old.ratings.empty and new.ratings.empty:
        return pd.DataFrame()
    before, after = _all_ratings(old), _all_ratings(new)
    rows = []
    for key in sorted({*before, *after}, key=lambda key: (_LEVELS.index(key[0]), key)):
        (was, could_have_been), (now, could_be) = (
            ratings.get(key, ("", "")) for ratings in (before, after)
        )
        if was != now:
            rows.append((*key, was, now, could_have_been, could_be))
    names = ["level", "name", "period", "old", "new", "could_be_old", "could_be_new"]
    return pd.DataFrame(rows, columns=names)


def _all_ratings(assessment: Assessment) -> dict[tuple[str, str, str], tuple[str, str]]:
    found = {}
    for row in assessment.ratings_rolled_up.itertuples():
        name = ": ".join(filter(None, [row.group, row.stratum])) or "All"
        found[row.level, name, row.period] = row.verdict, row.could_be
    for row in assessment.ratings.itertuples():
        found["population", row.population, row.period] = row.rating, row.could_be
    return found


def _data(assessment: Assessment) -> pd.DataFrame:
    """The records, and the yearly values of each covariate that has a file of its own."""
    results, parts = assessment._results, [assessment.records.table]
    for name, track in results.series[0].covariates.items():
        if results.model.covariates[name].file:
            values = {
                "population": f"{name} (covariate)",
                "year": track.first + track.lag + np.arange(len(track.values)),
                name: np.exp(track.values) if track.log else track.values,
            }
            parts.append(pd.DataFrame(values).dropna())
    return pd.concat(parts)


def _years(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    parts = [
        one.index.difference(other.index).to_frame(index=False).assign(change=word)
        for word, one, other in (("added", after, before), ("removed", before, after))
    ]
    return pd.concat(parts).sort_values(_KEYS, ignore_index=True)


def _revisions(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    shared, names = before.index.intersection(after.index), list(dict.fromkeys([*before, *after]))
    old, new = (
        table.reindex(index=shared, columns=names).astype(object) for table in (before, after)
    )
    rows = [
        (*key, name, was, now)
        for name in names
        for key, was, now in zip(shared, old[name], new[name], strict=True)
        if not _same(was, now)
    ]
    table = pd.DataFrame(rows, columns=[*_KEYS, "column", "old", "new"])
    return table.sort_values(_KEYS, kind="stable", ignore_index=True)


def _same(was: Any, now: Any) -> bool:
    blank = [pd.isna(value) or value == "" for value in (was, now)]
    if any(blank) or isinstance(was, str) or isinstance(now, str):
        return all(blank) or was == now
    return bool(abs(was - now) <= 1e-9 * abs(was))


def _settings(old: Assessment, new: Assessment) -> pd.DataFrame:
    before, after = (
        {
            **dict(_flat(one.settings)),
            _SCHEME: _scheme_name(one),
            "seed": one.provenance["seed"],
            "bayes-pva version": one.provenance["bayes-pva"],
        }
        for one in (old, new)
    )
    rows = [
        (key, before.get(key, ""), after.get(key, ""))
        for key in dict.fromkeys([*before, *after])
        if before.get(key) != after.get(key) and key != "description"
    ]
    if before[_SCHEME] == after[_SCHEME]:
        # A file that was edited keeps its name, so the parts that differ are listed.
        was, now = (one.settings["ratings"].get("scheme", {}) for one in (old, new))
        rows += [
            (f"{_SCHEME}.{key}", str(was.get(key, "")), str(now.get(key, "")))
            for key in dict.fromkeys([*was, *now])
            if was.get(key) != now.get(key)
        ]
    return pd.DataFrame(rows, columns=["setting", "old", "new"])


def _scheme_name(assessment: Assessment) -> str:
    return str(assessment.settings["ratings"].get("scheme", {"name": NO_SCHEME})["name"])


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping) and not prefix:
            yield from _flat(value, f"{key}.")
        else:
            yield f"{prefix}{key}", str(value)


def _persistence(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    keys, kept = (
        ["population", "period"],
        ["qet", "persistence", "mc_se", "meets_goal", "converged"],
    )
    table = old[keys + kept].merge(new[keys + kept], "outer", keys, suffixes=("_old", "_new"))
    table["change"] = (table["persistence_new"] - table["persistence_old"]).round(12)
    table["mc_se"] = np.hypot(table.pop("mc_se_old"), table.pop("mc_se_new"))
    exceeds = (table["change"].abs() > _ERRORS * table["mc_se"]).astype("boolean")
    table["exceeds_mc_error"] = exceeds.mask(table["change"].isna())
    table["converged"] = (table.pop("converged_old") & table.pop("converged_new")).astype("boolean")
    for name, frame in (("old", old), ("new", new)):
        drifting = frame.reindex(columns=[*keys, WITH_DRIFT])
        table = table.merge(drifting.rename(columns={WITH_DRIFT: f"{WITH_DRIFT}_{name}"}), "left")
    return table


def _with_corrections(table: pd.DataFrame, old: Assessment, new: Assessment) -> pd.DataFrame:
    """Splits off the part of each change that a correction to bayes-pva made, and not the fish.

    The earlier release's fits are forecast again with today's code. A correction to the fit itself
    cannot be measured that way, so it is only named.
    """
    table = table.assign(from_correction=0.0, correction="")
    if _format(old) == _format(new):
        return table
    earlier, later, sign = (old, new, 1) if _format(old) < _format(new) else (new, old, -1)
    keys = ["population", "period"]
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        again = earlier.forecast().persistence.set_index(keys)["persistence"]
    moved = sign * (again - earlier.persistence.set_index(keys)["persistence"])
    table["from_correction"] = moved.reindex(table.set_index(keys).index).round(12).to_numpy()
    named = corrections.by_population(earlier._results, later._results)
    table["correction"] = [named.get(name, "") for name in table["population"]]
    return table
