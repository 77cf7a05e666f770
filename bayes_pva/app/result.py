"""An assessment that the app holds, and the files that can be taken away from it."""

import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayes_pva.app import archives, runs
from bayes_pva.app.uploads import files_of, safe_name, with_files
from bayes_pva.assessment import Assessment
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.settings.model_files import dump_model
from bayes_pva.storage.results import Results

REPORTS = ("report.docx", "tables.xlsx", "report.html")
STORED, REPEAT = "assessment.zip", "repeat.zip"


@dataclass(eq=False)
class Result:
    label: str
    assessment: Assessment
    folder: Path
    fingerprint: Any = None
    """That of the inputs, if it was run here and not opened."""
    warnings: list[str] = field(default_factory=list)
    scenario: dict[str, Any] = field(default_factory=dict)
    """Where the sliders stand, as keys of `[forecast]`."""
    _writing: threading.Lock = field(default_factory=threading.Lock)

    @property
    def results(self) -> Results:
        return self.assessment._results

    @property
    def run_here(self) -> bool:
        return self.fingerprint is not None

    @property
    def source(self) -> str:
        name = self.results.records.source
        return name if name in EXAMPLES else safe_name(name)

    @property
    def command(self) -> str:
        return runs.command(self.source, int(self.results.seed))

    @property
    def side_files(self) -> list[str]:
        return [safe_name(path) for path in files_of(self.results.model)]

    def file(self, name: str) -> bytes | None:
        """One of the downloads, or None if there is no such."""
        if name == runs.MODEL_FILE:
            return dump_model(with_files(self.results.model, safe_name)).encode()
        if name == REPEAT and self.run_here:
            (self.folder / "command.md").write_text(f"    {self.command}\n", "utf-8")
            return archives.pack(self.folder, self.folder.iterdir())
        if name == STORED:
            return archives.pack(self._saved(), self._saved().rglob("*"))
        return (self._saved() / name).read_bytes() if name in REPORTS else None

    def _saved(self) -> Path:
        """An opened assessment's reports are made anew: those in its zip file could be anything."""
        saved = self.folder / runs.RESULTS
        with self._writing:
            if not saved.exists():
                self.assessment.save(saved)
        return saved
