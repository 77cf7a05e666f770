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
    # Any two straight lines of one slope are lagged copies.
    uneven = [name for name in few if by_year[name].diff().nunique() > 3]
    lags = [by_year[uneven].reindex(by_year.index + lag) for lag in range(1, _LONGEST_LAG + 1)]
    later = [(name, own.to_numpy()) for lagged in lags for name, own in lagged.items()]
    for name, own in fish.items():
        others = [other for other in few if other != name] if name in few else []
        rounding = 0.051 if (own % 1 > 0).any() else 0.51
        tried = (
            [(everyone - own, 1.0, "is the sum of the others")] if sums and len(fish) > 2 else []
        )
        for parts in (*combinations(others, 2), *combinations(others, 3)) if sums else ():
            tried.append((sum(fish[part] for part in parts), 1, f"is the sum of {quoted(parts)}"))
        for top, bottom in permutations(others, 2):
            ratio, how = fish[top] / fish[bottom], f"is worked out from '{top}' over '{bottom}'"
            tried += [(form, rounding, how) for form in (ratio, 100 * ratio, np.log(ratio))]
        for source, values in later if name in uneven else ():
            if source != name:
                tried.append((values, 0.51, f"repeats '{source}' of a later year"))
        if tried:
            forms, slacks, hows = zip(*tried, strict=True)
            for at in _matches(own, np.array(forms), np.array(slacks))[:1]:
                yield name, hows[at]


def _matches(own: np.ndarray, forms: np.ndarray, slacks: np.ndarray) -> list[int]:
    """Stricter than `arithmetic.agree`, since neighbouring rivers do rise and fall together."""
    apart = np.abs(forms - own)
    near = apart <= slacks[:, None]
    mostly = near.sum(axis=1) >= 0.9 * np.isfinite(apart).sum(axis=1)
    return [
        at for at in np.flatnonzero(mostly).tolist() if len(set(own[near[at]])) >= _FEWEST_VALUES
    ]
