"""Data: the reader's guesses and questions, the boxes that settle them, and what was understood."""

from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.draft import boxes
from bayes_pva.app.draft.checked import Checked
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.pages import data_pictures, guesses, populations, running, settings
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button, field, menu, sends
from bayes_pva.app.wording import plain
from bayes_pva.app.work import archives
from bayes_pva.checking.preview import ROLES, Preview
from bayes_pva.errors import InputError
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.reading import questions

_MOST_QUESTIONS, _HEADER_ROWS = 12, 20
_CHOICES = {
    "ignore": "Not read",
    "sheet": "Sheet",
    "header_rows": "Headers in row",
    "join": "Side tables",
}


def page(tab: Tab) -> TagChild:
    inputs, found = tab.inputs, tab.inputs.checked()
    if not inputs.source:
        said = "There are no data yet. Choose a file at the left, or drop it on this page."
        return widgets.page(_side(inputs, found), [tags.p(said)])
    main = [
        tags.div(_verdict(tab, found), id="verdict"),
        tags.div(data_pictures.sheet(found), id="sheet"),
    ]
    if records := found.seen.records:
        names = records.populations
        name = tab.population if tab.population in names else names[0]
        main.append(tags.div(data_pictures.population(found, name), id="population"))
        main.append(tags.div(data_pictures.overview(tab, found, name), id="overview"))
    return TagList(widgets.page(_side(inputs, found), main), populations.dialog(tab.picker))


def examples(action: str, chosen: str, help: str = "") -> Tag:
    options = {"": "Choose..."} | {
        name: f"{name} (downloads from the internet)" if example.downloads else name
        for name, example in EXAMPLES.items()
    }
    if chosen in EXAMPLES:
        help = EXAMPLES[chosen].summary.partition("; choose")[0]
    return field("Or pick an example", menu("example", options, chosen, sends(action)), help)


def _side(inputs: Inputs, found: Checked) -> list[TagChild]:
    label = "Choose another file" if inputs.source else "Choose a file of counts"
    side: list[TagChild] = [widgets.upload(label, "counts", "give_counts", main=not inputs.source)]
    if inputs.source in ("", *EXAMPLES):
        side.append(examples("use_example", inputs.source))
    if not inputs.source:
        return side
    picked, records = len(inputs.model.read.populations), found.seen.records
    if picked or (records and len(records.populations) + len(records.set_aside) > 1):
        label = f"Populations: {picked} ticked" if picked else "Populations: all"
        side.append(button(label, "pick_populations", id="pick"))
    years = [settings.box(inputs, f"read.{end}_year") for end in ("first", "last")]
    return [
        *side,
        settings.box(inputs, boxes.SPECIES),
        guesses.ages(inputs),
        tags.div(years, id="years", class_="row"),
        tags.div(_sheet_menus(found.seen, inputs.choices), id="sheet_menus"),
        tags.div(
            widgets.upload("Add side tables", "sides", "add_side_table", multiple=True),
            widgets.note("Harvest, ages, QETs or covariates."),
            [_undoable(name, "Remove", "remove_side_table", name) for name in inputs.side_files],
            id="side_tables",
        ),
        tags.div(_choices(inputs.choices), id="choices"),
    ]


def _sheet_menus(seen: Preview, choices: dict[str, Any]) -> TagChild:
    menus = TagList()
    if len(seen.sheets) > 1:
        options = {"": f"Let the reader decide ({seen.sheet})" if seen.sheet else "Choose..."}
        options |= {name: name for name in seen.sheets}
        chosen = choices.get("sheet", "")
        menus.append(field("Sheet", menu("sheet_menu", options, chosen, sends("use_sheet"))))
    if seen.grid:
        found = " and ".join(map(str, seen.header_rows))
        rows = {"": f"Row {found}" if seen.header_rows else "Not found"} | {
            str(number): f"{number}: {', '.join(filter(None, row))[:40]}"
            for number, row in enumerate(seen.grid[:_HEADER_ROWS], 1)
        }
        menus.append(field("Headers", menu("header_row", rows, "", sends("use_header_row"))))
    return menus


def _choices(choices: dict[str, Any]) -> TagChild:
    """Those that have no box on this page, in which they could be seen and changed."""
    lines = []
    for key, value in questions.assignments(choices):
        name, _, entry = key.partition(".")
        box = boxes.everything().get(f"read.{name}")
        if f"read.{name}" in boxes.COMMON or name == "populations":
            continue
        if name in ("columns", "sum"):
            text = f"{_words(value)}: {ROLES.get(entry, entry).removeprefix('the ')}"
        elif name == "confirmed":
            text = "You have confirmed the reading"
        else:
            text = f"{box.label if box else _CHOICES.get(name, name)}: {entry} {_words(value)}"
        lines.append(_undoable(text, "Undo", "forget_choice", name if name == "confirmed" else key))
    lines = list({str(line): line for line in lines}.values())
    return TagList(tags.h2("Your choices on reading"), lines) if lines else None


