"""The types of arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""A NumPy array, of whatever kind of number."""
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Years = NDArray[np.int64]
Broadcast = Array | float
"""An array, or one number that stands for every place in it."""
