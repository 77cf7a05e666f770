"""Start: new counts, recent work, and the folder in which it is saved."""

import typer
from htmltools import Tag, TagChild, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.pages import data
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button, field, sends
from bayes_pva.app.work import archives, cycles
from bayes_pva.app.work.shelf import KINDS, Saved
from bayes_pva.errors import InputError

_MOST_RECENT = 6
_WELCOME = (
    "Give the spawner counts that you already keep, in Excel or CSV. A year and a count in each "
    "row are enough. You will see how the file was understood before anything is run."
)


def page(tab: Tab) -> Tag:
    new = tags.section(
        tags.h2("Start with your counts"),
        tags.p(_WELCOME),
        tags.p(
            widgets.upload("Choose a file", "counts", "new_counts", main=True), " or drop it here"
        ),
        data.examples("new_example", "", "klamath is the quickest to run."),
        widgets.download("Download the Excel template", "counts.xlsx", look=None),
        tags.h2("Work from another computer"),
        widgets.upload("Open a stored assessment", "stored", "new_stored"),
        widgets.note("The zip file from Take away, or a results folder compressed as a zip."),
        tags.p(),
        widgets.note("Everything runs on this computer, and your data do not leave it."),
        class_="panel",
    )
    return tags.div(new, tags.section(_recent(tab), _folder(tab)), class_="start")


def _recent(tab: Tab) -> TagChild:
    rows = [_row(one) for one in tab.state.shelf.everything() if one.note.kind != "options"]
    newest, older = rows[:_MOST_RECENT], rows[_MOST_RECENT:]
    help = (
        "“Next cycle” takes a new file of counts, reads it as that run's was read, keeps its "
        "settings, and shows what changed."
    )
    return tags.div(
        tags.h2("Recent work"),
        widgets.note(help if rows else "Each run is saved as it finishes, and is listed here."),
        tags.div(newest),
        widgets.folded("older", f"Older work: {len(older)}", older) if older else None,
        id="recent",
    )


def _row(saved: Saved) -> Tag:
    about = f"{KINDS[saved.note.kind].capitalize()} "
    about += f"of {saved.source}, run" if saved.run_here else "from elsewhere, added"
    named = {"aria-label": f"Next cycle of {saved.name}"}
    return tags.div(
        tags.div(tags.b(saved.name), tags.div(f"{about} {saved.note.made[:16]}", class_="help")),
        tags.div(
            button("Open", "open_run", saved.id, aria_label=f"Open {saved.name}"),
            widgets.upload(
                "Next cycle", f"next_{saved.id}", "next_cycle", saved.id, False, **named
            ),
            class_="row",
        ),
        id=f"run_{saved.id}",
        class_="spread saved",
    )


def _folder(tab: Tab) -> Tag:
    folder = tab.state.shelf.folder
    box = widgets.text_box("folder", str(folder), sends("use_folder"))
    help = "To change it, paste another folder's address and press Enter. Earlier work stays put."
    return tags.div(
        field("Work is saved in", box, help),
        button("Show this folder", "show_folder") if folder.is_dir() else None,
        id="work_folder",
    )


def _begin_anew(tab: Tab) -> None:
    """Settings that no run holds were typed for these data, and are kept."""
    if tab.inputs.follows or tab.state.viewing or tab.state.draft_is_saved():
        tab.state.inputs = Inputs()
    tab.state.viewing, tab.page = None, "data"


@action
def new_counts(tab: Tab, item: str, content: bytes) -> None:
    if not archives.is_assessment(content):
        _begin_anew(tab)
    data.give_counts(tab, item, content)


@action
def new_example(tab: Tab, _item: str, name: str) -> None:
    if name:
        _begin_anew(tab)
        tab.inputs.use_example(name)


@action
def new_stored(tab: Tab, item: str, content: bytes) -> None:
    data.open_stored(tab, item.partition("/")[2], content)


@action
def open_run(tab: Tab, id: str, _value: str) -> None:
    tab.state.open(tab.state.shelf.find(id))
    tab.page = "results"


@action
def next_cycle(tab: Tab, item: str, content: bytes) -> None:
    id, _, name = item.partition("/")
    if archives.is_assessment(content):
        raise InputError(f"{name} is a stored assessment. Next cycle needs the new counts.")
    tab.state.inputs = cycles.next_cycle(tab.state.shelf.find(id), name, content)
    found = tab.inputs.checked()
    tab.state.viewing = None
    tab.page = "changes" if found.seen.records and not found.guesses else "data"


@action
def use_folder(tab: Tab, _item: str, text: str) -> None:
    tab.state.use_folder(text)


@action
def show_folder(tab: Tab, id: str, _value: str) -> None:
    folder = tab.state.shelf.find(id).folder if id else tab.state.shelf.folder
    if not folder.is_dir() or typer.launch(str(folder)):
        raise InputError(f"This computer would not show the folder. It is {folder}.")
