"""Tables of populations with links to their figures, and a scenario beside the assessed case."""

import math

from htmltools import Tag, TagChild, tags

from bayes_pva.app import sliders, widgets
from bayes_pva.app.what_if import WhatIf
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import assessment_tables
from bayes_pva.report.document import Column, Table, footnotes, probability
from bayes_pva.storage.results import Results


def scenario(results: Results, what_if: WhatIf) -> Table:
    settings, frame = results.model.forecast, what_if.persistence
    assessed = frame[assessment_tables.KEYS].merge(results.tables["persistence"], how="left")
    columns = [
        probability("As assessed", assessed["persistence"], settings.goal),
        probability("Scenario", frame["persistence"], settings.goal),
        Column("MC error", frame["mc_se"], ".4f"),
        Column("Goal", ["pass" if met else "fail" for met in frame["meets_goal"]]),
    ]
    if not results.model.drifts:
        for name, table in (("As assessed", assessed), ("Scenario", frame)):
            values = table.get(WITH_DRIFT, [math.nan] * len(frame))
            columns.append(probability(f"{name}, with drift", values, settings.goal))
    marks, notes = footnotes(frame["cautions"], frame["population"], frame["persistence"].isna())
    return assessment_tables.table(
        results,
        frame,
        "Scenario",
        f"Persistence with {sliders.in_words(results, what_if.changes)}",
        "Rounded down. The Monte Carlo (MC) error, the verdict and the notes are the scenario's. "
        "It shares its random numbers with the assessment.",
        [*columns, marks],
        notes=notes,
    )


def with_links(results: Results, table: Table) -> Tag:
    """The table with each assessed population's name as a link to its figures."""
    numbers = _series_by_row(results, table)

    def link(row: int, text: str) -> TagChild:
        if numbers[row] is None:
            return text
        control, id = widgets.sends("show_figures", numbers[row]), f"{table.name.lower()}_{row}"
        return tags.button(text, control, id=id, type="button", class_="link")

    return widgets.table(table, link)


def _series_by_row(results: Results, table: Table) -> list[int | None]:
    """For each row of a table of populations, its place among the fitted series, if it has one."""
    names, second = table.columns[:2]
    by_period = second.header == "Period"
    places, rows = {}, results.tables["persistence"][[*assessment_tables.KEYS, "converged"]]
    sound = {(name, period): converged for name, period, converged in rows.to_numpy()}
    for number, one in enumerate(results.series):
        name = one.population if sound[one.key] else f"{one.population} *"
        places[name, one.period if by_period else None] = number
    periods = second.values if by_period else [None] * len(names.values)
    return [places.get(row) for row in zip(names.values, periods, strict=True)]
