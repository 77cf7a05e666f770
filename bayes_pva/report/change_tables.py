"""The tables of `diff`, laid out for reading."""

from typing import Any

import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report.document import Column, Table, probability
from bayes_pva.storage.corrections import REFIT
from bayes_pva.support.notices import spans

_CORRECTED = (
    " The two were made by different releases. From corrections is the part of the change that "
    "comes from correcting the forecast, and not from the fish. A correction that needs a refit "
    "is not in that part: assess the old data again to measure it."
)


def build(
    years: pd.DataFrame, revisions: pd.DataFrame, settings: pd.DataFrame, persistence: pd.DataFrame
) -> list[Table]:
    runs = years.groupby(["population", "change"])["year"].agg(spans).reset_index(name="years")
    revised = revisions.assign(old=revisions["old"].map(_value), new=revisions["new"].map(_value))
    simulated = " (SIMULATED DATA)" if "data_origin" in persistence else ""
    return [
        _as_text(f"Years added or removed{simulated}", runs),
        _as_text(f"Values revised{simulated}", revised),
        _as_text("Settings changed", settings),
        _persistence(persistence),
    ]


def ratings(frame: pd.DataFrame) -> Table:
    names = [label(tuple(key)) for key in frame[["name", "period"]].to_numpy()]
    return Table(
        "Ratings",
        "Ratings changed (SIMULATED DATA)" if "data_origin" in frame else "Ratings changed",
        "The last two columns give any other rating that was within Monte Carlo error, or that "
        "another choice would have given.",
        [
            Column("Level", frame["level"]),
            Column("Name", names),
            Column("Old", frame["old"].replace("", "not rated")),
            Column("New", frame["new"].replace("", "not rated")),
            Column("Old could be", frame["could_be_old"]),
            Column("New could be", frame["could_be_new"]),
        ],
    )


def _as_text(title: str, frame: pd.DataFrame) -> Table:
    return Table(title, title, "", [Column(name.capitalize(), frame[name]) for name in frame])


def _value(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "blank" if pd.isna(value) else f"{value:.10g}"


def _persistence(frame: pd.DataFrame) -> Table:
    periods = [Column("Period", frame["period"])] if frame["period"].nunique() > 1 else []
    simulated = " (SIMULATED DATA)" if "data_origin" in frame else ""
    corrected = frame["correction"].any()
    return Table(
        "Persistence",
        f"Change in persistence{simulated}",
        "A change is beyond Monte Carlo (MC) error if it is over twice the standard error of the "
        "difference. One within it could come from the random numbers alone."
        + (_CORRECTED if corrected else ""),
        [
            Column("Population", frame["population"]),
            *periods,
            probability("Old", frame["persistence_old"]),
            probability("New", frame["persistence_new"]),
            Column("Change", frame["change"], "+.4f"),
            Column("MC error", frame["mc_se"], ".4f"),
            *([Column("From corrections", frame["from_correction"], "+.4f")] if corrected else []),
            *(
                probability(f"With drift, {name}", frame[f"{WITH_DRIFT}_{name}"])
                for name in ("old", "new")
                if frame[f"{WITH_DRIFT}_{name}"].notna().any()
            ),
            Column("Verdict", [_verdict(row) for row in frame.itertuples()]),
        ],
    )


def _verdict(row: Any) -> str:
    if pd.isna(row.change):
        gone = [pd.isna(row.persistence_old), pd.isna(row.persistence_new)]
        if all(gone):
            return "in neither"
        return "only in the new" if gone[0] else "only in the old"
    words = ["beyond MC error" if row.exceeds_mc_error else "within MC error"]
    if row.exceeds_mc_error and row.correction:
        if abs(row.change - row.from_correction) <= 2 * row.mc_se:
            words = [f"from a correction, not the fish: {row.correction}"]
        elif abs(row.from_correction) > 2 * row.mc_se or REFIT in row.correction:
            words.append(f"partly from a correction: {row.correction}")
    if row.meets_goal_old != row.meets_goal_new:
        words.append("now passes" if row.meets_goal_new else "now fails")
    if row.qet_old != row.qet_new:
        words.append(f"QET {row.qet_old:g} to {row.qet_new:g}")
    if not row.converged:
        words.append("not converged")
    return "; ".join(words)
