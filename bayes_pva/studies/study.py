"""The result of a companion method."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_pva.reading.records import Records
from bayes_pva.report import document, html, plain
from bayes_pva.storage import provenance
from bayes_pva.storage.folder import Destination
from bayes_pva.support import csv_files, notices
from bayes_pva.support.notices import Notice


class Study:
    """Its tables are in `tables`, and are attributes too. The first is the main one."""

    def __init__(
        self,
        kind: str,
        tables: dict[str, pd.DataFrame],
        facts: Mapping[str, Any],
        said: Sequence[Notice],
        records: Records | None,
        seed: int,
    ) -> None:
        self._kind, self._facts, self._said = kind, facts, list(dict.fromkeys(said))
        self._simulated = bool(records and records.simulated)
        self.tables = records.marked(tables) if records else tables
        self.notices = notices.to_frame(self._said)
        self.provenance = provenance.stamp(records, seed)
        notices.announce(self._said)

    @property
    def converged(self) -> bool:
        """Whether every Bayesian fit behind it, if it has any, passed its checks."""
        return all(
            table["converged"].all() for table in self.tables.values() if "converged" in table
        )

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the tables as CSV, the figures and the report."""
        from bayes_pva.report import publish

        destination = Destination(folder, overwrite)
        with destination.writing() as draft:
            publish.write(self._document, draft)
            for name, table in (self.tables | {"notices": self.notices}).items():
                (draft / f"{name}.csv").write_bytes(csv_files.csv_bytes(table))
        return destination.path

    def figure(self, name: str | None = None) -> Any:
        """One of the report's figures, by its file's name, or the first."""
        from bayes_pva.report import publish

        return publish.show(self._document, name)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name in vars(self).get("tables", ()):
            return self.tables[name]
        raise AttributeError(
            f"There is no table '{name}'. They are: {', '.join(vars(self).get('tables', ()))}."
        )

    def __repr__(self) -> str:
        return plain.tables(self._headline())

    def _repr_html_(self) -> str:
        return html.fragment(self._headline())

    def _headline(self) -> list[document.Table]:
        return [b for b in self._document.blocks if isinstance(b, document.Table) and b.headline]

    @cached_property
    def _document(self) -> document.Document:
        module = import_module(f"bayes_pva.studies.{self._kind}.report")
        blocks = module.blocks(self.tables, self._facts)
        return document.Document(
            module.TITLE,
            self.provenance.get("data", "From the given settings, with no data"),
            document.labelled(blocks, self._simulated)
            + document.closing(self._said, self.provenance),
        )
