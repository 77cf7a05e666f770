"""What changed from one run to another, as a document to show or to download."""

import io
from functools import lru_cache

import pandas as pd

from bayes_pva import changes
from bayes_pva.app.work.shelf import Saved
from bayes_pva.errors import InputError
from bayes_pva.reading.records.checked import Records
from bayes_pva.report import change_tables
from bayes_pva.report.document import (
    Block,
    Column,
    Document,
    Paragraph,
    Table,
    labelled,
    probability,
)
from bayes_pva.studies import layout
from bayes_pva.support.notices import spans

_NUMBERS = ("last_count", "qet", "risk_20_years", "persistence")
_ONLY_BLANKS = {"keep_default_na": False, "na_values": [""]}  # A population may be named NA.


@lru_cache(maxsize=2)
def compare(earlier: Saved, later: Saved) -> Document:
    kinds = {earlier.note.kind, later.note.kind}
    blocks: list[Block] = []
    if kinds == {"assess"}:
        tables = changes.diff(earlier.assessment, later.assessment)._shown()
        # What a manager asks first stands first; the revised values can run to pages.
        blocks += sorted(tables, key=lambda table: table.name.startswith(("Years", "Val", "Set")))
        frames = [one.assessment.persistence for one in (earlier, later)]
    elif kinds == {"status"}:
        frames = [_status(one) for one in (earlier, later)]
        blocks += labelled([_statuses(*frames)], any("data_origin" in one for one in frames))
    else:
        raise InputError("Only two assessments, or two statuses, can be compared.")
    said = [*earlier.warnings, *later.warnings]
    for saved, frame in zip((earlier, later), frames, strict=True):
        if "provisional" in frame and frame["provisional"].any():
            said.append(f"{saved.name} is provisional: it rests on guesses that nobody confirmed.")
    alerts = [Paragraph(text, alert=True) for text in said]
    return Document("What changed", f"From {earlier.name} to {later.name}", [*alerts, *blocks])


@lru_cache(maxsize=1)
def of_data(earlier: Records, later: Records) -> list[Block]:
    """What can be said before the new data have been assessed."""
    years, revised = changes.of_data(earlier, later)
    runs = years.groupby(["population", "change"])["year"].agg(spans).reset_index(name="years")
    # Most gain the same years, and a row for each would push the revisions out of sight.
    runs = runs.groupby(["change", "years"])["population"].agg(", ".join)
    runs = runs.reset_index(name="populations")
    revised[["old", "new"]] = revised[["old", "new"]].map(change_tables._value)
    tables = {"Years added or removed": runs, "Values revised": revised}
    return labelled([change_tables._as_text(*one) for one in tables.items()], later.simulated)


def _status(saved: Saved) -> pd.DataFrame:
    try:
        content = io.BytesIO(saved.read("status.csv") or b"")
        table = pd.read_csv(content, dtype=dict.fromkeys(layout.KEYS, str), **_ONLY_BLANKS)
        return table.astype(dict.fromkeys(_NUMBERS, float))
    except (ValueError, KeyError):
        raise InputError(f"status.csv in {saved.folder} is lost or changed.") from None


def _statuses(old: pd.DataFrame, new: pd.DataFrame) -> Table:
    both = old.merge(new, "outer", layout.KEYS, suffixes=("_old", "_new"))
    columns = [layout.names(both)]
    for age in ("old", "new"):
        columns += [
            Column(f"Last count, {age}", both[f"last_count_{age}"], ".0f"),
            Column(f"QET, {age}", both[f"qet_{age}"], "size"),
            Column(f"20-year risk, {age}", both[f"risk_20_years_{age}"], ".3f"),
            probability(f"Persistence, {age}", both[f"persistence_{age}"]),
        ]
    paired = [column for pair in zip(columns[1:5], columns[5:], strict=True) for column in pair]
    legend = "The persistence is count-based, and is rounded down."
    return Table("Status", "Change in status", legend, [columns[0], *paired])
