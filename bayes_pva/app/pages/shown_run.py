"""The head of every page that shows a saved run: which one it is, and whether it is old."""

from htmltools import Tag, TagChild, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.pages import running
from bayes_pva.app.state import Tab
from bayes_pva.app.work import cycles

_GONE = "This run's folder has been moved or removed, so nothing can be downloaded from it."


def head(tab: Tab, *beside: TagChild) -> Tag:
    saved, old = tab.viewing.saved, None
    if changed := cycles.differences(saved, tab.inputs):
        old = widgets.alert(
            [f"Old: this run does not match the Data and Settings pages. {_listed(changed)}"],
            "warning",
            running.start_button(tab, saved.note.kind),
            widgets.button("Go back to its data and settings", "restore", saved.id),
        )
    return tags.div(
        widgets.heading(saved.name, *beside),
        tags.div(cycles.in_words(saved), id="made_with", class_="help"),
        tags.div(old, id="old"),
        widgets.alert(saved.warnings if saved.folder.is_dir() else [_GONE], "warning"),
        running.failure(tab),
        id="shown_run",
    )


def nothing(tab: Tab) -> Tag:
    if tab.state.run:
        return widgets.page([], [running.progress(tab, tab.state.run)])
    text = "No run is open. Give your counts and run them, or open earlier work on the Start page."
    onward = ("Go to Settings", "settings") if tab.inputs.source else ("Go to Start", "start")
    return widgets.page([], [running.failure(tab), tags.p(text), widgets.link_to(*onward)])


def _listed(changed: list[str]) -> str:
    rest = f"; and {len(changed) - 4} more" if len(changed) > 4 else ""
    return f"They differ in {'; '.join(changed[:4])}{rest}."


@action
def restore(tab: Tab, id: str, _value: str) -> None:
    tab.state.inputs = cycles.draft_of(tab.state.shelf.find(id))
