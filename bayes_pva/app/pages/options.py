"""Options: those that were kept, the grid for a harvest rule, and catch against risk."""

from htmltools import Tag, TagChild, TagList, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import action, on_current_page
from bayes_pva.app.draft.rule_editor import MATRIX, RULE
from bayes_pva.app.pages import results, rule_grid, running, shown_run, take_away
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import button
from bayes_pva.app.work import kept_options, runs
from bayes_pva.app.work.child import OPTIONS_FILE
from bayes_pva.app.work.kept_options import Kept
from bayes_pva.app.work.shelf import INPUTS, Saved
from bayes_pva.errors import InputError

_HOW = (
    "An option is a way to manage these populations. Each is tried on the same fits and the same "
    "future years, and its catch is set beside its risk.",
    "To add one, type a harvest rule or a matrix at the left. Or move the sliders on the Results "
    "page, and click “Keep as an option”. Then click “Compare the options”.",
)
_OLD = "Old: the options have changed since this comparison. Compare them again."


def page(tab: Tab) -> Tag:
    if tab.state.viewing is None:
        return shown_run.nothing(tab)
    saved, run = tab.viewing.saved, tab.state.run
    if saved.note.kind != "assess":
        said = "Options need an assessment. A status has no fit to try other futures on."
        return widgets.page([], [shown_run.head(tab), tags.p(said)])
    kept, compared = kept_options.everything(saved), kept_options.comparison(saved, tab.state.shelf)
    old = compared is not None and compared.note.options != kept_options.read(saved)
    typing = tab.viewing.editor is not None  # No other button may take away what is being typed.
    content: TagChild = None if typing else [tags.p(text) for text in _HOW]
    if run and run.note.of == saved.id:
        content, compared = running.progress(tab, run), None
    elif compared:
        content = [widgets.alert([_OLD] if old else [], "warning"), _comparison(compared)]
    side = [
        tags.h2("Options"),
        tags.div(tags.b("today"), widgets.note("as assessed"), class_="choice"),
        tags.div([_listed(name, option, typing) for name, option in kept.items()], id="kept"),
        button("Add a harvest rule", "edit_rule", RULE, disabled=typing),
        button("Add a harvest matrix", "edit_rule", MATRIX, disabled=typing),
        button("Compare the options", "compare_options", main=True, disabled=not kept or bool(run)),
        _downloads(saved, None if old else compared) if kept else None,
    ]
    editor = rule_grid.editor(saved, tab.viewing.editor)
    main = [shown_run.head(tab), tags.div(editor, id="editor"), tags.div(content, id="compared")]
    return widgets.page(side, main)


def _listed(name: str, option: Kept, typing: bool) -> Tag:
    edit = button("Edit", "edit_option", name, aria_label=f"Edit {name}", disabled=typing)
    remove = button("Remove", "remove_option", name, aria_label=f"Remove {name}")
    return tags.div(
        tags.div(tags.b(name), None if option.words == name else widgets.note(option.words)),
        tags.div(edit if option.cells else None, remove, class_="row"),
        class_="spread choice",
    )


def _downloads(saved: Saved, compared: Saved | None) -> Tag:
    """The reports are offered only while they are of the options that are listed."""
    links = [
        widgets.download(label, f"{compared.id}/{name}", look=None)
        for name, (label, _) in take_away.REPORTS.items()
        if compared
    ]
    file = widgets.download("Options file", f"{saved.id}/{OPTIONS_FILE}", look=None)
    return tags.div(tags.h2("Download"), links, file, id="option_downloads")


def _comparison(compared: Saved) -> TagChild:
    return TagList(
        results.study(compared),
        tags.h2("Repeat this comparison"),
        tags.p(f"It is saved in {compared.folder}. Give this command in its folder “{INPUTS}”:"),
        tags.pre(runs.command(compared.note), id="command"),
    )


@on_current_page
def compare_options(tab: Tab, _item: str, _value: str) -> None:
    if tab.viewing.editor:
        raise InputError("Keep or discard the rule that you are typing first.")
    tab.state.compare_options(tab.viewing.saved)


@action
def remove_option(tab: Tab, name: str, _value: str) -> None:
    kept_options.remove(tab.viewing.saved, name)
