"""CAPM's snow index, SNEG: from stations' records, and simulated for the future."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading import timeseries
from bayes_pva.reading.files import sheets
from bayes_pva.reading.log import Log
from bayes_pva.settings.reading import Reading
from bayes_pva.settings.spec import Covariate
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import Notice

CENTIMETRES = {"mm": 0.1, "cm": 1.0, "in": 2.54}
_FIRST_YEAR, _RECENT, _WINDOW, _ENOUGH = 1945, 30, 7, 5


@dataclass(frozen=True)
class Snow:
    depths: pd.Series
    """Each year's greatest depth in cm, averaged over the stations."""
    mean: float
    sd: float
    shift: float
    """Recent years less the long-term mean."""

    @property
    def index(self) -> pd.Series:
        """The centred 7-year mean of the deviations, where at least 5 of its years are known."""
        means = (self.depths - self.mean).rolling(_WINDOW, _ENOUGH, center=True).mean()
        return means.iloc[_WINDOW // 2 : -(_WINDOW // 2)]

    def future(self, years: int, past_years: int, trend: float, seed: int) -> Array:
        """One course of the index, which every bootstrap sample is given."""
        ahead = np.arange(past_years + years + _WINDOW - 1) - past_years - _WINDOW // 2
        deviations = np.random.default_rng(seed).normal(self.shift, self.sd, len(ahead))
        return np.convolve(
            deviations + trend * np.maximum(ahead, 0), np.full(_WINDOW, 1 / _WINDOW), "valid"
        )


def read(
    files: Sequence[str | os.PathLike[str]],
    unit: str | None,
    given: Sequence[float | None],
    reading: Reading,
    log: Log,
) -> Snow:
    """`given` may fix the mean, sd and shift. The rest come from the records since 1945."""
    stations = []
    for path in map(Path, files):
        # The pack is deepest between February and May.
        rule = Covariate(file=str(path), months=(2, 3, 4, 5), reduce="max", min_coverage=0.5)
        depths = timeseries.yearly("Snow depth", rule, reading, log, any_form=True)
        stations.append(depths * _unit(path, unit))
    # Only years that every station has: one alone would shift the mean.
    depths = pd.concat(stations, axis=1).mean(axis=1, skipna=False).dropna().sort_index()
    baseline = depths.loc[_FIRST_YEAR:]
    if len(baseline) < 2 * _WINDOW:
        raise InputError(f"The snow records share only {len(baseline)} years since {_FIRST_YEAR}.")
    recent = baseline.loc[baseline.index[-1] - _RECENT + 1 :].mean()
    mean = baseline.mean() if given[0] is None else given[0]
    sd = baseline.std() if given[1] is None else given[1]
    if len(stations) != 2:
        log.notices.append(
            Notice(
                "CAPM's own index averages two stations, Mt. Rainier and Crater Lake. This one is "
                f"from {', '.join(Path(file).name for file in files)} alone, so it is not the same."
            )
        )
    every = depths.reindex(range(depths.index[0], depths.index[-1] + 1))
    return Snow(every, mean, sd, recent - mean if given[2] is None else given[2])


def _unit(path: Path, unit: str | None) -> float:
    stated = re.findall(rb"[\[(_](mm|cm|in)\b", sheets.read_bytes(path)[:10_000].lower())
    if unit is None and len(set(stated)) != 1:
        raise InputError(f"{path.name} does not say its unit. Give --snow-unit: mm, cm or in.")
    return CENTIMETRES[unit or stated[0].decode()]
