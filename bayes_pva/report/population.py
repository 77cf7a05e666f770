"""One population's part of an assessment, which is all that its figures need."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from bayes_pva.broods.series import Key, Series
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.settings.spec import Model
from bayes_pva.storage.results import Results

_TABLES = ("abundance", "comparison", "drift", "persistence", "risk")


@dataclass(frozen=True, eq=False)
class Population:
    posteriors: dict[str, Posterior]
    """By curve."""
    model: Model
    tables: dict[str, pd.DataFrame]
    """Its own rows."""

    @classmethod
    def of(cls, results: Results, key: Key) -> Self:
        tables = {name: results.rows(name, key) for name in _TABLES if name in results.tables}
        return cls(results.posteriors[key], results.model, tables)

    @property
    def series(self) -> Series:
        return next(iter(self.posteriors.values())).series
