"""Finished fits, kept on disk so that a run that is killed can go on from them."""

import contextlib
import hashlib
import io
import json
import uuid
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from bayes_pva.inference import design, kernel
from bayes_pva.inference.diagnostics import Checks
from bayes_pva.inference.fitting import Fit, Task
from bayes_pva.inference.structure import Structure
from bayes_pva.spec import Model

_PARTS = ("draws", "mixing", "stats")


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    model: Model
    seed: int

    def get(self, task: Task) -> Fit | None:
        # A file that is missing or fails its CRC is simply fitted again.
        with contextlib.suppress(Exception), np.load(self._path(task)) as saved:
            parts = {
                part: {
                    name.removeprefix(f"{part}."): saved[name]
                    for name in saved
                    if name.startswith(f"{part}.")
                }
                for part in _PARTS
            }
            checks, attempts = json.loads(saved["checks"].item())
            keys = tuple(one.key for one in task.series)
            return Fit(task.curve, keys, **parts, checks=Checks(**checks), attempts=attempts)
        return None

    def put(self, task: Task, fit: Fit) -> None:
        arrays = {f"{p}.{name}": v for p in _PARTS for name, v in getattr(fit, p).items()}
        content = io.BytesIO()
        np.savez(content, checks=json.dumps([vars(fit.checks), fit.attempts]), **arrays)
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f"{uuid.uuid4().hex}.tmp"
        draft.write_bytes(content.getvalue())
        draft.replace(self._path(task))

    def _path(self, task: Task) -> Path:
        """Named by all that the draws depend on, so that a stale fit is never found."""
        digest = hashlib.sha256(kernel.data_block(design.pack(task.series, self.model)).tobytes())
        code = kernel.identify(Structure.of(self.model, task.curve, task.pooled))
        versions = [version("bayes-pva"), version("nutpie")]
        digest.update(repr([code, self.model.sampling, self.seed, versions]).encode())
        return self.folder / f"{digest.hexdigest()[:24]}.npz"
