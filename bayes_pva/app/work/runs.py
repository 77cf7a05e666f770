"""A run has a process of its own, so it can be stopped at once, and cannot harm the app."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from bayes_pva.app.scratch import Scratch
from bayes_pva.app.work import child, excerpts
from bayes_pva.app.work.shelf import INPUTS, Note
from bayes_pva.errors import InputError

_STEP = re.compile(
    r"^(?!Working:)[A-Z][\w ]+"
    r"(?: \([\d,]+ steps?\)\.\.\.|: still going .*|: [\d,]+ of [\d,]+ done.*)$",
    re.MULTILINE,
)


def command(note: Note) -> str:
    """What repeats the run, if it is given in the folder of its inputs."""
    if note.kind == "options":
        given = f'"../../{note.follows}" {child.OPTIONS_FILE}'
    else:
        given = f'"{note.source}" --model {child.MODEL_FILE} --seed {note.seed}'
    return f"bayes-pva {note.kind} {given} --out {child.RESULTS}"


class Run:
    def __init__(self, note: Note, files: dict[str, bytes], wanted: Path) -> None:
        """Starts at once. The results will be saved as `wanted`, or with a number after it."""
        self.note, self.name, self.began = note, wanted.name, time.time()
        self.step = "Starting..."
        self.early: list[excerpts.Part] = []
        """The main table, once it is known."""
        try:
            self._scratch = Scratch(wanted.parent)
        except OSError as error:
            raise InputError(
                f"Work cannot be saved in {wanted.parent}: {error.strerror}. Choose another "
                "folder on the Start page."
            ) from None
        try:
            self._process = self._start(files, wanted)
        except BaseException:
            self._scratch.remove()
            raise

    def _start(self, files: dict[str, bytes], wanted: Path) -> "subprocess.Popen[bytes]":
        place = self._scratch.path
        (place / INPUTS).mkdir()
        for name, content in files.items():
            (place / INPUTS / name).write_bytes(content)
        (place / INPUTS / "command.md").write_text(f"    {command(self.note)}\n", "utf-8")
        (place / child.TASK).write_text(json.dumps(self.note.model_dump()), "utf-8")
        # The child imports from where this process does, and with -P never from among the data.
        imports = os.pathsep.join(str(Path(one).absolute()) for one in sys.path)
        with (place / "log").open("wb") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", child.__name__, str(os.getpid()), place, wanted],
                cwd=place / INPUTS,
                env=os.environ | {"PYTHONPATH": imports, "PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    @property
    def going(self) -> bool:
        return self._process.poll() is None

    def follow(self) -> bool:
        """Looks at how far it has got, and says whether there is news."""
        before = self.step, bool(self.early)
        self.step = (_STEP.findall(self._text("log")) or [self.step])[-1]
        self.early = self.early or excerpts.read(self._text(child.EARLY).encode())
        return before != (self.step, bool(self.early))

    def saved_as(self) -> str:
        """The folder of a run that has ended. Raises `InputError` with why it has none."""
        if name := self._text(child.SAVED_AS):
            return name
        log = self._text("log").strip()
        if refusal := re.search(r"^Error: (.*)", log, re.MULTILINE | re.DOTALL):
            why = refusal[1]
        elif "Traceback" in log:
            print(log, file=sys.stderr)
            why = f"This is a fault in bayes-pva: {log.splitlines()[-1]}"
        else:
            code = self._process.returncode
            why = f"It was ended from outside (code {code}), perhaps for want of memory."
        raise InputError(f"The run failed, and your data and settings are as they were. {why}")

    def close(self) -> None:
        """Stops it if it is going, and removes all but what it has saved."""
        if self.going:
            # On Windows, a virtual environment's python.exe starts the real one as its child.
            child.end_descendants(self._process.pid)
            self._process.kill()
        self._process.wait()
        self._scratch.remove()

    def _text(self, name: str) -> str:
        try:
            return (self._scratch.path / name).read_text("utf-8", "replace")
        except OSError:
            return ""
