"""Finished runs of the sampler, kept on disk so that a killed assessment can go on from them."""

import contextlib
import hashlib
import uuid
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from bayes_pva.inference.compiler import kernel
from bayes_pva.inference.fitting import Task
from bayes_pva.inference.sampler import Run
from bayes_pva.settings.spec import Model


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    model: Model
    seed: int

    def get(self, task: Task) -> Run | None:
        # A file that is missing or fails its CRC is simply fitted again.
        with contextlib.suppress(Exception), np.load(self._path(task)) as saved:
            free, stats = (
                {name.removeprefix(part): saved[name] for name in saved if name.startswith(part)}
                for part in ("free.", "stats.")
            )
            return Run(free, stats, int(saved["divergences"]), int(saved["thin"]))
        return None

    def put(self, task: Task, run: Run) -> None:
        arrays = {
            f"{p}.{name}": v for p in ("free", "stats") for name, v in getattr(run, p).items()
        }
        draft = self.folder / f"{uuid.uuid4().hex}.tmp"
        # Checkpoints only save time, so a full disk must not end the run here.
        with contextlib.suppress(OSError):
            with draft.open("wb") as file:
                np.savez(file, divergences=run.divergences, thin=run.thin, **arrays)
            draft.replace(self._path(task))

    def _path(self, task: Task) -> Path:
        """Named by all that the draws depend on, so that a stale fit is never found."""
        digest = hashlib.sha256(kernel.data_block(task.data(self.model)).tobytes())
        code = kernel.identify(task.structure(self.model))
        digest.update(repr([code, task.curve, self.model.sampling, self.seed, _VERSIONS]).encode())
        return self.folder / f"{digest.hexdigest()[:24]}.npz"


_VERSIONS = version("bayes-pva"), version("nutpie")
