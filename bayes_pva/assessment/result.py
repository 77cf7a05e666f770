"""The result of an assessment, and all that can be done with it without a refit."""

import copy
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_pva.assessment.forecast import Forecast
from bayes_pva.assessment.tables import TableCopy
from bayes_pva.broods import roster
from bayes_pva.errors import InputError
from bayes_pva.forecast import time_estimate
from bayes_pva.forecast.fitted import Fitted, gather
from bayes_pva.reading.records.checked import Records
from bayes_pva.report import assessment_tables, html, plain
from bayes_pva.settings.model_files import as_plain
from bayes_pva.storage import contents, marker
from bayes_pva.storage.folder import Destination, Files, add_report
from bayes_pva.storage.results import Results
from bayes_pva.support import notices, session
from bayes_pva.support.assumptions import marked

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

    from bayes_pva.forecast.questions.scenarios import Scenario
    from bayes_pva.report.drawing import Helpers

PathLike = str | os.PathLike[str]


class Assessment:
    """What `assess` and `load` return.

    Each table is a DataFrame, which is empty if it does not apply to the model. Editing one changes
    nothing else. docs/outputs.md describes their columns.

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
    differences
        The change in persistence from each period to the next.
    parameters, priors
        Each parameter's posterior summary, and the priors that were used.
    comparison
        The curves' information criteria and weights.
    convergence
        The sampler's checks on each fit.
    broods
        The spawners and recruits of each brood.
    robustness, prior_sensitivity
        Persistence under other choices of method, and under weaker and stronger priors.
    predictive_checks, influential_years
        How well the fits reproduce the data, and the broods that weigh most.
    drift
        The fitted drift by brood year, where the model has drift.
    five_year_means
        Geometric means of spawners, in bands of five years.
    ratings, ratings_rolled_up
        Under a rating scheme, the ratings of populations, and those of strata and ESUs.
    assumptions
        What each population's answer rests on, and whether that was given, a default or a guess.

    Examples
    --------
    >>> result = pva.assess("klamath", qet=20_000)
    >>> result.persistence
    """

    persistence = TableCopy()
    persistence_by_curve = TableCopy()
    persistence_by_qet = TableCopy()
    risk = TableCopy()
    abundance = TableCopy()
    differences = TableCopy()
    parameters = TableCopy()
    comparison = TableCopy()
    convergence = TableCopy()
    priors = TableCopy()
    broods = TableCopy()
    joint = TableCopy()
    robustness = TableCopy()
    prior_sensitivity = TableCopy()
    predictive_checks = TableCopy()
    influential_years = TableCopy()
    drift = TableCopy()
    five_year_means = TableCopy()
    ratings = TableCopy()
    ratings_rolled_up = TableCopy()
    assumptions = TableCopy()

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def records(self) -> Records:
        """The data as they were read."""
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
        """The data, the seed and the versions that it was made with."""
        return dict(self._results.provenance)

    @property
    def converged(self) -> bool:
        """Whether every fit finished and passed its checks."""
        return self._results.converged

    @property
    @session.preserved()
    def fits(self) -> "dict[str, xr.DataTree]":
        """A copy of each curve's prior, posterior and predictive draws, ready for ArviZ.

        On Python 3.11 each is a DataTree whose groups are plain Datasets, as ArviZ 0.23 needs.
        """
        from bayes_pva.inference.compat import arviz_tree

        copied = copy.deepcopy(self._arviz_groups)
        return {curve: arviz_tree(groups) for curve, groups in copied.items()}

    def pymc_model(
        self, curve: str, population: str | None = None, period: str | None = None
    ) -> "pm.Model":
        """A new PyMC model of one fit, on this assessment's data.

        Parameters
        ----------
        curve
            One of the fitted curves, such as ``"ricker"``.
        population
            Picks the fit, where there are several. Populations pooled with it are in the model too.
        period
            Picks the period, where there are several. By default, the latest.

        Returns
        -------
        pymc.Model
            Its variables have the names, units and dimensions of ``fits[curve].posterior``.

        Examples
        --------
        >>> with pva.assess("klamath").pymc_model("ricker"):
        ...     trace = pm.sample()
        """
        with session.preserved():
            from bayes_pva.inference import compat

            compat.import_nutpie()
            from bayes_pva.inference.model.public import of_population

            found = self._results
            return of_population(
                found.series, found.unassessed, found.model, curve, population, period
            )

    def forecast(self, **changes: Any) -> Forecast:
        """Forecast again under other conditions, with no refit.

        All scenarios share their random numbers with each other and with the assessment.

        Parameters
        ----------
        **changes
            Keys of the model's ``[forecast]`` section. A list of values makes a grid:
            ``harvest_rate=[0, 0.2], survival=[1, 1.1]`` is four scenarios.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> result = pva.assess("klamath", qet=20_000)
        >>> result.forecast(harvest_rate=[0, 0.2], survival=[1, 1.1]).persistence
        """
        with session.preserved():
            from bayes_pva.forecast.questions import scenarios

        return Forecast(self, scenarios.grid(self._results.model, changes))

    def highest_harvest(self, **changes: Any) -> pd.DataFrame:
        """Each population's highest fixed harvest rate that meets the goal, to 0.01.

        Parameters
        ----------
        **changes
            Keys of the model's ``[forecast]`` section, as for `forecast`, but not ``harvest_rate``.

        Returns
        -------
        pandas.DataFrame
            ``harvest_rate`` is blank where no rate meets the goal.

        Examples
        --------
        >>> result = pva.assess("klamath", qet=20_000)
        >>> result.highest_harvest(goal=0.95)
        """
        return self._solve("highest_harvest", "harvest_rate", changes)

    def smallest_survival_gain(self, **changes: Any) -> pd.DataFrame:
        """Each population's smallest gain in survival that meets the goal: 0.2 is 20% more.

        Parameters
        ----------
        **changes
            Keys of the model's ``[forecast]`` section, as for `forecast`, but not ``survival``.

        Returns
        -------
        pandas.DataFrame
            ``survival_gain`` is blank where no gain that was tried meets the goal.

        Examples
        --------
        >>> result = pva.assess("klamath", qet=20_000)
        >>> result.smallest_survival_gain(goal=0.95, harvest_rate=0.5)
        """
        return self._solve("smallest_survival_gain", "survival", changes)

    def save(self, folder: PathLike, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write the tables, the fits and the report. The folder appears whole or not at all.

        Parameters
        ----------
        folder
            A new or empty folder. Its path is returned.
        overwrite
            Whether to replace an earlier assessment there. Files that you added or edited are kept.
        report
            Whether to write the HTML, Word and Excel reports and the figures.

        Examples
        --------
        >>> pva.assess("klamath").save("2026")
        """
        with session.preserved(), Destination(folder, marker.ASSESSMENT, overwrite) as destination:
            destination.write(self._files(report))
        return destination.path

    def report(
        self, folder: PathLike, *, figure_format: str = "png", overwrite: bool = False
    ) -> None:
        """Write report.html, report.docx, tables.xlsx and the figures.

        Parameters
        ----------
        folder
            This assessment's own folder, or any that holds no other result.
        figure_format
            With "pdf" or "svg", the figures are saved in that form as well as in PNG.
        overwrite
            Whether to go on if a file of your own has one of those names. It is then kept with
            `-old` in its name, as an earlier report that you edited always is.

        Examples
        --------
        >>> pva.load("2026").report("for-the-council", figure_format="pdf")
        """
        with session.preserved():
            add_report(
                Path(folder),
                make=lambda: self._report_files(figure_format),
                belongs=lambda place: contents.holds(place, self._results),
                overwrite=overwrite,
            )

    def __getstate__(self) -> dict[str, Any]:
        return {"_results": self._results}  # The rest is worked out again when it is needed.

    def __repr__(self) -> str:
        return plain.tables(assessment_tables.headlines(self._results))

    def _repr_html_(self) -> str:
        return html.fragment(assessment_tables.headlines(self._results))

    def _announce_work(self, grid: "list[Scenario]", rounds: int) -> None:
        fits = len(self._results.series) * len(self._results.groups)
        time_estimate.announce_forecasts(fits * rounds, [scenario.settings for scenario in grid])

    def _files(self, report: bool, helpers: "Helpers | None" = None) -> Files:
        yield from contents.files(self._results)
        if report:
            yield from self._report_files("png", helpers)

    def _report_files(self, figure_format: str, helpers: "Helpers | None" = None) -> Files:
        from bayes_pva.report import assessment_report, publish

        return publish.render(
            assessment_report.build(self._results), figure_format, helpers
        ).items()

    def _table(self, name: str) -> pd.DataFrame:
        return self._results.tables.get(name, pd.DataFrame())

    @cached_property
    def _arviz_groups(self) -> "dict[str, dict[str, xr.Dataset]]":
        from bayes_pva.inference.summaries import replicates

        results, found = self._results, {}
        for curve, groups in results.groups.items():
            stored = dict(groups)
            posteriors = [views[curve] for views in results.posteriors.values()]
            found[curve] = stored | replicates.groups(stored, posteriors, results.seed)
        return found

    @cached_property
    def _fitted(self) -> list[Fitted]:
        return gather(self._results.posteriors, self._results.tables)

    @session.preserved()
    def _solve(self, question: str, unknown: str, changes: Mapping[str, Any]) -> pd.DataFrame:
        from bayes_pva.forecast.questions import inverse, scenarios

        if unknown in changes:
            raise InputError(f"{unknown} is what is being solved for, so it cannot be set.")
        results, parts = self._results, []
        grid = scenarios.grid(results.model, changes)
        self._announce_work(grid, rounds=8)  # A search to 0.01 takes about so many forecasts.
        for scenario in grid:
            table = getattr(inverse, question)(self._fitted, scenario.settings, results.seed)
            lost = [(*key, f"not assessed: {why}") for key, why in results.unassessed.items()]
            if lost:
                table = pd.concat(
                    [table, pd.DataFrame(lost, columns=["population", "period", "note"])]
                )
            parts.append(table.assign(scenario=scenario.name))
        answers = roster.of(results.records).placed(pd.concat(parts, ignore_index=True))
        return results.records.marked({"": marked(answers, results.assumptions)})[""]


def load(folder: PathLike) -> Assessment:
    """Open a stored assessment, whole.

    It raises `InputError` if the folder is damaged or from a newer release.

    Parameters
    ----------
    folder
        A folder that `assess` or `Assessment.save` wrote.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> pva.load("2026").persistence
    """
    with session.preserved():
        return Assessment(contents.read(Path(folder)))
