"""Fisheries and Oceans Canada's New Salmon Escapement Database System (NuSEDS).

Source: DFO's export "All Areas NuSEDS", and its field definitions as the Pacific Salmon Foundation
reprints them (salmonwatersheds/population-indicators). Natural spawners are those that spawned in
the river, of any origin. TOTAL_RETURN_TO_RIVER adds the removals to them, and MAX_ESTIMATE is the
largest of all the fields. Most early years have only one of those two. NONE OBSERVED means that the
stream was inspected and no adults were seen. Estimates of types 1 and 2 are of true abundance, 3 to
5 are relative, and 6 records only presence or absence.
"""

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.standards.standard import Standard, column, doubt, texts, years_with
from bayes_pva.reading.words.vocabulary import Role
from bayes_pva.settings.reading import Reading

_COUNTS = {
    "natural_adult_spawners": "adult spawners",
    "natural_spawners_total": "spawners, with jacks",
    "total_return_to_river": "spawners and removals together",
    "max_estimate": "the largest of the counts",
}
_PARTS = {
    "unspecified_returns": "fish that were not divided into spawners and removals",
    "natural_jack_spawners": "jacks that spawned",
    "adult_broodstock_removals": "broodstock",
    "jack_broodstock_removals": "jacks taken for broodstock",
    "total_broodstock_removals": "broodstock, with jacks",
    "other_removals": "fish that were removed, but not for broodstock",
}
# Where more of the return than this is not adult spawners, an undivided return is no count of them.
_FEW_REMOVED = 0.1
# Relative and true counts whose medians are further apart than this are hardly on one scale.
_ONE_SCALE = 2


