"""Slow work that must not hold up the page."""

import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from bayes_pva.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Answer(Generic[T]):
    value: T | None = None
    problems: tuple[str, ...] = ()

    @property
    def working(self) -> bool:
        return self.value is None and not self.problems


class Background:
    """Keeps, for each topic, the answer to the latest question.

    A page asks each time that it is drawn, and is given an answer only to that very question. So
    an old number never shows under a new label. Questions that come and go while one is being
    worked on are skipped, as when a slider is dragged.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._answers: dict[str, tuple[Any, Answer[Any]]] = {}
        self._busy: set[str] = set()

    def ask(self, topic: str, question: Any, work: Callable[[], T | None]) -> Answer[T]:
        """`work` runs in another thread. If it gives up with None, it may be asked again."""
        busy = topic in self._busy  # Read first: the answer is stored before this is cleared.
        asked, answer = self._answers.get(topic, (None, Answer()))
        if asked == question and not answer.working:
            return answer
        if not busy:
            self._busy.add(topic)
            threading.Thread(target=self._work, args=(topic, question, work), daemon=True).start()
        return Answer()

    def _work(self, topic: str, question: Any, work: Callable[[], Any]) -> None:
        try:
            self._answers[topic] = question, Answer(work())
        except Exception as error:
            self._answers[topic] = question, Answer(problems=tuple(explain(error)))
        self._busy.discard(topic)
        self._changed()


def explain(error: BaseException) -> list[str]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, OSError) and error.filename:
        return [f"{error.filename} cannot be used: {error.strerror}."]
    traceback.print_exception(error)
    return [f"That failed ({type(error).__name__}: {error}). The app's window has the details."]
