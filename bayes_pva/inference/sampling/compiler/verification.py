"""Compiled code is trusted only if it agrees with the function that PyTensor itself compiles."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor

from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling.compiler.lowering import UnsupportedError, density_graph
from bayes_pva.support.arrays import Array

Density = Callable[[Array, ModelData], tuple[float, Array]]
"""From a point and the data, to the log density and its gradient."""
POINTS = 24
_LENGTH = 6
_FLAGS = ("observed", "step_linked", "year_linked", "state_early", "error_estimated")


def points(structure: Structure, count: int = POINTS) -> list[tuple[Array, ModelData]]:
    """Made-up data and parameters, from near the priors' middles to far out on either side."""
    random, found = np.random.default_rng(0), []
    for reach in np.geomspace(0.3, 3, count):
        vectors = {}
        for name, layout in structure.layout().items():
            values = (
                random.permutation(_LENGTH)
                if layout.dtype == "int64"
                else random.uniform(0.2, 1, _LENGTH)
            )
            if name == "step_years":
                values = random.integers(1, 4, _LENGTH)
            elif name == "season_hatchery":
                values = values + 2  # So that some wild fish are left in every count.
            elif name in _FLAGS:
                values = random.integers(0, 2, _LENGTH)
            vectors[name] = values.astype(layout.dtype)
        x = [
            u.start() + random.uniform(-reach, reach, _LENGTH if u.dim else 1)
            for u in structure.unknowns()
        ]
        found.append((np.concatenate(x), ModelData.from_vectors(vectors)))
    return found


def pytensor_density(model: Any, mode: Any = None) -> Density:
    """By default with no rewriting of the graph, which would take far longer than the check."""
    logp, gradients = density_graph(model)
    mode = mode or pytensor.compile.mode.Mode(linker="py", optimizer=None)
    function = pytensor.function(model.value_vars, [logp, *gradients], mode=mode)

    def density(x: Array, data: ModelData) -> tuple[float, Array]:
        sizes, values = data.sizes(), []
        for dim, length in sizes.items():
            model.dim_lengths[dim].set_value(length)
        for name, vector in data.vectors().items():
            model[name].set_value(vector.astype(model[name].dtype))
        for variable in model.free_RVs:
            dims = model.named_vars_to_dims.get(variable.name)
            own, x = np.split(x, [sizes[dims[0]] if dims else 1])
            values.append(own if dims else own[0])
        with np.errstate(all="ignore"):
            value, *slopes = function(*values)
        return float(value), np.hstack(slopes)

    return density


def require_agreement(ours: Density, structure: Structure, model: Any) -> None:
    theirs, compared = pytensor_density(model), 0
    for x, data in points(structure):
        mine, right = np.hstack(ours(x, data)), np.hstack(theirs(x, data))
        if np.isfinite(right).all():
            compared += 1
            # A slope that is the small sum of large terms has their rounding errors.
            agree = np.allclose(mine, right, rtol=1e-6, atol=1e-9 * abs(right).max())
        else:
            agree = not np.isfinite(mine).all() or np.isclose(mine[0], right[0])
        if not agree:
            raise UnsupportedError("the loops disagree with PyMC")
    if not compared:
        raise UnsupportedError("its density could not be checked at any point")