def _undoable(text: str, verb: str, action: str, item: str) -> Tag:
    undo = button(verb, action, item, aria_label=f"{verb} {text}")
    return tags.div(tags.span(text), undo, class_="spread choice")


def _words(value: Any) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{key}: {_words(inner)}' for key, inner in value.items())})"
    return ", ".join(map(_words, value)) if isinstance(value, list) else str(value)


def _verdict(tab: Tab, found: Checked) -> TagChild:
    records, inputs = found.seen.records, tab.inputs
    if records is None:
        return TagList(
            tags.h2(inputs.source), widgets.alert(found.problems), _questions(found.seen)
        )
    years, count = records.table["year"], len(records.populations)
    summary = f"{count} population{'' if count == 1 else 's'}, {years.min()}-{years.max()}."
    if found.ready and found.prepared and (lost := len(found.prepared.unusable)):
        summary += f" Cannot be assessed: {lost}; the notices say why."
    if inputs.follows:
        summary += f" They follow on from {inputs.follows}."
    onward = ("Next: what changed", "changes") if inputs.follows else ("Next: settings", "settings")
    look = "btn main" if found.ready and not found.guesses else "btn"
    return TagList(
        widgets.heading(records.title, widgets.link_to(*onward, look)),
        tags.p(summary, id="summary", role="status"),
        tags.div(guesses.panel(inputs, found), id="guesses"),
        tags.div(_obstacles(tab, found), id="obstacles"),
        widgets.notices("data_notices", found.notices),
    )


def _obstacles(tab: Tab, found: Checked) -> TagChild:
    """Why the records cannot all be assessed, and the ways on."""
    reasons = found.prepared.unusable if found.prepared else {}
    ageless = {key[0] for key, why in reasons.items() if "no ages" in why}
    ways = [] if found.ready else [running.start_button(tab, "status")]
    if ageless and not tab.inputs.text(boxes.AGES):
        said = (
            f"{'One population has' if len(ageless) == 1 else f'{len(ageless)} populations have'} "
            "no ages, which an assessment needs. Use ages that are typical of the species, or give "
            "your own at the left. A status needs none."
        )
        ways.insert(0, button("Use typical ages", "type_setting", boxes.AGES, value="typical"))
        others = [text for text in found.problems if "no ages" not in text]
        return widgets.alert([said, *others], "warning", ways)
    return widgets.alert(found.problems, "warning", ways)


def _questions(seen: Preview) -> TagChild:
    asked = [
        tags.div(
            tags.p(plain(question.text)),
            [
                button(plain(one.label), "answer", repr(one.settings), one is question.recommended)
                for one in question.answers
            ],
            widgets.note(f"The first is recommended: {best.because}.")
            if (best := question.recommended)
            else None,
            class_="alert warning",
            role="alert",
        )
        for question in seen.questions[:_MOST_QUESTIONS]
    ]
    waiting = len(seen.questions) - len(asked)
    return TagList(asked, tags.p(f"{waiting} more questions follow these.") if waiting else None)


def open_stored(tab: Tab, name: str, content: bytes) -> None:
    saved, said = tab.state.add_stored(name, content)
    tab.state.open(saved)
    tab.page, tab.problems = "results", said


@action
def give_counts(tab: Tab, item: str, content: bytes) -> None:
    name = item.partition("/")[2]
    if archives.is_assessment(content):
        open_stored(tab, name, content)
        tab.problems.insert(0, f"{name} is a stored assessment, not counts, and was opened as one.")
    else:
        tab.inputs.use_file(name, content)


@action
def use_example(tab: Tab, _item: str, name: str) -> None:
    tab.inputs.use_example(name)


@action
def add_side_table(tab: Tab, item: str, content: bytes) -> None:
    name = item.partition("/")[2]
    if archives.is_assessment(content):
        raise InputError(f"{name} is a stored assessment. Open it on the Start page.")
    tab.inputs.add_side_file(name, content)


@action
def remove_side_table(tab: Tab, name: str, _value: str) -> None:
    tab.inputs.remove_side_file(name)


@action
def set_role(tab: Tab, header: str, role: str) -> None:
    tab.inputs.set_role(header, role)


@action
def answer(tab: Tab, settings: str, _value: str) -> None:
    # Found by what it says, so that a second click cannot answer the next question.
    offered = (one for question in tab.inputs.checked().seen.questions for one in question.answers)
    if chosen := next((one for one in offered if repr(one.settings) == settings), None):
        tab.inputs.answer(chosen)


@action
def use_sheet(tab: Tab, _item: str, name: str) -> None:
    tab.inputs.set_reading(sheet=name or "auto", sheets=[], header_rows=[])


@action
def use_header_row(tab: Tab, _item: str, row: str) -> None:
    tab.inputs.set_reading(header_rows=[int(row)] if row else [])


@action
def forget_choice(tab: Tab, choice: str, _value: str) -> None:
    tab.inputs.forget(*choice.split(".", 1))


@action
def look_at(tab: Tab, _item: str, name: str) -> None:
    tab.population = name
