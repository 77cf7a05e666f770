"""From prepared series to an assessment's results: fits, then the answer, then the checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayes_pva.broods.prepare import Prepared, label
from bayes_pva.broods.series import Key, Series
from bayes_pva.errors import InputError
from bayes_pva.inference import information
from bayes_pva.inference.analysis import Analysis, analyse
from bayes_pva.inference.sampling import given_draws, reuse
from bayes_pva.inference.sampling.checkpoints import Checkpoints
from bayes_pva.inference.sampling.fitting import Fit
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.storage import provenance
from bayes_pva.storage.results import Results
from bayes_pva.support import notices, progress
from bayes_pva.support.notices import Notice

if TYPE_CHECKING:
    from bayes_pva.evidence.outcome import Outcome

Skill = Mapping[tuple[Key, str], float]


@dataclass
class Assessing:
    records: Records
    model: Model
    prepared: Prepared
    seed: int
    checkpoints: Path | None
    draws: Mapping[str, Any] | None
    earlier: Results | None
    """The assessment whose fits may be reused."""
    _notices: list[Notice] = field(default_factory=list)

    def results(self, answered: Callable[[Results], None]) -> Results:
        """`answered` is given the results as they stand before the checks."""
        series, given = self._already_fitted(self._screened())
        skill = self._hindcast_skill(series)
        analysis = self._analysis(series, given, skill)
        fits = self._of_fits(analysis)
        assumed, marked = self.prepared.assumptions, self.records.marked
        outcome = _outcome()(
            analysis, self.records, fits.unassessed, assumed, self.model, self.seed, skill
        )
        answered(replace(fits, tables=marked(outcome.answer()) | fits.tables))
        with_loo = marked({"comparison": analysis.comparison_with_loo()})
        return replace(fits, tables=marked(outcome.checked()) | fits.tables | with_loo)

    def _screened(self) -> Sequence[Series]:
        series = self.prepared.series
        screened = [
            information.screened(one, self.model)
            for one in progress.track(series, "Screening", len(series))
        ]
        self._notices += [notice for _, own in screened for notice in own]
        notices.announce(self._notices)
        return [one for one, _ in screened]

    def _already_fitted(self, series: Sequence[Series]) -> tuple[Sequence[Series], list[Fit]]:
        """The series, marked where the user sampled them, and the fits that need not be made."""
        reused: list[Fit] = []
        if self.earlier:
            reused, said = reuse.fits(self.earlier.groups, series, self.model, self.seed)
            self._notices += said
        if self.draws is None:
            return series, reused
        given, model = given_draws.fits(self.draws, series, self.model)
        # Their model may not be ours, so a refit of ours would be no check of it.
        self.model = load_model(model, {"checks.refits": False})
        return given_draws.marked(series, given), [*reused, *given]

    def _hindcast_skill(self, series: Sequence[Series]) -> Skill | None:
        if self.model.weights.criterion != "hindcast":
            return None
        from bayes_pva.evidence import hindcasting  # It needs JAX: see `_outcome`.

        tables = hindcasting.run(self.records, self.prepared, self.model, self.seed)
        skill = hindcasting.deviances(tables["hindcast"], self.model)
        self._notices += [
            Notice("With no hindcast, the curves have equal weights.", label(one.key))
            for one in series
            if (one.key, self.model.fit.curves[0]) not in skill
        ]
        return skill

    def _analysis(
        self, series: Sequence[Series], given: list[Fit], skill: Skill | None
    ) -> Analysis:
        model, seed = self.model, self.seed
        kept = Checkpoints(self.checkpoints, model, seed) if self.checkpoints else None
        found = analyse(series, model, seed, kept, skill, given, with_loo=False, meanwhile=_outcome)
        failures = {label(key): why for key, why in found.failures.items()}
        if not found.series:
            raise InputError(*(f"{name}: {why}." for name, why in failures.items()))
        self._notices += [Notice(f"Not assessed: {why}.", name) for name, why in failures.items()]
        return found

    def _of_fits(self, analysis: Analysis) -> Results:
        prepared, stamp = self.prepared, provenance.stamp(self.records, self.seed)
        return Results(
            records=self.records,
            model=self.model,
            seed=self.seed,
            provenance=stamp,
            series=analysis.series,
            unassessed=prepared.unusable | prepared.absent | analysis.failures,
            failed=list(analysis.failures),
            groups={
                curve: {name: group.assign_attrs(stamp) for name, group in groups.items()}
                for curve, groups in analysis.groups.items()
            },
            tables=self.records.marked(analysis.tables | {"broods": prepared.broods}),
            notices=list(dict.fromkeys(prepared.notices + self._notices)),
        )


def _outcome() -> "type[Outcome]":
    """JAX takes seconds to import, which it can do while the first fits sample."""
    from bayes_pva.evidence.outcome import Outcome

    return Outcome
