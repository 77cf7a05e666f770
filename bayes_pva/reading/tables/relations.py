"""Series that are worked out from others, and so cannot be populations of their own."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from bayes_pva.reading.questions import quoted

_FEWEST_VALUES = 6
"""Among fewer different values than this, a relation may hold by chance."""
_MOST_SERIES = 8
"""Triples are tried among only this many series, since their number grows so fast."""
_LONGEST_LAG = 7


def worked_out(by_year: pd.DataFrame, sums: bool = True) -> Iterator[tuple[str, str]]:
    """Each column that is a sum, a ratio or a lagged copy of others, and a clause that says so."""
    fish = {name: own.where(own > 0).to_numpy() for name, own in by_year.items()}
    few = list(fish)[:_MOST_SERIES]
    everyone = np.nansum(list(fish.values()), axis=0)
    for name, own in fish.items():
        if sums and len(fish) > 2 and same(own, everyone - own, 1):
            yield name, "is the sum of the others"
        others = [other for other in few if other != name] if name in few else []
        for parts in (*combinations(others, 2), *combinations(others, 3)) if sums else ():
            if same(own, np.sum([fish[part] for part in parts], axis=0), 1):
                yield name, f"is the sum of {quoted(parts)}"
        rounding = 0.051 if (own % 1 > 0).any() else 0.51
        for top, bottom in permutations(others, 2):
            ratio = fish[top] / fish[bottom]
            if any(same(own, form, rounding) for form in (ratio, 100 * ratio, np.log(ratio))):
                yield name, f"is worked out from '{top}' over '{bottom}'"
    # Any two straight lines of one slope are lagged copies.
    uneven = [name for name in few if by_year[name].diff().nunique() > 3]
    for lag in range(1, _LONGEST_LAG + 1):
        later = by_year[uneven].reindex(by_year.index + lag)
        for copy, source in permutations(uneven, 2):
            if same(fish[copy], later[source].to_numpy(), 0.51):
                yield copy, f"repeats '{source}' of a later year"


def same(one: np.ndarray, other: np.ndarray, rounding: float) -> bool:
    """Stricter than `arithmetic.agree`, since neighbouring rivers do rise and fall together."""
    both = np.isfinite(one) & np.isfinite(other) & (one != 0)
    near = np.abs(one[both] - other[both]) <= rounding
    return near.sum() >= 0.9 * len(near) and len(np.unique(one[both][near])) >= _FEWEST_VALUES
