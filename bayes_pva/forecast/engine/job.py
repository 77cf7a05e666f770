"""A piece of work for the engine: its arrays, and how many trajectories to run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_pva.forecast.engine.inputs import Inputs, Shape
from bayes_pva.support.arrays import Array

Forcing = Callable[[int, int, Array], Array]
"""From the seed, a block's number and its posterior draws, to that block's `Noise.forcing`."""


@dataclass(frozen=True, eq=False)
class Job:
    shape: Shape
    inputs: Inputs
    years: int
    trajectories: int
    thresholds: Array
    """Rising, in the units of the inputs."""
    stream: str
    """Jobs with one stream share their random numbers."""
    forcing: Forcing | None = None
    shift: int = 0
    """Gives each trajectory another's errors, so that populations drawn together differ."""


def single(values: Any) -> Any:
    """Inputs in single precision, which is what the engine works in."""
    if hasattr(values, "_fields"):
        return type(values)(*map(single, values))
    return None if values is None else np.asarray(values, np.float32)
