"""The sliders, and their answers."""

import time
from dataclasses import dataclass, replace

import pandas as pd
from htmltools import TagChild, TagList, tags

from bayes_pva.app import pictures, sliders, what_if, widgets
from bayes_pva.app.actions import action
from bayes_pva.app.pages import result_tables
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button, field, sends
from bayes_pva.app.work import kept_options
from bayes_pva.broods.series import Key
from bayes_pva.errors import InputError
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import assessment_tables
from bayes_pva.storage.results import Results
from bayes_pva.support import notices

_REST_SECONDS = 1.0
"""How long the page is left in peace before slower work begins."""


@dataclass(frozen=True)
class Answers:
    """What is known so far of the scenario at which the sliders stand."""

    asked: str = ""
    forecast: what_if.WhatIf | None = None
    fan: pictures.Picture | None = None
    fan_working: bool = False
    problems: tuple[str, ...] = ()

    @classmethod
    def to(cls, tab: Tab, key: Key) -> "Answers":
        state, ask = tab.state, tab.state.background.ask
        saved, changes = tab.viewing.saved, tab.viewing.scenario
        assessment = saved.assessment

        def warm_up() -> bool:
            time.sleep(_REST_SECONDS)
            what_if.warm_up(assessment)
            return True

        def fan() -> pictures.Picture:
            abundance = what_if.abundance(assessment, changes, key)
            return pictures.fan(assessment._results, key, abundance)

        def with_drift() -> what_if.WhatIf | None:
            time.sleep(_REST_SECONDS)
            return first.value and what_if.add_drift(
                first.value, lambda: state.viewing is not None and state.viewing.scenario == changes
            )

        if not changes:
            ask("warm up", saved, warm_up)
            return cls()
        first = ask("forecast", (saved, changes), lambda: what_if.forecast(assessment, changes))
        second = ask("drift", (saved, changes), with_drift) if first.value else first
        drawn = ask("fan", (saved, changes, key), fan)
        return cls(
            sliders.in_words(saved.results, changes),
            second.value or first.value,
            drawn.value,
            drawn.working,
            first.problems or second.problems or drawn.problems,
        )


def controls(tab: Tab) -> list[TagChild]:
    viewing = tab.viewing
    own, moved = sliders.sliders(viewing.saved.results), bool(viewing.scenario)
    words = sliders.in_words(viewing.saved.results, viewing.scenario)
    name = widgets.text_box(
        "option_name", viewing.option_name, sends("name_option"), placeholder=words or None
    )
    count = len(kept_options.read(viewing.saved))
    return [
        tags.h2("What if?"),
        widgets.note("The sliders apply to every population. They do not change the reports."),
        [sliders.control(key, slider, viewing.scenario) for key, slider in own.items()],
        button("Back to the assessed case", "reset_sliders", id="reset", disabled=not moved),
        button("What harvest meets the goal?", "ask_harvest", id="harvest_button"),
        field("Name for this scenario", name),
        button("Keep as an option", "keep_scenario", id="keep", disabled=not moved),
        widgets.link_to(f"Options kept: {count}", "options", None) if count else None,
    ]


def summary(results: Results, found: Answers) -> TagChild:
    if found.problems:
        return widgets.alert(found.problems)
    if not found.asked:
        met = _meeting(results.tables["persistence"].dropna(subset="persistence"))
        below = "Below the picture are the 20-year risks, the tables and the cautions."
        return tags.p(tags.b("As assessed: "), f"{met} {below}", class_="scenario assessed")
    text, look = "Working...", "scenario working"
    if found.forecast:
        table, look = found.forecast.persistence, "scenario"
        text = _meeting(table)
        if WITH_DRIFT not in table and not results.model.drifts:
            text += " The number with drift is on its way."
    return tags.p(tags.b(f"Scenario: {found.asked}. "), text, class_=look, role="status")


def _meeting(table: pd.DataFrame) -> str:
    return f"{table['meets_goal'].sum():.0f} of {len(table)} meet the goal."


@widgets.kept
def table(results: Results, found: what_if.WhatIf | None) -> TagChild:
    if found is None:
        return None
    return TagList(
        result_tables.with_links(results, result_tables.scenario(results, found)),
        widgets.bullets(notices.summarise(found.notices, most=25)),
    )


def harvest_answer(tab: Tab) -> TagChild:
    """It follows the other sliders for as long as it is open."""
    if not tab.viewing.asks_harvest:
        return None
    saved, others = tab.viewing.saved, sliders.moved(tab.viewing.scenario, "harvest_rate", None)
    assessment = saved.assessment
    found = tab.state.background.ask(
        "harvest", (saved, others), lambda: assessment.highest_harvest(**others)
    )
    content = widgets.alert(found.problems) or tags.p(
        "Searching for the highest harvest rate that meets the goal. It can take a minute..."
    )
    if found.value is not None:
        shown = assessment_tables.answers(saved.results, found.value)
        words = sliders.in_words(saved.results, others)
        title = f"{shown.title}, with {words}" if words else shown.title
        content = widgets.table(replace(shown, title=title, groups=None))
    return tags.div(content, button("Close", "ask_harvest", "close"), class_="panel", role="status")


@action
def slide(tab: Tab, key: str, stop: str) -> None:
    value = sliders.sliders(tab.viewing.saved.results)[key].stops[int(stop)][0]
    tab.viewing.scenario = sliders.moved(tab.viewing.scenario, key, value)


@action
def reset_sliders(tab: Tab, _item: str, _value: str) -> None:
    tab.viewing.scenario = {}


@action
def ask_harvest(tab: Tab, item: str, _value: str) -> None:
    tab.viewing.asks_harvest = item != "close"


@action
def name_option(tab: Tab, _item: str, name: str) -> None:
    tab.viewing.option_name = name


@action
def keep_scenario(tab: Tab, _item: str, _value: str) -> None:
    viewing = tab.viewing
    if not viewing.scenario:
        raise InputError("Move a slider first. The assessed case is always compared, as today.")
    words = sliders.in_words(viewing.saved.results, viewing.scenario)
    option = kept_options.Kept(settings=viewing.scenario, words=words)
    kept_options.keep(viewing.saved, viewing.option_name.strip() or words, option)
    viewing.option_name = ""
