"""Which populations can be tested at which cuts, and the low that each really reached."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_pva.broods.series import Series
from bayes_pva.curves import Array
from bayes_pva.errors import InputError

COUNTS_BEFORE = 20
SHARE_AFTER = 0.9
"""Of the horizon's years, which must have a count."""
_CUTS, _YEARS_APART = 3, 8


@dataclass(frozen=True, eq=False)
class Case:
    """One population at one cut."""

    population: str
    group: str
    cut: int
    before: pd.Series
    """Wild spawners by year, up to the cut, with no blanks."""
    after: pd.Series
    """The same for the horizon's years."""
    window: int
    per_window: float
    """How many of a window's years are the population's own: half, for pink salmon."""

    @property
    def years(self) -> Array:
        return self.after.index.to_numpy()

    def lowest(self, counts: Array) -> Array:
        """The lowest running mean, were `counts` those of `years`. Trajectories are the last axis.

        A forecast is judged on the years that were counted, and on no others.
        """
        earlier = self.before[self.before.index > self.cut + 1 - self.window]
        years = np.r_[earlier.index, self.years]
        values = np.vstack([np.tile(earlier.to_numpy()[:, None], counts.shape[1]), counts])
        back = np.arange(self.cut + 1, self.years[-1] + 1)[:, None] - years
        inside = (back >= 0) & (back < self.window)
        # A mean may lack a quarter of its years.
        inside = inside[inside.sum(axis=1) >= max(0.75 * self.per_window, 1)]
        return np.asarray((inside @ values / inside.sum(axis=1, keepdims=True)).min(axis=0))

    @property
    def real_low(self) -> float:
        return float(self.lowest(self.after.to_numpy()[:, None])[0])


def find(series: Sequence[Series], cuts: Sequence[int], horizon: int, window: int) -> list[Case]:
    """Raises InputError if a cut that was asked for has no case, or if no cut has one."""
    last = max(int(one.years[-1]) for one in series)
    for cut in cuts:
        if cut + SHARE_AFTER * horizon > last:
            raise InputError(
                f"A horizon of {horizon} years from the cut {cut} runs past the data, which end in "
                f"{last}. Give an earlier cut (--cuts), or a shorter horizon (--horizon)."
            )
    usual_end = int(np.median([one.years[-1] for one in series]))
    tried = cuts or [usual_end - horizon - _YEARS_APART * back for back in range(_CUTS)]
    found = []
    for cut in sorted(set(tried)):
        found_at_cut = (_case(one, cut, horizon, window) for one in series)
        own = [case for case in found_at_cut if case]
        if cuts and not own:
            raise InputError(_too_short(series, f"At the cut {cut}", horizon))
        found += own
    if not found:
        raise InputError(_too_short(series, f"At the cuts {', '.join(map(str, tried))}", horizon))
    return found


def _case(series: Series, cut: int, horizon: int, window: int) -> Case | None:
    counts = _counts(series)
    own_share = series.has_fish(np.arange(max(series.ages))).mean()
    before, after = counts.loc[:cut], counts.loc[cut + 1 : cut + horizon]
    if len(before) < COUNTS_BEFORE * own_share or len(after) < SHARE_AFTER * horizon * own_share:
        return None
    name = series.population
    return Case(name, series.group, cut, before, after, window, window * own_share)


def _counts(series: Series) -> pd.Series:
    return pd.Series(series.wild_by_year, series.years)[series.has_fish(series.years)].dropna()


def _too_short(series: Sequence[Series], where: str, horizon: int) -> str:
    longest = max(series, key=lambda one: len(_counts(one)))
    years = _counts(longest).index
    return (
        f"{where}, no population has {COUNTS_BEFORE} counts up to the cut and "
        f"{np.ceil(SHARE_AFTER * horizon):.0f} in the {horizon} years after it. The longest series "
        f"is {longest.population}, with {len(years)} counts from {years[0]} to {years[-1]}. "
        "Give other cuts (--cuts) or a shorter horizon (--horizon); `hindcast` needs fewer years."
    )
