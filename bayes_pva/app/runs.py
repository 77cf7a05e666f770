"""A run is the `assess` command itself, in a process of its own.

So it can be stopped at any moment, its failure cannot harm the app, and the command that the
user takes away is the very one that made the results.
"""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil

from bayes_pva.app.inputs import Inputs
from bayes_pva.app.uploads import files_of
from bayes_pva.errors import InputError
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.settings.model_files import dump_model

MODEL_FILE, RESULTS = "model.toml", "results"
_WROTE_RESULTS = (0, 3)  # With 3, some fit did not converge, and is marked in every table.
_STEP = re.compile(
    r"^[A-Z][\w ]+(?: \([\d,]+ steps?\)\.\.\.|: still going .*|: [\d,]+ of [\d,]+ done.*)$",
    re.MULTILINE,
)


def command(source: str, seed: int) -> str:
    return f'bayes-pva assess "{source}" --model {MODEL_FILE} --seed {seed} --out {RESULTS}'


class Run:
    def __init__(self, inputs: Inputs, folder: Path) -> None:
        """Starts at once, on copies of the files. Raises `InputError` if the inputs will not do."""
        if not inputs.source:
            raise InputError("There are no data yet. Choose a file or an example under 1 Data.")
        if problems := inputs.setting_problems():
            raise InputError(*problems)
        if not inputs.checked().ready:
            raise InputError("The data cannot be used yet. The page 1 Data says what they need.")
        model = inputs.model()
        self.folder, self.source = folder, inputs.source
        self.fingerprint = inputs.fingerprint()
        folder.mkdir()
        names = files_of(model) if self.source in EXAMPLES else [self.source, *files_of(model)]
        for name in names:
            shutil.copyfile(inputs.uploads.path(name), folder / name)
        (folder / MODEL_FILE).write_text(dump_model(model), "utf-8")
        arguments = ["--model", MODEL_FILE, "--seed", str(inputs.seed), "--out", RESULTS]
        # The child imports from where this process does, and with -P never from among the data.
        imports = os.pathsep.join(str(Path(place).absolute()) for place in sys.path)
        self._log, self._began = folder.with_suffix(".log"), time.monotonic()
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "bayes_pva", "assess", self.source, *arguments],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": imports},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    @property
    def going(self) -> bool:
        return self._process.poll() is None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def log(self) -> str:
        return self._log.read_text("utf-8", "replace")

    def step(self) -> str:
        steps = _STEP.findall(self.log())
        return str(steps[-1]) if steps else "Starting..."

    def failure(self) -> str:
        """Why a run that has ended has no results, or nothing if it has them."""
        code = self._process.returncode
        if code in _WROTE_RESULTS:
            return ""
        log = self.log().strip()
        if refusal := re.search(r"^Error: (.*)", log, re.MULTILINE | re.DOTALL):
            return refusal[1]
        if "Traceback" in log:
            return f"This is a fault in bayes-pva: {log.splitlines()[-1]}"
        return f"It was ended from outside (code {code}), perhaps for want of memory."

    def cancel(self) -> None:
        if self.going:
            # On Windows, a virtual environment's python.exe starts the real one as its child.
            with contextlib.suppress(psutil.Error):
                for child in psutil.Process(self._process.pid).children(recursive=True):
                    with contextlib.suppress(psutil.Error):
                        child.kill()
            self._process.kill()
        self._process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)
