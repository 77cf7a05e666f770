"""The files that can be taken away from a saved run, each with a name that says which run."""

import threading
from functools import lru_cache

from bayes_pva.app.work import archives, child, kept_options, runs
from bayes_pva.app.work.comparison import compare
from bayes_pva.app.work.shelf import INPUTS, Saved
from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import dump_model
from bayes_pva.support import session

REPORTS = ("report.docx", "tables.xlsx", "report.html")
STORED, REPEAT = "assessment.zip", "inputs.zip"
_DRAWING = threading.Lock()


def file(saved: Saved, name: str) -> tuple[str, bytes]:
    return f"{saved.name} {name}", _content(saved, name)


def comparison(earlier: Saved, later: Saved, name: str) -> tuple[str, bytes]:
    from bayes_pva.report import publish

    if name not in REPORTS:
        raise InputError("There is no such file.")
    with session.preserved():
        content = publish.render(compare(earlier, later))[name]
    return f"{later.name} changes since {earlier.name}.{name.partition('.')[2]}", content


def command(saved: Saved) -> str:
    return runs.command(saved.note.model_copy(update={"source": saved.source, "seed": saved.seed}))


def _content(saved: Saved, name: str) -> bytes:
    assessed = saved.note.kind == "assess"
    if name in REPORTS:
        if content := saved.read(name):
            return content
        if not assessed:
            raise InputError(f"{name} is no longer in {saved.folder}. Run it again.")
        with _DRAWING:
            return _reports(saved)[name]
    if name == child.OPTIONS_FILE:
        return kept_options.as_file(kept_options.read(saved) if assessed else saved.note.options)
    if name == child.MODEL_FILE and saved.note.kind != "options":
        return dump_model(saved.model).encode()
    if name == REPEAT and saved.run_here and saved.note.kind != "options":
        return archives.pack(_inputs(saved))
    if name == STORED and assessed:
        names = sorted(one.relative_to(saved.folder).as_posix() for one in saved.folder.rglob("*"))
        found = {one: saved.read(one) for one in names}
        return archives.pack({one: data for one, data in found.items() if data is not None})
    raise InputError("There is no such file.")


def _inputs(saved: Saved) -> dict[str, bytes]:
    files = saved.inputs()
    if lost := [name for name in saved.note.files if name not in files]:
        raise InputError(
            f"{lost[0]} in {saved.folder / INPUTS} has been changed or removed since the run."
        )
    return files | {
        child.MODEL_FILE: dump_model(saved.model).encode(),
        "command.md": f"    {command(saved)}\n".encode(),
    }


@lru_cache(maxsize=1)
def _reports(saved: Saved) -> dict[str, bytes]:
    """For an assessment that was saved without them."""
    with session.preserved():
        return dict(saved.assessment._report_files("png"))
