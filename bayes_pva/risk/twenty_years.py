"""The columns `risk_20_years` and `risk_20_years_note`, for every row of a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods import lines
from bayes_pva.broods.annual import UnusableError
from bayes_pva.broods.counts import Counts, counts_of
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.broods.series import Key
from bayes_pva.forecast.plan import DEFAULT_QET
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.risk import record as record_of
from bayes_pva.risk.record import RECENT_YEARS, Record
from bayes_pva.settings.spec import Model, Period
from bayes_pva.support.arrays import Array, Broadcast
from bayes_pva.support.assumptions import Assumption, Source

RISK, NOTE, RECENT = "risk_20_years", "risk_20_years_note", "recent_mean"
MODEL_WEIGHT = 0.25
_WIDELY = 0.25
_PARITY = {lines.EVEN: 0, lines.ODD: 1}


def mixed(from_record: Broadcast, from_model: Broadcast) -> Broadcast:
    """A fit can raise the risk but not lower it: its hopes have not come true, in back-tests."""
    return from_record + MODEL_WEIGHT * np.maximum(from_model - from_record, 0)


def mixed_lows(from_record: Array, from_model: Array) -> Array:
    """Equally likely lows, whose chance of being under any threshold is `mixed`."""
    lows = np.sort(np.r_[from_record, from_model])
    chances = [
        np.searchsorted(np.sort(own), lows, "right") / len(own) for own in (from_record, from_model)
    ]
    evenly = (np.arange(len(from_record)) + 0.5) / len(from_record)
    return lows[np.searchsorted(mixed(*chances), evenly)]


def added(
    table: pd.DataFrame, records: Records, model: Model, modelled: Mapping[Key, float]
) -> pd.DataFrame:
    """`table` with them and `recent_mean`. A row with no forecast gets its QET and window too.

    `modelled` is the risk within 20 years, with drift, of each series that has a fit.
    """
    counts = {one.key: one for one in counts_of(records, model.data, Log())}
    last_year = max(int(one.counted_years.max(initial=0)) for one in counts.values())
    rows = []
    for name, period, qet, window in table[["population", "period", "qet", "window"]].to_numpy():
        row = {"qet": qet, "window": window}
        try:
            own, record = _counted((name, period), counts, model, last_year)
        except UnusableError as reason:
            rows.append(row | {RISK: np.nan, NOTE: str(reason), RECENT: np.nan})
            continue
        row = _threshold(own, model) | {key: v for key, v in row.items() if not pd.isna(v)}
        risk, notes = _risk(
            record, row["qet"], int(row["window"]), model, modelled.get((name, period))
        )
        if record.years[-1] <= last_year - record.step:
            notes.append(f"its 20 years run from {record.years[-1]}")
        recent = record.recent(int(row["window"])).mean()
        rows.append(row | {RISK: risk, NOTE: "; ".join(notes), RECENT: recent})
    found = pd.DataFrame(rows, table.index).astype({"qet": float, "window": "Int64"})
    return table.assign(**dict(found.items()))


def thresholds_assumed(table: pd.DataFrame, records: Records, model: Model) -> list[Assumption]:
    """Where the QET and the window came from, for each row that has them."""
    given = set(records._table.reindex(columns=["population", "qet"]).dropna()["population"])
    settings, found = model.forecast, []
    for name, qet, window in table[["population", "qet", "window"]].dropna().to_numpy():
        own: Source = "data" if name in given else "default"
        found += [
            Assumption("qet", f"{qet:g}", own if settings.qet == "data" else "setting", name),
            Assumption(
                "window", f"{window}", "data" if settings.window == "auto" else "setting", name
            ),
        ]
    return found


def _counted(
    key: Key, counts: Mapping[Key, Counts], model: Model, last_year: int
) -> tuple[Counts, Record]:
    """The row's own counts. Raises UnusableError, with the reason, if none is recent."""
    period, line = lines.period_and_line(key[1], ALL_YEARS)
    bounds = model.periods.get(period, Period())
    own = counts.get((key[0], line)) or counts.get((key[0], ALL_YEARS))
    if own is None:
        raise UnusableError("it has no counts that can be used")
    record, _ = record_of.of_counts(own, model.data)
    if line:
        record = replace(record.only(record.years % 2 == _PARITY[line]), step=2)
    record = record.only((bounds.first <= record.years) & (record.years <= bounds.last))
    if not len(record.years):
        raise UnusableError("it has no count of wild spawners")
    end, generation = min(bounds.last, last_year), record_of.generation(own)
    if record.years[-1] <= end - generation:
        raise UnusableError(
            f"it has no count of wild spawners in its last generation ({end - generation + 1}-"
            f"{end}); the last is of {record.years[-1]}"
        )
    return own, record


def _threshold(counts: Counts, model: Model) -> dict[str, Any]:
    qet, window = model.forecast.qet, model.forecast.window
    return {
        "qet": (record_of.own_qet(counts) or DEFAULT_QET) if qet == "data" else qet,
        "window": record_of.generation(counts) if window == "auto" else window,
    }


def _risk(
    record: Record, qet: float, window: int, model: Model, modelled: float | None
) -> tuple[float, list[str]]:
    risk = record.lows(model.forecast.quasi_extinction, window).chance_below(qet)
    recent, notes = record.recent(window), []
    if modelled is not None:
        if abs(modelled - risk) >= _WIDELY:
            notes.append(
                f"the model and the record disagree: the fit with drift gives {modelled:.2f}, and "
                f"the record of other populations {risk:.2f}"
            )
        risk = float(mixed(risk, modelled))
    if not recent.any():
        notes.append("its recent counts found no wild fish")
    elif recent.mean() < qet:
        notes.append("its recent mean is already below the QET")
    if len(recent) * record.step <= RECENT_YEARS / 2:
        notes.append(f"it rests on only {len(recent)} recent count{'s' * (len(recent) > 1)}")
    if record.step > 1:
        notes.append("the record of other populations has no pink salmon in it")
    return risk, notes
