"""Settings: the few that most assessments change, the rest in a fold, and the run."""

from htmltools import Tag, TagChild, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action
from bayes_pva.app.draft import boxes, typed
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.pages import running
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import field, menu, sends
from bayes_pva.settings.model_files import shipped_models
from bayes_pva.settings.schemes import NO_SCHEME, shipped_schemes

_OF_REPORT = (boxes.TITLE, "report.author", "report.agency")
_OF_FORECAST = ("forecast.qet", "forecast.goal", "forecast.years", "forecast.qets")


def page(tab: Tab) -> Tag:
    inputs = tab.inputs
    models = {name: name for name in (*shipped_models(), *inputs.own_models)}
    model = menu("model", models, inputs.model_name, sends("use_model"))
    form = tags.div(
        [box(inputs, key) for key in (*_OF_REPORT, *_OF_FORECAST)],
        _scheme(inputs),
        box(inputs, boxes.SEED),
        field("Model", model, inputs.base.description),
        id="form",
        class_="form",
    )
    return widgets.page(_side(tab), [form, _more(inputs)])


def box(inputs: Inputs, key: str, id: str = "") -> Tag:
    """The setting's box or menu, with what is wrong with it."""
    kind, text = boxes.everything()[key], inputs.text(key)
    id, control = id or key.replace(".", "_"), sends("type_setting", key)
    help, problem = kind.help, inputs.problems.get(key, "")
    if key == "forecast.qets" and text and not problem:
        help = f"Read as: {'; '.join(map(typed.text_of, inputs.model.forecast.qets))}."
    if kind.choices:
        choices = kind.choices | ({} if text in kind.choices else {text: text})
        return field(kind.label, menu(id, choices, text, control), help, problem)
    return field(kind.label, widgets.text_box(id, text, control), help, problem)


def _side(tab: Tab) -> list[TagChild]:
    inputs, found = tab.inputs, tab.inputs.checked()
    files = ", ".join([inputs.source, *inputs.side_files]) if inputs.source else "none yet"
    cautions = []
    if inputs.source and not found.ready:
        cautions.append("The data cannot be assessed yet. The Data page says what they need.")
    if found.guesses:
        cautions.append(
            "The results will be provisional until you confirm the Data page's guesses."
        )
    return [
        running.start_button(tab, "assess", main=True),
        widgets.note(
            "Fits spawners to recruits, so that you can try other futures. It needs ages."
        ),
        running.start_button(tab, "status"),
        widgets.note("Trends, ratings and the 20-year risk, from years and counts."),
        tags.p(tags.b("Data: "), files, id="run_data"),
        tags.div(widgets.alert(cautions, "warning"), id="cautions"),
        tags.h2("Files of settings", id="settings_files"),
        widgets.upload("Load a model file", "model_file", "load_model_file"),
        widgets.note("It can also set curves, periods and covariates."),
        widgets.upload("Load a rating scheme", "scheme_file", "load_scheme_file"),
        widgets.note("If your agency has bands of its own."),
        None
        if inputs.problems
        else widgets.download("Save these settings as a model file", "model.toml", look=None),
    ]


def _scheme(inputs: Inputs) -> Tag:
    in_model, scheme = inputs.base.ratings.scheme, inputs.model.ratings.scheme
    options = {name: name for name in (NO_SCHEME, *shipped_schemes(), *inputs.own_schemes)}
    if in_model:
        options = {"": f"{in_model.name} (as in the model)"} | options
    chosen = inputs.scheme or ("" if in_model else NO_SCHEME)
    help = scheme.description if scheme else "Turns each population's risk into an agency's rating."
    return field("Rating scheme", menu("scheme", options, chosen, sends("use_scheme")), help)


def _more(inputs: Inputs) -> Tag:
    keys = [key for key in boxes.everything() if key not in boxes.COMMON]
    folds = []
    for section, title in boxes.SECTIONS.items():
        own = [key for key in keys if key.startswith(f"{section}.")]
        changed = [boxes.everything()[key].label for key in own if inputs.is_unusual(key)]
        title += f" (changed: {', '.join(changed)})" if changed else ""
        form = tags.div([box(inputs, key) for key in own], class_="form")
        wrong = any(key in inputs.problems for key in own)
        folds.append(widgets.folded(f"more_{section}", title, form, open=wrong))
    return tags.div(tags.h2("More settings"), folds, id="more")


@action
def type_setting(tab: Tab, key: str, text: str) -> None:
    tab.inputs.type(key, text)


@action
def use_model(tab: Tab, _item: str, name: str) -> None:
    tab.inputs.use_model(name)


@action
def use_scheme(tab: Tab, _item: str, name: str) -> None:
    tab.inputs.use_scheme(name)


@action
def load_model_file(tab: Tab, item: str, content: bytes) -> None:
    tab.inputs.use_model_file(item.partition("/")[2], content)


@action
def load_scheme_file(tab: Tab, item: str, content: bytes) -> None:
    tab.inputs.use_scheme_file(item.partition("/")[2], content)
