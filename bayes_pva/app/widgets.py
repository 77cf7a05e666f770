"""The pieces that the pages are made of. Text goes in as text, never as HTML.

Controls are the browser's own, which every keyboard and screen reader knows. Each names an
action, and static/app.js sends it to the server with the control's `item` and value.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, reactive, render, req, ui

from bayes_pva.app.pictures import Picture
from bayes_pva.app.state import State
from bayes_pva.reading.files.sheets import MAX_FILE_BYTES
from bayes_pva.report.document import Block, Bullets, Heading, Paragraph, Table

T = TypeVar("T")
_MOST_MESSAGES, _MOST_ROWS = 30, 1000
_PIXELS_AN_INCH = 125


def needed(value: T | None) -> T:
    """The value. Without one, the output that asks for it stays empty."""
    req(value is not None)
    return cast(T, value)


def sends(action: str, item: Any = "") -> dict[str, Any]:
    return {"data-action": action, "data-item": str(item), "data-shiny-no-bind-input": ""}


def on(input: Inputs, action: str) -> Callable[[Callable[[str, str], Any]], Any]:
    """Calls a function with the item and the value, whenever a control sends this action."""

    def register(handle: Callable[[str, str], Any]) -> Any:
        @reactive.effect(priority=1)
        @reactive.event(input[action])
        def _() -> None:
            handle(str(input[action]()["item"]), str(input[action]()["value"]))

        return handle

    return register


def button(label: str, action: str, item: Any = "", main: bool = False, **more: Any) -> Tag:
    look = "btn btn-primary" if main else "btn btn-outline-primary btn-sm"
    return tags.button(label, sends(action, item), type="button", class_=look, **more)


def next_page(label: str, page: str) -> Tag:
    return tags.button(label, type="button", class_="btn btn-primary", data_page=page)


def menu(id: str, options: Mapping[str, str], chosen: str, *attributes: Any) -> Tag:
    listed = [
        tags.option(label, value=value, selected=value == chosen)
        for value, label in options.items()
    ]
    return tags.select(listed, *attributes, id=id, class_="form-select form-select-sm")


def field(label: str, control: Tag, help: TagChild = None) -> Tag:
    id = control.attrs["id"]
    if help:
        control.attrs["aria-describedby"] = f"{id}_help"
    return tags.div(
        tags.label(label, for_=id),
        control,
        tags.div(help, id=f"{id}_help", class_="help") if help else None,
        class_="field",
    )


def upload(id: str, label: str, help: str, multiple: bool = False) -> Tag:
    control = ui.input_file(
        id, label, multiple=multiple, width="100%", placeholder="or drop it here"
    )
    return tags.div(control, tags.div(help, class_="help"), class_="field", data_upload=id)


def on_upload(
    input: Inputs,
    state: State,
    id: str,
    keep: Callable[[str, Path], None],
    then: Callable[[], None],
) -> None:
    """Gives `keep` the name and content of each file. `messages` shows what it raises."""

    def keep_all() -> None:
        for file in input[id]():
            keep(file["name"], Path(file["datapath"]))

    @reactive.effect(priority=1)
    @reactive.event(input[id])
    def _() -> None:
        state.attempt(id, keep_all)
        then()

    @on(input, f"{id}_refused")
    def _(name: str, _value: str) -> None:
        state.tell(id, f"{name} is over the limit of {MAX_FILE_BYTES // 2**20} MB.")


def messages(output: Any, state: State, id: str, *places: str) -> None:
    """Fills the output `id` with what went wrong at these places."""

    @output(id=id)
    @render.ui
    def _() -> TagChild:
        state.messages_changed.watch()
        return alert([text for place in places for text in state.messages.get(place, ())])


def alert(texts: Sequence[str] | None, kind: str = "danger") -> TagChild:
    if not texts:
        return None
    lines = list(texts[:_MOST_MESSAGES])
    if len(texts) > len(lines):
        lines.append(f"There are {len(texts) - len(lines):,} more.")
    return tags.div([tags.p(line) for line in lines], class_=f"alert alert-{kind}", role="alert")


def folded(title: str, *content: TagChild) -> Tag:
    return tags.details(tags.summary(title), *content)


def bullets(items: Iterable[str]) -> Tag:
    return tags.ul([tags.li(item) for item in items])


def image(picture: Picture, description: str) -> Tag:
    width, height = (round(inches * _PIXELS_AN_INCH) for inches in picture.size)
    return tags.img(src=picture.address, alt=description, width=width, height=height)


def scrolling(id: str, name: str, *content: TagChild) -> Tag:
    """A box that the arrow keys can scroll."""
    return tags.div(*content, id=id, class_="scrolling", tabindex=0, role="region", aria_label=name)


def table(shown: Table, first_cell: Callable[[int, str], TagChild] | None = None) -> Tag:
    """`first_cell` makes the content of that cell from the row's number and its text."""
    aligned = ["number" if column.numeric else None for column in shown.columns]
    rows, number = [], 0
    for row in shown.rows():
        if isinstance(row, str):
            rows.append(tags.tr(tags.th(row, colspan=len(aligned)), class_="group"))
            continue
        if number == _MOST_ROWS:
            break
        cells = [first_cell(number, row[0]) if first_cell else row[0], *row[1:]]
        placed = zip(cells, aligned, strict=True)
        rows.append(tags.tr([tags.td(cell, class_=look) for cell, look in placed]))
        number += 1
    notes = list(shown.notes)
    if (total := len(shown.columns[0].values)) > number:
        notes.append(f"These are the first {number:,} of {total:,} rows.")
    headers = [
        tags.th(column.header, class_=look, scope="col")
        for column, look in zip(shown.columns, aligned, strict=True)
    ]
    return tags.div(
        tags.table(
            tags.caption(tags.b(f"{shown.title}. "), shown.legend),
            tags.thead(tags.tr(headers)),
            tags.tbody(rows or tags.tr(tags.td("None.", colspan=len(aligned)))),
        ),
        [tags.div(note, class_="help") for note in notes],
        class_="listing",
    )


def blocks(parts: Iterable[Block]) -> TagList:
    """The report's text and tables."""
    shown = TagList()
    for part in parts:
        if isinstance(part, Heading):
            shown.append(tags.h2(part.text))
        elif isinstance(part, Paragraph):
            shown.append(alert([part.text], "warning") if part.alert else tags.p(part.text))
        elif isinstance(part, Bullets):
            shown.append(bullets(part.items))
        elif isinstance(part, Table):
            shown.append(table(part))
    return shown


def page(side: Sequence[TagChild], main: Sequence[TagChild]) -> Tag:
    return tags.div(tags.div(*side, class_="side"), tags.div(*main, class_="main"), class_="page")
