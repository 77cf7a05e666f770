"""Living in the user's Python: its global state is theirs, and it may be a fork of another."""

import contextlib
import os
import random
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from bayes_pva.support import cache

_forked_from_jax = False


@contextlib.contextmanager
def preserved() -> Iterator[None]:
    """Undoes what libraries do to the session. Every public call needs it.

    JAX draws from NumPy's global stream, PyMC from Python's, and SciPy, statsmodels and xarray
    add warning filters. The streams are put back only after an import, since another thread may
    have been drawing from them.
    """
    import numpy as np

    modules, filters = len(sys.modules), list(warnings.filters)
    python_stream, numpy_stream = random.getstate(), np.random.get_state(legacy=False)  # noqa: NPY002
    try:
        with _stand_in_for_home():
            yield
    finally:
        if len(sys.modules) != modules:
            random.setstate(python_stream)
            np.random.set_state(numpy_stream)  # noqa: NPY002
        if warnings.filters != filters:
            kept = [one for one in filters if one in warnings.filters]
            warnings.resetwarnings()  # Also makes Python forget what the filters had decided.
            warnings.filters.extend(kept)  # type: ignore[attr-defined]


def require_own_process() -> None:
    """A fork has none of its parent's threads, and JAX would wait for them for ever."""
    if _forked_from_jax:
        raise RuntimeError(
            "bayes-pva cannot fit or forecast in a process that was forked after JAX had started. "
            "Start the workers with 'spawn', as in multiprocessing.get_context('spawn').Pool() or "
            "ProcessPoolExecutor(mp_context=multiprocessing.get_context('spawn')), or use joblib."
        )


def _note_fork() -> None:
    global _forked_from_jax
    # JAX has no public way to ask whether it has started, short of starting it.
    bridge = sys.modules.get("jax._src.xla_bridge")
    _forked_from_jax = "jax" in sys.modules and bool(getattr(bridge, "_backends", True))


@contextlib.contextmanager
def _stand_in_for_home() -> Iterator[None]:
    """Matplotlib and PyTensor keep files in the home folder. Failing that, they get our cache."""
    home = os.path.expanduser("~")  # noqa: PTH111 - Path.home raises if the user has none.
    usable = os.access(home, os.W_OK) and Path(home).is_dir()
    place = None if usable else cache.private_folder("libraries")
    if place is None:
        yield
        return
    before = {name: os.environ.get(name) for name in ("MPLCONFIGDIR", "PYTENSOR_FLAGS")}
    os.environ.setdefault("MPLCONFIGDIR", str(place / "matplotlib"))
    # The last mention of a flag counts, so the user's own come after ours.
    flags = [f'base_compiledir="{(place / "pytensor").as_posix()}"', before["PYTENSOR_FLAGS"]]
    os.environ["PYTENSOR_FLAGS"] = ",".join(filter(None, flags))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
