"""All that the app remembers. It belongs to the server, so reloading the page loses nothing."""

import itertools
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shiny import reactive

from bayes_pva.app import archives, runs
from bayes_pva.app.inputs import Inputs
from bayes_pva.app.result import Result
from bayes_pva.assessment import load
from bayes_pva.errors import InputError


class Signal:
    """Tells the outputs that depend on some plain objects that those have changed."""

    def __init__(self) -> None:
        self._count = itertools.count(1)
        self._value = reactive.value(0)

    def watch(self) -> None:
        self._value()

    def send(self) -> None:
        self._value.set(next(self._count))


class State:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count(1)
        self.inputs = Inputs(folder)
        self.run: runs.Run | None = None
        self.results: list[Result] = []
        self.shown: Result | None = None
        self.compared: dict[str, Result] = {}
        """The "earlier" and the "later"."""
        self.messages: dict[str, list[str]] = {}
        """What went wrong last, by the place on the page that shows it."""
        self.inputs_changed, self.model_changed = Signal(), Signal()
        self.run_changed, self.results_changed = Signal(), Signal()
        self.messages_changed = Signal()

    def attempt(self, place: str, action: Callable[[], Any]) -> bool:
        """Does it, or leaves a message at that place. No failure may end the page."""
        problems = []
        try:
            action()
        except Exception as error:
            problems = explain(error)
        self.tell(place, *problems)
        return not problems

    def tell(self, place: str, *messages: str) -> None:
        if self.messages.get(place, []) != list(messages):
            self.messages[place] = list(messages)
            self.messages_changed.send()

    def start(self) -> None:
        if self.run is None:
            self.run = runs.Run(self.inputs, self._new_folder())
            self.run_changed.send()

    def cancel(self) -> None:
        if self.run is not None:
            self.run.cancel()
            self.run = None

    def collect(self) -> None:
        """Takes the results of a run that has ended."""
        run, self.run = self.run, None
        self.run_changed.send()
        if run is None:
            return
        if why := run.failure():
            raise InputError(f"The run failed, and your data and settings are as they were. {why}")
        label = f"Run {sum(result.run_here for result in self.results) + 1}: {run.source}"
        result = Result(label, load(run.folder / runs.RESULTS), run.folder, run.fingerprint)
        if self.shown:
            self.compared = {"earlier": self.shown, "later": result}
        self.results.append(result)
        self.show(result)

    def open(self, name: str, content: Path) -> None:
        """It is compared with the assessment on show, or is shown if there is none."""
        assessment, said = archives.open_assessment(name, content, self._new_folder())
        label = f"{name} (made {assessment.provenance.get('created', '')[:10]})"
        if label in (result.label for result in self.results):
            label += f", number {len(self.results) + 1}"
        result = Result(label, assessment, self._new_folder(), warnings=said)
        if self.shown:
            both = sorted([result, self.shown], key=_age)
            self.compared = dict(zip(("earlier", "later"), both, strict=True))
        self.results.append(result)
        self.show(self.shown or result)

    def show(self, result: Result) -> None:
        self.shown = result
        self.results_changed.send()

    def _new_folder(self) -> Path:
        return self._folder / f"assessment-{next(self._numbers)}"


def _age(result: Result) -> tuple[int, str]:
    last_year = int(result.results.records.table["year"].max())
    return last_year, result.assessment.provenance.get("created", "")


def explain(error: BaseException) -> list[str]:
    if isinstance(error, InputError):
        return error.problems
    traceback.print_exception(error)
    return [f"That failed ({type(error).__name__}: {error}). The app's window has the details."]
