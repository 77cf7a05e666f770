"""Slow work that must not hold up the page."""

from collections.abc import Awaitable, Callable
from typing import Any, Generic, TypeVar

from shiny import reactive

from bayes_pva.app.state import explain

T = TypeVar("T")


class Background(Generic[T]):
    """Keeps an answer to the latest question, one question at a time.

    Those that come and go while it works are skipped, as when a slider is dragged. An answer is
    given only for the question that stands now, so an old number never shows under a new label.
    """

    def __init__(self, question: Callable[[], Any], work: Callable[[Any], Awaitable[T]]) -> None:
        """`question` is reactive, and gives None when nothing is asked."""
        self._question = question

        @reactive.extended_task
        async def task(asked: Any) -> tuple[Any, T | None, list[str]]:
            try:
                return asked, await work(asked), []
            except Exception as error:
                return asked, None, explain(error)

        self._task = task

        @reactive.effect
        def _() -> None:
            if self.working() and task.status() != "running":
                task.invoke(question())

    def working(self) -> bool:
        return self._question() is not None and self._finished() is None

    def answer(self) -> T | None:
        finished = self._finished()
        return finished[1] if finished else None

    def problems(self) -> list[str]:
        finished = self._finished()
        return finished[2] if finished else []

    def _finished(self) -> tuple[Any, T | None, list[str]] | None:
        if self._task.status() != "success":
            return None
        finished = self._task.value()
        return finished if finished[0] == self._question() else None
