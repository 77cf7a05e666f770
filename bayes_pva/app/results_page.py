"""3 Results: persistence, each population's figures, and what other futures would do."""

import asyncio
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, reactive, render, req, ui

from bayes_pva.app import pictures, result_tables, sliders, what_if, widgets
from bayes_pva.app.background import Background
from bayes_pva.app.persistence_picture import PersistencePicture
from bayes_pva.app.result import Result
from bayes_pva.app.state import State
from bayes_pva.app.widgets import button, field, menu, needed, sends
from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import (
    assessment_report,
    assessment_tables,
    evidence_tables,
    opening,
    population_page,
)
from bayes_pva.report.document import Paragraph
from bayes_pva.support import notices

_REST_SECONDS = 1.0
"""How long the sliders must rest before the number with drift is worked out."""


@dataclass(frozen=True)
class _Case:
    result: Result
    changes: dict[str, Any]


def layout() -> Tag:
    return widgets.page(
        [ui.output_ui("result_controls")],
        [
            ui.output_ui("result_opening"),
            ui.output_ui("harvest_answer"),
            ui.output_ui("scenario_summary"),
            tags.div(
                tags.div(
                    ui.output_ui("persistence_picture"),
                    ui.output_ui("scenario_marks"),
                    class_="rows",
                ),
                tags.div(ui.output_ui("fan_menu"), ui.output_ui("fan_picture")),
                class_="beside",
            ),
            ui.output_ui("scenario_table"),
            ui.output_ui("result_tables"),
            ui.output_ui("population_figures"),
        ],
    )


