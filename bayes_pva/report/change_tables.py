"""The tables of `diff`, laid out for reading."""

from typing import Any

import pandas as pd

from bayes_pva.report.document import Column, Table, probability
from bayes_pva.support.notices import spans


def build(
    years: pd.DataFrame, revisions: pd.DataFrame, settings: pd.DataFrame, persistence: pd.DataFrame
) -> list[Table]:
    runs = years.groupby(["population", "change"])["year"].agg(spans).reset_index(name="years")
    revised = revisions.assign(old=revisions["old"].map(_value), new=revisions["new"].map(_value))
    return [
        _as_text("Years added or removed", runs),
        _as_text("Values revised", revised),
        _as_text("Settings changed", settings),
        _persistence(persistence),
    ]


def _as_text(title: str, frame: pd.DataFrame) -> Table:
    return Table(title, title, "", [Column(name.capitalize(), frame[name]) for name in frame])


def _value(value: Any) -> str:
    return value if isinstance(value, str) else "blank" if pd.isna(value) else f"{value:.10g}"


def _persistence(frame: pd.DataFrame) -> Table:
    periods = [Column("Period", frame["period"])] * (frame["period"].nunique() > 1)
    return Table(
        "Persistence",
        "Change in persistence" + " (SIMULATED DATA)" * ("data_origin" in frame),
        "A change is beyond Monte Carlo (MC) error if it is over twice the standard error of the "
        "difference. One within it could come from the random numbers alone.",
        [
            Column("Population", frame["population"]),
            *periods,
            probability("Old", frame["persistence_old"]),
            probability("New", frame["persistence_new"]),
            Column("Change", frame["change"], "+.4f"),
            Column("MC error", frame["mc_se"], ".4f"),
            Column("Verdict", [_verdict(row) for row in frame.itertuples()]),
        ],
    )


def _verdict(row: Any) -> str:
    if pd.isna(row.change):
        gone = [pd.isna(row.persistence_old), pd.isna(row.persistence_new)]
        return "in neither" if all(gone) else "only in the new" if gone[0] else "only in the old"
    words = ["beyond MC error" if row.exceeds_mc_error else "within MC error"]
    if row.meets_goal_old != row.meets_goal_new:
        words.append("now passes" if row.meets_goal_new else "now fails")
    if row.qet_old != row.qet_new:
        words.append(f"QET {row.qet_old:g} to {row.qet_new:g}")
    return "; ".join(words + ["not converged"] * (not row.converged))
