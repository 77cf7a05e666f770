"""Where the engine meets JAX's process-wide state: compiling, and placing arrays."""

import platform
import warnings
from collections.abc import Callable
from typing import Any

import jax

from bayes_pva.support import cache


def _keep_compiled_code() -> None:
    """In the user's cache, unless they have given JAX one. JAX compiles again if it is unusable."""
    if not jax.config.jax_compilation_cache_dir:
        jax.config.update("jax_compilation_cache_dir", str(cache.folder("jax") / platform.node()))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


_keep_compiled_code()


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The engine's function, compiled once for each shape."""
    return jax.jit(function, static_argnames=("shape", "keep_paths"))


def place(arrays: Any) -> Any:
    """Arrays where the compiled engine reads them with no further copy."""
    return jax.device_put(arrays)
