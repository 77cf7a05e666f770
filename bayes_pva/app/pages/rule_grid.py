"""The grid into which a harvest rule or matrix is typed, and its picture."""

import json

from htmltools import Tag, TagChild, tags

from bayes_pva.app import pictures, widgets
from bayes_pva.app.actions import action
from bayes_pva.app.draft.rule_editor import MATRIX, OTHERS, RULE, RULE_COLUMNS, Editor
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button, field, menu, sends
from bayes_pva.app.work import kept_options
from bayes_pva.app.work.shelf import Saved
from bayes_pva.errors import InputError

_UNITS = {
    "fish": "fish",
    "qet": "multiples of the QET",
    "mean_recruits": "multiples of the mean run",
}
_GROUPS = {
    "": "each population alone",
    "total": "the total of all",
    "weakest": "the weakest population",
    "weakest_stratum": "the weakest stratum",
}
_HELP = {
    RULE: "Each row holds from its run up to the next row's. "
    "Give it a rate, which may rise across the row, or else the spawners to leave.",
    MATRIX: "Each cell is a harvest rate. Survival is a "
    "multiple of the usual, unless you give the usual survival in the units of your own index.",
}


def editor(saved: Saved, typed: Editor | None) -> TagChild:
    if typed is None:
        return None
    try:
        option = typed.option()
        drawn: TagChild = _picture(json.dumps(option["harvest_rate"]), option["rule_unit"])
        kept_options.require_valid(saved, option)
    except InputError as error:
        drawn = widgets.alert(error.problems)
    sizes = [button("Add a row", "resize_rule", "1 0"), button("Drop a row", "resize_rule", "-1 0")]
    if typed.kind == MATRIX:
        sizes += [button("Add a column", "resize_rule", "0 1")]
        sizes += [button("Drop a column", "resize_rule", "0 -1")]
    keep = button("Keep as an option", "keep_rule", main=True)
    return tags.div(
        widgets.heading(f"Harvest {typed.kind}", button("Discard", "edit_rule", "close"), keep),
        widgets.note(("These numbers are only an example. " * typed.untouched) + _HELP[typed.kind]),
        tags.div(
            tags.div(_grid(typed), tags.div(sizes, class_="row")),
            tags.div(drawn, id="rule_picture"),
            class_="beside",
        ),
        tags.div(_boxes(typed), class_="form"),
        class_="panel",
    )


@widgets.kept
def _picture(rule: str, unit: str) -> Tag:
    return widgets.image(pictures.rule(json.loads(rule), unit), "The rule, drawn")


def _grid(typed: Editor) -> Tag:
    def cell(row: int, column: int) -> Tag:
        text, control = typed.cells[row][column], sends("type_cell", f"{row} {column}")
        if typed.kind == RULE:
            name = f"Row {row + 1}, {RULE_COLUMNS[column]}"
        elif row + column < 2:  # The first row and column begin at nothing.
            return tags.th("0" if row + column else "Parent spawners from")
        elif row and column:
            name = f"Row {row}, column {column}"
        else:
            name = f"Row {row}, spawners" if row else f"Column {column}, survival"
        box = widgets.text_box(f"cell_{row}_{column}", text, control, aria_label=name)
        return tags.th(box) if typed.kind == MATRIX and not (row and column) else tags.td(box)

    width = len(typed.cells[0])
    head = [tags.th(name, scope="col") for name in RULE_COLUMNS]
    if typed.kind == MATRIX:
        head = [tags.th(), tags.th("Survival from", colspan=width - 1)]
    rows = [tags.tr([cell(r, c) for c in range(width)]) for r in range(len(typed.cells))]
    return tags.table(tags.thead(tags.tr(head)), tags.tbody(rows), class_="grid")


def _boxes(typed: Editor) -> list[Tag]:
    def text(key: str, label: str, hint: str) -> Tag:
        value, control = typed.boxes.get(key, ""), sends("type_rule_box", key)
        return field(label, widgets.text_box(key, value, control, placeholder=hint))

    def choice(key: str, label: str, options: dict[str, str]) -> Tag:
        chosen = typed.boxes.get(key, next(iter(options)))
        return field(label, menu(key, options, chosen, sends("type_rule_box", key)))

    found = [
        text("name", "Name", f"harvest {typed.kind}"),
        choice("rule_unit", "Runs and spawners are in", _UNITS),
        choice("harvest_group", "The rate is set by", _GROUPS),
    ]
    for key, label in OTHERS.items():
        if key != "typical_survival":
            found.append(text(key, label, "none; or such as 20%"))
        elif typed.kind == MATRIX:
            found.append(text(key, label, "1; or such as 4%"))
    return found


def _typed(tab: Tab) -> Editor:
    if tab.viewing.editor is None:
        raise InputError("That rule is no longer being typed.")
    return tab.viewing.editor


@action
def edit_rule(tab: Tab, kind: str, _value: str) -> None:
    tab.viewing.editor = None if kind == "close" else Editor.new(kind)


@action
def edit_option(tab: Tab, name: str, _value: str) -> None:
    kept = kept_options.everything(tab.viewing.saved)[name]
    kind = RULE if "bands" in kept.settings["harvest_rate"] else MATRIX
    tab.viewing.editor = Editor(kind, kept.cells, kept.boxes | {"name": name}, name)


@action
def type_cell(tab: Tab, place: str, text: str) -> None:
    row, column = map(int, place.split())
    _typed(tab).cells[row][column] = text.strip()


@action
def type_rule_box(tab: Tab, key: str, text: str) -> None:
    _typed(tab).boxes[key] = text.strip()


@action
def resize_rule(tab: Tab, change: str, _value: str) -> None:
    _typed(tab).resize(*map(int, change.split()))


@action
def keep_rule(tab: Tab, _item: str, _value: str) -> None:
    typed = _typed(tab)
    words = f"harvest {typed.kind}"
    option = kept_options.Kept(
        settings=typed.option(), words=words, cells=typed.cells, boxes=typed.boxes
    )
    kept_options.keep(tab.viewing.saved, typed.boxes.get("name") or words, option, typed.replaces)
    tab.viewing.editor = None
