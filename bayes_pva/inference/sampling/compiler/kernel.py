"""A structure's compiled log density: made once, and kept between runs in the user's cache."""

import contextlib
import ctypes
import hashlib
import json
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.structure import Structure
from bayes_pva.support import cache as user_cache

SLOWER = "The results are as good, but PyMC will compile every fit, which takes far longer."
_SOURCE, _CHECKSUMS = "density.py", "checksums.json"
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    density: Any
    expand: Any

    def __call__(self, x: np.ndarray, data: ModelData) -> tuple[float, np.ndarray]:
        """The log density and its gradient."""
        x, gradient, logp, block = x.astype(float), np.zeros(len(x)), np.zeros(1), data_block(data)
        vectors = [v.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for v in (x, gradient, logp)]
        self.density.ctypes(len(x), *vectors, block.ctypes.data)
        return float(logp[0]), gradient


def kernel(structure: Structure) -> Kernel | None:
    """None if this version of PyMC builds a graph that cannot be written as loops."""
    with _LOCK:
        return _kernel(structure)


def data_block(data: ModelData) -> np.ndarray:
    """Eight-byte words: their number, each vector's start and length, then the vectors."""
    vectors = [vector.view(np.int64) for vector in data.vectors().values()]
    lengths = [len(vector) for vector in vectors]
    starts = 1 + 2 * len(vectors) + np.cumsum([0, *lengths])
    places = np.column_stack([starts[:-1], lengths]).ravel()
    return np.concatenate([starts[-1:], places, *vectors], dtype=np.int64)


@cache
def _kernel(structure: Structure) -> Kernel | None:
    key = identify(structure)
    folder = user_cache.private_folder("compiled")
    entry = folder / key if folder else None
    if entry and _intact(entry):
        # Whatever goes wrong with a cached copy, compiling afresh mends it.
        with contextlib.suppress(Exception):
            return _compile((entry / _SOURCE).read_text("utf-8"), key, entry)
    from bayes_pva.inference.model import sampled_model
    from bayes_pva.inference.sampling.compiler import lowering

    built = sampled_model.build(structure)
    try:
        source = lowering.lower(built)
        if entry:
            with contextlib.suppress(OSError):
                return _compile_into(entry, source, key, partial(_check, structure, built))
        return _check(structure, built, _compile(source, key, None))
    except lowering.UnsupportedError as cause:
        warnings.warn(
            f"The {structure.curve.label} model cannot use the fast compiler ({cause}). {SLOWER}",
            RuntimeWarning,
            stacklevel=1,
        )
        return None


def _check(structure: Structure, built: Any, compiled: Kernel) -> Kernel:
    from bayes_pva.inference.sampling.compiler import verification

    verification.require_agreement(compiled, structure, built)
    return compiled


def _compile_into(entry: Path, source: str, key: str, check: Callable[[Kernel], Kernel]) -> Kernel:
    """Builds the entry aside and renames it, so that another run never sees half of one."""
    draft = Path(tempfile.mkdtemp(dir=entry.parent, prefix="draft-"))
    try:
        (draft / _SOURCE).write_text(source, "utf-8")
        compiled = check(_compile(source, key, draft))
        with contextlib.suppress(OSError):
            (draft / _CHECKSUMS).write_text(json.dumps(_checksums(draft)), "utf-8")
            user_cache.close_to_others(draft)
            if not _intact(entry):
                shutil.rmtree(entry, ignore_errors=True)
                draft.rename(entry)
        return compiled
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _compile(source: str, key: str, folder: Path | None) -> Kernel:
    """Numba keeps the machine code beside the source in `folder`, and reuses it from there."""
    from numba import cfunc
    from numba.types import CPointer, double, int64, intc, uint64, voidptr

    module = sys.modules[f"_bayes_pva_{key}"] = ModuleType(f"_bayes_pva_{key}")
    exec(compile(source, folder / _SOURCE if folder else "<density>", "exec"), vars(module))
    vector = CPointer(double)
    options: dict[str, Any] = {"cache": folder is not None, "error_model": "numpy"}
    options["fastmath"] = {"arcp", "contract", "nsz"}  # NaN and infinity must still be seen.
    return Kernel(
        cfunc(int64(uint64, vector, vector, vector, voidptr), **options)(module.density),
        cfunc(intc(uint64, uint64, vector, vector, voidptr), **options)(module.expand),
    )


@cache
def identify(structure: Structure) -> str:
    """Changes with anything that could change the machine code."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    tools = [version(name) for name in ("pymc", "pytensor", "numba", "numpy")]
    machine = [sys.version, *user_cache.processor()]
    digest.update(repr([structure.fingerprint(), tools, machine]).encode())
    return digest.hexdigest()[:24]


def _checksums(entry: Path) -> dict[str, str]:
    files = sorted(path for path in entry.rglob("*") if path.is_file() and path.name != _CHECKSUMS)
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def _intact(entry: Path) -> bool:
    """Damaged machine code could give wrong numbers, so every byte is checked before use."""
    if not user_cache.trusted(entry):
        return False
    try:
        return bool(json.loads((entry / _CHECKSUMS).read_bytes()) == _checksums(entry))
    except (OSError, ValueError):
        return False
