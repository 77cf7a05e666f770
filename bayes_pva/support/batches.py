"""Monte Carlo error from batches of neighbouring draws, which covers a chain's autocorrelation."""

import numpy as np
from numpy.typing import NDArray

COUNT = 40


def of_draw(draw: NDArray[np.integer], draws: int) -> NDArray[np.integer]:
    """The batch of each of these posterior draws, where there are `draws` in all."""
    return draw * COUNT // draws


def deviations(sums: NDArray[np.number], sizes: NDArray[np.number]) -> NDArray[np.float64]:
    """For a mean that is made of batches, each one's example of how far another seed may move it.

    Their root mean square is the standard error. Batches lie along the first axis. Two estimates
    from the same draws have the same batches, so their deviations keep their correlation.
    """
    total, filled = sizes.sum(), int(np.count_nonzero(sizes))
    excess = sums - sizes * (sums.sum(axis=0) / total)
    return np.asarray(excess / total * np.sqrt(len(sums) * filled / max(filled - 1, 1)))
