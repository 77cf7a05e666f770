"""Results: the report's opening, each population's figures, and what other futures would do."""

from functools import lru_cache

from htmltools import Tag, TagChild, TagList, tags

from bayes_pva.app import pictures, widgets
from bayes_pva.app.actions import action
from bayes_pva.app.pages import result_tables, running, scenario, shown_run
from bayes_pva.app.persistence_picture import PersistencePicture
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button, field, menu, sends
from bayes_pva.app.work import excerpts
from bayes_pva.app.work.shelf import Saved
from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key
from bayes_pva.errors import InputError
from bayes_pva.report import (
    assessment_tables,
    evidence_tables,
    population_page,
)
from bayes_pva.storage import contents, corrections
from bayes_pva.storage.results import Results
from bayes_pva.support import notices

_OLDER = (
    "An earlier release made this assessment. The sliders use today's corrected forecast, so part "
    "of any difference that they show may come from the corrections."
)


def page(tab: Tab) -> TagChild:
    if tab.state.viewing is None:
        return shown_run.nothing(tab)
    saved, run = tab.viewing.saved, tab.state.run
    going = running.progress(tab, run) if run and run.note.kind != "options" else None
    head = shown_run.head(tab, widgets.link_to("Next: take away", "take_away"))
    if saved.note.kind == "status":
        return widgets.page([], [going, head, tags.div(study(saved), id="status")])
    results, key = saved.results, _population(tab)
    found = scenario.Answers.to(tab, key)
    marks = _overview(results).scenario(found.forecast) if found.forecast else None
    picture = tags.div(_assessed(results), tags.div(marks, id="scenario_marks"), class_="rows")
    older = found.asked and corrections.format_of(results) < contents.FORMAT
    main = [
        going,
        head,
        tags.div(_opening(results, True), id="alerts"),
        tags.div(scenario.harvest_answer(tab), id="harvest_answer"),
        tags.div(
            scenario.summary(results, found),
            widgets.alert([_OLDER], "warning") if older else None,
            id="scenario_summary",
        ),
        tags.div(picture, _fan_beside(results, key, found), id="pictures", class_="beside"),
        tags.div(scenario.table(results, found.forecast), id="scenario_table"),
        tags.div(_opening(results, False), id="opening"),
        tags.div(_tables(results), id="result_tables"),
    ]
    figures = _figures(results, tab.figures_of) if tab.figures_of in _keys(results) else None
    return TagList(widgets.page(scenario.controls(tab), main), figures)


@widgets.kept
def study(saved: Saved) -> TagChild:
    if not (parts := excerpts.read(saved.read(excerpts.FILE))):
        raise InputError(f"This cannot be shown here. Open report.html in {saved.folder}.")
    return widgets.parts(parts, saved.id)


def _keys(results: Results) -> list[Key]:
    return [one.key for one in results.series]


def _population(tab: Tab) -> Key:
    """The chosen one, or else the one at most risk."""
    if tab.viewing.population:
        return tab.viewing.population
    table = tab.viewing.saved.results.tables["persistence"]
    row = table.loc[table["persistence"].idxmin()]
    return row["population"], row["period"]


_overview = lru_cache(maxsize=2)(PersistencePicture)
_assessed_fan = lru_cache(maxsize=4)(pictures.fan)


@widgets.kept
def _assessed(results: Results) -> TagChild:
    return _overview(results).assessed()


@widgets.kept
def _opening(results: Results, alerts: bool) -> TagChild:
    """Its alerts stand above the picture, and the rest below."""
    from bayes_pva.report import opening  # The first page need not wait for the report's code.

    parts = [one for one in opening.summary(results) if getattr(one, "alert", False) == alerts]
    table = results.tables["persistence"]
    guessed = alerts and "provisional" in table and table["provisional"].any()
    advice = "To settle a guess, confirm it on the Data page, and run again." if guessed else ""
    return widgets.blocks(parts), widgets.note(advice)


def _fan_beside(results: Results, key: Key, found: scenario.Answers) -> Tag:
    keys = _keys(results)
    options = {str(number): label(one) for number, one in enumerate(keys)}
    number = str(keys.index(key))
    description = f"{label(key)}: wild spawners, past and forecast"
    fan = widgets.image(found.fan or _assessed_fan(results, key, None), description)
    return tags.div(
        tags.div(
            field("Forecast of", menu("fan_of", options, number, sends("show_fan"))),
            button("All its figures", "show_figures", number, id="figures_button"),
            class_="spread",
        ),
        tags.div(fan, id="fan_picture", class_="working" if found.fan_working else None),
    )


@widgets.kept
def _tables(results: Results) -> TagChild:
    from bayes_pva.report import assessment_report, opening

    return TagList(
        result_tables.with_links(results, assessment_tables.persistence(results)),
        widgets.blocks(assessment_report.rating_blocks(results)),
        tags.h2("How far to trust these numbers"),
        widgets.bullets(opening.limits(results)),
        widgets.table(evidence_tables.robustness(results)),
        widgets.notices("result_notices", notices.summarise(results.notices, most=25)),
    )


@widgets.kept
def _figures(results: Results, key: Key) -> Tag:
    picture = pictures.population(results, key)
    return widgets.dialog(
        "figures",
        f"{label(key)}, as assessed",
        "show_figures",
        widgets.image(picture, f"{label(key)}: data, fit and forecast"),
        widgets.note(population_page.PANEL_KEY),
    )


@action
def show_fan(tab: Tab, _item: str, number: str) -> None:
    tab.viewing.population = _keys(tab.viewing.saved.results)[int(number)]


@action
def show_figures(tab: Tab, number: str, _value: str) -> None:
    tab.figures_of = None
    if number != "close":
        show_fan(tab, "", number)
        tab.figures_of = tab.viewing.population
