"""The result of an assessment, and all that can be done with it without a refit."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.forecast.fitted import Fitted, gather
from bayes_pva.reading.records import Records
from bayes_pva.report import assessment_tables, document, evidence_tables, html, plain
from bayes_pva.settings.model_files import as_plain
from bayes_pva.storage import contents
from bayes_pva.storage.folder import Destination
from bayes_pva.storage.results import Results
from bayes_pva.support import notices

if TYPE_CHECKING:
    import xarray as xr

    from bayes_pva.forecast.scenarios import Scenario
    from bayes_pva.support.notices import Notice

PathLike = str | os.PathLike[str]


class _Table:
    """A copy of one of the result's tables, so that editing it changes nothing else."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type) -> pd.DataFrame:
        if instance is None:
            return self
        return instance._table(self._name).copy()


class Forecast:
    """Forecasts under one or more scenarios. Each table has a column that names the scenario."""

    persistence = _Table()
    persistence_by_curve = _Table()
    persistence_by_qet = _Table()
    risk = _Table()
    abundance = _Table()
    joint = _Table()

    def __init__(self, result: "Assessment", grid: "list[Scenario]") -> None:
        self._result, self._grid = result, grid
        self._tables, said = self._run(detail=False)
        self.notices = notices.to_frame(said)
        told = set(result._results.notices)
        notices.announce(notice for notice in said if notice not in told)

    def __repr__(self) -> str:
        return plain.tables(self._shown())

    def _repr_html_(self) -> str:
        return html.fragment(self._shown())

    def _table(self, name: str) -> pd.DataFrame:
        # Persistence alone is several times quicker, and all that most grids are for.
        if name != "persistence" and "risk" not in self._tables:
            self._tables = self._run(detail=True)[0]
        return self._tables.get(name, pd.DataFrame())

    def _run(self, detail: bool) -> "tuple[dict[str, pd.DataFrame], list[Notice]]":
        from bayes_pva.forecast import scenarios
        from bayes_pva.forecast.results import unassessed_rows

        results = self._result._results
        projections = scenarios.project_all(self._result._fitted, self._grid, results.seed, detail)
        lost = unassessed_rows(results.unassessed, results.records)
        tables, said = scenarios.tables(self._grid, projections, lost, detail)
        return results.records.marked(tables), said

    def _shown(self) -> list[document.Table]:
        results = self._result._results
        shown = [assessment_tables.scenarios(results, self.persistence, self._grid)]
        if "joint" in results.tables:
            shown.append(evidence_tables.joint(results, self.joint))
        return shown


class Assessment:
    """What `assess` and `load` return. docs/outputs.md describes the tables."""

    persistence = _Table()
    persistence_by_curve = _Table()
    persistence_by_qet = _Table()
    risk = _Table()
    abundance = _Table()
    differences = _Table()
    parameters = _Table()
    comparison = _Table()
    convergence = _Table()
    priors = _Table()
    broods = _Table()
    joint = _Table()
    robustness = _Table()
    prior_sensitivity = _Table()
    predictive_checks = _Table()
    influential_years = _Table()
    drift = _Table()
    five_year_means = _Table()
    ratings = _Table()
    ratings_rolled_up = _Table()

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def records(self) -> Records:
        return self._results.records

    @property
    def settings(self) -> dict[str, Any]:
        """The resolved model file."""
        return as_plain(self._results.model)

    @property
    def notices(self) -> pd.DataFrame:
        """Every place where something was assumed, filled in or left out."""
        return notices.to_frame(self._results.notices)

    @property
    def provenance(self) -> dict[str, str]:
        return dict(self._results.provenance)

    @property
    def converged(self) -> bool:
        """Whether every fit finished and passed its checks."""
        return self._results.converged

    @cached_property
    def fits(self) -> "dict[str, xr.DataTree]":
        """Each curve's posterior, ready for ArviZ."""
        from bayes_pva.inference.compat import arviz_tree

        return {curve: arviz_tree(groups) for curve, groups in self._results.groups.items()}

    def forecast(self, **changes: Any) -> Forecast:
        """Forecast again, with keys of the model's `[forecast]` section changed.

        A list of values makes a grid: `harvest_rate=[0, 0.2], survival=[1, 1.1]` is four
        scenarios. All share their random numbers with each other and with the assessment.
        """
        from bayes_pva.forecast import scenarios

        return Forecast(self, scenarios.grid(self._results.model, changes))

    def highest_harvest(self, **changes: Any) -> pd.DataFrame:
        """Each population's highest fixed harvest rate that meets the goal, to 0.01."""
        return self._solve("highest_harvest", "harvest_rate", changes)

    def smallest_survival_gain(self, **changes: Any) -> pd.DataFrame:
        """Each population's smallest gain in survival that meets the goal: 0.2 is 20% more."""
        return self._solve("smallest_survival_gain", "survival", changes)

    def save(self, folder: PathLike, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write the tables, the fits and the report. The folder appears whole or not at all."""
        destination = Destination(folder, overwrite)
        with destination.writing() as draft:
            if report:
                self.report(draft)
            contents.write(self._results, draft)
        return destination.path

    def report(self, folder: PathLike, *, figure_format: str = "png") -> None:
        """Write report.html, report.docx, tables.xlsx and the figures into `folder`."""
        from bayes_pva.report import assessment_report, publish

        publish.write(assessment_report.build(self._results), Path(folder), figure_format)

    def __repr__(self) -> str:
        return plain.tables(assessment_tables.headlines(self._results))

    def _repr_html_(self) -> str:
        return html.fragment(assessment_tables.headlines(self._results))

    def _table(self, name: str) -> pd.DataFrame:
        return self._results.tables.get(name, pd.DataFrame())

    @cached_property
    def _fitted(self) -> list[Fitted]:
        return gather(self._results.posteriors, self._results.tables)

    def _solve(self, question: str, unknown: str, changes: Mapping[str, Any]) -> pd.DataFrame:
        from bayes_pva.forecast import inverse, scenarios

        if unknown in changes:
            raise InputError(f"{unknown} is what is being solved for, so it cannot be set.")
        results, parts = self._results, []
        for scenario in scenarios.grid(results.model, changes):
            table = getattr(inverse, question)(self._fitted, scenario.settings, results.seed)
            lost = [(*key, f"not assessed: {why}") for key, why in results.unassessed.items()]
            if lost:
                table = pd.concat(
                    [table, pd.DataFrame(lost, columns=["population", "period", "note"])]
                )
            parts.append(table.assign(scenario=scenario.name))
        return results.records.marked({"": pd.concat(parts, ignore_index=True)})[""]


def load(folder: PathLike) -> Assessment:
    """A stored assessment, whole. Raises `InputError` if it is damaged or from a newer release."""
    return Assessment(contents.read(Path(folder)))
