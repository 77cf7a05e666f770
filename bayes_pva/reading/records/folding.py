"""Years that take several rows: one for each age, or one for each reach."""

import numpy as np
import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import quoted
from bayes_pva.reading.records import derive
from bayes_pva.reading.standards.standard import column
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.table import is_total
from bayes_pva.reading.words import age_codes

_BY_AGE = ("recruits", "value", "run", "wild", "spawners", "hatchery", "catch", "broodstock")


def by_age(frame: pd.DataFrame, covariates: list[str], log: Log) -> pd.DataFrame:
    """A row for each year. What differs among a year's rows is by age; the rest is the year's."""
    totals = frame["age"].map(is_total).astype(bool)
    log.note_rows(frame[totals], "Rows of totals or averages were not read.")
    frame = frame[~totals]
    codes = frame["age"].map(age_codes.in_cells(frame["age"].unique()))
    causes = [
        f"the age is '{age}', not one such as 4 or 1.2." for age in frame["age"][codes.isna()]
    ]
    log.reject_rows(frame[codes.isna()], causes)
    keys = list(frame.columns.intersection(["population", "year", "reach"]))
    frame = frame.assign(age=codes).dropna(subset=["age", *keys])
    # Rows of one total age may be its life histories, which other columns then tell apart.
    frame = _once_each(frame, [*keys, *covariates, "age"], log)
    grouped = frame.groupby(keys)
    result = grouped.first().drop(columns="age")
    for name in covariates:
        result[name] = result[name].where(grouped[name].nunique() <= 1)
    varying = [
        role
        for role in _BY_AGE
        if role in frame and (role in ("recruits", "value") or (grouped[role].nunique() > 1).any())
    ]
    if "recruits" in varying and {"wild", "spawners"}.intersection(varying):
        differ = grouped[[r for r in ("wild", "spawners") if r in frame]].nunique().max(axis=1) > 1
        log.reject_rows(result[differ].reset_index(), "this brood's rows give different spawners.")
    by_ages = frame.groupby([*keys, "age"])
    given = by_ages.size().unstack().notna()
    for role in varying:
        fish = by_ages[role].sum(min_count=1).unstack()
        if role == "recruits":
            result = result.drop(columns=role).join(fish.add_prefix("recruits_age_"))
            continue
        fish = fish.where(given, 0.0)
        result[role] = total = fish.sum(axis=1, skipna=False)
        if role == varying[0] and role in ("value", "run", "wild", "spawners"):
            result = result.join(_as_ages(fish, total if role != "value" else None))
            message = "An age that has no row in a year counts as no fish."
            log.note_rows(result[~given.all(axis=1)].reset_index(), message)
    log.note(f"Each year's rows were read as its ages, of {quoted(varying) or 'nothing'}.")
    return result.drop(columns="value", errors="ignore").reset_index()


def _as_ages(values: pd.DataFrame, total: pd.Series | None) -> pd.DataFrame:
    """Shares of the total; with none, they are shares if they add up as such, and else samples."""
    if total is not None:
        return values.div(total.where(total > 0), axis=0).add_prefix("age_")
    usual = values.sum(axis=1).median()
    return values.add_prefix("age_" if usual < 1.1 or abs(usual - 100) < 1 else "age_count_")


def by_reach(frame: pd.DataFrame, covariates: list[str], log: Log) -> pd.DataFrame:
    """A row for each year. Its fish are unknown unless every reach has a count."""
    keys = list(frame.columns.intersection(["population", "year"]))
    frame = _once_each(frame.dropna(subset=keys), [*keys, "reach"], log).copy()
    derive.sampled_origins(frame)
    derive.origins(frame, True, log)
    frame = frame.drop(columns=["fraction_wild", "fraction_hatchery"], errors="ignore")
    frame = frame.drop(columns=["hatchery_sampled", "wild_sampled"], errors="ignore")
    frame["spawners"] = frame["spawners"].fillna(frame["wild"] + frame["hatchery"])
    fish = frame["wild"].fillna(frame["spawners"])
    if "cv" in frame:
        frame["se"] = column(frame, "se").fillna(frame.pop("cv") * fish)
    whose = frame["population"] if "population" in frame else pd.Series("", frame.index)
    frame["reaches"] = frame["reach"].groupby(whose).transform("nunique")
    by = [frame[key] for key in keys]
    grouped = frame.groupby(keys)
    result = grouped.first()
    reaches = result.pop("reaches")
    for name in (name for name in result if columns.is_role(name) or name in covariates):
        values, known = frame[name], grouped[name].count()
        if name in columns.TEXT_ROLES or name in ("qet", "spawning_km"):
            continue
        if name in columns.FLAG_ROLES:
            result[name] = grouped[name].max() if name == "omit" else grouped[name].min()
        elif name == "se":
            result[name] = np.sqrt((values**2).groupby(by).sum().where(known == reaches))
        elif name in ("origin_sample", "age_sample") or age_codes.family(name) == "age_count":
            result[name] = grouped[name].sum(min_count=1)
        elif columns.is_fish(name) and not _stands_repeated(grouped[name], name, log):
            result[name] = grouped[name].sum().where(known == reaches)
        else:
            weights = fish.where(values.notna())
            mean = (values * weights).groupby(by).sum() / weights.groupby(by).sum().replace(
                0, np.nan
            )
            result[name] = result[name].where(grouped[name].nunique() <= 1, mean)
    result = result.drop(columns="reach").reset_index()
    counted = fish.notna().groupby(by).any().to_numpy()
    log.note("Each year's reaches were added up.")
    log.note_rows(
        result[counted & result[["wild", "spawners"]].isna().all(axis=1)],
        "A reach has no count in these years, so the population has none. To leave a reach out of "
        "every year, use --where.",
    )
    return result


def _stands_repeated(grouped: "pd.api.typing.SeriesGroupBy", name: str, log: Log) -> bool:
    """Whether a population's catch, say, was copied onto the row of each of its reaches."""
    several = (grouped.count() > 1) & (grouped.max() > 0)
    repeated = several.any() and (grouped.nunique()[several] == 1).all()
    if name in ("wild", "hatchery", "spawners") or not repeated:
        return False
    log.note(f"The {name} is the same for each reach, so it was counted once.")
    return True


def _once_each(frame: pd.DataFrame, keys: list[str], log: Log) -> pd.DataFrame:
    same = frame.duplicated([name for name in frame if name != "row"])
    log.note_rows(frame[same], "Rows that repeat an earlier row's values were counted once.")
    frame = frame[~same]
    twice = frame.duplicated(keys)
    causes = [
        f"{keys[-1]} {label} is given twice, differently." for label in frame[keys[-1]][twice]
    ]
    log.reject_rows(frame[twice], causes)
    return frame[~twice]
