"""Makes data/base-rate.csv from the real series in count_series.csv.

python run.py python scripts/make_base_rate.py
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from validation import REAL

from bayes_pva.risk import base_rate
from bayes_pva.risk.base_rate import LEVELS, PLAIN, QUANTILES, REFINED
from bayes_pva.risk.record import HORIZON, RECENT_YEARS, Record

HORIZONS, WINDOWS = (5, 10, 15, 20, 30, 40), (1, 2, 3, 4, 5, 6, 8, 10, 15, 20)
# Three years apart, so that the cuts meet every phase of a four-year cycle.
CUTS = range(1960, 2020, 3)
FEWEST_FISH, FEWEST_COUNTS, FEWEST_CASES = 10, 8, 100
SHARE_OF_HORIZON, SHARE_OF_WINDOW = 0.9, 0.75
CREDIT = """\
# Quantiles of a real population's coming low, as a share of its recent level.
# Made by scripts/make_base_rate.py; docs/validation.md has the method. The spawner counts are
# those of Fisheries and Oceans Canada, the Alaska Department of Fish and Game, the Pacific Salmon
# Foundation and the California Department of Fish and Wildlife.
"""


@dataclass(frozen=True)
class Stream:
    source: str
    group: str
    name: str
    record: Record


def streams() -> list[Stream]:
    table = pd.read_csv(REAL / "count_series.csv").dropna(subset="wild").sort_values("year")
    return [
        Stream(*names, Record(rows["year"].to_numpy(), rows["wild"].to_numpy(float)))
        for names, rows in table.groupby(["source", "esu", "population"])
    ]


def followed(record: Record, horizon: int, cuts: Sequence[int] = CUTS) -> Iterator[Record]:
    """The record up to each cut at which it was well counted, before and after."""
    for cut in np.intersect1d(cuts, record.years):
        before = record.only(record.years <= cut)
        after = ((record.years > cut) & (record.years <= cut + horizon)).sum()
        recent = before.last(RECENT_YEARS)
        if (
            len(before.years) >= FEWEST_COUNTS
            and len(recent) >= SHARE_OF_WINDOW * RECENT_YEARS
            and after >= SHARE_OF_HORIZON * horizon
        ):
            yield before


def running(record: Record, window: int, rule: str) -> np.ndarray:
    """By the year that it ends in, each window's mean or, under `each_year`, its best count."""
    counts = np.full(record.years[-1] - record.years[0] + window, np.nan)
    counts[record.years - record.years[0] + window - 1] = record.wild
    windows = sliding_window_view(counts, window)
    known, filled = np.isfinite(windows).sum(axis=1), np.nan_to_num(windows)
    values = filled.sum(axis=1) / np.maximum(known, 1) if rule == "mean" else filled.max(axis=1)
    return np.where(known >= SHARE_OF_WINDOW * window, values, np.inf)


def cases(
    every: Sequence[Stream], horizon: int, window: int, rule: str, cuts: Sequence[int] = CUTS
) -> pd.DataFrame:
    rows = []
    for one in every:
        values = running(one.record, window, rule)
        for before in followed(one.record, horizon, cuts):
            first = len(values) - (one.record.years[-1] - before.years[-1])
            row = {"source": one.source, "group": one.group, "name": one.name, "before": before}
            row |= {"cut": before.years[-1], "low": values[first : first + horizon].min()}
            rows.append(row | {"mean": before.recent(window).mean()})
    return pd.DataFrame(rows).assign(window=window).query("low < inf")


def plain(found: pd.DataFrame) -> np.ndarray:
    found = found[found["mean"] >= FEWEST_FISH]
    return np.quantile(found["low"] / found["mean"], LEVELS)


def refined(found: pd.DataFrame) -> np.ndarray:
    """The chance of falling under a share is learnt from the cases where that is 10 fish or more.

    A creek of 30 fish that counts none does not show that a river can fall ten-thousandfold.
    """
    found = found[found["mean"] >= FEWEST_FISH]
    shares = np.geomspace(1e-4, 30, 250)
    levels = np.array([case.before.level(case.window) for case in found.itertuples()])
    thresholds = levels[:, None] * shares
    telling = thresholds >= FEWEST_FISH
    fell = telling & (found["low"].to_numpy()[:, None] < thresholds)
    enough = telling.sum(axis=0) >= FEWEST_CASES
    chances = np.maximum.accumulate(fell.sum(axis=0)[enough] / telling.sum(axis=0)[enough])
    return np.interp(LEVELS, np.r_[0, chances], np.r_[0, shares[enough]])


def row(every: Sequence[Stream], kind: str, rule: str, horizon: int, window: int) -> dict:
    found = cases(every, horizon, window, rule)
    used = found[found["mean"] >= FEWEST_FISH]
    quantiles = {PLAIN: plain, REFINED: refined}[kind](found)
    place = {"kind": kind, "rule": rule, "horizon": horizon, "window": window}
    sizes = {"cases": len(used), "series": used["name"].nunique()}
    return place | sizes | dict(zip(QUANTILES, quantiles, strict=True))


if __name__ == "__main__":
    real = streams()
    wanted = [(PLAIN, "mean", horizon) for horizon in HORIZONS]
    wanted += [(REFINED, rule, HORIZON) for rule in ("mean", "each_year")]
    table = pd.DataFrame(row(real, *kind, window) for kind in wanted for window in WINDOWS)
    text = table.to_csv(index=False, float_format="%.3g", lineterminator="\n")
    base_rate.FILE.write_text(CREDIT + text, "utf-8", newline="\n")
