"""An assessment's own forecast, with the tables that say how far to trust it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_pva.broods import five_year
from bayes_pva.broods.series import Key
from bayes_pva.evidence import drift_paths, influence, predictive, robustness, sensitivity
from bayes_pva.evidence.rating_risks import rating_tables
from bayes_pva.forecast import results
from bayes_pva.forecast.fitted import gather
from bayes_pva.forecast.questions import scenarios
from bayes_pva.inference.analysis import Analysis, analyse
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model


def forecast_tables(
    analysis: Analysis,
    records: Records,
    unassessed: Mapping[Key, str],
    model: Model,
    seed: int,
    skill: Any,
) -> dict[str, pd.DataFrame]:
    fitted, grid = gather(analysis.posteriors, analysis.tables), scenarios.grid(model, {})
    (assessed,) = scenarios.project_all(fitted, grid, seed, detail=True)
    years = influence.table(assessed, model, seed)
    # The same fits, now with a caution wherever one year decides.
    fitted = gather(analysis.posteriors, analysis.tables | {"influential_years": years})
    assessed = [replace(one, fitted=own) for one, own in zip(assessed, fitted, strict=True)]
    lost = results.unassessed_rows(unassessed, records)
    tables, _ = scenarios.tables(grid, [assessed], lost, detail=True)
    tables = {name: table.drop(columns="scenario") for name, table in tables.items()}
    if len(model.periods) > 1 and len({one.period for one in analysis.series}) > 1:
        given = tables["persistence"], tables["persistence_by_curve"]
        tables["differences"] = results.differences(*given, list(model.periods))
    if model.fit.drift:
        tables["drift"] = drift_paths.table(fitted, seed)
    refitted = []
    if model.checks.other_pooling:
        other = analyse(analysis.series, robustness.other_pooling(model), seed, None, skill)
        refitted = gather(other.posteriors, other.tables) if other.series else []
    tables |= {
        "robustness": robustness.table(assessed, refitted, model, seed),
        "prior_sensitivity": sensitivity.table(assessed),
        "predictive_checks": predictive.table(fitted, seed),
        "influential_years": years,
        "five_year_means": five_year.of_records(records, model.data),
    }
    if (scheme := model.ratings.scheme) is not None:
        tables |= rating_tables(scheme, assessed, refitted, tables, model, seed)
    return tables
