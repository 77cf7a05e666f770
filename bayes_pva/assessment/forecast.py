"""An assessment's forecasts under other futures."""

from typing import TYPE_CHECKING

import pandas as pd

from bayes_pva.assessment.tables import TableCopy
from bayes_pva.report import assessment_tables, document, evidence_tables, html, plain
from bayes_pva.support import notices, session

if TYPE_CHECKING:
    from bayes_pva.assessment.result import Assessment
    from bayes_pva.forecast.questions.scenarios import Scenario
    from bayes_pva.support.notices import Notice


class Forecast:
    """Forecasts under one or more scenarios, which `Assessment.forecast` returns.

    Each table is a DataFrame with a column that names the scenario.

    Attributes
    ----------
    persistence
        Each population's chance of persisting, if conditions hold and if they drift.
    persistence_by_curve, persistence_by_qet
        The same under each curve alone, and at other thresholds.
    risk, abundance
        By future year, the chance of quasi-extinction so far and quantiles of wild spawners.
    joint
        The chance that several populations persist together, where they share their years.

    Examples
    --------
    >>> result = pva.assess("klamath", qet=20_000)
    >>> result.forecast(harvest_rate=[0.2, 0.4]).persistence
    """

    persistence = TableCopy()
    persistence_by_curve = TableCopy()
    persistence_by_qet = TableCopy()
    risk = TableCopy()
    abundance = TableCopy()
    joint = TableCopy()

    def __init__(self, result: "Assessment", grid: "list[Scenario]") -> None:
        self._result, self._grid = result, grid
        result._announce_work(grid, rounds=1)
        self._tables, self._notices = self._run(detail=False)
        announced = set(result._results.notices)
        notices.announce(notice for notice in self._notices if notice not in announced)

    @property
    def notices(self) -> pd.DataFrame:
        """Every place where these forecasts assumed something."""
        return notices.to_frame(self._notices)

    def __repr__(self) -> str:
        return plain.tables(self._shown())

    def _repr_html_(self) -> str:
        return html.fragment(self._shown())

    def _table(self, name: str) -> pd.DataFrame:
        # Persistence alone is several times quicker, and all that most grids are for.
        if name != "persistence" and "risk" not in self._tables:
            self._tables = self._run(detail=True)[0]
        return self._tables.get(name, pd.DataFrame())

    @session.preserved()
    def _run(self, detail: bool) -> "tuple[dict[str, pd.DataFrame], list[Notice]]":
        from bayes_pva.forecast.questions import scenarios
        from bayes_pva.forecast.results import unassessed_rows

        results = self._result._results
        projections = scenarios.project_all(self._result._fitted, self._grid, results.seed, detail)
        lost = unassessed_rows(results.unassessed, results.records)
        tables, own_notices = scenarios.tables(self._grid, projections, lost, detail)
        return results.records.marked(tables), own_notices

    def _shown(self) -> list[document.Table]:
        results = self._result._results
        shown = [assessment_tables.scenarios(results, self.persistence, self._grid)]
        if "joint" in results.tables:
            shown.append(evidence_tables.joint(results, self.joint))
        return shown
