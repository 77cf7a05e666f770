"""An assessment's own forecast, and then the tables that say how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from bayes_pva.broods import five_year
from bayes_pva.broods.series import Key
from bayes_pva.evidence import (
    alternatives,
    drift_paths,
    influence,
    predictive,
    robustness,
    sensitivity,
    tested_risk,
)
from bayes_pva.evidence.rating_risks import rating_tables
from bayes_pva.forecast import results
from bayes_pva.forecast.fitted import gather
from bayes_pva.forecast.projection import Projection
from bayes_pva.forecast.questions import scenarios
from bayes_pva.inference.analysis import Analysis
from bayes_pva.ratings.tables import with_guesses
from bayes_pva.reading.records.checked import Records
from bayes_pva.risk import twenty_years
from bayes_pva.settings.spec import Model
from bayes_pva.support import assumptions
from bayes_pva.support.assumptions import Assumption

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Outcome:
    analysis: Analysis
    records: Records
    unassessed: Mapping[Key, str]
    assumed: Sequence[Assumption]
    model: Model
    seed: int
    skill: Any
    """The curves' hindcast scores, where those set the weights."""

    def answer(self) -> Tables:
        """The forecast's tables. A check may yet add a caution to them, but changes no number."""
        return self._forecast_tables(self._assessed)

    def checked(self) -> Tables:
        """Every table of the forecast and of its checks."""
        analysis, model, seed = self.analysis, self.model, self.seed
        years = influence.table(self._assessed, model, seed)
        # The same fits, now with a caution wherever one year decides.
        fitted = gather(analysis.posteriors, analysis.tables | {"influential_years": years})
        assessed = [
            replace(one, fitted=own) for one, own in zip(self._assessed, fitted, strict=True)
        ]
        tables = self._forecast_tables(assessed)
        if len(model.periods) > 1 and len({one.period for one in analysis.series}) > 1:
            given = tables["persistence"], tables["persistence_by_curve"]
            tables["differences"] = results.differences(*given, list(model.periods))
        if model.fit.drift:
            tables["drift"] = drift_paths.table(fitted, seed)
        refitted = alternatives.of(fitted, self.records, model, seed, self.skill)
        tables |= {
            "robustness": robustness.table(assessed, refitted, model, seed),
            "prior_sensitivity": sensitivity.table(assessed),
            "predictive_checks": predictive.table(fitted, seed),
            "influential_years": years,
            "five_year_means": five_year.of_records(self.records, model.data),
        }
        if (scheme := model.ratings.scheme) is not None:
            rated = rating_tables(scheme, assessed, refitted, tables, model, seed, self.records)
            tables |= with_guesses(rated, self.assumed)
        return tables | {"robustness": _with_everyone(tables["robustness"], tables["persistence"])}

    @cached_property
    def _grid(self) -> list[scenarios.Scenario]:
        return scenarios.grid(self.model, {})

    @cached_property
    def _assessed(self) -> list[Projection]:
        fitted = gather(self.analysis.posteriors, self.analysis.tables)
        (projections,) = scenarios.project_all(fitted, self._grid, self.seed, detail=True)
        return projections

    @cached_property
    def _modelled_risks(self) -> dict[Key, float]:
        return tested_risk.modelled([one.fitted for one in self._assessed], self.model, self.seed)

    def _forecast_tables(self, assessed: list[Projection]) -> Tables:
        lost = results.unassessed_rows(self.unassessed, self.records)
        tables, _ = scenarios.tables(self._grid, [assessed], lost, detail=True)
        tables = {name: table.drop(columns="scenario") for name, table in tables.items()}
        persistence = twenty_years.added(
            tables["persistence"], self.records, self.model, self._modelled_risks
        )
        # A population with no fit may still have a 20-year risk, and so a QET.
        unfitted = persistence[persistence["persistence"].isna()]
        assumed = [
            *self.assumed,
            *twenty_years.thresholds_assumed(unfitted, self.records, self.model),
        ]
        return tables | {
            "persistence": assumptions.marked(persistence, self.assumed),
            "assumptions": assumptions.to_frame(assumed, persistence["population"]),
        }


def _with_everyone(table: pd.DataFrame, persistence: pd.DataFrame) -> pd.DataFrame:
    """The table, with a blank row for each population that was not assessed."""
    if len(table) == len(persistence):
        return table
    full = persistence[["population", "period"]].merge(table, "left")
    return full.fillna({"verdict_depends_on": ""}).astype({"converged": "boolean"})
