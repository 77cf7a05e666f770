"""The product's columns, worked out from whichever ones an agency keeps."""

import numpy as np
import pandas as pd

from bayes_pva.errors import suggest
from bayes_pva.reading import columns
from bayes_pva.reading.log import Log

# ODFW, Oregon Coast Coho Conservation Plan 12-Year Assessment, Appendix II.
QET_BY_SIZE = {"small": 50.0, "medium": 150.0, "large": 250.0}
_SMALL_KM, _LARGE_KM = 200, 400
_CAX = {"nosa": "wild", "tsa": "spawners", "phos": "fraction_hatchery"}
_AGE_SLACK = 0.1
RATE_SLACK = 0.011
"""A rate printed as a whole percentage may be this far from its catch."""


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    return frame[name] if name in frame else pd.Series(np.nan, frame.index)


def choose_jacks(frame: pd.DataFrame, choice: str, log: Log) -> None:
    """Takes each CAX population's counts with jacks or without, never some years of each."""
    names = frame["population"]
    years = {
        basis: (
            column(frame, f"nosa{basis}").notna() + 1e-4 * column(frame, f"tsa{basis}").notna()
        ).groupby(names).transform("sum")
        for basis in ("ij", "ej")
    }  # fmt: skip
    included = (
        years["ij"] >= years["ej"] if choice == "auto" else names.map(lambda _: choice == "include")
    )
    for prefix, role in _CAX.items():
        frame[role] = column(frame, f"{prefix}ij").where(included, column(frame, f"{prefix}ej"))
    counted = frame[["wild", "spawners"]].notna().any(axis=1)
    for chosen, words in ((included, "with"), (~included, "without")):
        for name in names[chosen & counted].unique():
            log.note(f"The counts {words} jacks were used (read.jacks).", name)
    offered = frame.reindex(columns=["nosaij", "nosaej", "tsaij", "tsaej"]).notna().any(axis=1)
    message = "These years are counted only on the other basis for jacks, so they are missing."
    log.note_rows(frame[offered & ~counted], message)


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
    rate = catch / (catch + frame["wild"] + column(frame, "broodstock").fillna(0))
    message = "The catch implies another harvest rate than the one given, which is used."
    log.note_rows(frame[abs(rate - given) > RATE_SLACK], message)
    frame["harvest_rate"] = given.fillna(rate.where(rate < 1).mask(catch == 0, 0.0))
    frame["catch"] = catch.where(frame["harvest_rate"].isna())


def sampled_origins(frame: pd.DataFrame) -> None:
    """salmonIPM's carcass samples give the hatchery fraction where it is not stated."""
    hatchery, wild = column(frame, "hatchery_sampled"), column(frame, "wild_sampled")
    stated, sample = column(frame, "fraction_hatchery"), hatchery + wild
    frame["fraction_hatchery"] = stated.fillna(hatchery / sample)
    # A stated fraction that is only the sample's own, rounded, is no surer than the sample.
    sampled = abs(frame["fraction_hatchery"] - hatchery / sample) <= RATE_SLACK
    frame["origin_sample"] = sample.where(sampled)


def age_shares(frame: pd.DataFrame, strict: bool, log: Log) -> None:
    """Makes each row's `age_N` add up to 1, or all be unknown."""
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
            f"the age shares add up to {value:g}, but must add up to 1. If they are numbers of "
            "fish sampled, head the columns age_count_3, age_count_4 and so on."
            for value in total[wrong]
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