def serve(input: Inputs, output: Any, state: State) -> None:
    slid, reset = reactive.value(0), reactive.value(0)
    chosen: reactive.Value[Key | None] = reactive.value(None)
    figures_of: reactive.Value[Key | None] = reactive.value(None)
    harvest_asked: reactive.Value[_Case | None] = reactive.value(None)

    @reactive.calc
    def shown() -> Result:
        state.results_changed.watch()
        return needed(state.shown)

    @reactive.calc
    def scenario() -> _Case | None:
        slid()
        state.results_changed.watch()
        result = state.shown
        return _Case(result, result.scenario) if result and result.scenario else None

    @reactive.calc
    def population() -> Key:
        """The chosen one, or else the one at most risk."""
        table = shown().results.tables["persistence"].dropna(subset="persistence")
        keys = list(table.sort_values("persistence")[["population", "period"]].itertuples(False))
        return chosen() if chosen() in keys else tuple(keys[0])  # type: ignore[return-value]

    def set_scenario(changes: dict[str, Any]) -> None:
        shown().scenario = changes
        slid.set(slid() + 1)

    @widgets.on(input, "slide")
    def _(key: str, stop: str) -> None:
        value = sliders.sliders(shown().results.model.forecast)[key].stops[int(stop)][0]
        set_scenario(sliders.moved(shown().scenario, key, value))

    @widgets.on(input, "reset")
    def _(_item: str, _value: str) -> None:
        set_scenario({})
        reset.set(reset() + 1)

    @widgets.on(input, "fan_of")
    def _(_item: str, number: str) -> None:
        chosen.set(shown().results.series[int(number)].key)

    @widgets.on(input, "figures")
    def _(number: str, _value: str) -> None:
        key = shown().results.series[int(number)].key
        chosen.set(key)
        figures_of.set(key)

    @widgets.on(input, "close_figures")
    def _(_item: str, _value: str) -> None:
        figures_of.set(None)

    @widgets.on(input, "harvest")
    def _(item: str, _value: str) -> None:
        others = sliders.moved(shown().scenario, "harvest_rate", None)
        harvest_asked.set(None if item == "close" else _Case(shown(), others))

    async def first_number(case: _Case) -> what_if.WhatIf:
        return await asyncio.to_thread(what_if.forecast, case.result.assessment, case.changes)

    async def second_number(first: what_if.WhatIf) -> what_if.WhatIf | None:
        def wanted() -> bool:
            return state.shown is not None and state.shown.scenario == first.changes

        await asyncio.sleep(_REST_SECONDS)
        return await asyncio.to_thread(what_if.add_drift, first, wanted)

    async def abundance(asked: tuple[_Case, Key]) -> pd.DataFrame:
        case, key = asked
        return await asyncio.to_thread(what_if.abundance, case.result.assessment, case.changes, key)

    async def highest_harvest(case: _Case) -> pd.DataFrame:
        return await asyncio.to_thread(case.result.assessment.highest_harvest, **case.changes)

    async def warm_up(result: Result) -> bool:
        await asyncio.sleep(_REST_SECONDS)  # The page is drawn first.
        await asyncio.to_thread(what_if.warm_up, result.assessment)
        return True

    Background(lambda: shown() if input.page() == "results" else None, warm_up)
    quick = Background(scenario, first_number)
    drifting = Background(quick.answer, second_number)
    fans = Background(lambda: (scenario(), population()) if scenario() else None, abundance)
    harvests = Background(harvest_asked, highest_harvest)

    def forecast() -> what_if.WhatIf | None:
        """While a new one is on its way, the last stays on the page."""
        req(not quick.working(), cancel_output=True)
        return drifting.answer() or quick.answer()

    @render.ui
    def result_controls() -> TagChild:
        reset()
        return _controls(shown())

    @render.ui
    def result_opening() -> TagChild:
        state.results_changed.watch()
        state.inputs_changed.watch()
        if state.shown is None:
            return tags.p(
                "There are no results yet. Run an assessment under 2 Settings, or open an "
                "earlier one under 4 Take away."
            )
        return _opening(state.shown, state)

    @render.ui
    def population_figures() -> TagChild:
        key = needed(figures_of())
        with reactive.isolate():
            return _figures(shown(), key)

    @render.ui
    def scenario_summary() -> TagChild:
        case = needed(scenario())
        words = sliders.in_words(case.result.results.model.forecast, case.changes)
        if problems := quick.problems() or drifting.problems() or fans.problems():
            return widgets.alert(problems)
        found = drifting.answer() or quick.answer()
        outcome = _outcome(case.result, found) if found else "Working..."
        look = "scenario" if found else "scenario working"
        return tags.p(tags.b(f"Scenario: {words}. "), outcome, class_=look, role="status")

    @reactive.calc
    def overview() -> PersistencePicture:
        return PersistencePicture(shown().results)

    @render.ui
    def persistence_picture() -> TagChild:
        return overview().assessed()

    @render.ui
    def scenario_marks() -> TagChild:
        return overview().scenario(needed(forecast()))

    @render.ui
    def fan_menu() -> TagChild:
        keys = [one.key for one in shown().results.series]
        options = {str(number): label(key) for number, key in enumerate(keys)}
        number = str(keys.index(population()))
        return tags.div(
            field("Forecast of", menu("fan_of", options, number, sends("fan_of"))),
            button("All its figures", "figures", number, id="figures_button"),
            class_="spread",
        )

    @render.ui
    def fan_picture() -> TagChild:
        req(not fans.working(), cancel_output=True)
        picture = pictures.fan(shown().results, population(), fans.answer())
        return widgets.image(picture, f"{label(population())}: wild spawners, past and forecast")

    @render.ui
    def scenario_table() -> TagChild:
        found, results = needed(forecast()), shown().results
        said = notices.summarise(found.notices, most=25)
        return _with_links(shown(), result_tables.scenario(results, found)), widgets.bullets(said)

    @output(id="result_tables")
    @render.ui
    def _() -> TagChild:
        return _tables(shown())

    @render.ui
    def harvest_answer() -> TagChild:
        case = needed(harvest_asked())
        req(case.result is shown())
        content = widgets.alert(harvests.problems()) or tags.p(
            "Searching for the highest harvest rate that meets the goal. It can take a minute..."
        )
        if (frame := harvests.answer()) is not None:
            table = assessment_tables.answers(case.result.results, frame)
            words = sliders.in_words(case.result.results.model.forecast, case.changes)
            title = f"{table.title}, with {words}" if words else table.title
            content = widgets.table(replace(table, title=title, groups=None))
        return tags.div(
            content, button("Close", "harvest", "close"), class_="answer", role="status"
        )


