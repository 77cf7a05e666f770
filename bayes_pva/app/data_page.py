"""1 Data: the sheet, each column's role, the reader's questions, and what was understood."""

from collections.abc import Callable
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, reactive, render, ui

from bayes_pva.app import pictures, widgets
from bayes_pva.app.inputs import Checked
from bayes_pva.app.state import State
from bayes_pva.app.widgets import button, field, menu, needed, sends
from bayes_pva.checking.preview import ROLES, Preview
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.reading import questions
from bayes_pva.report import data_tables, document
from bayes_pva.support import notices

_MOST_QUESTIONS, _MOST_COLUMNS, _HEADER_ROWS = 12, 120, 20
_FILTERS = ("esu", "species", "stratum", "population")
_WELCOME = (
    "Give bayes-pva the spawner counts that you already keep, in Excel or CSV. It needs a year and "
    "a count in each row, and uses populations, hatchery fish, harvest, ages and quasi-extinction "
    "thresholds (QETs) if you have them. You will see how the file was understood before anything "
    "is fitted.",
    "Drop your file anywhere on this page, or choose it at the left. To look around first, "
    "pick the example klamath, which is the quickest to run.",
    "Everything runs on this computer, and your data do not leave it.",
)


def layout() -> Tag:
    return widgets.page(
        [
            widgets.upload("counts", "Counts", "An Excel, CSV or text file."),
            widgets.upload(
                "sides", "Side tables, if any", "Harvest, ages, QETs or covariates.", multiple=True
            ),
            ui.output_ui("data_sources"),
            tags.a("Download the Excel template", href="download/counts.xlsx", download=True),
            ui.output_ui("data_choices"),
        ],
        [
            ui.output_ui("data_messages"),
            ui.output_ui("data_verdict"),
            ui.output_ui("data_sheet"),
            ui.output_ui("data_population"),
            ui.output_ui("data_overview"),
        ],
    )


def serve(input: Inputs, output: Any, state: State) -> None:
    inputs = state.inputs
    chosen = reactive.value("")

    def change(action: Callable[[], None]) -> None:
        state.attempt("counts", action)
        state.inputs_changed.send()

    def checked() -> Checked:
        state.inputs_changed.watch()
        return inputs.checked()

    widgets.messages(output, state, "data_messages", "counts", "sides")
    widgets.on_upload(input, state, "counts", inputs.use_file, state.inputs_changed.send)
    widgets.on_upload(input, state, "sides", inputs.add_side_file, state.inputs_changed.send)

    @widgets.on(input, "example")
    def _(_item: str, name: str) -> None:
        change(lambda: inputs.use_example(name))

    @widgets.on(input, "remove_side")
    def _(name: str, _value: str) -> None:
        change(lambda: inputs.remove_side_file(name))

    @widgets.on(input, "role")
    def _(header: str, role: str) -> None:
        change(lambda: inputs.set_role(header, role))

    @widgets.on(input, "answer")
    def _(settings: str, _value: str) -> None:
        # Found by what it says, so that a second click cannot answer the next question.
        for question in inputs.checked().seen.questions:
            for answer in question.answers:
                if repr(answer.settings) == settings:
                    return change(lambda answer=answer: inputs.answer(answer))  # type: ignore[misc]
        return None

    @widgets.on(input, "sheet")
    def _(_item: str, name: str) -> None:
        change(lambda: inputs.set_reading(sheet=name or "auto", sheets=[], header_rows=[]))

    @widgets.on(input, "header_row")
    def _(_item: str, row: str) -> None:
        change(lambda: inputs.set_reading(header_rows=[int(row)] if row else []))

    @widgets.on(input, "keep_only")
    def _(_item: str, condition: str) -> None:
        column, _, value = condition.partition("=")
        where = inputs.choices.get("where", {}) | {column: [value]}
        if value:
            change(lambda: inputs.set_reading(where=where))

    @widgets.on(input, "forget")
    def _(choice: str, _value: str) -> None:
        change(lambda: inputs.forget(*choice.split(".", 1)))

    @widgets.on(input, "look_at")
    def _(_item: str, name: str) -> None:
        chosen.set(name)

    @render.ui
    def data_sources() -> TagChild:
        state.inputs_changed.watch()
        return _sources(inputs.source, inputs.side_files)

    @render.ui
    def data_choices() -> TagChild:
        found = checked()
        return _reading_menus(found.seen, inputs.choices), _choices(inputs.choices)

    @render.ui
    def data_verdict() -> TagChild:
        found = checked()
        if not inputs.source:
            return TagList(tags.h2("Start with your counts"), *map(tags.p, _WELCOME))
        return _verdict(inputs.source, found, inputs.uploads.without_paths)

    @render.ui
    def data_sheet() -> TagChild:
        return _sheet(checked().seen)

    @reactive.calc
    def population() -> str:
        names = needed(checked().seen.records).populations
        return chosen() if chosen() in names else names[0]

    @render.ui
    def data_population() -> TagChild:
        return _population(checked(), population())

    @render.ui
    def data_overview() -> TagChild:
        return _overview(checked(), population())


