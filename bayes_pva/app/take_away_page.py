"""4 Take away: the reports, what repeats the run, and earlier assessments."""

import asyncio
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, render, req, ui

from bayes_pva.app import widgets
from bayes_pva.app.background import Background
from bayes_pva.app.result import REPEAT, STORED, Result
from bayes_pva.app.runs import MODEL_FILE
from bayes_pva.app.state import State
from bayes_pva.app.widgets import button, field, menu, needed, sends
from bayes_pva.changes import Changes, diff
from bayes_pva.examples.catalogue import EXAMPLES

_REPORTS = {
    "report.docx": ("Word report", "Every table and figure, ready to edit."),
    "tables.xlsx": ("Excel tables", "One sheet for each table."),
    "report.html": ("HTML report", "One file that any browser opens."),
    STORED: ("Stored assessment", "Keep this one, to open it again or compare it next cycle."),
}


def layout() -> Tag:
    return widgets.page(
        [
            widgets.upload(
                "stored",
                "Open an earlier assessment",
                "The stored assessment from this page, or a results folder compressed as a zip.",
            ),
            ui.output_ui("assessment_menus"),
        ],
        [ui.output_ui("stored_messages"), ui.output_ui("downloads"), ui.output_ui("comparison")],
    )


def serve(input: Inputs, output: Any, state: State) -> None:
    widgets.messages(output, state, "stored_messages", "stored")
    widgets.on_upload(input, state, "stored", state.open, state.results_changed.send)

    @widgets.on(input, "assessment")
    def _(use: str, number: str) -> None:
        if use == "shown":
            state.show(state.results[int(number)])
        else:
            state.compared[use] = state.results[int(number)]
            state.results_changed.send()

    @widgets.on(input, "reuse")
    def _(number: str, _value: str) -> None:
        result = state.results[int(number)]

        def reuse() -> None:
            state.inputs.use_own_model(f"Settings of {result.label}", result.results.model)
            state.inputs.seed = int(result.results.seed)

        if state.attempt("stored", reuse):
            ui.update_navset("page", "settings")
        state.model_changed.send()
        state.inputs_changed.send()

    def pair() -> tuple[Result, Result] | None:
        state.results_changed.watch()
        return (state.compared["earlier"], state.compared["later"]) if state.compared else None

    async def compare(both: tuple[Result, Result]) -> Changes:
        return await asyncio.to_thread(diff, both[0].assessment, both[1].assessment)

    changes = Background(pair, compare)

    @render.ui
    def assessment_menus() -> TagChild:
        req(pair())
        options = {str(number): result.label for number, result in enumerate(state.results)}

        def choice(label: str, use: str, result: Any) -> Tag:
            number = str(state.results.index(result))
            return field(
                label, menu(f"assessment_{use}", options, number, sends("assessment", use))
            )

        return TagList(
            choice("Show and download", "shown", state.shown),
            tags.h2("Compare two cycles"),
            choice("Earlier", "earlier", state.compared["earlier"]),
            choice("Later", "later", state.compared["later"]),
            tags.a("Go to the comparison", href="#comparison"),
        )

    @render.ui
    def downloads() -> TagChild:
        state.results_changed.watch()
        if state.shown is None:
            return tags.p("There is nothing to take away yet. Run an assessment, or open one.")
        return _downloads(state.shown, state.results.index(state.shown))

    @render.ui
    def comparison() -> TagChild:
        earlier, later = needed(pair())
        title = tags.h2(f"From {earlier.label} to {later.label}")
        if (found := changes.answer()) is None:
            return TagList(title, widgets.alert(changes.problems()) or tags.p("Comparing..."))
        # What a manager asks first stands first; the revised values can run to pages.
        tables = sorted(found._shown(), key=lambda table: table.name.startswith(("Years", "Val")))
        said = widgets.alert([*earlier.warnings, *later.warnings], "warning")
        return TagList(title, said, widgets.blocks(tables))


def _downloads(result: Result, number: int) -> TagChild:
    def link(name: str, label: str, help: str) -> Tag:
        address = f"download/{number}/{name}"
        return tags.div(
            tags.a(label, href=address, download=True, class_="btn btn-primary"),
            tags.div(help, class_="help"),
        )

    repeat = [link(MODEL_FILE, "Model file", "Every setting, and how the data were read.")]
    if result.run_here:
        repeat.append(link(REPEAT, "Data, model file and command", "All of them in one zip file."))
    return TagList(
        tags.h2(result.label),
        widgets.alert(result.warnings, "warning"),
        tags.p(
            "The app keeps nothing once it is stopped, so download what you need."
            if result.run_here
            else "Its reports are drawn again, so the first download can take a minute to begin."
        ),
        tags.div([link(name, *words) for name, words in _REPORTS.items()], class_="downloads"),
        tags.h2("Repeat this run"),
        _command(result),
        tags.div(
            repeat,
            tags.div(
                button("Use these settings again", "reuse", number),
                tags.div("For the next cycle's data, in this app.", class_="help"),
            ),
            class_="downloads",
        ),
    )


def _command(result: Result) -> TagChild:
    if result.results.records.source == "DataFrame":
        return tags.p("It was made from a DataFrame in Python, so no command repeats it.")
    files = [MODEL_FILE, *result.side_files]
    if result.source not in EXAMPLES:
        files.insert(0, result.source)
    return TagList(
        tags.p(f"Give this command in a folder that holds {', '.join(files)}:"),
        tags.pre(result.command, id="command"),
    )
