"""One run of nutpie's NUTS on a structure and its data."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_pva.inference import compat
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import Values
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling import compiler
from bayes_pva.inference.sampling.compiler.kernel import kernel
from bayes_pva.settings.spec import Sampling
from bayes_pva.support import executor

_COMPILING = threading.Lock()  # PyTensor's compiler is not safe on several threads.


@dataclass(frozen=True)
class Run:
    free: Values
    """Each unknown, as populations (or one) by chains by draws."""
    stats: Values
    divergences: int
    """Before thinning."""
    thin: int


def sample(structure: Structure, data: ModelData, settings: Sampling, seed: int, thin: int) -> Run:
    """Runs `thin` times the iterations, and keeps as many draws as `settings` asks for."""

    def run(compiled: Any, **options: Any) -> Any:
        running = compat.import_nutpie().sample(
            compiled,
            chains=settings.chains,
            draws=settings.draws * thin,
            tune=settings.tune * thin,
            target_accept=settings.target_accept,
            seed=seed,
            progress_bar=False,
            blocking=False,  # When it blocks, nutpie answers Ctrl+C with part of a trace.
            **options,
        )
        return _wait(running)

    data, found = data.checked(), None
    if settings.compiler == "fast":
        found = compiler.sample(structure, data, settings.tune * thin, run)
    free, stats = found or _through_pymc(structure, data, run)
    kept = slice(thin - 1, None, thin)
    return Run(
        {name: np.ascontiguousarray(draws[..., kept]) for name, draws in free.items()},
        {
            "diverging": stats["diverging"].reshape(settings.chains, -1, thin).any(axis=-1),
            "energy": stats["energy"][:, kept],
            "lp": stats["logp"][:, kept],
        },
        int(stats["diverging"].sum()),
        thin,
    )


def loaded(structure: Structure, settings: Sampling) -> bool:
    """Imports and compiles all that `sample` will need, or says that it cannot be done ahead."""
    compat.import_nutpie()
    # The fit itself will meet any fault again, and report it.
    with contextlib.suppress(RuntimeError, ArithmeticError, ValueError):
        return settings.compiler == "fast" and kernel(structure) is not None
    return False


def _through_pymc(
    structure: Structure, data: ModelData, run: Callable[..., Any]
) -> tuple[Values, Values]:
    """By the public interfaces of PyMC and nutpie alone. Every fit is compiled afresh."""
    nutpie = compat.import_nutpie()
    from bayes_pva.inference.model import sampled_model

    with _COMPILING:
        compiled = nutpie.compile_pymc_model(sampled_model.build(structure, data))
    trace = run(compiled, save_warmup=False)
    free = {}
    for unknown in structure.unknowns():
        draws = trace.posterior[unknown.name].to_numpy()
        draws = np.moveaxis(draws, -1, 0) if unknown.dim else draws[None]
        free[unknown.name] = unknown.stretch(draws)
    return free, {
        name: trace.sample_stats[name].to_numpy() for name in ("diverging", "energy", "logp")
    }


def _wait(running: Any) -> Any:
    try:
        while not executor.stopped():
            with contextlib.suppress(TimeoutError):
                return running.wait(timeout=0.2)
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        running.cancel()
        raise
