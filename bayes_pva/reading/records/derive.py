"""The product's columns, worked out from whichever ones an agency keeps."""

import re

import numpy as np
import pandas as pd

from bayes_pva.errors import suggest
from bayes_pva.reading.log import Log
from bayes_pva.reading.roles.arithmetic import RATE_SLACK, whole_of_shares
from bayes_pva.reading.standards.standard import column
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words import age_codes

# ODFW, Oregon Coast Coho Conservation Plan 12-Year Assessment, Appendix II.
QET_BY_SIZE = {"small": 50.0, "medium": 150.0, "large": 250.0}
_SMALL_KM, _LARGE_KM = 200, 400
_LARGEST_CV = 5
_AGE_SLACK = 0.1


def origins(frame: pd.DataFrame, trust_total: bool, log: Log) -> None:
    """Sets `wild` and `hatchery`. `spawners` stays only where their split is unknown."""
    wild, hatchery, total = (column(frame, name) for name in ("wild", "hatchery", "spawners"))
    share = column(frame, "fraction_hatchery").fillna(1 - column(frame, "fraction_wild"))
    slack = 2 + 0.01 * total
    if trust_total:
        parts = wild.fillna(0) + hatchery.fillna(0)
        wrong = (parts - total > slack) | (total - wild - hatchery > slack)
        causes = [
            f"wild and hatchery spawners add up to {part:g}, but the total is {whole:g}."
            for part, whole in zip(parts[wrong], total[wrong], strict=True)
        ]
        log.reject_rows(frame[wrong], causes)
    hatchery = hatchery.fillna(wild * share / (1 - share).where(share < 1))
    hatchery = hatchery.fillna((total - wild).clip(lower=0)).fillna(total * share)
    wild = wild.fillna((total - hatchery).clip(lower=0))
    nothing = (total == 0) & wild.isna()
    frame["wild"] = wild.mask(nothing, 0.0).round(8)
    frame["hatchery"] = hatchery.mask(nothing, 0.0).round(8)
    frame["spawners"] = total.where(frame["wild"].isna())


def harvest(frame: pd.DataFrame, log: Log) -> None:
    """Sets `harvest_rate` from a catch in fish. `catch` stays only where that cannot be done."""
    catch, given = column(frame, "catch"), column(frame, "harvest_rate")
    spawners = frame["spawners"].fillna(frame["wild"] + frame["hatchery"].fillna(0))
    for run, spawned in (("wild_run", frame["wild"]), ("run", spawners)):
        if run in frame:
            escaped = spawned + column(frame, "broodstock").fillna(0)
            given = given.fillna(_rate_from_run(frame, frame[run], escaped, log))
    rate = catch / (catch + frame["wild"] + column(frame, "broodstock").fillna(0))
    message = "The catch implies another harvest rate than the one given, which is used."
    log.note_rows(frame[abs(rate - given) > RATE_SLACK], message)
    frame["harvest_rate"] = given.fillna(rate.where(rate < 1).mask(catch == 0, 0.0))
    frame["catch"] = catch.where(frame["harvest_rate"].isna())


def _rate_from_run(frame: pd.DataFrame, run: pd.Series, escaped: pd.Series, log: Log) -> pd.Series:
    too_small = run < escaped - 1 - 0.01 * run
    log.note("The harvest rate is the share of the run that neither spawned nor was broodstock.")
    log.note_rows(frame[too_small], "The run is below its spawners, so the harvest is unknown.")
    return (1 - escaped / run).clip(lower=0).where((escaped > 0) & ~too_small)


def recruits(frame: pd.DataFrame) -> None:
    """Sets `recruits` from recruits per spawner, where spawners are of both origins."""
    logged = column(frame, "recruits_per_spawner_log")
    ratio = column(frame, "recruits_per_spawner").fillna(np.exp(logged.clip(upper=50)))
    if ratio.notna().any():
        spawners = frame["spawners"].fillna(frame["wild"] + frame["hatchery"].fillna(0))
        frame["recruits"] = column(frame, "recruits").fillna((ratio * spawners).round(8))


def recruits_by_age(frame: pd.DataFrame, log: Log) -> None:
    """Turns the ages' shares of a brood's recruits into fish."""
    names = [name for name in frame if columns.RECRUITS_AT_AGE.fullmatch(name)]
    total = column(frame, "recruits")
    if len(names) < 2 or total.isna().all() or not (whole := whole_of_shares(frame[names])):
        return
    added = frame[names].sum(axis=1)
    if ((added - total).abs() <= 0.02 * total).mean() > 0.5:
        return  # They are fish after all.
    # What rounding leaves over must not pass for the fish of a blank age.
    divisor = added.where((added / whole - 1).abs() <= 0.02, whole)
    frame[names] = frame[names].mul(total / divisor, axis=0).round(8)
    log.note(f"The recruits by age add up to {whole}, so they were read as shares of the total.")


