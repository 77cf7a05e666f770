"""Starting a run, following it, and stopping it."""

from htmltools import Tag, TagChild, TagList, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action, on_current_page
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button
from bayes_pva.app.work import cycles
from bayes_pva.app.work.runs import Run
from bayes_pva.app.work.shelf import Kind, Saved

_LABELS = {"assess": "Run the assessment", "status": "Status from counts alone"}
_EARLY = "This is the answer. The checks and reports are still being made, and may add cautions."


def start_button(tab: Tab, kind: Kind, main: bool = False) -> Tag:
    busy = tab.state.run is not None
    return button(_LABELS[kind], "run", kind, main, id=f"run_{kind}", disabled=busy)


def badge(tab: Tab) -> TagChild:
    if (run := tab.state.run) is None:
        return None
    page = "options" if run.note.kind == "options" else "results"
    return tags.div(
        widgets.link_to("Running", page, None),
        tags.span(data_began=f"{run.began:.0f}"),
        button("Cancel", "cancel_run", id="cancel"),
        id="running",
        class_="row",
    )


def progress(tab: Tab, run: Run) -> TagChild:
    made_with, since = "", []
    if run.note.kind != "options":
        future = Saved(tab.state.shelf.folder / run.name, run.note)
        made_with, since = cycles.in_words(future), cycles.differences(future, tab.inputs)
    old = f"Old: this run began before you changed {'; '.join(since)}."
    return tags.div(
        tags.h2(run.name),
        widgets.note(made_with),
        tags.div(widgets.alert([old], "warning") if since else None, id="old_run"),
        tags.p(tags.b("Running. "), run.step, id="step", role="status"),
        tags.div(widgets.alert([_EARLY], "news"), widgets.parts(run.early), id="early")
        if run.early
        else widgets.note(
            "The table will appear here as soon as it is known. The first run on a computer takes "
            "a few minutes longer. You can close this page, but not the app's window."
        ),
        id="progress",
    )


def failure(tab: Tab) -> TagChild:
    close = button("Close", "forget_failure")
    return TagList(tags.div(widgets.alert(tab.state.run_problems, "danger", close), id="failure"))


@on_current_page
def run(tab: Tab, kind: str, _value: str) -> None:
    tab.state.start("status" if kind == "status" else "assess")
    tab.page, tab.awaits_changes = "results", bool(tab.inputs.follows)


@action
def cancel_run(tab: Tab, _item: str, _value: str) -> None:
    if tab.state.run:
        tab.state.end_run()
        tab.state.run_problems = ["The run was cancelled. Your data and settings are as they were."]


@action
def forget_failure(tab: Tab, _item: str, _value: str) -> None:
    tab.state.run_problems = []
