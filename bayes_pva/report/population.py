"""One population's part of an assessment, which is all that its figures need."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from bayes_pva.broods.series import Key, Series
from bayes_pva.curves import Array
from bayes_pva.inference.posterior import Posterior
from bayes_pva.inference.prior_draws import prior_of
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

    @cached_property
    def priors(self) -> dict[str, dict[str, Array]]:
        """Draws by curve and parameter."""
        return {curve: prior_of(one) for curve, one in self.posteriors.items()}

    @property
    def series(self) -> Series:
        return next(iter(self.posteriors.values())).series
