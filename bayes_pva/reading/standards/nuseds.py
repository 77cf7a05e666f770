"""Fisheries and Oceans Canada's New Salmon Escapement Database System (NuSEDS).

Source: the field names of DFO's export "All Areas NuSEDS". Its natural spawners are those that
spawned in the river, of any origin. It gives up to four counts for a year, which differ by jacks
and removals, so a population takes just one of them.
"""

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.roles.vocabulary import Role
from bayes_pva.reading.standards.standard import Standard, column, years_with
from bayes_pva.settings.reading import Reading

# In order of preference, each with the broodstock that it leaves out.
_COUNTS = {
    "natural_adult_spawners": "adult_broodstock_removals",
    "natural_spawners_total": "total_broodstock_removals",
    "max_estimate": "",
    "total_return_to_river": "",
}


def _name_by_stream(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    return frame if "population" in frame else frame.rename(columns={"stream": "population"})


def _one_count(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    if "spawners" in frame or "wild" in frame:
        return frame
    unseen = column(frame, "adult_presence").isin(["NOT INSPECTED", "UNKNOWN", "PRESENT"])
    counts = frame.reindex(columns=list(_COUNTS))
    false_zeros = counts.eq(0) & unseen.to_numpy()[:, None]
    counts = counts.mask(false_zeros)
    chosen = counts.apply(years_with, frame=frame).idxmax(axis=1)
    frame = frame.assign(spawners=float("nan"), broodstock=column(frame, "broodstock"))
    for count, removals in _COUNTS.items():
        own = chosen == count
        frame.loc[own, "spawners"] = counts.loc[own, count]
        frame["broodstock"] = frame["broodstock"].fillna(column(frame, removals).where(own))
        for name in frame.loc[own & counts[count].notna(), "population"].unique():
            log.note(f"The spawners are {count.upper()}, which has the most years.", name)
    lost = frame["spawners"].isna()
    message = "A count of 0 is unknown where the stream was not inspected, or fish were present."
    log.note_rows(frame[lost & false_zeros.any(axis=1)], message)
    message = "These years have only another kind of count, so they are missing (read.columns)."
    log.note_rows(frame[lost & counts.notna().any(axis=1)], message)
    return frame


STANDARD = Standard(
    name="DFO NuSEDS",
    marks=("analysisyr", "|".join(name.replace("_", "") for name in _COUNTS)),
    headers={"ANALYSIS_YR": "year", "RUN_TYPE": "run_timing"},
    roles={
        **{name: Role("count", "a count of spawners", (name,)) for name in _COUNTS},
        **{name: Role("fish", "broodstock", (name,)) for name in _COUNTS.values() if name},
        "adult_presence": Role("text", "whether adults were seen", ("ADULT_PRESENCE",)),
    },
    not_needed=r".*jack.*|.*males|.*removals|weightedpctspawn|.*(?:dt|dtt|dtfrom|dtto)|unspecified.*",
    compiled=True,
    select=_name_by_stream,
    derive=_one_count,
)
