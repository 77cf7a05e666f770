"""The pieces that the pages are made of. Text goes in as text, never as HTML.

Controls are the browser's own, which every keyboard and screen reader knows. Each names an
action, and static/app.js sends it to the server with the control's `item` and value.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any
from urllib.parse import quote

from htmltools import HTML, Tag, TagChild, TagList, tags

from bayes_pva.app.pictures import Picture
from bayes_pva.app.wording import plain
from bayes_pva.app.work import excerpts
from bayes_pva.app.work.excerpts import Part
from bayes_pva.report.document import Block, Table

_MOST_MESSAGES, _MOST_ROWS = 30, 1000
_PIXELS_AN_INCH = 125


def kept(draw: Callable[..., TagChild]) -> Callable[..., HTML]:
    """For a slow part of a page that depends on its arguments alone."""
    return lru_cache(maxsize=4)(lambda *given: HTML(TagList(draw(*given)).get_html_string()))


def sends(action: str, item: Any = "") -> dict[str, Any]:
    return {"data-action": action, "data-item": str(item)}


def button(label: str, action: str, item: Any = "", main: bool = False, **more: Any) -> Tag:
    look = "btn main" if main else "btn"
    return tags.button(label, sends(action, item), type="button", class_=look, **more)


def link_to(label: str, page: str, look: str | None = "btn main", **more: Any) -> Tag:
    return tags.a(label, sends("go", page), href=f"?page={page}", class_=look, **more)


def download(label: str, address: str, help: str = "", look: str | None = "btn main") -> Tag:
    link = tags.a(label, href=f"download/{address}", download=True, class_=look)
    return tags.div(link, note(help))


def upload(
    label: str, id: str, action: str, item: Any = "", main: bool = False, **more: Any
) -> Tag:
    control = tags.input(sends(action, item), id=id, type="file", **more)
    return tags.label(label, control, class_="btn main" if main else "btn")


def menu(id: str, options: Mapping[str, str], chosen: str, *attributes: Any) -> Tag:
    listed = [
        tags.option(label, value=value, selected=value == chosen)
        for value, label in options.items()
    ]
    return tags.select(listed, *attributes, id=id)


def text_box(id: str, text: str, *attributes: Any, **more: Any) -> Tag:
    return tags.input(*attributes, id=id, type="text", value=text, autocomplete="off", **more)


def field(label: str, control: Tag, help: str | None = None, problem: str = "") -> Tag:
    id = control.attrs["id"]
    if help:
        control.attrs["aria-describedby"] = f"{id}_help"
    if problem:
        control.attrs["aria-invalid"] = "true"
    return tags.div(
        tags.label(label, for_=id),
        control,
        tags.div(plain(help), id=f"{id}_help", class_="help") if help else None,
        tags.div(plain(problem), class_="wrong", role="alert") if problem else None,
        id=f"{id}_field",
        class_="field",
    )


def note(text: str) -> TagChild:
    return tags.div(plain(text), class_="help") if text else None


def alert(texts: Sequence[str] | None, kind: str = "danger", *more: TagChild) -> TagChild:
    if not texts:
        return None
    lines = list(texts[:_MOST_MESSAGES])
    if len(texts) > len(lines):
        lines.append(f"There are {len(texts) - len(lines):,} more.")
    said = [tags.p(plain(line)) for line in lines]
    return tags.div(said, *more, class_=f"alert {kind}", role="alert")


def heading(title: str, *beside: TagChild) -> Tag:
    return tags.div(tags.h2(title), tags.div(*beside, class_="row"), class_="spread")


def folded(id: str, title: str, *content: TagChild, **more: Any) -> Tag:
    return tags.details(tags.summary(title), *content, id=id, **more)


def notices(id: str, said: Sequence[str]) -> TagChild:
    title = f"Notices of what was assumed, filled in or left out: {len(said)}"
    return folded(id, title, bullets(said)) if said else None


def bullets(items: Iterable[str]) -> Tag:
    return tags.ul([tags.li(plain(item)) for item in items])


def image(picture: Picture, description: str) -> Tag:
    width, height = (round(inches * _PIXELS_AN_INCH) for inches in picture.size)
    return tags.img(src=picture.address, alt=description, width=width, height=height)


def scrolling(id: str, name: str, *content: TagChild) -> Tag:
    """A box that the arrow keys can scroll."""
    return tags.div(*content, id=id, class_="scrolling", tabindex=0, role="region", aria_label=name)


def dialog(id: str, title: str, closes: str, *content: TagChild) -> Tag:
    """`closes` is the action that takes it off the page."""
    close = button("Done", closes, "close", main=True)
    return tags.dialog(heading(title, close), *content, id=id, aria_label=title, data_closes=closes)


def table(shown: Table | Part, first_cell: Callable[[int, str], TagChild] | None = None) -> Tag:
    """`first_cell` makes the content of that cell from the row's number and its text."""
    shown = excerpts.of_table(shown) if isinstance(shown, Table) else shown
    aligned = ["number" if numeric else None for numeric in shown.numeric]
    rows, number = [], 0
    for row in shown.rows:
        if isinstance(row, str):
            rows.append(tags.tr(tags.th(row, colspan=len(aligned)), class_="group"))
            continue
        if number == _MOST_ROWS:
            break
        cells = [first_cell(number, row[0]) if first_cell else plain(row[0]), *map(plain, row[1:])]
        placed = zip(cells, aligned, strict=False)
        rows.append(tags.tr([tags.td(cell, class_=look) for cell, look in placed]))
        number += 1
    notes = list(shown.lines)
    if (total := sum(not isinstance(row, str) for row in shown.rows)) > number:
        notes.append(f"These are the first {number:,} of {total:,} rows.")
    headers = [
        tags.th(header, class_=look, scope="col")
        for header, look in zip(shown.headers, aligned, strict=False)
    ]
    return tags.div(
        tags.table(
            tags.caption(tags.b(f"{shown.text}. "), plain(shown.legend)),
            tags.thead(tags.tr(headers)),
            tags.tbody(rows or tags.tr(tags.td("None.", colspan=len(aligned)))),
        ),
        list(map(note, notes)),
        class_="listing",
    )


def blocks(found: Iterable[Block]) -> TagList:
    """A report's text and tables."""
    return parts(excerpts.parts(found))


def parts(found: Iterable[Part], run: str = "") -> TagList:
    """With the id of the `run` that drew them, the figures show too."""
    shown = TagList()
    for part in found:
        if part.kind == "heading":
            shown.append(tags.h2(part.text))
        elif part.kind == "alert":
            shown.append(alert([f"{part.legend} {part.text}".strip()], "warning"))
        elif part.kind == "paragraph":
            shown.append(tags.p(part.legend and tags.b(f"{part.legend} "), plain(part.text)))
        elif part.kind == "bullets":
            shown.append(bullets(part.lines))
        elif part.kind == "table":
            shown.append(table(part))
        elif run:
            address = f"figure/{run}/{quote(part.legend, safe='')}.png"
            picture = tags.img(src=address, alt=part.text, loading="lazy")
            shown.append(tags.figure(picture, tags.figcaption(plain(part.text), class_="help")))
    return shown


def page(side: Sequence[TagChild], main: Sequence[TagChild]) -> Tag:
    return tags.div(
        tags.div(*side, id="side") if side else None,
        tags.div(*main, id="main"),
        id="columns",
        class_="with-side" if side else None,
    )