def _controls(result: Result) -> TagChild:
    own = sliders.sliders(result.results.model.forecast)
    return TagList(
        tags.h2("What if?"),
        tags.p(
            "The sliders apply to every population, and need no refit. They do not change the "
            "assessment or its reports.",
            class_="help",
        ),
        [sliders.control(key, slider, result.scenario) for key, slider in own.items()],
        button("Back to the assessed case", "reset", id="reset_button"),
        button("What harvest meets the goal?", "harvest", id="harvest_button"),
    )


def _opening(result: Result, state: State) -> TagChild:
    cautions = list(result.warnings)
    if result.run_here and result.fingerprint != state.inputs.fingerprint():
        cautions.append("The data or settings have changed since this run. Run again to use them.")
    if WITH_DRIFT not in result.results.tables["persistence"]:
        cautions.append(
            "An earlier release made this assessment. The sliders use today's corrected forecast, "
            "so part of any difference that they show may come from the corrections."
        )
    return TagList(
        tags.div(
            tags.h2(result.label),
            widgets.next_page("Next: take away", "take_away"),
            class_="spread",
        ),
        widgets.alert(cautions, "warning"),
        widgets.blocks(part for part in opening.summary(result.results) if not _on_trust(part)),
    )


def _on_trust(part: Any) -> bool:
    """The paragraph on the backtest goes with the other limits, to leave room for the picture."""
    return part in (Paragraph(opening.BACKTEST), Paragraph(opening.BACKTEST_OF_DRIFT))


def _outcome(result: Result, found: what_if.WhatIf) -> str:
    table, model = found.persistence, result.results.model
    text = f"{table['meets_goal'].sum()} of {len(table)} meet the goal"
    if model.drifts:
        return f"{text}."
    if WITH_DRIFT not in table:
        return f"{text} if conditions hold. The number with drift is on its way."
    drifting = (table[WITH_DRIFT] >= model.forecast.goal).sum()
    return f"{text} if conditions hold, and {drifting} if they drift."


def _with_links(result: Result, table: Any) -> Tag:
    """The table with each assessed population's name as a link to its figures."""
    numbers = result_tables.series_by_row(result.results, table)

    def link(row: int, text: str) -> TagChild:
        if numbers[row] is None:
            return text
        id = f"{table.name.lower()}_{row}"
        return tags.button(
            text, sends("figures", numbers[row]), id=id, type="button", class_="link"
        )

    return widgets.table(table, link)


def _tables(result: Result) -> TagChild:
    results = result.results
    said = notices.summarise(results.notices, most=25)
    return TagList(
        _with_links(result, assessment_tables.persistence(results)),
        widgets.blocks(assessment_report.rating_blocks(results)),
        tags.h2("How far to trust these numbers"),
        widgets.blocks(filter(_on_trust, opening.summary(results))),
        widgets.bullets(opening.limits(results)),
        widgets.table(evidence_tables.robustness(results)),
        widgets.folded(
            f"Notices of what was assumed, filled in or left out: {len(said)}",
            widgets.bullets(said),
        ),
    )


def _figures(result: Result, key: Key) -> Tag:
    picture = pictures.population(result.results, key)
    return tags.dialog(
        tags.div(
            tags.h2(f"{label(key)}, as assessed", id="figures_title"),
            tags.button("Close", type="button", class_="btn btn-primary", data_closes=True),
            class_="spread",
        ),
        widgets.image(picture, f"{label(key)}: data, fit and forecast"),
        tags.p(population_page.PANEL_KEY, class_="help"),
        aria_labelledby="figures_title",
    )
