"""What every page has: the links to the others, the run, and why the last action failed."""

from collections.abc import Callable

from htmltools import TagChild, TagList, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.background import explain
from bayes_pva.app.pages import changes, data, options, results, running, settings, start, take_away
from bayes_pva.app.state import Tab
from bayes_pva.errors import InputError
from bayes_pva.reading.files.sheets import MAX_FILE_BYTES

PAGES: dict[str, tuple[str, Callable[[Tab], TagChild]]] = {
    "start": ("Start", start.page),
    "data": ("Data", data.page),
    "settings": ("Settings", settings.page),
    "results": ("Results", results.page),
    "changes": ("What changed", changes.page),
    "options": ("Options", options.page),
    "take_away": ("Take away", take_away.page),
}
_STOPPED = (
    "The page has lost touch with the app. Reload it. If that fails, the app has been stopped: "
    "start it again, and your finished runs will be on its first page."
)


def page_named(name: str | None) -> str:
    return name if name in PAGES else "start"


def document(tab: Tab) -> str:
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.meta(name="viewport", content="width=device-width"),
        tags.title("bayes-pva"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="app.css"),
        tags.script(src="app.js", defer=True, data_most_bytes=MAX_FILE_BYTES),
    )
    stopped = tags.div(_STOPPED, id="stopped", class_="alert danger", role="alert", hidden=True)
    return (
        f'<!doctype html><html lang="en">{head}<body aria-busy="true">{stopped}'
        f'<div id="app">{body(tab)}</div></body></html>'
    )


def body(tab: Tab) -> str:
    try:
        content = PAGES[tab.page][1](tab)
    except Exception as error:
        content = widgets.alert(explain(error))
    links = [
        widgets.link_to(label, name, None, aria_current="page" if name == tab.page else None)
        for name, (label, _) in PAGES.items()
    ]
    dismiss = widgets.button("Close", "dismiss")
    whole = TagList(
        tags.header(tags.h1("bayes-pva"), tags.nav(links), running.badge(tab), id="top"),
        tags.div(widgets.alert(tab.problems, "danger", dismiss), id="problems"),
        tags.main(content, id=f"page_{tab.page}"),
    )
    return whole.get_html_string()  # Much quicker than str.


@action
def go(tab: Tab, page: str, _value: str) -> None:
    tab.page, tab.figures_of, tab.picker = page_named(page), None, None


@action
def dismiss(tab: Tab, _item: str, _value: str) -> None:
    """Any action clears the last one's message."""


@action
def too_large(tab: Tab, name: str, _value: str) -> None:
    raise InputError(f"{name} is over the limit of {MAX_FILE_BYTES // 2**20} MB.")


@action
def unreadable(tab: Tab, name: str, _value: str) -> None:
    raise InputError(f"{name} cannot be read. Is it a folder, or still being saved?")
