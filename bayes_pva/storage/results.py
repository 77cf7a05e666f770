"""What an assessment holds. Storage and reports work from this, and need no sampler."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_pva.broods.series import Key, Series, chosen
from bayes_pva.inference.summaries import unpacking
from bayes_pva.inference.summaries.posterior import Posteriors
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model
from bayes_pva.storage import fit_files
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Results:
    records: Records
    model: Model
    seed: int
    provenance: dict[str, str]
    series: list[Series]
    """Those that were fitted, in the order of the posteriors' `population` dimension."""
    unassessed: dict[Key, str]
    failed: list[Key]
    """Those of `unassessed` whose data would have done, but whose fit failed."""
    groups: "Mapping[str, Mapping[str, xr.Dataset]]"
    """By curve, in ArviZ's layout."""
    tables: dict[str, pd.DataFrame]
    notices: list[Notice]

    @property
    def converged(self) -> bool:
        return bool(self.tables["convergence"]["converged"].all()) and not self.failed

    @cached_property
    def assumptions(self) -> list[Assumption]:
        """An assessment that was stored in format 1 or 2 has none on record."""
        rows = self.tables.get("assumptions", pd.DataFrame()).itertuples()
        return [Assumption(row.subject, row.value, row.source, row.population) for row in rows]

    @cached_property
    def posteriors(self) -> Posteriors:
        arrays = {curve: fit_files.posterior_arrays(own) for curve, own in self.groups.items()}
        return unpacking.posteriors(self.series, arrays, self.model)

    def __getstate__(self) -> dict[str, Any]:
        # Leaves out `posteriors`, which would hold every draw a second time.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def key(self, population: str | None, period: str | None) -> Key:
        """The fitted series that a user means. The period may be left out for the latest."""
        return chosen(self.series, self.unassessed, population, period)

    def rows(self, table: str, key: Key) -> pd.DataFrame:
        frame = self.tables[table]
        if table not in self._places:
            self._places[table] = frame.groupby(["population", "period"]).indices
        return frame.iloc[self._places[table].get(key, [])]

    @cached_property
    def _places(self) -> dict[str, dict[Key, Any]]:
        """Each series' rows in each table. A search for each would grow as their number squared."""
        return {}
