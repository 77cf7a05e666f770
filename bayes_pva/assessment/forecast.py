"""An assessment's forecasts under other futures."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

import pandas as pd

from bayes_pva.assessment.tables import TableCopy
from bayes_pva.broods import roster
from bayes_pva.forecast import membership
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.report import assessment_tables, document, evidence_tables, html, plain
from bayes_pva.storage.results import Results
from bayes_pva.support import assumptions, notices, session
from bayes_pva.support.notices import Notice

if TYPE_CHECKING:  # They import JAX.
    from bayes_pva.forecast.projection import Projection
    from bayes_pva.forecast.questions.scenarios import Scenario


class Assessed(Protocol):
    """What a forecast needs of an assessment."""

    _results: Results

    @property
    def _fitted(self) -> list[Fitted]: ...

    def _announce_work(self, grid: "list[Scenario]", rounds: int) -> None: ...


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
    assumptions
        What each population's result rests on, and where that came from.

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
    assumptions = TableCopy()

    def __init__(self, result: Assessed, grid: "list[Scenario]") -> None:
        self._result, self._grid = result, grid
        self._roster = roster.of(result._results.records)
        for scenario in grid:
            membership.check(scenario.settings, result._results.series, self._roster)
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
        if name not in ("persistence", "assumptions") and "risk" not in self._tables:
            self._tables = self._run(detail=True)[0]
        return self._tables.get(name, pd.DataFrame())

    @session.preserved()
    def _run(self, detail: bool) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
        from bayes_pva.forecast.questions import scenarios
        from bayes_pva.forecast.results import unassessed_rows

        results, fitted = self._result._results, self._result._fitted
        of_the_data, assumed = scenarios.of_the_data(fitted, results.assumptions), []

        def projections() -> "Iterator[list[Projection]]":
            found = scenarios.project_all(fitted, self._grid, results.seed, detail)
            for scenario, own in zip(self._grid, found, strict=True):
                assumed.append(of_the_data + [a for one in own for a in one.plan.assumptions])
                yield scenarios.cautioned(own, scenario.settings, self._roster)

        lost = unassessed_rows(results.unassessed, results.records)
        tables, own_notices = scenarios.tables(self._grid, projections(), lost, detail)
        every, each = tables["persistence"], len(fitted) + len(lost)
        parts = [(every[n * each : (n + 1) * each], own) for n, own in enumerate(assumed)]
        tables["persistence"] = pd.concat(assumptions.marked(*part) for part in parts)
        tables["assumptions"] = pd.concat(
            (
                assumptions.to_frame(own, rows["population"]).assign(scenario=scenario.name)
                for scenario, (rows, own) in zip(self._grid, parts, strict=True)
            ),
            ignore_index=True,
        )
        return results.records.marked(tables), own_notices

    def _shown(self) -> list[document.Table]:
        results = self._result._results
        shown = [assessment_tables.scenarios(results, self.persistence, self._grid)]
        if "joint" in results.tables and len(self.joint):
            shown.append(evidence_tables.joint(results, self.joint))
        return shown
