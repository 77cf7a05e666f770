"""The main job: records to broods, fits, weights, forecasts and tables."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_pva import sources
from bayes_pva.assessment import Assessment
from bayes_pva.broods.prepare import Prepared, label, prepare
from bayes_pva.errors import ConvergenceWarning, InputError
from bayes_pva.forecast import time_estimate
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.model_files import ModelSource, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.storage import marker, provenance
from bayes_pva.storage.folder import Destination, reserved
from bayes_pva.storage.results import Results
from bayes_pva.support import assumptions, executor, notices, seeds, session
from bayes_pva.support import progress as bars
from bayes_pva.support.notices import Notice

if TYPE_CHECKING:
    import pymc as pm

    from bayes_pva.report.drawing import Helpers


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
    draws: Mapping[str, Any] | None = None,
    strict: bool = False,
    on_answer: Callable[[Assessment], object] | None = None,
) -> Assessment:
    """Fit, weight and forecast every population.

    Parameters
    ----------
    data
        A file, an example's name or a DataFrame, or the records that `read` returned.
    model
        A shipped model's name or a model file.
    seed
        Fixes every random number.
    qet
        One quasi-extinction threshold for all the populations, in place of the data's.
    settings
        Changes to the model, such as ``{"fit.pooling": "none"}``.
    out
        A folder to save the result in. A run that is killed goes on from the fits it finished.
    overwrite
        Whether to replace an earlier assessment in `out`.
    report
        Whether to write the HTML, Word and Excel reports into `out`.
    progress
        Whether to show progress bars.
    scheduler
        The address of a Dask cluster to run the fits on.
    draws
        Your own draws from `pymc_model`, by curve, such as ``{"ricker": trace}``. Where the
        populations are fitted apart, give a list. Any fit that you leave out is made as usual.
    strict
        Whether to refuse a guess that nobody has confirmed, and not just mark its rows provisional.
    on_answer
        A function to call as soon as persistence is known, before the checks and the reports. It
        is given an `Assessment` that has the tables of the fits and the forecast, and no others.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> result = pva.assess("coho-simulated", qet=150, out="results")
    >>> result.persistence
    """
    seed = seeds.checked(seed)
    settings = dict(settings or {})
    if qet is not None:
        settings["forecast.qet"] = qet
    session.require_own_process()
    with (
        bars.shown(progress),
        session.preserved(),
        reserved(out, marker.ASSESSMENT, overwrite) as destination,
        contextlib.ExitStack() as drawing,
    ):
        bars.begin("Reading the data")
        records, model = sources.resolve(data, model, settings)
        bars.begin("Working out the broods")
        prepared = prepare_assessment(records, model)
        prepared.require_usable(model)
        if strict:
            assumptions.refuse_guesses(prepared.assumptions)
        notices.announce(prepared.notices)
        written = report and destination is not None
        time_estimate.announce_assessment(prepared.series, model, written, scheduler is not None)
        helpers = None

        def answered(early: Results) -> None:
            nonlocal helpers
            if on_answer:
                on_answer(Assessment(early))
            if written:
                helpers = drawing.enter_context(_drawing_ahead(early))

        with executor.using(scheduler):
            result = Assessment(run(records, model, prepared, seed, destination, draws, answered))
        _warn_of_poor_fits(result._results)
        if destination:
            destination.write(result._files(report, helpers))
    return result


def pymc_model(
    data: sources.Source | Records,
    curve: str,
    population: str | None = None,
    period: str | None = None,
    *,
    model: ModelSource = "default",
    settings: Mapping[str, Any] | None = None,
) -> "pm.Model":
    """The PyMC model that `assess` would fit, with nothing sampled yet.

    Parameters
    ----------
    data
        A file, an example's name or a DataFrame, or the records that `read` returned.
    curve
        One of the model's curves, such as ``"ricker"``.
    population
        Picks the fit, where there are several. Populations pooled with it are in the model too.
    period
        Picks the period, where there are several. By default, the latest.
    model
        A shipped model's name or a model file.
    settings
        Changes to the model, such as ``{"fit.pooling": "none"}``.

    Returns
    -------
    pymc.Model
        Hand its draws back with ``assess(data, draws={curve: trace})``.

    Examples
    --------
    >>> with pva.pymc_model("klamath", "ricker"):
    ...     trace = pm.sample()
    """
    with session.preserved():
        from bayes_pva.inference import compat

        records, resolved = sources.resolve(data, model, settings)
        prepared = prepare(records, resolved)
        prepared.require_usable(resolved)
        notices.announce(prepared.notices)
        compat.import_nutpie()
        from bayes_pva.inference.model.public import of_population

        return of_population(
            prepared.series, prepared.unusable, resolved, curve, population, period
        )


def run(
    records: Records,
    model: Model,
    prepared: Prepared,
    seed: int,
    destination: Destination | None,
    draws: Mapping[str, Any] | None,
    answered: Callable[[Results], None],
) -> Results:
    from bayes_pva.evidence.outcome import Outcome
    from bayes_pva.inference import information
    from bayes_pva.inference.analysis import analyse
    from bayes_pva.inference.sampling import given_draws
    from bayes_pva.inference.sampling.checkpoints import Checkpoints

    screening = bars.track(prepared.series, "Screening", len(prepared.series))
    series, by_series = zip(*(information.screened(one, model) for one in screening), strict=True)
    new_notices = [notice for own in by_series for notice in own]
    notices.announce(new_notices)
    given: list[Any] = []
    if draws is not None:
        given, model = given_draws.fits(draws, series, model)
        series = given_draws.marked(series, given)
        # Their model may not be ours, so a refit of ours would be no check of it.
        model = load_model(model, {"checks.refits": False})
    skill = None
    if model.weights.criterion == "hindcast":
        from bayes_pva.evidence import hindcasting

        skill = hindcasting.deviances(
            hindcasting.run(records, prepared, model, seed)["hindcast"], model
        )
        untried = [one for one in series if (one.key, model.fit.curves[0]) not in skill]
        new_notices += [
            Notice("With no hindcast, the curves have equal weights.", label(s.key))
            for s in untried
        ]
    checkpoints = Checkpoints(destination.checkpoints(), model, seed) if destination else None
    analysis = analyse(series, model, seed, checkpoints, skill, given)
    if not analysis.series:
        raise InputError(*(f"{label(key)}: {why}." for key, why in analysis.failures.items()))
    new_notices += [
        Notice(f"Not assessed: {why}.", label(key)) for key, why in analysis.failures.items()
    ]
    unassessed = prepared.unusable | prepared.absent | analysis.failures
    outcome = Outcome(analysis, records, unassessed, prepared.assumptions, model, seed, skill)
    stamp = provenance.stamp(records, seed)
    fits = Results(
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
        tables=records.marked(analysis.tables | {"broods": prepared.broods}),
        notices=list(dict.fromkeys(prepared.notices + new_notices)),
    )
    answered(replace(fits, tables=records.marked(outcome.answer()) | fits.tables))
    return replace(fits, tables=records.marked(outcome.checked()) | fits.tables)


@contextlib.contextmanager
def _drawing_ahead(early: Results) -> Iterator["Helpers"]:
    """Other processes draw the populations' pages while this one makes the checks."""
    from bayes_pva.report import assessment_report, drawing

    with drawing.Helpers() as helpers:
        helpers.begin(assessment_report.pages(early))
        yield helpers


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
