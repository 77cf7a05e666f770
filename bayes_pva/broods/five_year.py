"""The raw tables of NOAA's five-year reviews, by the rules of its package NWCTrends."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_pva.broods import roster
from bayes_pva.broods.counts import Counts, counts_of
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Policies

BAND_YEARS, BANDS = 5, 5
FEWEST_IN_MEAN = 2
FILLED = "the total includes hatchery fish that were not counted, but estimated from nearby years"
OTHER_YEARS = "the wild mean exceeds the total only because they are of different years"
Span = tuple[int, int]
"""A first and a last year, both included."""


def bands(
    counts: Sequence[Counts],
    first_year: int | None = None,
    last_year: int | None = None,
    length: int = BAND_YEARS,
) -> list[Span]:
    """They are counted back from the last year, so only the first can be short."""
    counted = np.concatenate([one.counted_years for one in counts])
    last = last_year or int(counted.max())
    first = first_year or last - BANDS * length + 1
    ends = range(last, max(first, int(counted.min())) - 1, -length)
    return [(max(end - length + 1, first), end) for end in reversed(ends)]


def geometric_mean(values: pd.Series, span: Span) -> float:
    """Zeros have no log, so they are left out."""
    inside = values.loc[span[0] : span[1]].to_numpy()
    positive = inside[inside > 0]
    return float(np.exp(np.log(positive).mean())) if len(positive) >= FEWEST_IN_MEAN else np.nan


def raw_means(counts: Sequence[Counts], spans: Sequence[Span]) -> pd.DataFrame:
    """A row for each series and band. NOAA leaves zeros out of the fraction wild too."""
    rows = []
    for one in counts:
        wild, total, fraction = map(one.by_year, (one.wild, one.total, one.fraction_wild))
        for first, last in spans:
            mean_wild, mean_total = (geometric_mean(v, (first, last)) for v in (wild, total))
            shares = fraction.loc[first:last]
            rows.append(
                {
                    "population": one.population.name,
                    "period": one.period,
                    "first_year": first,
                    "last_year": last,
                    "wild": mean_wild,
                    "total": mean_total,
                    "fraction_wild": shares[shares > 0].mean(),
                    "fraction_wild_with_zeros": shares.mean(),
                    "counts": int(np.isin(one.counted_years, range(first, last + 1)).sum()),
                    "zeros": int((wild.loc[first:last] == 0).sum()),
                    "stratum": one.population.label("stratum"),
                    "group": one.group,
                    "note": _note(one, (first, last), mean_wild, mean_total),
                }
            )
    return pd.DataFrame(rows)


def _note(counts: Counts, span: Span, wild: float, total: float) -> str:
    inside = (span[0] <= counts.years) & (counts.years <= span[1])
    notes = [FILLED] if counts.total_filled[inside].any() else []
    # Each of NOAA's means leaves out its own gaps and zeros, and its reviews print such pairs.
    return "; ".join(notes + [OTHER_YEARS] * (wild > total * (1 + 1e-9)))


def with_everyone(means: pd.DataFrame, records: Records, spans: Sequence[Span]) -> pd.DataFrame:
    """The means, with blank rows for the populations that were set aside."""
    rows = [
        {"population": name, "period": ALL_YEARS, "first_year": first, "last_year": last}
        | {"counts": 0, "zeros": 0, "note": f"not read: {why}"}
        for name, why in records.set_aside.items()
        for first, last in spans
    ]
    if not rows:
        return means
    table = pd.concat([means, roster.of(records).placed(pd.DataFrame(rows))])
    return table.sort_values("population", kind="stable", ignore_index=True)


def of_records(records: Records, policies: Policies) -> pd.DataFrame:
    """The raw means of every series, in the usual bands."""
    counts = counts_of(records, policies, Log())
    spans = bands(counts)
    return with_everyone(raw_means(counts, spans), records, spans)


def percent_change(means: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """From the last band but one to the last. NOAA takes it between means in whole fish."""
    rows = []
    for (population, period), own in means.groupby(["population", "period"], sort=False):
        rounded = own[list(columns)].round()
        before = rounded.shift().iloc[-1]
        change = 100 * (rounded.iloc[-1] - before) / before.where(before > 0)
        rows.append({"population": population, "period": period, **change})
    return pd.DataFrame(rows)