def _name_populations(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    if "population" not in frame:
        frame = frame.rename(columns={"stream": "population"})
    if "run_timing" in frame and "population_id" in frame:
        # POP_ID settles the run, whose RUN_TYPE may be blank, 1 or FALL in different years.
        runs = frame["run_timing"].mask(frame["run_timing"] == "")
        usual = runs.groupby(frame["population_id"]).transform("first").fillna("")
        frame = frame.assign(run_timing=usual.where(frame["population_id"] != "", runs.fillna("")))
    return frame


def _derive(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    frame = frame.copy()
    if "spawners" not in frame and "wild" not in frame:
        frame["spawners"] = _adult_spawners(frame, log)
        jacks = column(frame, "jack_broodstock_removals").fillna(0)
        adults = column(frame, "total_broodstock_removals") - jacks
        adults = column(frame, "adult_broodstock_removals").fillna(adults.clip(lower=0))
        frame["broodstock"] = column(frame, "broodstock").fillna(adults)
        message = "OTHER_REMOVALS are neither spawners nor harvest, so recruits are net of them."
        for name in frame.loc[column(frame, "other_removals") > 0, "population"].unique():
            log.note(message, name)
    count = "spawners" if "spawners" in frame else "wild"
    frame[count] = _as_observed(frame, frame[count], log)
    _doubt_mixed_scales(frame, frame[count], log)
    return frame


def _adult_spawners(frame: pd.DataFrame, log: Log) -> pd.Series:
    """Each year's own field, or else a wider one less what is known not to be adult spawners."""
    jacks = column(frame, "natural_jack_spawners")
    broodstock = _added(frame, "adult_broodstock_removals", "jack_broodstock_removals")
    broodstock = column(frame, "total_broodstock_removals").fillna(broodstock)
    others = pd.concat([jacks, broodstock, column(frame, "other_removals")], axis=1)
    others = others.sum(axis=1, min_count=1)
    returned = column(frame, "total_return_to_river").fillna(column(frame, "max_estimate"))
    returned = returned.fillna(column(frame, "unspecified_returns") + others.fillna(0))
    stated = column(frame, "natural_adult_spawners")
    stated = stated.fillna(_less(column(frame, "natural_spawners_total"), jacks))
    spawners = stated.fillna(_less(returned, others))
    undivided = stated.isna() & others.isna() & (returned > 0)
    divided = spawners.notna() & ~undivided

    def summed(values: pd.Series) -> pd.Series:
        return values.where(divided).groupby(frame["population"]).transform("sum")

    whole = returned.fillna(spawners + others.fillna(0))
    inflated = undivided & (summed(spawners) < (1 - _FEW_REMOVED) * summed(whole))
    few = years_with(spawners.where(undivided), frame) < years_with(spawners.where(divided), frame)
    log.note_rows(
        frame[inflated & few],
        "These years give only the whole return, much of which does not spawn in this stream, so "
        "they are missing.",
    )
    unchecked = undivided & frame.columns.intersection([*_PARTS, *list(_COUNTS)[:2]]).empty
    value = "the whole return to the river, which includes jacks and removals"
    doubt(frame, (inflated & ~few) | unchecked, "spawners", value)
    spawners = spawners.mask(inflated & few)
    message = "With no count of spawners, these years take the return, less any jacks and removals."
    log.note_rows(frame[stated.isna() & spawners.notna()], message)
    return spawners


def _added(frame: pd.DataFrame, *names: str) -> pd.Series:
    return frame.reindex(columns=list(names)).sum(axis=1, min_count=1)


def _less(whole: pd.Series, part: pd.Series) -> pd.Series:
    """A total that is all removals says only that nobody counted the spawners."""
    rest = whole - part.fillna(0)
    return rest.where((rest > 0) | (whole == 0))


def _as_observed(frame: pd.DataFrame, counts: pd.Series, log: Log) -> pd.Series:
    presence, kind = texts(frame, "adult_presence"), texts(frame, "estimate_classification")
    unsurveyed = (presence == "not inspected") | kind.str.contains("no survey")
    false_zeros = (counts == 0) & (unsurveyed | presence.isin(["unknown", "present"]))
    message = "A count of 0 is unknown where the stream was not inspected, or fish were present."
    log.note_rows(frame[false_zeros], message)
    presence_only = (counts > 0) & kind.str.contains("presence|type.?6")
    message = "These years record only that fish were present (type 6), so they are missing."
    log.note_rows(frame[presence_only], message)
    none_seen = counts.isna() & (presence == "none observed") & ~unsurveyed
    log.note_rows(frame[none_seen], "NONE OBSERVED was read as a count of 0.")
    return counts.mask(false_zeros | presence_only).mask(none_seen, 0.0)


def _doubt_mixed_scales(frame: pd.DataFrame, counts: pd.Series, log: Log) -> None:
    kind = texts(frame, "estimate_classification")
    true, relative = (
        counts.where(kind.str.contains(words) & (counts > 0))
        .groupby(frame["population"])
        .transform("median")
        for words in ("true|type.?[12]", "relative|type.?[345]")
    )
    for name in frame.loc[(true / relative).notna(), "population"].unique():
        log.note("Estimates of true and of relative abundance were read as one series.", name)
    apart = (true > _ONE_SCALE * relative) | (relative > _ONE_SCALE * true)
    value = "true and relative abundance are on one scale, though their levels differ"
    doubt(frame, apart, "ESTIMATE_CLASSIFICATION", value)


STANDARD = Standard(
    name="DFO NuSEDS",
    marks=("analysisyr", "|".join(name.replace("_", "") for name in _COUNTS)),
    headers={"ANALYSIS_YR": "year", "RUN_TYPE": "run_timing"},
    roles={
        **{name: Role("count", meaning, (name,)) for name, meaning in _COUNTS.items()},
        **{name: Role("fish", meaning, (name,)) for name, meaning in _PARTS.items()},
        "adult_presence": Role("text", "whether adults were seen", ("ADULT_PRESENCE",)),
        "estimate_classification": Role(
            "text", "how good the estimate is", ("ESTIMATE_CLASSIFICATION",)
        ),
    },
    not_needed=r".*jack.*|.*males|.*removals|weightedpctspawn|.*(?:dt|dtt|dtfrom|dtto)|unspecified.*",
    compiled=True,
    select=_name_populations,
    derive=_derive,
)