def _sources(source: str, side_files: list[str]) -> TagChild:
    options = {"": "Choose..."} | {
        name: f"{name} (downloads from the internet)" if example.downloads else name
        for name, example in EXAMPLES.items()
    }
    help = EXAMPLES[source].summary.partition("; choose")[0] if source in EXAMPLES else None
    # It waits for Enter, so that passing over an example with the arrow keys downloads nothing.
    examples = menu("example", options, source, sends("example"), {"data-waits": ""})
    return TagList(
        [
            tags.div(
                tags.span(name),
                button("Remove", "remove_side", name, aria_label=f"Remove {name}"),
                class_="choice",
            )
            for name in side_files
        ],
        field("Or pick an example", examples, help),
    )


def _reading_menus(seen: Preview, choices: dict[str, Any]) -> TagChild:
    menus = TagList()
    if len(seen.sheets) > 1:
        options = {"": f"Let the reader decide ({seen.sheet})" if seen.sheet else "Choose..."}
        options |= {name: name for name in seen.sheets}
        menus.append(
            field("Sheet", menu("sheet", options, choices.get("sheet", ""), sends("sheet")))
        )
    if seen.grid:
        found = " and ".join(map(str, seen.header_rows))
        rows = {"": f"Row {found}" if seen.header_rows else "Not found"} | {
            str(number): f"{number}: {', '.join(filter(None, row))[:40]}"
            for number, row in enumerate(seen.grid[:_HEADER_ROWS], 1)
        }
        control = menu("header_row", rows, "", sends("header_row"), {"data-waits": ""})
        menus.append(field("Headers", control))
    if seen.records and len(seen.records.populations) > 1:
        table = seen.records.table
        parts = {"": "Choose..."} | {
            f"{column}={value}": f"{column}: {value}"
            for column in _FILTERS
            if column in table and table[column].nunique() > 1
            for value in sorted(filter(None, table[column].dropna().unique()))
        }
        control = menu("keep_only", parts, "", sends("keep_only"), {"data-waits": ""})
        menus.append(field("Keep only some rows", control))
    return menus


def _choices(choices: dict[str, Any]) -> TagChild:
    lines = [
        tags.div(
            tags.span(f"{key}: {_words(value)}"),
            button("Undo", "forget", key, aria_label=f"Undo {key}"),
            class_="choice",
        )
        for key, value in questions.assignments(choices)
    ]
    return TagList(tags.h2("Your choices on reading"), lines) if lines else None


def _words(value: Any) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{key}: {_words(inner)}' for key, inner in value.items())})"
    return ", ".join(map(_words, value)) if isinstance(value, list) else str(value)


