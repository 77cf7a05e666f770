"""Finished runs of the sampler, kept on disk so that a killed assessment can go on from them."""

import contextlib
import hashlib
import io
import uuid
from dataclasses import dataclass
from importlib.metadata import version
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from bayes_pva.inference.sampling.fitting import Task
from bayes_pva.inference.sampling.sampler import Run
from bayes_pva.settings.spec import Model


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    model: Model
    seed: int

    def get(self, task: Task) -> Run | None:
        # A file that is missing or fails its CRC is simply fitted again.
        with contextlib.suppress(Exception), np.load(io.BytesIO(_read(self._path(task)))) as saved:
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
        content = io.BytesIO()
        np.savez(content, divergences=run.divergences, thin=run.thin, **arrays)
        # Checkpoints only save time, so a full disk must not end the run here.
        with contextlib.suppress(OSError):
            _write(self._path(task), content.getbuffer())

    def _path(self, task: Task) -> Path:
        """Named by all that the draws depend on, so that a stale fit is never found."""
        digest = hashlib.sha256()
        for name, vector in task.data(self.model).vectors().items():
            digest.update(f"{name} {len(vector)}".encode() + vector.tobytes())
        code = task.structure(self.model).fingerprint()
        digest.update(repr([code, task.curve, self.model.sampling, self.seed, _VERSIONS]).encode())
        return self.folder / f"{digest.hexdigest()[:24]}.npz"


def _write(path: Path, content: memoryview) -> None:
    """Where the size of a file is limited, the rest goes into further parts."""
    for stale in [path, *_further_parts(path)]:
        stale.unlink(missing_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    parts = [draft]
    try:
        while True:
            with parts[-1].open("wb", buffering=0) as file:
                written = file.write(content)
            if not written:
                raise OSError("Nothing could be written.")
            if not (content := content[written:]):
                break
            parts.append(path.with_suffix(f".{len(parts):06}.part"))
        draft.replace(path)
    except OSError:
        for part in parts:
            part.unlink(missing_ok=True)
        raise


def _read(path: Path) -> bytes:
    return b"".join(part.read_bytes() for part in [path, *_further_parts(path)])


def _further_parts(path: Path) -> list[Path]:
    parts = (path.with_suffix(f".{number:06}.part") for number in count(1))
    return list(takewhile(Path.exists, parts))


_VERSIONS = version("bayes-pva"), version("nutpie")
