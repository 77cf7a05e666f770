"""All that the app knows. Every page of every tab is drawn from this, whenever it changes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

from bayes_pva.app.background import Background, explain
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.draft.picker import Picker
from bayes_pva.app.draft.rule_editor import Editor
from bayes_pva.app.work import archives, child, cycles, kept_options, shelf
from bayes_pva.app.work.runs import Run
from bayes_pva.app.work.shelf import Kind, Note, Saved, Shelf
from bayes_pva.broods.series import Key
from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import as_plain, dump_model


@dataclass
class Viewing:
    """A saved run, and all that the user has asked of it. They come and go together."""

    saved: Saved
    scenario: dict[str, Any] = field(default_factory=dict)
    """Where the sliders stand, as keys of `[forecast]`."""
    population: Key | None = None
    asks_harvest: bool = False
    earlier: str = ""
    """The name of the run that it is compared with."""
    option_name: str = ""
    editor: Editor | None = None


class State:
    def __init__(self, folder: Path | None = None, changed: Callable[[], None] = lambda: None):
        """With no `folder`, work is saved where the user last chose."""
        self._remembers = folder is None
        self.shelf = Shelf(folder or shelf.remembered_folder())
        self.inputs = Inputs()
        self.viewing: Viewing | None = None
        self.run: Run | None = None
        self.run_problems: list[str] = []
        self._before_run: Viewing | None = None
        self.background = Background(changed)

    def use_folder(self, text: str) -> None:
        if self.run:
            raise InputError("The folder cannot be changed during a run. Wait, or cancel it.")
        folder = shelf.usable_folder(text)
        if folder != self.shelf.folder:
            self.shelf, self.viewing, self.inputs.follows = Shelf(folder), None, ""
        if self._remembers:
            shelf.remember_folder(folder)

    def open(self, saved: Saved) -> None:
        """Its data and settings come too, unless they would replace some that no run holds."""
        saved.model, saved.warnings  # noqa: B018 - A damaged one is refused here.
        if not self.inputs.source or self.draft_is_saved():
            self.inputs = cycles.draft_of(saved)
        self.viewing = Viewing(saved, earlier=saved.note.follows)

    def draft_is_saved(self) -> bool:
        return any(map(self._holds_draft, self.shelf.everything()))

    def add_stored(self, name: str, content: bytes) -> tuple[Saved, list[str]]:
        """A stored assessment from elsewhere, and what loading it warned of."""
        assessment, said = archives.open_assessment(name, content)
        return self.shelf.add(assessment, PurePath(name).stem), said

    def start(self, kind: Kind) -> None:
        inputs, found = self.inputs, self.inputs.checked()
        if not inputs.source:
            raise InputError("There are no data yet. Choose a file or an example on the Data page.")
        if inputs.problems:
            raise InputError("A setting must be put right first.", *inputs.problems.values())
        if not (found.ready if kind == "assess" else found.seen.records):
            raise InputError("The data cannot be used yet. The Data page says what they need.")
        note = Note(
            kind=kind,
            source=inputs.source,
            seed=inputs.seed,
            model=as_plain(inputs.model),
            files=inputs.files,
            follows=inputs.follows,
        )
        files = {name: inputs.uploads.files[name] for name in inputs.files}
        name = shelf.folder_name(inputs.model.report.title or PurePath(inputs.source).stem)
        name += " status" if kind == "status" else ""
        self._begin(note, files | {child.MODEL_FILE: dump_model(inputs.model).encode()}, name)
        self._before_run, self.viewing = self.viewing, None

    def compare_options(self, saved: Saved) -> None:
        options = kept_options.read(saved)
        for settings in options.values():  # An options file may name a sheet. These may not.
            kept_options.require_valid(saved, settings)
        note = Note(kind="options", source=child.OPTIONS_FILE, follows=saved.name, options=options)
        note.of = saved.id
        files = {child.OPTIONS_FILE: kept_options.as_file(options)}
        self._begin(note, files, f"{shelf.folder_name(saved.name, saved.name)} options")

    def follow_run(self) -> bool:
        """Takes the results of a run that has ended, and says whether there is news."""
        if self.run is None:
            return False
        if self.run.going:
            return self.run.follow()
        try:
            saved = self.shelf.named(self.run.saved_as())
            if saved and saved.note.kind != "options":
                self._show_new(saved)
        except Exception as error:
            self.run_problems = explain(error)
        self.end_run()
        return True

    def end_run(self) -> None:
        if self.run is not None:
            self.run.close()
            self.viewing = self.viewing or self._before_run
            self.run = self._before_run = None

    def _begin(self, note: Note, files: dict[str, bytes], name: str) -> None:
        if self.run:
            raise InputError("A run is going. Wait for it, or cancel it.")
        self.run, self.run_problems = Run(note, files, self.shelf.folder / name), []

    def _show_new(self, saved: Saved) -> None:
        before = self._before_run and self._before_run.saved
        earlier = self.shelf.named(saved.note.follows) or before
        if earlier and earlier.note.kind != saved.note.kind:
            earlier = None
        if earlier and (saved.note.follows or earlier.source == saved.source):
            kept_options.carry(earlier, saved)
        # What the user has opened in the meantime is not taken from under them.
        self.viewing = self.viewing or Viewing(saved, earlier=earlier.name if earlier else "")

    def _holds_draft(self, saved: Saved) -> bool:
        try:
            return saved.note.source == self.inputs.source and not cycles.differences(
                saved, self.inputs
            )
        except InputError:
            return False


@dataclass(eq=False)
class Tab:
    """One of the browser's tabs. It holds only where the user is looking, and never a setting."""

    state: State
    page: str = "start"
    problems: list[str] = field(default_factory=list)
    """Why its last action failed."""
    population: str = ""
    figures_of: Key | None = None
    picker: Picker | None = None
    awaits_changes: bool = False
    """Whether it goes on to what changed, once the run that it started has ended."""

    @property
    def inputs(self) -> Inputs:
        return self.state.inputs

    @property
    def viewing(self) -> Viewing:
        if self.state.viewing is None:
            raise InputError("That is no longer on show.")
        return self.state.viewing