def _verdict(source: str, found: Checked, without_paths: Callable[[str], str]) -> TagChild:
    seen = found.seen
    if found.ready and seen.records and found.prepared:
        years, count = seen.records.table["year"], len(seen.records.populations)
        summary = f"{count} population{'' if count == 1 else 's'}, {years.min()}-{years.max()}."
        if lost := len(found.prepared.unusable):
            summary += f" Cannot be assessed: {lost}; the notices say why."
        said = notices.summarise(found.prepared.notices, most=25)
        return TagList(
            tags.div(
                tags.div(tags.h2(seen.records.title), tags.p(summary, role="status")),
                widgets.next_page("Next: settings", "settings"),
                class_="spread",
            ),
            widgets.folded(
                f"Notices of what was assumed, filled in or left out: {len(said)}",
                widgets.bullets(map(without_paths, said)),
            ),
        )
    asked = [
        tags.div(
            tags.p(without_paths(question.text)),
            [
                button(answer.label, "answer", repr(answer.settings), id=f"answer_{i}_{j}")
                for j, answer in enumerate(question.answers)
            ],
            class_="alert alert-warning question",
            role="alert",
        )
        for i, question in enumerate(seen.questions[:_MOST_QUESTIONS])
    ]
    waiting = len(seen.questions) - len(asked)
    return TagList(
        tags.h2(source),
        widgets.alert(found.problems),
        asked,
        tags.p(f"{waiting} more questions follow these.") if waiting else None,
    )


def _sheet(seen: Preview) -> TagChild:
    rows = seen.rows if seen.headers else seen.grid
    if not rows and not seen.headers:
        return None
    heads = []
    for i, header in enumerate(seen.headers[:_MOST_COLUMNS]):
        role = seen.roles.get(header, "")
        options = ROLES if role in ROLES else {role: role} | ROLES
        named = {"aria-label": f"Role of {header}", "title": options[role]}
        options = {name: meaning.removeprefix("the ") for name, meaning in options.items()}
        understood = seen.understood.get(header, "")
        heads.append(
            tags.th(
                menu(f"role_{i}", options, role, sends("role", header), named, {"data-waits": ""}),
                tags.div(header),
                tags.div("" if understood == role else understood, class_="help"),
                scope="col",
            )
        )
    body = [tags.tr([tags.td(cell[:60]) for cell in row[:_MOST_COLUMNS]]) for row in rows]
    caption = f"The first {len(rows)} rows."
    if seen.headers:
        caption += " The menu above each column says what it holds; change any that is wrong."
    if len(seen.headers) > _MOST_COLUMNS:
        caption += f" Only the first {_MOST_COLUMNS} columns are shown, but all are read."
    sheet = tags.table(tags.thead(tags.tr(heads)), tags.tbody(body), class_="sheet")
    return TagList(tags.div(caption, class_="help"), widgets.scrolling("sheet_box", "Sheet", sheet))


def _population(found: Checked, name: str) -> TagChild:
    records = needed(found.seen.records)
    broods = listing = None
    if found.prepared:
        broods = found.prepared.broods[found.prepared.broods["population"] == name]
        own = broods.drop(columns=["population", "data_origin"], errors="ignore").dropna(
            axis="columns", how="all"
        )
        if len(own):
            table = data_tables.listing(f"Brood table of {name}", own)
            shown = widgets.blocks(document.labelled([table], records.simulated))
            listing = widgets.scrolling("broods_box", "Brood table", shown)
    names = {one: one for one in records.populations}
    description = f"{name}: spawners by year, and recruits against spawners"
    return tags.div(
        tags.div(
            field("Population", menu("look_at", names, name, sends("look_at"))),
            widgets.image(pictures.counts(records, broods, name), description),
        ),
        listing,
        class_="beside",
    )


def _overview(found: Checked, name: str) -> TagChild:
    records = needed(found.seen.records)
    shown, everyone = TagList(), records.populations
    if len(everyone) > 1:
        first = everyone.index(name) // pictures.MOST_PANELS * pictures.MOST_PANELS
        names = everyone[first : first + pictures.MOST_PANELS]
        title = "Spawners by year in every population"
        if len(names) < len(everyone):
            title = f"Spawners by year in the {len(names)} populations around the chosen one"
        shown.extend([tags.h2(title), widgets.image(pictures.all_counts(records, names), title)])
    if found.prepared:
        shown.append(widgets.table(data_tables.understanding(records, found.prepared)[1]))
    return shown
