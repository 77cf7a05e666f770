"""The smoothed tables of a five-year review, beside the raw ones."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayes_pva.broods import five_year
from bayes_pva.broods.counts import Counts
from bayes_pva.broods.five_year import Span
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.broods.series import Key

TREND_YEARS = 16
END_YEARS, FEWEST_AT_EACH_END = 5, 2
MEANS = ["wild", "total", "smoothed_wild", "smoothed_total"]
Smoothed = Mapping[Key, pd.DataFrame]
_NOT_SMOOTHED = pd.DataFrame(columns=MEANS[2:], index=pd.RangeIndex(0), dtype=float)


def trend_windows(bands: Sequence[Span]) -> list[Span]:
    """The first 16 years of the bands and the last 16, as in NOAA's reviews."""
    first, last = bands[0][0], bands[-1][1]
    latest = last - TREND_YEARS + 1, last
    return [(first, first + TREND_YEARS - 1), latest] if first < latest[0] else [latest]


def means(counts: Sequence[Counts], smoothed: Smoothed, bands: Sequence[Span]) -> pd.DataFrame:
    table = five_year.raw_means(counts, bands)
    for name in ("smoothed_total", "smoothed_wild"):
        values = [
            five_year.geometric_mean(smoothed.get(one.key, _NOT_SMOOTHED)[name], band)
            for one in counts
            for band in bands
        ]
        table.insert(table.columns.get_loc("total") + 1, name, values)
    return table


def by_year(counts: Sequence[Counts], smoothed: Smoothed) -> pd.DataFrame:
    """Counts and smoothed values, for the years that have either."""
    parts = []
    for one in counts:
        raw = pd.DataFrame({"wild": one.wild, "total": one.total}, one.years)
        own = raw.join(smoothed.get(one.key, _NOT_SMOOTHED), how="outer").dropna(how="all")
        own = own.rename_axis("year").reset_index()
        parts.append(own.assign(population=one.key[0], period=one.period, group=one.group))
    return pd.concat(parts, ignore_index=True)[["population", "period", "year", *MEANS, "group"]]


def trends(
    counts: Sequence[Counts], smoothed: Smoothed, windows: Sequence[Span], set_aside: Iterable[str]
) -> pd.DataFrame:
    """The populations that were set aside have blank rows."""
    rows = []
    for one in counts:
        own = smoothed.get(one.key, _NOT_SMOOTHED)
        for first, last in windows:
            row: dict[str, Any] = {"population": one.key[0], "period": one.period}
            row |= {"first_year": first, "last_year": last}
            for name, raw in (("wild", one.wild), ("total", one.total)):
                slope = _slope(own[f"smoothed_{name}"], one.by_year(raw), first, last)
                row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), slope, strict=True))
            rows.append(row)
    rows += [
        {"population": name, "period": ALL_YEARS, "first_year": first, "last_year": last}
        for name in set_aside
        for first, last in windows
    ]
    return pd.DataFrame(rows).sort_values("population", kind="stable", ignore_index=True)


def _slope(smoothed: pd.Series, raw: pd.Series, first: int, last: int) -> Sequence[float]:
    """With its 95% interval. It is blank unless real counts hold down both ends."""
    ends = raw.loc[first : first + END_YEARS - 1], raw.loc[last - END_YEARS + 1 : last]
    values = smoothed.loc[first:last].dropna()
    if len(values) < 3 or min((end > 0).sum() for end in ends) < FEWEST_AT_EACH_END:
        return np.nan, np.nan, np.nan
    line = stats.linregress(values.index, np.log(values))
    reach = stats.t.ppf(0.975, len(values) - 2) * line.stderr
    return line.slope, line.slope - reach, line.slope + reach
