"""What changed: in the data before the next cycle is run, and in the answers afterwards."""

from htmltools import Tag, TagChild, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.draft import boxes
from bayes_pva.app.pages import running, settings, shown_run
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import field, menu, sends
from bayes_pva.app.work import comparison, cycles
from bayes_pva.app.work.shelf import KINDS, Saved

_FORMS = {"report.docx": "in Word", "tables.xlsx": "in Excel", "report.html": "as HTML"}


def page(tab: Tab) -> Tag:
    state = tab.state
    if state.viewing:
        return _after(tab)
    earlier = state.shelf.named(tab.inputs.follows)
    return _before(tab, earlier) if earlier and not state.run else shown_run.nothing(tab)


def _before(tab: Tab, earlier: Saved) -> Tag:
    inputs, found = tab.inputs, tab.inputs.checked()
    old, new = cycles.records_of(earlier), found.seen.records
    said = cycles.carried(earlier, inputs)
    if new is None or (earlier.note.kind == "assess" and not found.ready):
        said.insert(0, "The new data cannot be used yet. The Data page says what they need.")
    if found.guesses:
        said.insert(0, "The new file's reading has guesses. Confirm them on the Data page.")
    side = [
        settings.box(inputs, boxes.TITLE),
        running.start_button(tab, earlier.note.kind, main=True),
        widgets.note("It keeps the last cycle's reading and settings, unless you change them."),
    ]
    main = [
        tags.h2(f"From {earlier.name} to {inputs.source}"),
        tags.p("This is what changed in the data. Run them to see what changes in the answers."),
        running.failure(tab),
        widgets.alert(said, "warning"),
        tags.div(
            widgets.blocks(comparison.of_data(old, new)) if old and new else None, id="changed"
        ),
    ]
    return widgets.page(side, main)


def _after(tab: Tab) -> Tag:
    later, kind = tab.viewing.saved, tab.viewing.saved.note.kind
    others = [one for one in tab.state.shelf.everything() if one.note.kind == kind]
    others = [one for one in others if one.name != later.name]
    earlier = next((one for one in others if one.name == tab.viewing.earlier), None)
    options = {"": "Choose..."} | {one.name: one.name for one in others}
    chosen = menu("earlier", options, earlier.name if earlier else "", sends("compare_with"))
    side: list[TagChild] = [field("Compare with the earlier", chosen)]
    if kind == "assess":
        side.append(widgets.upload("Or open a stored assessment", "stored", "compare_with_stored"))
    content: TagChild = tags.p(f"Choose an earlier {KINDS[kind]} at the left.")
    if earlier:
        found = tab.state.background.ask(
            "comparison", (earlier, later), lambda: comparison.compare(earlier, later)
        )
        content = widgets.alert(found.problems) or tags.p("Comparing...", class_="working")
        if found.value:
            content = [tags.h2(found.value.subtitle), widgets.blocks(found.value.blocks)]
            side.append(tags.h2("Download"))
            side += [
                widgets.download(f"Comparison {words}", f"{later.id}/{name}?since={earlier.id}")
                for name, words in _FORMS.items()
            ]
    head = shown_run.head(tab, widgets.link_to("Next: results", "results"))
    return widgets.page(side, [head, tags.div(content, id="comparison")])


@action
def compare_with(tab: Tab, _item: str, name: str) -> None:
    tab.viewing.earlier = name


@action
def compare_with_stored(tab: Tab, item: str, content: bytes) -> None:
    viewing = tab.viewing
    saved, tab.problems = tab.state.add_stored(item.partition("/")[2], content)
    viewing.earlier = saved.name
