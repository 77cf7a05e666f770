"""2 Settings: the few that most assessments change, a model file for the rest, and the run."""

from typing import Any, NamedTuple

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, reactive, render, req, ui

from bayes_pva.app import widgets
from bayes_pva.app.inputs import SCHEME, SEED
from bayes_pva.app.state import State
from bayes_pva.app.widgets import button, field, menu, sends
from bayes_pva.settings.model_files import load_model, parse_setting, shipped_models
from bayes_pva.settings.schemes import NO_SCHEME, shipped_schemes

_POLL_SECONDS = 0.5


class _Box(NamedTuple):
    label: str
    help: str
    blank: Any = ""
    """What an empty box stands for."""


_BOXES = {
    "forecast.qet": _Box(
        "Quasi-extinction threshold (QET)",
        "One number of wild spawners for all populations. Leave it empty to use each "
        "population's own from the data, or 50 where there is none.",
        "data",
    ),
    "forecast.qets": _Box(
        "More QETs", "The report also gives persistence at these. Put commas between them.", []
    ),
    "forecast.goal": _Box("Goal", "The chance of persisting that passes, such as 0.99 or 0.95."),
    "forecast.years": _Box("Horizon in years", "How long a population must stay above its QET."),
    SEED: _Box("Seed", "Fixes the random numbers, so that a run can be repeated exactly."),
}


def layout() -> Tag:
    return widgets.page(
        [
            widgets.upload(
                "model_file",
                "Load a model file",
                "It can set everything else, such as curves, priors, periods and covariates.",
            ),
            widgets.upload(
                "scheme_file", "Load a rating scheme", "If your agency has bands of its own."
            ),
            ui.output_ui("model_download"),
        ],
        [
            ui.output_ui("settings_messages"),
            ui.output_ui("settings_form"),
            ui.output_ui("run_data"),
            ui.output_ui("run_controls"),
            # Below the button, which must not move as the user goes from a box to click it.
            ui.output_ui("settings_problems"),
            ui.output_ui("run_messages"),
            ui.output_ui("run_step"),
            ui.output_ui("run_log"),
        ],
    )


def serve(input: Inputs, output: Any, state: State) -> None:
    inputs = state.inputs
    log = reactive.value("")

    def new_model() -> None:
        state.model_changed.send()
        state.inputs_changed.send()

    widgets.messages(output, state, "settings_messages", "model_file", "scheme_file")
    widgets.messages(output, state, "run_messages", "run")
    widgets.on_upload(input, state, "model_file", inputs.use_model_file, new_model)
    widgets.on_upload(input, state, "scheme_file", inputs.use_scheme_file, new_model)

    @widgets.on(input, "model")
    def _(_item: str, name: str) -> None:
        state.attempt("model_file", lambda: inputs.use_model(name))
        new_model()

    @widgets.on(input, "scheme")
    def _(_item: str, name: str) -> None:
        inputs.use_scheme(name)
        new_model()

    @widgets.on(input, "setting")
    def _(key: str, text: str) -> None:
        def change() -> None:
            value = parse_setting(f"{key}={text}")[1] if text.strip() else _BOXES[key].blank
            inputs.change(key, value)

        if key in _BOXES:
            state.attempt("model_file", change)
            state.inputs_changed.send()

    @widgets.on(input, "run")
    def _(_item: str, _value: str) -> None:
        state.attempt("run", state.start)

    @widgets.on(input, "cancel")
    def _(_item: str, _value: str) -> None:
        if state.run:
            state.cancel()
            state.run_changed.send()
            state.tell("run", "The run was cancelled. Your data and settings are as they were.")

    @reactive.effect
    def _follow_the_run() -> None:
        state.run_changed.watch()
        if state.run is None:
            return
        log.set(state.run.log())
        if state.run.going:
            reactive.invalidate_later(_POLL_SECONDS)
        else:
            finished = state.attempt("run", state.collect)
            ui.update_navset("page", "results" if finished else "settings")

    @render.ui
    def settings_form() -> TagChild:
        state.model_changed.watch()
        return _form(state)

    @render.ui
    def settings_problems() -> TagChild:
        state.inputs_changed.watch()
        return widgets.alert([_in_words(text) for text in inputs.setting_problems()])

    @render.ui
    def run_data() -> TagChild:
        state.inputs_changed.watch()
        files = ", ".join([inputs.source, *inputs.side_files]) if inputs.source else "none yet"
        return tags.p(tags.b("Data: "), files)

    @render.ui
    def model_download() -> TagChild:
        state.inputs_changed.watch()
        req(not inputs.setting_problems())
        return TagList(
            tags.a(
                "Save these settings as a model file", href="download/model.toml", download=True
            ),
            tags.div("It includes your choices on how to read the data.", class_="help"),
        )

    @render.ui
    def run_controls() -> TagChild:
        state.run_changed.watch()
        # One id for both, so that the keyboard's place is kept.
        if state.run is None:
            return button("Run", "run", main=True, id="run_button")
        return button("Cancel", "cancel", main=True, id="run_button")

    @render.ui
    def run_step() -> TagChild:
        state.run_changed.watch()
        if state.run is None:
            return None
        reactive.invalidate_later(1)
        # A clock, since a moving bar takes a good part of a processor from the fits.
        minutes, seconds = divmod(int(state.run.seconds), 60)
        return tags.p(tags.b(f"Running for {minutes}:{seconds:02}. "), state.run.step())

    @render.ui
    def run_log() -> TagChild:
        state.run_changed.watch()
        req(log() and (state.run or state.messages.get("run")))
        return tags.div(tags.pre(log()), class_="log", tabindex=0, aria_label="The run's messages")


def _form(state: State) -> TagChild:
    inputs = state.inputs
    base = inputs.base
    models = {name: name for name in (*shipped_models(), *inputs.own_models)}
    values = {f"forecast.{key}": value for key, value in base.forecast}
    values |= inputs.changes | {SEED: inputs.seed}
    fields = [
        field("Model", menu("model", models, inputs.model_name, sends("model")), base.description)
    ]
    for key, box in _BOXES.items():
        control = tags.input(
            sends("setting", key),
            id=key.replace(".", "_"),
            type="text",
            value="" if values[key] == box.blank else _typed(values[key]),
            autocomplete="off",
            class_="form-control form-control-sm",
        )
        fields.append(field(box.label, control, box.help))
    fields.insert(-1, _scheme_menu(state))
    return tags.div(fields, class_="form")


def _scheme_menu(state: State) -> Tag:
    inputs, in_model = state.inputs, state.inputs.base.ratings.scheme
    options = {name: name for name in (NO_SCHEME, *shipped_schemes(), *inputs.own_schemes)}
    if in_model:
        options = {"": f"{in_model.name} (as in the model)"} | options
    chosen = inputs.changes.get(SCHEME, "" if in_model else NO_SCHEME)
    scheme = load_model(inputs.base, {SCHEME: chosen}).ratings.scheme if chosen else in_model
    chosen = next((name for name, own in inputs.own_schemes.items() if own is chosen), chosen)
    help = scheme.description if scheme else "Turns each population's risk into an agency's rating."
    return field("Rating scheme", menu("scheme", options, chosen, sends("scheme")), help)


def _typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_typed, value))
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _in_words(problem: str) -> str:
    """The library's message, with the box's label in place of the setting's key."""
    problem = problem.removeprefix("Settings: ")
    key, _, rest = problem.partition(" ")
    return f"{_BOXES[key].label} {rest}" if key in _BOXES else problem
