"""The main job: records to broods, fits, weights, forecasts and tables."""

import copy
import os
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_pva.assessment import Assessment
from bayes_pva.broods.prepare import Prepared, label
from bayes_pva.errors import ConvergenceWarning, InputError
from bayes_pva.forecast import workload
from bayes_pva.forecast.preflight import ready
from bayes_pva.reading import sources
from bayes_pva.reading.records import Records
from bayes_pva.settings.model_files import ModelSource
from bayes_pva.settings.spec import Model
from bayes_pva.storage import marker, provenance
from bayes_pva.storage.folder import Destination, reserved
from bayes_pva.storage.results import Results
from bayes_pva.support import executor, notices, seeds, session
from bayes_pva.support import progress as bars
from bayes_pva.support.notices import Notice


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
    scheduler: str | None = None,
) -> Assessment:
    """Fit, weight and forecast every population.

    `data` is what `read` takes or returns. `settings` override keys of the model, as in
    `{"fit.pooling": "none"}`; `qet` overrides every population's threshold. With `out`, the
    result is saved there, and a run that is killed goes on from the fits that it finished.
    `scheduler` is the address of a Dask cluster to run the fits on.
    """
    seed = seeds.checked(seed)
    settings = {**(settings or {}), **({} if qet is None else {"forecast.qet": qet})}
    session.require_own_process()
    with (
        bars.shown(progress),
        session.preserved(),
        reserved(out, marker.ASSESSMENT, overwrite) as destination,
    ):
        bars.begin("Reading the data")
        # A copy, so that nothing the caller holds is part of the result.
        records, model = copy.deepcopy(sources.resolve(data, model, settings))
        bars.begin("Working out the broods")
        prepared = ready(records, model)
        prepared.require_usable(model)
        notices.announce(prepared.notices)
        written = report and destination is not None
        workload.announce_assessment(prepared.series, model, written, scheduler is not None)
        with executor.using(scheduler):
            result = Assessment(run(records, model, prepared, seed, destination))
        _warn_of_poor_fits(result._results)
        if destination:
            destination.write(result._files(report))
    return result


def run(
    records: Records, model: Model, prepared: Prepared, seed: int, destination: Destination | None
) -> Results:
    from bayes_pva.evidence.outcome import forecast_tables
    from bayes_pva.inference import information
    from bayes_pva.inference.analysis import analyse
    from bayes_pva.inference.checkpoints import Checkpoints

    screening = bars.track(prepared.series, "Screening", len(prepared.series))
    series, doubts = zip(*(information.screened(one, model) for one in screening), strict=True)
    said = [notice for own in doubts for notice in own]
    notices.announce(said)
    skill = None
    if model.weights.criterion == "hindcast":
        from bayes_pva.studies.hindcast import hindcasting

        skill = hindcasting.deviances(
            hindcasting.run(records, prepared, model, seed)["hindcast"], model
        )
        untried = [one for one in series if (one.key, model.fit.curves[0]) not in skill]
        said += [
            Notice("With no hindcast, the curves have equal weights.", label(s.key))
            for s in untried
        ]
    checkpoints = Checkpoints(destination.checkpoints(), model, seed) if destination else None
    analysis = analyse(series, model, seed, checkpoints, skill)
    if not analysis.series:
        raise InputError(*(f"{label(key)}: {why}." for key, why in analysis.failures.items()))
    said += [Notice(f"Not assessed: {why}.", label(key)) for key, why in analysis.failures.items()]
    unassessed = prepared.unusable | analysis.failures
    tables = forecast_tables(analysis, records, unassessed, model, seed, skill) | analysis.tables
    stamp = provenance.stamp(records, seed)
    return Results(
        records=records,
        model=model,
        seed=seed,
        provenance=stamp,
        series=analysis.series,
        unassessed=unassessed,
        failed=list(analysis.failures),
        groups={
            curve: {name: group.assign_attrs(stamp) for name, group in groups.items()}
            for curve, groups in analysis.groups.items()
        },
        tables=records.marked(tables | {"broods": prepared.broods}),
        notices=list(dict.fromkeys(prepared.notices + said)),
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
