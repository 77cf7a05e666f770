"""All the fits of a run. One that fails is reported, and does not stop the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bayes_pva import progress
from bayes_pva.curves import CURVES
from bayes_pva.data.series import Key, Series
from bayes_pva.inference import fitting, pooling
from bayes_pva.inference.checkpoints import Checkpoints
from bayes_pva.inference.fitting import Fit, Task
from bayes_pva.spec import Model


@dataclass
class Batch:
    model: Model
    seed: int
    checkpoints: Checkpoints | None = None
    failures: dict[Key, str] = field(default_factory=dict)
    resumed: int = 0
    _done: dict[Task, Fit | str] = field(default_factory=dict)

    def fit_all(self, series: Sequence[Series]) -> list[Fit]:
        """A fit of every curve for each series that is not, by the end, in `failures`."""
        batches, _ = pooling.batches([s for s in series if s.key not in self.failures], self.model)
        tasks = [Task(curve, batch) for curve in self.model.fit.curves for batch in batches]
        results = [self._fit(task) for task in progress.track(tasks, "Fitting")]
        fits = [result for result in results if isinstance(result, Fit)]
        if len(fits) == len(tasks):
            return fits
        for task, result in zip(tasks, results, strict=True):
            if isinstance(result, str):
                self.failures |= self._blame(task, result)
        return self.fit_all(series)

    def _blame(self, task: Task, cause: str) -> dict[Key, str]:
        """The members of a failed fit that also fail alone or, if none does, all of them."""
        alone = {one.key: self._fit(Task(task.curve, (one,))) for one in task.series}
        culprits = {key: result for key, result in alone.items() if isinstance(result, str)}
        return culprits or dict.fromkeys(alone, cause)

    def _fit(self, task: Task) -> Fit | str:
        if task in self._done:
            return self._done[task]
        result: Fit | str | None = self.checkpoints.get(task) if self.checkpoints else None
        self.resumed += result is not None
        if result is None:
            try:
                result = fitting.fit(task, self.model, self.seed)
            except (RuntimeError, ArithmeticError, ValueError) as error:
                cause = " ".join(str(error).split())[:200]
                result = f"the {CURVES[task.curve].label} fit failed ({cause})"
            if self.checkpoints and isinstance(result, Fit):
                self.checkpoints.put(task, result)
        self._done[task] = result
        return result