def precision(frame: pd.DataFrame, log: Log) -> None:
    """Sets `cv` from a standard error. It is that of the wild count, or else of the total."""
    if "se" not in frame:
        return
    cv = frame["se"] / column(frame, "wild").fillna(column(frame, "spawners"))
    usable = (cv > 0) & (cv <= _LARGEST_CV)
    message = f"A standard error of 0, or over {_LARGEST_CV} times the count, gives no cv."
    log.note_rows(frame[cv.notna() & ~usable], message)
    frame["cv"] = column(frame, "cv").fillna(cv.where(usable))


def honour_flags(frame: pd.DataFrame, log: Log) -> None:
    """A flagged brood keeps its spawners, which the forecast may start from."""
    flagged = (column(frame, "use") == 0) | (column(frame, "omit") == 1)
    recruits = [name for name in frame if name.startswith("recruits") and columns.is_role(name)]
    what = "broods as not to be used, so they are not fitted"
    if not recruits:
        what = "years as not to be used, so they count as missing"
    log.note_rows(
        frame[flagged], f"The file flags these {what}. To use them, list the flag in read.ignore."
    )
    counts = [name for name in ("wild", "hatchery", "spawners") if name in frame]
    frame.loc[flagged, recruits or counts] = np.nan


def sampled_origins(frame: pd.DataFrame) -> None:
    """Fish that were sampled for origin give the hatchery fraction where it is not stated."""
    if "hatchery_sampled" not in frame or "wild_sampled" not in frame:
        return
    hatchery, wild = column(frame, "hatchery_sampled"), column(frame, "wild_sampled")
    stated = column(frame, "fraction_hatchery").fillna(1 - column(frame, "fraction_wild"))
    sample = hatchery + wild
    frame["fraction_hatchery"] = stated.fillna(hatchery / sample)
    # A stated fraction that is only the sample's own, rounded, is no surer than the sample.
    sampled = abs(frame["fraction_hatchery"] - hatchery / sample) <= RATE_SLACK
    frame["origin_sample"] = column(frame, "origin_sample").fillna(sample.where(sampled))


def age_shares(frame: pd.DataFrame, strict: bool, log: Log) -> None:
    """Makes each row's `age_N` add up to 1, or all be unknown."""
    for name in [name for name in frame if re.fullmatch(r"age(?:_count)?_\d\.\d", name)]:
        total_age = f"{age_codes.family(name)}_{columns.age_of(name)}"
        frame[total_age] = column(frame, total_age).add(frame.pop(name), fill_value=0)
    counts = frame.filter(regex=r"^age_count_\d+$")
    if not counts.columns.empty:
        frame["age_sample"] = counts.sum(axis=1, min_count=1)
        for name in counts:
            frame[f"age_{columns.age_of(name)}"] = counts[name] / frame["age_sample"]
    names = [name for name in frame if columns.AGE.fullmatch(name)]
    if not names:
        return
    total = frame[names].sum(axis=1)
    if (total > 0).any() and abs(total[total > 0].median() / 100 - 1) <= _AGE_SLACK:
        log.note("The ages add up to about 100, so they were read as percentages.")
        frame[names], total = frame[names] / 100, total / 100
    off = (total - 1).abs().where(total > 0).round(9)
    wrong = off > _AGE_SLACK
    if strict or wrong.sum() > off.count() / 2:
        causes = [
            f"the age shares add up to {value:g}, but must add up to 1." for value in total[wrong]
        ]
        log.reject_rows(frame[wrong], causes)
    log.note_rows(frame[wrong], "Age shares that are far from adding up to 1 count as unknown.")
    log.note_rows(frame[(off > 0.011) & ~wrong], "Age shares were rescaled to add up to 1.")
    divisor = total.where((total > 0) & ~wrong).mask(off < 1e-9, 1.0)
    frame[names] = frame[names].fillna(0).div(divisor, axis=0).round(12)


def thresholds(frame: pd.DataFrame, log: Log) -> None:
    """Sets `qet` where it is not given, from a size class or else from spawning kilometres."""
    qet = column(frame, "qet")
    if "size_class" in frame:
        sizes = frame["size_class"].fillna("").str.lower()
        unknown = (sizes != "") & ~sizes.isin(QET_BY_SIZE)
        causes = [f"the size class is '{s}'. {suggest(s, QET_BY_SIZE)}" for s in sizes[unknown]]
        log.reject_rows(frame[unknown], causes)
        qet = qet.fillna(sizes.map(QET_BY_SIZE).astype(float))
    km = column(frame, "spawning_km")
    by_km = np.select([km < _SMALL_KM, km <= _LARGE_KM, km > 0], list(QET_BY_SIZE.values()), np.nan)
    qet = qet.fillna(pd.Series(by_km, frame.index))
    for name in frame.loc[qet.notna() & column(frame, "qet").isna(), "population"].unique():
        log.note("The QET comes from the population's size, by ODFW's rule (50, 150, 250).", name)
    frame["qet"] = qet
