"""Where the engine meets JAX's process-wide state: compiling, and placing arrays.

JAX's own cache of compiled code is one setting for the whole process, and would take in the
user's code too. So the engine's code is kept here, and JAX's settings are never changed.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import re
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
from jax.experimental import serialize_executable

from bayes_pva.support import cache, session

_STATIC = ("shape", "keep_paths")
_DIGEST_BYTES = 32


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The engine's function, compiled once for each shape."""
    signature, jitted = inspect.signature(function), jax.jit(function, static_argnames=_STATIC)
    executables: dict[Any, Any] = {}
    lock = threading.Lock()

    @functools.wraps(function)
    def run(*arguments: Any, **named: Any) -> Any:
        bound = signature.bind(*arguments, **named)
        bound.apply_defaults()
        arrays = dict(bound.arguments)
        static = {name: arrays.pop(name) for name in _STATIC}
        with _own_settings():
            leaves, tree = jax.tree.flatten(arrays)
            key = (*static.values(), tree, *map(_form, leaves))
            with lock:
                if key not in executables:
                    lower = functools.partial(jitted.lower, **arrays, **static)
                    executables[key] = _executable(lower, _identify(function, key))
            return executables[key](**arrays)

    return run


def place(arrays: Any) -> Any:
    """Arrays where the compiled engine reads them with no further copy."""
    with _own_settings():
        return jax.device_put(arrays)


def place_once(trees: Sequence[Any]) -> list[Any]:
    """Likewise, but an array that several of them hold is placed only once."""
    leaves, form = jax.tree.flatten(list(trees))
    distinct = {id(leaf): leaf for leaf in leaves}
    placed = dict(zip(distinct, place(list(distinct.values())), strict=True))
    return list(jax.tree.unflatten(form, [placed[id(leaf)] for leaf in leaves]))


@contextlib.contextmanager
def _own_settings() -> Iterator[None]:
    """For this thread alone, so that what the user has set cannot change a forecast."""
    session.require_own_process()
    with (
        jax.enable_x64(False),
        jax.disable_jit(False),
        jax.debug_nans(False),  # NaN marks a brood that is unknown.
        jax.debug_infs(False),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
    ):
        yield


def _form(leaf: Any) -> Any:
    """All that compiled code depends on. It is much quicker than asking JAX for the type."""
    return (leaf.shape, leaf.dtype) if hasattr(leaf, "dtype") else type(leaf)


def _executable(lower: Callable[[], Any], name: str) -> Any:
    folder = cache.private_folder("engine")
    if folder is None:
        return lower().compile()
    path = folder / name
    # Whatever goes wrong with the cache, compiling afresh mends it.
    with contextlib.suppress(Exception):
        if cache.trusted(path):
            return _load(path)
    executable = lower().compile()
    with contextlib.suppress(Exception):
        _store(path, executable)
    return executable


def _load(path: Path) -> Any:
    content = path.read_bytes()
    digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(code).digest() != digest:  # Damaged machine code could give wrong numbers.
        raise ValueError(f"{path} is damaged.")
    return serialize_executable.deserialize_and_load(
        *pickle.loads(code), execution_devices=jax.devices()[:1]
    )


def _store(path: Path, executable: Any) -> None:
    code = pickle.dumps(serialize_executable.serialize(executable))
    with tempfile.TemporaryDirectory(dir=path.parent, prefix="draft-") as folder:
        draft = Path(folder) / path.name
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        cache.close_to_others(draft)
        draft.replace(path)


def _identify(function: Callable[..., Any], key: tuple[Any, ...]) -> str:
    """Changes with anything that could change the machine code, and needs no tracing to find."""
    # A function's address differs from run to run. A curve is known by its equation.
    call = re.sub(r" at 0x[0-9a-fA-F]+", "", repr([function.__qualname__, key]))
    return hashlib.sha256(f"{_machine()}\n{_source()}\n{call}".encode()).hexdigest()[:32]


@functools.cache
def _source() -> str:
    here = Path(__file__).parent
    files = ["kernel.py", "life_cycle.py", "opening.py", "fishing.py", "inputs.py"]
    files += ["../../curves.py", "../../settings/formulas.py"]
    return hashlib.sha256(b"".join((here / name).read_bytes() for name in files)).hexdigest()


@functools.cache
def _machine() -> str:
    tools = [version("jax"), version("jaxlib"), os.environ.get("XLA_FLAGS")]
    return repr([tools, jax.devices()[0].device_kind, cache.processor()])
