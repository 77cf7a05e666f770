"""The main job: records to broods, fits, weights, forecasts and tables."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_pva import sources
from bayes_pva.assessment import Assessment, load
from bayes_pva.broods.prepare import label, prepare
from bayes_pva.errors import ConvergenceWarning
from bayes_pva.forecast import time_estimate
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.model_files import ModelSource
from bayes_pva.storage import marker
from bayes_pva.storage.folder import reserved
from bayes_pva.storage.results import Results
from bayes_pva.support import assumptions, executor, notices, seeds, session
from bayes_pva.support import progress as bars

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
    reuse: Assessment | str | os.PathLike[str] | None = None,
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
    reuse
        An earlier assessment, or its folder. A fit whose data, settings and seed have not changed
        is taken from it, and the notices say which. The numbers are those of a fresh run.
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
    earlier = None
    if reuse is not None:
        earlier = (reuse if isinstance(reuse, Assessment) else load(reuse))._results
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
        from bayes_pva.assessing import Assessing  # Bad input is refused before its slow imports.

        checkpoints = destination.checkpoints() if destination else None
        work = Assessing(records, model, prepared, seed, checkpoints, draws, earlier)
        helpers = None

        def answered(early: Results) -> None:
            nonlocal helpers
            if on_answer:
                on_answer(Assessment(early))
            if written:
                helpers = drawing.enter_context(_drawing_ahead(early))

        with executor.using(scheduler):
            result = Assessment(work.results(answered))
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
