"""Hands our own machine code to nutpie, through a class and a trace that are private to it."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow

from bayes_pva.inference import compat
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.structure import FLAT, Structure
from bayes_pva.inference.sampling.compiler.kernel import SLOWER, Kernel, data_block, kernel
from bayes_pva.support.arrays import Array

Draws = tuple[dict[str, Array], dict[str, Array]]
"""Each unknown as its length by chains by draws, and the sampler's statistics by its own names."""


def sample(
    structure: Structure, data: ModelData, tune: int, run: Callable[..., Any]
) -> Draws | None:
    """`run` starts nutpie on a compiled model, and waits. Tuning draws are left out."""
    compiled = kernel(structure)
    if compiled is None:
        return None
    unknowns, sizes = structure.unknowns(), data.sizes()
    lengths = [sizes[unknown.dim] if unknown.dim else 1 for unknown in unknowns]
    middle = np.repeat([unknown.start() for unknown in unknowns], lengths)
    # Latent values start near their anchors; everything else starts well spread.
    reach = np.repeat([0.2 if unknown.prior == FLAT else 1.0 for unknown in unknowns], lengths)

    def start(seed: int) -> Array:
        return middle + np.random.default_rng(seed).uniform(-1, 1, len(middle)) * reach

    try:
        trace = run(_as_nutpie_model(compiled, data, len(middle), start), return_raw_trace=True)
        points, stats = _read(trace, len(middle), tune)
    except (AttributeError, TypeError, KeyError) as cause:
        message = f"This version of nutpie does not take our compiled code ({cause}). {SLOWER}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None
    parts = np.split(points, np.cumsum(lengths)[:-1])
    return {u.name: u.constrain(raw) for u, raw in zip(unknowns, parts, strict=True)}, stats


def _as_nutpie_model(compiled: Kernel, data: ModelData, size: int, start: Any) -> Any:
    kind = compat.import_nutpie().compile_pymc.CompiledPyMCModel
    ours = {
        "compiled_logp_func": compiled.density,
        "compiled_expand_func": compiled.expand,
        "initial_point_func": start,
        "user_data": data_block(data),
        "n_expanded": size,
        "shape_info": (["x"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"x": (size,)},
    }
    # Its other fields are for PyMC's own use, and differ by version.
    return kind(**{field.name: None for field in dataclasses.fields(kind)} | ours)


def _read(trace: Any, size: int, tune: int) -> tuple[Array, dict[str, Array]]:
    points, stats = (list(map(pyarrow.record_batch, part)) for part in trace.get_arrow_trace())
    x = np.stack([chain["x"].flatten().to_numpy().reshape(-1, size)[tune:] for chain in points])
    found = {
        name: np.stack([chain[name].to_numpy(zero_copy_only=False)[tune:] for chain in stats])
        for name in ("diverging", "energy", "logp")
    }
    return np.moveaxis(x, -1, 0), found
