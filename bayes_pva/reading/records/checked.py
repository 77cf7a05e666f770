"""Checked records: one row for each population and year."""

import copy
import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from bayes_pva.reading.tables import columns
from bayes_pva.settings.reading import Reading
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice

SIMULATED = "simulated"
"""What the column `data_origin` holds if the counts are not real."""
_MUTABLE = ("table", "understood", "set_aside", "settings", "_labels", "_filtered")


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """Spawner counts as they were read: nothing is filled in yet. Make them with `read`.

    Attributes
    ----------
    table
        The counts in the product's own layout, sorted by population and year.
    rows
        Where each row of `table` stood in the source.
    source, layout
        The source's name, and the layout that it was found to have.
    understood
        What each of the source's columns was read as.
    notices
        What was assumed or left out in reading.
    set_aside
        Populations in the source that are not in `table`, and why.
    settings
        The ``[read]`` settings that were used.
    context
        The species that the file's titles, headers or name speak of.

    Examples
    --------
    >>> pva.read("klamath").table
    """

    table: pd.DataFrame
    """In the product's own layout, sorted by population and year. Each use gives a new copy."""
    rows: tuple[int, ...]
    """Where each row of `table` stood in the source."""
    source: str
    layout: str
    understood: dict[str, str]
    """What each of the source's columns was read as."""
    notices: tuple[Notice, ...]
    set_aside: dict[str, str]
    """Populations in the source that are not in `table`, and why."""
    settings: Reading
    context: str = ""
    """The species that the file's titles, headers or name speak of."""
    _context_stated: bool = False
    """Whether they state it plainly, so that it is no guess."""
    _assumptions: tuple[Assumption, ...] = ()
    """What the reading rests on, guesses included."""
    _labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each population in `set_aside`, its `esu`, `stratum`, `species` and other labels."""
    _filtered: tuple[dict[str, str], ...] = ()
    """The name and labels of each population that `read.where` left out whole."""

    def __post_init__(self) -> None:
        vars(self).update({name: getattr(self, name) for name in _MUTABLE})

    def __getattribute__(self, name: str) -> Any:
        """Whatever could be edited is handed out as a copy, so that no edit reaches a result."""
        value = super().__getattribute__(name)
        return copy.deepcopy(value) if name in _MUTABLE else value

    @property
    def _table(self) -> pd.DataFrame:
        """The table itself, which saves a copy where it is only looked at."""
        return vars(self)["table"]

    @property
    def populations(self) -> list[str]:
        """The populations' names."""
        return list(self._table["population"].unique())

    @property
    def covariates(self) -> list[str]:
        """The numeric columns that have no other role."""
        numeric = [name for name, column in self._table.items() if column.dtype.kind in "if"]
        return [name for name in numeric if not columns.role_of(name)]

    @cached_property
    def simulated(self) -> bool:
        """Whether any of the counts are labelled as simulated."""
        origins = self._table.get("data_origin", ())
        return any(str(origin).lower() == SIMULATED for origin in set(origins))

    @property
    def is_brood_table(self) -> bool:
        """Whether the source gave each brood's recruits."""
        return "recruits" in self._table or bool(self.matching(columns.RECRUITS_AT_AGE))

    @property
    def title(self) -> str:
        """The source's name, marked if the data are simulated."""
        return f"{self.source} (SIMULATED DATA)" if self.simulated else self.source

    @property
    def digest(self) -> str:
        """SHA-256 of the values, whatever form or order the file had them in."""
        text = self._table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        return hashlib.sha256(text.encode()).hexdigest()

    def marked(self, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Label tables that were made from these records, if the records are simulated.

        Parameters
        ----------
        tables
            The tables, by name.

        Returns
        -------
        dict
            Copies, with a column ``data_origin`` if the records are simulated.

        Examples
        --------
        >>> pva.read("coho-simulated").marked({"mine": pd.DataFrame({"mean": [1200]})})
        """
        label = {"data_origin": SIMULATED} if self.simulated else {}
        return {name: table.assign(**label) for name, table in tables.items()}

    def matching(self, pattern: re.Pattern[str]) -> list[str]:
        """The columns of `table` whose whole names match a pattern.

        Parameters
        ----------
        pattern
            A compiled regular expression.

        Returns
        -------
        list of str

        Examples
        --------
        >>> pva.read("klamath").matching(re.compile("recruits.*"))
        """
        return [name for name in self._table if pattern.fullmatch(name)]

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self._table.to_string(max_rows=10, index=False)}"

    def _repr_html_(self) -> str:
        table = self._table.to_html(max_rows=10, index=False, na_rep="", border=0)
        return f"<p><b>{escape(self._headline())}</b></p>{table}"

    def _headline(self) -> str:
        years, count = self._table["year"], len(self.populations)
        return (
            f"{self.title}: {count} population{'s' * (count != 1)}, "
            f"{years.min()}-{years.max()}, {len(self._table)} rows"
        )
