"""The main job: records to broods, fits, weights, forecasts and tables."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_pva import notices, provenance, seeds
from bayes_pva import progress as bars
from bayes_pva.assessment import Assessment, fitted_series, mark_simulated
from bayes_pva.data import sources
from bayes_pva.data.prepare import Prepared, label
from bayes_pva.data.records import Records
from bayes_pva.errors import ConvergenceWarning, InputError
from bayes_pva.model_files import ModelSource
from bayes_pva.readiness import ready
from bayes_pva.results import Results
from bayes_pva.spec import Model
from bayes_pva.storage.folder import Destination


def assess(
    data: sources.Source | Records,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    qet: float | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: bool = True,
) -> Assessment:
    """Fit, weight and forecast every population.

    `data` is what `read` takes or returns. `settings` override keys of the model, as in
    `{"fit.pooling": "none"}`; `qet` overrides every population's threshold. With `out`, the
    result is saved there, and a run that is killed goes on from the fits that it finished.
    """
    seed = seeds.checked(seed)
    settings = {**(settings or {}), **({} if qet is None else {"forecast.qet": qet})}
    records, model = sources.resolve(data, model, settings)
    destination = None if out is None else Destination(out, overwrite)
    prepared = ready(records, model)
    prepared.require_usable(model)
    notices.announce(prepared.notices)
    with bars.shown(progress):
        result = Assessment(run(records, model, prepared, seed, destination))
        _warn_of_poor_fits(result._results)
        if out is not None:
            result.save(out, overwrite=overwrite, report=report)
    return result


def run(
    records: Records, model: Model, prepared: Prepared, seed: int, destination: Destination | None
) -> Results:
    from bayes_pva.forecast import results as forecast_results
    from bayes_pva.forecast import scenarios
    from bayes_pva.inference import summaries, trees
    from bayes_pva.inference.batch import Batch
    from bayes_pva.inference.checkpoints import Checkpoints

    batch = Batch(model, seed, destination and Checkpoints(destination.checkpoints(), model, seed))
    fits = batch.fit_all(prepared.series)
    if batch.resumed:
        bars.say(f"Reused {batch.resumed} finished fits from a run that was interrupted.")
    series = [one for one in prepared.series if one.key not in batch.failures]
    if not series:
        raise InputError(*(f"{label(key)}: {why}." for key, why in batch.failures.items()))
    unassessed = prepared.unusable | batch.failures

    posteriors = summaries.collect(series, fits, model)
    tables = summaries.tables(posteriors, fits, model)
    fitted = fitted_series(posteriors, tables)
    forecast, _ = scenarios.tables(fitted, unassessed, scenarios.grid(model, {}), seed)
    tables = {name: table.drop(columns="scenario") for name, table in forecast.items()} | tables
    if len({one.period for one in series}) > 1:
        tables["differences"] = forecast_results.differences(
            tables["persistence"], tables["persistence_by_curve"], list(model.periods)
        )
    tables["priors"] = summaries.priors(posteriors)
    tables["broods"] = prepared.broods

    stamp = provenance.stamp() | {"seed": str(seed), "data": records.title}
    stamp["data_sha256"] = records.digest
    groups = {
        curve: trees.groups(
            [by_curve[curve] for by_curve in posteriors.values()],
            [fit for fit in fits if fit.curve == curve],
            stamp,
        )
        for curve in model.fit.curves
    }
    lost = [notices.Notice(f"Not assessed: {why}.", label(k)) for k, why in batch.failures.items()]
    return Results(
        records=records,
        model=model,
        seed=seed,
        provenance=stamp,
        series=series,
        unassessed=unassessed,
        failed=list(batch.failures),
        groups=groups,
        tables=mark_simulated(tables, records),
        notices=prepared.notices + lost,
    )


def _warn_of_poor_fits(results: Results) -> None:
    checks: pd.DataFrame = results.tables["convergence"]
    poor = checks.loc[~checks["converged"], ["population", "period"]].drop_duplicates()
    if len(poor):
        names = "; ".join(map(label, poor.itertuples(index=False)))
        message = (
            "These fits did not converge, even when retried, and are marked in every table: "
            f"{names}. Try more sampling.draws, or firmer priors."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    for key in results.failed:
        message = f"{label(key)} was not assessed: {results.unassessed[key]}."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
