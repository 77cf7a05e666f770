"""Take away: the reports, and what repeats the run."""

from htmltools import Tag, TagChild, TagList, tags

from bayes_pva.app import widgets
from bayes_pva.app.draft.uploads import files_of
from bayes_pva.app.pages import shown_run
from bayes_pva.app.state import Tab
from bayes_pva.app.work import downloads
from bayes_pva.app.work.child import MODEL_FILE
from bayes_pva.app.work.shelf import INPUTS, Saved
from bayes_pva.examples.catalogue import EXAMPLES

REPORTS = {
    "report.docx": ("Word report", "Every table and figure, ready to edit."),
    "tables.xlsx": ("Excel tables", "One sheet for each table."),
    "report.html": ("HTML report", "One file that any browser opens."),
}
_STORED = ("Stored assessment", "The whole folder as a zip file, for another computer.")


def page(tab: Tab) -> Tag:
    if tab.state.viewing is None:
        return shown_run.nothing(tab)
    saved = tab.viewing.saved
    offered = REPORTS | ({downloads.STORED: _STORED} if saved.note.kind == "assess" else {})
    repeat = {MODEL_FILE: ("Model file", "Every setting, and how the data were read.")}
    if saved.run_here:
        repeat[downloads.REPEAT] = ("Data, model file and command", "All of them in one zip file.")
    slow = "Its reports are drawn anew, so the first download can take a minute to begin."
    main = [
        shown_run.head(tab),
        tags.p(
            "All of this is already saved in ",
            tags.b(str(saved.folder), id="saved_in"),
            widgets.button("Show this folder", "show_folder", saved.id),
            class_="where",
        ),
        _links(saved, offered),
        None if (saved.folder / "report.html").is_file() else widgets.note(slow),
        tags.h2("Repeat this run"),
        _command(saved),
        _links(saved, repeat),
    ]
    return widgets.page([], main)


def _links(saved: Saved, offered: dict[str, tuple[str, str]]) -> Tag:
    links = [
        widgets.download(label, f"{saved.id}/{name}", help)
        for name, (label, help) in offered.items()
    ]
    return tags.div(links, class_="downloads")


def _command(saved: Saved) -> TagChild:
    if saved.source == "DataFrame":
        return tags.p("It was made from a DataFrame in Python, so no command repeats it.")
    files = [*([] if saved.source in EXAMPLES else [saved.source]), *files_of(saved.model)]
    where = f"a folder that holds {', '.join([*files, f'the model file, named {MODEL_FILE}'])}"
    if saved.run_here:
        where = f"the run's folder “{INPUTS}”, or among the files of the zip below"
    return TagList(
        tags.p(f"To repeat it without the app, give this command in {where}:"),
        tags.pre(downloads.command(saved), id="command"),
    )
