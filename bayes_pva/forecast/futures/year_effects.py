"""The future of the year effect that populations share."""

import numpy as np

from bayes_pva.support.arrays import Array


def paths(
    effects: Array, last: int, parameters: dict[str, Array], years: Array, normal: Array
) -> Array:
    """Years by trajectories: the fitted effects up to the year `last`, and AR(1) from there.

    `normal` has a row for each year after `last`.
    """
    rho, sigma, mean = (parameters[name] for name in ("year_rho", "year_sigma", "year_mean"))
    level, future = effects[-1] + mean, np.empty(normal.shape, np.float32)
    for i, shock in enumerate(normal):
        level = rho * level + sigma * shock
        future[i] = level - mean
    return np.vstack([effects, future], dtype=np.float32)[
        np.maximum(years - last + len(effects) - 1, 0)
    ]
