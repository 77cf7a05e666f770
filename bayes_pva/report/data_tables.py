"""The tables of `check`."""

import pandas as pd

from bayes_pva.broods.prepare import Prepared, overview
from bayes_pva.reading.records.checked import Records
from bayes_pva.report.document import Column, Table


def understanding(records: Records, prepared: Prepared) -> list[Table]:
    meanings = [
        Column("Column", list(records.understood)),
        Column("Read as", list(records.understood.values())),
    ]
    frame = overview(records, prepared)
    columns = [
        Column("Population", frame["population"]),
        Column("Years", frame["years"]),
        Column("Broods", frame["complete_broods"], ".0f"),
        Column("Usable", frame["usable_broods"], ".0f"),
        Column("Contrast", frame["contrast"], ",.1f"),
        Column("Zeros", frame["zeros"]),
        Column("Gaps", frame["gaps"]),
    ]
    legend = (
        "Broods are the complete ones; usable are those that a fit would take. Contrast is the "
        "most spawners over the fewest: under 4, the data say little about the curve."
    )
    return [
        Table("Columns", f"{records.title}: {records.layout}", "", meanings),
        Table("Populations", f"Populations: {len(frame)}", legend, columns),
    ]


def listing(title: str, frame: pd.DataFrame) -> Table:
    def style(name: str) -> str:
        whole = name in ("year", "brood_year", "row")
        if whole:
            return ".0f"
        return "size" if frame[name].dtype.kind == "f" else "text"

    return Table(title, title, "", [Column(name, frame[name], style(name)) for name in frame])
