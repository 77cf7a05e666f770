"""One run of nutpie's NUTS on a structure and its data."""

import contextlib
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow

from bayes_pva.inference import compat, design
from bayes_pva.inference.compiler.kernel import data_block, kernel
from bayes_pva.inference.likelihood import Values
from bayes_pva.inference.structure import FLAT, Structure
from bayes_pva.settings.spec import Sampling
from bayes_pva.support import executor


@dataclass(frozen=True)
class Run:
    free: Values
    """Each unknown, as populations (or one) by chains by draws."""
    stats: Values
    divergences: int
    """Before thinning."""
    thin: int


def sample(structure: Structure, data: Values, settings: Sampling, seed: int, thin: int) -> Run:
    """Runs `thin` times the iterations, and keeps as many draws as `settings` asks for."""
    unknowns, sizes = structure.unknowns(), design.sizes(structure, data)
    lengths = [sizes[unknown.dim] if unknown.dim else 1 for unknown in unknowns]
    middle = np.repeat([unknown.start() for unknown in unknowns], lengths)
    # Latent values start near their anchors; everything else starts well spread.
    reach = np.repeat([0.2 if unknown.prior == FLAT else 1.0 for unknown in unknowns], lengths)

    def start(seed: int) -> np.ndarray:
        return middle + np.random.default_rng(seed).uniform(-1, 1, len(middle)) * reach

    running = compat.import_nutpie().sample(
        _model(structure, data, len(middle), start),
        chains=settings.chains,
        draws=settings.draws * thin,
        tune=settings.tune * thin,
        target_accept=settings.target_accept,
        seed=seed,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # When it blocks, nutpie answers Ctrl+C with part of a trace.
    )
    trace = _wait(running)
    points, stats = (list(map(pyarrow.record_batch, part)) for part in trace.get_arrow_trace())
    kept = slice(settings.tune * thin + thin - 1, None, thin)
    x = np.stack(
        [chain["x"].flatten().to_numpy().reshape(-1, len(middle))[kept] for chain in points]
    )
    parts = np.split(np.moveaxis(x, -1, 0), np.cumsum(lengths)[:-1])

    def stat(name: str) -> np.ndarray:
        return np.stack([chain[name].to_numpy(zero_copy_only=False) for chain in stats])

    diverging = stat("diverging")[:, settings.tune * thin :]
    return Run(
        {
            unknown.name: unknown.constrain(raw)
            for unknown, raw in zip(unknowns, parts, strict=True)
        },
        {
            "diverging": diverging.reshape(settings.chains, -1, thin).any(axis=-1),
            "energy": stat("energy")[:, kept],
            "lp": stat("logp")[:, kept],
        },
        int(diverging.sum()),
        thin,
    )


def _wait(running: Any) -> Any:
    try:
        while not executor.stopped():
            with contextlib.suppress(TimeoutError):
                return running.wait(timeout=0.2)
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        running.cancel()
        raise


def _model(structure: Structure, data: Values, size: int, start: Any) -> Any:
    compiled = kernel(structure)
    if compiled is None:
        return _slow_model(structure, data, size, start)
    return compat.compiled_model(
        compiled_logp_func=compiled.density,
        compiled_expand_func=compiled.expand,
        initial_point_func=start,
        user_data=data_block(data),
        n_expanded=size,
        shape_info=(["x"], [slice(0, size)], [(size,)]),
        _n_dim=size,
        _shapes={"x": (size,)},
    )


def _slow_model(structure: Structure, data: Values, size: int, start: Any) -> Any:
    """The same model through PyTensor's own compiler, for a graph that has no loop form."""
    from nutpie.compiled_pyfunc import from_pyfunc

    function, sizes = pytensor_density(structure), design.sizes(structure, data)
    ends = np.cumsum([sizes[u.dim] if u.dim else 1 for u in structure.unknowns()])

    def density(x: np.ndarray) -> tuple[float, np.ndarray]:
        return function(np.split(x, ends[:-1]), data)

    return from_pyfunc(
        size,
        lambda: density,
        lambda *_: lambda x: {"x": x},
        [np.dtype("float64")],
        [(size,)],
        ["x"],
        make_initial_point_fn=start,
    )


@cache
def pytensor_density(structure: Structure, mode: str | None = None) -> Any:
    """A function from the unknowns' raw values and the data to the log density and gradient."""
    import pytensor

    from bayes_pva.inference import model
    from bayes_pva.inference.compiler import lowering

    built = model.build(structure)
    logp, gradients = lowering.density_graph(built)
    function = pytensor.function(built.value_vars, [logp, *gradients], mode=mode)
    lock = threading.Lock()

    def density(values: list[np.ndarray], data: Values) -> tuple[float, np.ndarray]:
        shaped = [v if w.ndim else v[0] for v, w in zip(values, built.value_vars, strict=True)]
        with lock, np.errstate(all="ignore"):
            for dim, length in design.sizes(structure, data).items():
                built.dim_lengths[dim].set_value(length)
            for name, vector in data.items():
                built[name].set_value(vector.astype(built[name].dtype))
            value, *slopes = function(*shaped)
            return float(value), np.hstack(slopes)

    return density
