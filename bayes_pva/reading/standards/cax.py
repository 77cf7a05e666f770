"""StreamNet's Coordinated Assessments (CAX), table of natural-origin spawner abundance.

Source: the field definitions of the Coordinated Assessments Data Exchange Standard, whose tables
NOAA's R package rCAX downloads. Names that end in IJ include jacks, and in EJ exclude them. The
ages are shares of all natural-origin fish, so they include jacks. PopFit says whether a count
covers the population, a portion of it or several, and EstimateType whether it is of spawners or of
escapement. NOBroodStockRemoved includes jacks. Each agency numbers its own methods.
"""

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.standards.standard import Standard, column, doubt, texts, years_with
from bayes_pva.reading.words import age_codes, species
from bayes_pva.reading.words.vocabulary import Role
from bayes_pva.settings.reading import Reading

_USUAL = {"nosa": "wild", "tsa": "spawners", "phos": "fraction_hatchery"}


# Jacks are a small part of a broodstock take, which must be larger than this for them to matter.
_SMALL_TAKE = 0.1


def _select(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    if "estimate_type" in frame and "method" not in frame:
        frame = frame.assign(method=frame["estimate_type"])
    if "location" in frame and "stream" not in frame:
        frame = frame.assign(stream=frame["location"])
    return _apart_by_agency(_best_values(_named(frame, log), log), log)


def _whose(frame: pd.DataFrame) -> list[pd.Series]:
    names = ("population", "population_id", "esu", "species", "run_timing")
    return [texts(frame, name) for name in names]


def _named(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """CommonPopName is optional, so a blank takes the name that its PopID has, or its place's."""
    if "population" not in frame or (frame["population"] != "").all():
        return frame
    labels = frame.reindex(columns=["population", "location", "stream", "population_id"])
    labels = labels.astype(object).mask(labels == "")
    names = labels["population"]
    for _, other in labels.items():
        names = names.fillna(other.groupby(labels["population_id"]).transform("first"))
    names = names.fillna(labels["location"]).fillna("")
    for name in names[labels["population"].isna() & (names != "")].unique():
        log.note("A blank name was taken from the population's other rows or columns.", name)
    return frame.assign(population=names)


def _apart_by_agency(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Two agencies' counts are two series if they are of different places, or of the same years."""
    name = next((role for role in ("population", "population_id") if role in frame), None)
    if "agency" not in frame or name is None:
        return frame
    keys = [*_whose(frame), texts(frame, "method")]
    agency, place = texts(frame, "agency"), texts(frame, "stream")

    def distinct(values: pd.Series, *more: pd.Series) -> pd.Series:
        return values.mask(values == "").groupby([*keys, *more]).transform("nunique")

    overlap = (distinct(agency, frame["year"]) > 1).groupby(keys).transform("any")
    apart = (distinct(agency) > 1) & ((distinct(place) > 1) | overlap)
    if not apart.any():
        return frame
    message = "Each agency's counts are a series. To join them, list ContactAgency in read.ignore."
    for population in frame.loc[apart, name].unique():
        log.note(message, population)
    one_each = (distinct(place, agency) == 1) & (distinct(agency, place) == 1)
    by_place = one_each.groupby(keys).transform("all")
    label = frame["agency"].mask(by_place, column(frame, "stream"))
    names = [f"{whole} [{part}]" for whole, part in zip(frame[name], label, strict=True)]
    return frame.assign(**{name: frame[name].mask(apart & (label != ""), names)})


def _best_values(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Where the agency marks some of a population's rows as its best, their rivals go."""
    if "best_value" not in frame:
        return frame
    whose, best = _whose(frame), frame["best_value"]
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
    by_age = _remove_jack_ages(frame, ~included & counted, log)
    _remove_jack_broodstock(frame, ~included & counted, by_age, log)
    _doubt_what_is_counted(frame, counted)
    return frame


def _doubt_what_is_counted(frame: pd.DataFrame, counted: pd.Series) -> None:
    coverage = texts(frame, "coverage")
    value = "a count of part of the population, or of more than it, stands for the population"
    doubt(frame, counted & coverage.isin(["portion", "multiple"]), "PopFit", value)
    value = "escapement stands for spawners, though some fish die or are removed before spawning"
    passing = texts(frame, "estimate_type") == "escapement"
    doubt(frame, counted & passing, "EstimateType", value)
    # The streams that are listed may vary while the estimate is still of the whole population.
    for role, header, rows in (
        ("agency", "ContactAgency", counted),
        ("stream", "WaterBody", counted & (coverage != "same")),
    ):
        labels = texts(frame, role)
        keys = [frame["population"], coverage, texts(frame, "estimate_type")]
        several = labels.where(rows & (labels != "")).groupby(keys).transform("nunique") > 1
        # Rows of the same years are parted later, and so are never joined.
        years = frame["year"].where(rows).groupby(keys)
        once = years.transform("nunique") == years.transform("count")
        value = "counts with different values in it are one series"
        doubt(frame, several & once, header, value)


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


def _remove_jack_ages(frame: pd.DataFrame, adults_only: pd.Series, log: Log) -> pd.Series:
    """Returns the share of jacks that the ages gave."""
    found = [pd.Series(dtype=float)]
    ages = [name for name in frame if age_codes.family(name) == "age"]
    aged = frame[ages].notna().any(axis=1).groupby(frame["population"]).transform("any")
    shares = _jack_share(frame)
    for name, rows in frame[adults_only & aged].groupby("population"):
        oldest = _oldest_jack(name, rows, shares[rows.index])
        young = [age for age in ages if age_codes.age_of(age) <= oldest]
        jacks, everyone = rows[young].sum(axis=1), rows[ages].sum(axis=1)
        found.append(jacks / everyone)
        changed = rows.index[jacks > 0]
        if changed.empty:
            continue
        scale = (everyone / (everyone - jacks).where(everyone > jacks))[changed]
        frame.loc[changed, ages] = rows.loc[changed, ages].mul(scale, axis=0)
        frame.loc[changed, young] = 0.0
        message = f"The counts have no jacks, so fish of age {oldest} were taken out of the ages."
        log.note(message, name)
    return pd.concat(found).reindex(frame.index)


def _remove_jack_broodstock(
    frame: pd.DataFrame, adults_only: pd.Series, by_age: pd.Series, log: Log
) -> None:
    """Jacks are taken to be as common in the broodstock as among the spawners."""
    taken = column(frame, "broodstock").where(adults_only)
    if not (taken > 0).any():
        return
    share = _jack_share(frame).fillna(by_age)
    share = share.fillna(share.groupby(frame["population"]).transform("mean"))
    frame["broodstock"] = (taken * (1 - share)).round(8).fillna(frame["broodstock"])
    for name in frame.loc[taken * share > 0, "population"].unique():
        log.note("The counts have no jacks, so their share was taken out of the broodstock.", name)
        log.assume("jacks in the broodstock", "as common as among the spawners", "default", name)
    totals = frame.assign(taken=taken).groupby("population")[["taken", "wild"]].transform("sum")
    steelhead = (texts(frame, "species") + texts(frame, "esu")).str.contains("steelhead")
    large = totals["taken"] > _SMALL_TAKE * totals["wild"]
    doubt(frame, (taken > 0) & share.isna() & large & ~steelhead, "jacks in the broodstock", "none")


def _jack_share(rows: pd.DataFrame) -> pd.Series:
    share = (1 - column(rows, "nosaej") / column(rows, "nosaij")).fillna(column(rows, "nosjf"))
    return share.where(share.between(0, 0.9))


def _oldest_jack(name: str, rows: pd.DataFrame, fraction: pd.Series) -> int:
    """The age whose share matches the jack fraction, or else the usual one for the species."""
    shares = rows.reindex(columns=["age_1", "age_2", "age_3"])
    known = fraction.notna() & shares.notna().any(axis=1)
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
        "agency": Role("text", "the agency that made the estimate", ("ContactAgency",)),
        "location": Role("text", "the population's place", ("LocationName",)),
        "estimate_type": Role("text", "spawners or escapement", ("EstimateType",)),
    },
    not_needed=r".*(?:limit|alpha)|hosjf|[jp]age\d.*|jtotalnatural|pabundance|escapement(?:lat|long)",
    compiled=True,
    select=_select,
    derive=_one_basis,
)
