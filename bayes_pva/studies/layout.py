"""What the companion methods' reports share."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.report.document import Column, file_name

Tables = Mapping[str, pd.DataFrame]
Facts = Mapping[str, Any]
KEYS = ["population", "period"]


def names(frame: pd.DataFrame) -> Column:
    """Each row's population, with its period if it has one, and a mark if its fit is poor."""
    periods = frame["period"] if "period" in frame else ["all"] * len(frame)
    poor = frame["converged"].eq(False) if "converged" in frame else [False] * len(frame)
    rows = zip(frame["population"], periods, poor, strict=True)
    return Column(
        "Population",
        [label((name, period)) + (" (not converged)" if bad else "") for name, period, bad in rows],
    )


def columns(frame: pd.DataFrame, **wanted: tuple[str, str]) -> list[Column]:
    """From column names to their headers and styles. Any that the frame lacks are passed over."""
    return [
        Column(header, frame[name], form)
        for name, (header, form) in wanted.items()
        if name in frame
    ]


def by_series(tables: Tables, main: str) -> Iterator[tuple[str, str, dict[str, pd.DataFrame]]]:
    """Each series' name, a name for its files, and its rows of every table."""
    parts = {
        n: dict(list(t.groupby(KEYS, sort=False))) for n, t in tables.items() if set(KEYS) <= set(t)
    }
    for number, key in enumerate(parts[main], 1):
        own = {name: found.get(key, tables[name][:0]) for name, found in parts.items()}
        yield label(key), file_name(number, label(key)), own
