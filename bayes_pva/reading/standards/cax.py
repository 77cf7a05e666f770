"""StreamNet's Coordinated Assessments (CAX), table of natural-origin spawner abundance.

Source: the field definitions of the Coordinated Assessments Data Exchange Standard, whose tables
NOAA's R package rCAX downloads. Names that end in IJ include jacks, and in EJ exclude them. The
ages are shares of all natural-origin fish, so they include jacks. PopFit says whether a count
covers the population, a portion of it or several, and EstimateType whether it is of spawners or of
escapement.
"""

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.records import species
from bayes_pva.reading.roles import age_codes
from bayes_pva.reading.roles.vocabulary import Role
from bayes_pva.reading.standards.standard import Standard, column, years_with
from bayes_pva.settings.reading import Reading

_USUAL = {"nosa": "wild", "tsa": "spawners", "phos": "fraction_hatchery"}


def _best_values(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    """Where the agency marks some of a population's rows as its best, their rivals go."""
    if "estimate_type" in frame and "method" not in frame:
        frame = frame.rename(columns={"estimate_type": "method"})
    if "best_value" not in frame:
        return frame
    names = ("population", "population_id", "esu", "species", "run_timing")
    whose = [frame[name] for name in names if name in frame] or [pd.Series("", frame.index)]
    best = frame["best_value"]
    has_best = (best == 1).groupby(whose).transform("any")
    year_has_best = (best == 1).groupby([*whose, frame["year"]], dropna=False).transform("any")
    rival = (has_best & (best == 0)) | (year_has_best & best.isna())
    log.note_rows(
        frame[rival],
        "Rows that are not the agency's best value were not read. To read them as series of "
        "their own, list BestValue in read.ignore.",
    )
    message = "These rows are marked as not the best value, but the file has no better."
    log.note_rows(frame[(best == 0) & ~rival], message)
    return frame[~rival]


def _one_basis(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    """Takes each population's counts, fractions and ages with jacks or without, never mixed."""
    frame = frame.copy()
    included = _with_jacks(frame, settings.jacks)
    for prefix, role in _USUAL.items():
        own = column(frame, f"{prefix}ij").where(included, column(frame, f"{prefix}ej"))
        frame[role] = own.fillna(column(frame, role))
    counted = frame[["wild", "spawners"]].notna().any(axis=1)
    for chosen, words in ((included, "with"), (~included, "without")):
        for name in frame.loc[chosen & counted, "population"].unique():
            log.note(f"The counts {words} jacks were used (read.jacks).", name)
    offered = frame.reindex(columns=["nosaij", "nosaej", "tsaij", "tsaej"]).notna().any(axis=1)
    message = "These years are counted only on the other basis for jacks, so they are missing."
    log.note_rows(frame[offered & ~counted], message)
    _borrow_fractions(frame, included, log)
    _remove_jack_ages(frame, ~included & counted, log)
    partial = column(frame, "coverage").astype(str).str.lower().isin(["portion", "multiple"])
    for name in frame.loc[partial & counted, "population"].unique():
        log.note("PopFit says that counts cover part of the population, or more than it.", name)
    return frame


def _with_jacks(frame: pd.DataFrame, choice: str) -> pd.Series:
    if choice != "auto":
        return pd.Series(choice == "include", frame.index)
    ranks = {}
    for basis in ("ij", "ej"):
        wild, total, share = (years_with(column(frame, p + basis), frame) for p in _USUAL)
        # Years of wild counts decide; then years of totals; then having any hatchery fraction.
        ranks[basis] = (wild * (len(frame) + 1) + total) * 2 + (share > 0)
    return ranks["ij"] >= ranks["ej"]


def _borrow_fractions(frame: pd.DataFrame, included: pd.Series, log: Log) -> None:
    """A fraction on the other basis is far nearer the truth than no hatchery fish at all."""
    other = column(frame, "phosej").where(included, column(frame, "phosij"))
    split = frame["fraction_hatchery"].fillna(frame["spawners"] - frame["wild"])
    borrowed = (years_with(split, frame) == 0) & other.notna()
    frame.loc[borrowed, "fraction_hatchery"] = other[borrowed]
    for name in frame.loc[borrowed, "population"].unique():
        log.note("The hatchery fraction is given only on the other basis for jacks.", name)


def _remove_jack_ages(frame: pd.DataFrame, adults_only: pd.Series, log: Log) -> None:
    ages = [name for name in frame if age_codes.family(name) == "age"]
    for name, rows in frame[adults_only].groupby("population") if ages else ():
        oldest = _oldest_jack(name, rows)
        young = [age for age in ages if age_codes.age_of(age) <= oldest]
        jacks, everyone = rows[young].sum(axis=1), rows[ages].sum(axis=1)
        changed = rows.index[jacks > 0]
        if changed.empty:
            continue
        scale = (everyone / (everyone - jacks).where(everyone > jacks))[changed]
        frame.loc[changed, ages] = rows.loc[changed, ages].mul(scale, axis=0)
        frame.loc[changed, young] = 0.0
        message = f"The counts have no jacks, so fish of age {oldest} were taken out of the ages."
        log.note(message, name)


def _oldest_jack(name: str, rows: pd.DataFrame) -> int:
    """The age whose share matches the jack fraction, or else the usual one for the species."""
    fraction = (1 - column(rows, "nosaej") / column(rows, "nosaij")).fillna(column(rows, "nosjf"))
    shares = rows.reindex(columns=["age_1", "age_2", "age_3"])
    known = fraction.between(0, 0.9) & shares.notna().any(axis=1)
    if known.any():
        misfit = shares.fillna(0).cumsum(axis=1).sub(fraction, axis=0)[known].abs().median()
        return age_codes.age_of(misfit.idxmin())
    labels = " ".join([name, *rows.filter(["species", "esu", "run_timing"]).iloc[0]])
    kind = species.named_in(labels)
    if kind == "steelhead":
        return 0
    # These go to sea as yearlings, so a fish that spends one winter there is 3.
    return 3 if kind == "sockeye" or (kind == "Chinook" and "spring" in labels.lower()) else 2


STANDARD = Standard(
    name="StreamNet CAX",
    marks=("(?:nosa|tsa)[ie]j",),
    roles={
        "nosaij": Role("count", "wild spawners, with jacks", ("NOSAIJ",)),
        "nosaej": Role("count", "wild spawners, without jacks", ("NOSAEJ",)),
        "tsaij": Role("count", "all spawners, with jacks", ("TSAIJ",)),
        "tsaej": Role("count", "all spawners, without jacks", ("TSAEJ",)),
        "phosij": Role("share", "the hatchery share, with jacks", ("pHOSij",)),
        "phosej": Role("share", "the hatchery share, without jacks", ("pHOSej",)),
        "nosjf": Role("remark", "the share of wild spawners that are jacks", ("NOSJF",)),
        "best_value": Role("flag", "whether it is the agency's best value", ("BestValue",)),
        "estimate_type": Role("text", "spawners or escapement", ("EstimateType",)),
    },
    not_needed=r".*(?:limit|alpha)|hosjf|[jp]age\d.*|jtotalnatural|pabundance|escapement(?:lat|long)",
    compiled=True,
    select=_best_values,
    derive=_one_basis,
)
