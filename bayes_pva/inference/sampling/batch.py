"""All the fits of a run. One that fails is reported, and does not stop the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from bayes_pva.broods.series import Key, Series
from bayes_pva.inference.model import pooling
from bayes_pva.inference.sampling import fitting, sampler
from bayes_pva.inference.sampling.checkpoints import Checkpoints
from bayes_pva.inference.sampling.fitting import Fit, Task
from bayes_pva.inference.sampling.sampler import Run
from bayes_pva.settings.spec import Model
from bayes_pva.support import executor, progress


@dataclass
class Batch:
    model: Model
    seed: int
    checkpoints: Checkpoints | None = None
    given: Sequence[Fit] = ()
    """Fits that stand in for new ones: a user's own, or those of an earlier assessment."""
    label: str = "Fitting"
    rough: bool = False
    """Whether the only diagnostic is a plain R-hat, as for the short refits of a check."""
    on_fit: Callable[[Fit], object] | None = None
    """Is given each new fit at once, while the others sample."""
    meanwhile: Callable[[], object] | None = None
    """Imports, to be done while the first fits sample."""
    failures: dict[Key, str] = field(default_factory=dict)
    _done: dict[Task, Fit | str] = field(default_factory=dict)

    def fit_all(self, series: Sequence[Series]) -> list[Fit]:
        """A fit of every curve for each series that is not, by the end, in `failures`."""
        batches, _ = pooling.batches([s for s in series if s.key not in self.failures], self.model)
        tasks = [Task(curve, batch) for batch in batches for curve in self.model.fit.curves]
        results = self._results(tasks)
        fits = [result for result in results if isinstance(result, Fit)]
        if len(fits) == len(tasks):
            return fits
        for task, result in zip(tasks, results, strict=True):
            if isinstance(result, str):
                self.failures |= self._blame(task, result)
        return self.fit_all(series)

    def _blame(self, task: Task, cause: str) -> dict[Key, str]:
        """The members of a failed fit that also fail alone or, if none does, all of them."""
        keys = [one.key for one in task.series]
        alone = zip(keys, self._results([Task(task.curve, (s,)) for s in task.series]), strict=True)
        return {key: why for key, why in alone if isinstance(why, str)} or dict.fromkeys(
            keys, cause
        )

    def _results(self, tasks: list[Task]) -> list[Fit | str]:
        given = {(fit.curve, fit.keys): fit for fit in self.given}
        for task in tasks:
            if fit := given.get((task.curve, tuple(one.key for one in task.series))):
                self._done[task] = fit
        before = len(self._done)
        for task in tasks:
            if task not in self._done and self.checkpoints and (run := self.checkpoints.get(task)):
                self._done[task] = fitting.summarise(task, self.model, run)
        if reused := len(self._done) - before:
            progress.say(f"Reused {reused} finished fits from a run that was interrupted.")
        pending = [task for task in tasks if task not in self._done]
        attempt = partial(_attempt, self.model, self.seed, self.rough)
        for i, result in executor.run(attempt, pending, self.label, self._safe_imports(pending)):
            if isinstance(result, str):
                self._done[pending[i]] = result
                continue
            run, self._done[pending[i]] = result
            if self.checkpoints:
                self.checkpoints.put(pending[i], run)
            if self.on_fit:
                self.on_fit(result[1])
        progress.begin("Summarising the fits")
        return [self._done[task] for task in tasks]

    def _safe_imports(self, tasks: list[Task]) -> Callable[[], object] | None:
        """Two threads that import one library at once can each be handed half of it."""
        meanwhile, self.meanwhile = self.meanwhile, None
        if meanwhile is None or not tasks or executor.on_cluster():
            return meanwhile
        progress.begin("Preparing the models")
        structures = dict.fromkeys(task.structure(self.model) for task in tasks)
        return (
            meanwhile if all(sampler.loaded(s, self.model.sampling) for s in structures) else None
        )


def _attempt(model: Model, seed: int, rough: bool, task: Task) -> tuple[Run, Fit] | str:
    try:
        return fitting.sample(task, model, seed, rough)
    except (RuntimeError, ArithmeticError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        return f"the {model.curve(task.curve).label} fit failed ({cause})"
