"""All that a forecast needs to know of a series' fits."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayes_pva.curves import Array
from bayes_pva.data.series import Series


@dataclass(frozen=True, eq=False)
class Fitted:
    series: Series
    parameters: Mapping[str, Mapping[str, Array]]
    """Posterior draws by curve, in units of mean recruits."""
    weights: Mapping[str, float]
    converged: bool
    cautions: tuple[str, ...]
