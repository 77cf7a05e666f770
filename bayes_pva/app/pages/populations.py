"""The dialog in which populations are ticked."""

import json
from itertools import groupby

from htmltools import Tag, TagChild, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.draft.picker import Entry, Picker
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import sends


def dialog(picker: Picker | None) -> TagChild:
    if picker is None:
        return None
    search = tags.input(
        sends("search_populations"), id="search", type="search", value=picker.search, autofocus=True
    )
    found, count = picker.found(), len(picker.ticked)
    said = f"Ticked: {count} of {len(picker.entries)}."
    said += "" if count else " With none ticked, all are used."
    bar = tags.div(
        widgets.field("Search", search),
        tags.span(said, id="ticked", role="status"),
        widgets.button("Untick all", "untick_populations"),
        id="picker_bar",
        class_="spread",
    )
    groups = [_esu(picker, esu, list(own)) for esu, own in groupby(found, lambda one: one.esu)]
    listed = tags.div(groups or "No population has those words.", id="picker_list")
    return widgets.dialog("picker", "Populations", "pick_populations", bar, listed)


def _esu(picker: Picker, esu: str, entries: list[Entry]) -> Tag:
    strata = []
    for stratum, own in groupby(entries, lambda one: one.stratum):
        names = [_tick(picker, one.name, one[:3], [one], one.about) for one in own]
        inside = [one for one in entries if one.stratum == stratum]
        title = _tick(picker, stratum, (esu, stratum), inside) if stratum else None
        strata.append(tags.div(title, tags.div(names, class_="names"), class_="stratum"))
    return tags.div(_tick(picker, esu or "All", (esu,), entries), strata, class_="esu")


def _tick(
    picker: Picker, label: str, place: tuple[str, ...], entries: list[Entry], about: str = ""
) -> Tag:
    ticked = [one.name in picker.ticked for one in entries]
    control = tags.input(
        sends("tick_populations", json.dumps(place)),
        type="checkbox",
        checked=all(ticked),
        data_some=any(ticked) and not all(ticked),
    )
    return tags.label(control, label, tags.span(about, class_="help") if about else None)


@action
def pick_populations(tab: Tab, item: str, _value: str) -> None:
    picker, tab.picker = tab.picker, None
    if item != "close":
        tab.picker = Picker.of(tab.inputs)
    elif picker:
        picker.apply(tab.inputs)


@action
def search_populations(tab: Tab, _item: str, text: str) -> None:
    if tab.picker:
        tab.picker.search = text


@action
def tick_populations(tab: Tab, place: str, ticked: str) -> None:
    if tab.picker:
        tab.picker.tick(json.loads(place), ticked == "true")


@action
def untick_populations(tab: Tab, _item: str, _value: str) -> None:
    if tab.picker:
        tab.picker.ticked = set()
