"""The result of a companion method."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from bayes_pva.reading.records.checked import Records
from bayes_pva.report import assumed, closing, cover, document, html, plain
from bayes_pva.report.provisional import Guesses
from bayes_pva.settings.spec import Reporting
from bayes_pva.storage import provenance
from bayes_pva.storage.folder import Destination, Files
from bayes_pva.support import assumptions, csv_files, notices, session
from bayes_pva.support.notices import Notice


class Study:
    """The result of a companion method, such as `reference_points` or `status`.

    Its tables are in `tables`, and are attributes too. The first is the main one.

    Examples
    --------
    >>> study = pva.pcc(current=500)
    >>> study.targets
    """

    def __init__(
        self,
        kind: str,
        tables: dict[str, pd.DataFrame],
        facts: Mapping[str, Any],
        all_notices: Sequence[Notice],
        records: Records | None,
        seed: int,
    ) -> None:
        self._kind, self._facts, self._notices = kind, facts, list(dict.fromkeys(all_notices))
        self._simulated = bool(records and records.simulated)
        self._tables = records.marked(tables) if records else tables
        self._provenance = provenance.stamp(records, seed)
        self._assumptions = tables.get("assumptions")
        if self._assumptions is None and records:
            names = [*records.populations, *records.set_aside]
            self._assumptions = assumptions.to_frame(records._assumptions, names)
        self._guesses = Guesses(self._assumptions)
        settings = facts["model"].report if "model" in facts else Reporting()
        self._cover = cover.of(
            self._report().TITLE, records, settings, self._provenance, facts.get("last_year")
        )
        notices.announce(self._notices)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A copy of each table, by name."""
        return {name: table.copy() for name, table in self._tables.items()}

    @property
    def notices(self) -> pd.DataFrame:
        """Every place where something was assumed, filled in or left out."""
        return notices.to_frame(self._notices)

    @property
    def provenance(self) -> dict[str, str]:
        """The data, the seed and the versions that it was made with."""
        return dict(self._provenance)

    @property
    def converged(self) -> bool:
        """Whether every Bayesian fit behind it, if it has any, passed its checks."""
        return all(
            table["converged"].all() for table in self._tables.values() if "converged" in table
        )

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the tables as CSV, the figures and the report.

        Parameters
        ----------
        folder
            A new or empty folder. Its path is returned.
        overwrite
            Whether to replace earlier results of the same method there. Files that you added or
            edited are kept.

        Examples
        --------
        >>> pva.select_curves("klamath").save("curves")
        """
        with session.preserved(), Destination(folder, self._kind, overwrite) as destination:
            destination.write(self._files())
        return destination.path

    @session.preserved()
    def figure(self, name: str | None = None) -> Any:
        """Draw one of the report's figures.

        Parameters
        ----------
        name
            The name of the figure's file, with no ending. By default, the first figure, apart
            from the picture on the first page of `status`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> pva.select_curves("klamath").figure("curves-1")
        """
        from bayes_pva.report import publish

        figures = (block.name for block in self._body if isinstance(block, document.Figure))
        return publish.show(self._document, name or next(figures, None))

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("_tables", {})  # There are none yet while it is being unpickled.
        if name in tables:
            return tables[name].copy()
        raise AttributeError(f"There is no table '{name}'. They are: {', '.join(tables)}.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._tables]

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_document", "_body")
        }

    def __repr__(self) -> str:
        return plain.tables(self._headline())

    def _repr_html_(self) -> str:
        return html.fragment(self._headline())

    def _files(self) -> Files:
        from bayes_pva.report import publish

        yield from csv_files.files(self._tables | {"notices": self.notices})
        yield from publish.render(self._document).items()

    def _headline(self) -> list[document.Table]:
        return [b for b in self._body if isinstance(b, document.Table) and b.headline]

    def _report(self) -> ModuleType:
        return import_module(f"bayes_pva.studies.{self._kind}.report")

    @cached_property
    @session.preserved()
    def _body(self) -> list[document.Block]:
        blocks = self._report().blocks(self._tables, self._facts)
        blocks = [*self._guesses.explained(blocks), *assumed.appendix(self._assumptions)]
        return self._guesses.throughout(document.labelled(blocks, self._simulated))

    @cached_property
    @session.preserved()
    def _document(self) -> document.Document:
        """A report's own first page, if it has one, says what is provisional."""
        opening: list[document.Block] = [*self._guesses.paragraphs()]
        if page := getattr(self._report(), "page", None):
            opening = page(self._tables, self._facts, self._cover, self._guesses, self._simulated)
        last = closing.appendices(self._notices, self.provenance)
        return self._cover.over([*opening, *self._body, *last])
