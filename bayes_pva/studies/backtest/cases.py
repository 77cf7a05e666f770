"""Which populations can be tested at which cuts, and the low that each really reached."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_pva.broods.counts import Counts, counts_of
from bayes_pva.errors import InputError
from bayes_pva.evidence import cutting
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.risk.record import Record, of_counts
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array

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
    """Wild spawners by year, as they were known at the cut, with no blanks."""
    after: pd.Series
    """The same for the horizon's years, as they are known now."""
    window: int
    per_window: float
    """How many of a window's years are the population's own: half, for pink salmon."""

    @property
    def years(self) -> Array:
        return self.after.index.to_numpy()

    @property
    def record(self) -> Record:
        step = round(self.window / self.per_window)
        return Record(self.before.index.to_numpy(), self.before.to_numpy(), step)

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


@dataclass(frozen=True, eq=False)
class Cut:
    year: int
    known: Records
    """All that a forecast from this year may use."""
    cases: list[Case]


def find(
    records: Records,
    model: Model,
    names: Collection[str],
    cuts: Sequence[int],
    horizon: int,
    window: int,
) -> list[Cut]:
    """Raises InputError if a cut that was asked for has no case, or if no cut has one."""
    counted = [one for one in counts_of(records, model.data, Log()) if one.key[0] in names]
    truth = {
        name: pd.concat([_wild(one, model) for one in counted if one.key[0] == name]).sort_index()
        for name in names
    }
    ends = [int(wild.index[-1]) for wild in truth.values()]
    for cut in cuts:
        if cut + SHARE_AFTER * horizon > max(ends):
            raise InputError(
                f"A horizon of {horizon} years from the cut {cut} runs past the data, which end in "
                f"{max(ends)}. Give an earlier cut (--cuts), or a shorter horizon (--horizon)."
            )
    tried = cuts or [int(np.median(ends)) - horizon - _YEARS_APART * back for back in range(_CUTS)]
    found = []
    for year in sorted(set(tried)):
        own = _cut(records, model, truth, year, horizon, window)
        if own:
            found.append(own)
        elif cuts:
            raise InputError(_too_short(truth, f"At the cut {year}", horizon))
    if not found:
        raise InputError(_too_short(truth, f"At the cuts {', '.join(map(str, tried))}", horizon))
    return found


def _cut(
    records: Records,
    model: Model,
    truth: dict[str, pd.Series],
    year: int,
    horizon: int,
    window: int,
) -> Cut | None:
    if year < cutting.first_count(records):
        return None
    known, cases = cutting.until(records, year, model), []
    for counts in counts_of(known, model.data, Log()):
        name, before = counts.key[0], _wild(counts, model)
        if name not in truth or len(before) < COUNTS_BEFORE / counts.step:
            continue
        after = truth[name].loc[year + 1 : year + horizon]
        after = after[(after.index - before.index[-1]) % counts.step == 0]
        if len(after) >= SHARE_AFTER * horizon / counts.step:
            cases.append(
                Case(name, counts.group, year, before, after, window, window / counts.step)
            )
    return Cut(year, known, cases) if cases else None


def _wild(counts: Counts, model: Model) -> pd.Series:
    record, _ = of_counts(counts, model.data)
    return pd.Series(record.wild, record.years)


def _too_short(truth: dict[str, pd.Series], where: str, horizon: int) -> str:
    longest = max(sorted(truth), key=lambda name: len(truth[name]))
    years = truth[longest].index
    return (
        f"{where}, no population has {COUNTS_BEFORE} counts up to the cut and "
        f"{np.ceil(SHARE_AFTER * horizon):.0f} in the {horizon} years after it. The longest series "
        f"is {longest}, with {len(years)} counts from {years[0]} to {years[-1]}. "
        "Give other cuts (--cuts) or a shorter horizon (--horizon); `hindcast` needs fewer years."
    )
