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

    def __init__(
        self, question: Callable[[], Any], work: Callable[[Any], Awaitable[T | None]]
    ) -> None:
        """`question` is reactive, and is None if nothing is asked. `work` gives up with None."""
        # Values of their own, so that an output is redrawn only when the one that it uses changes.
        self.working = reactive.value(False)
        self.answer: reactive.Value[T | None] = reactive.value(None)
        self.problems: reactive.Value[list[str] | None] = reactive.value(None)

        @reactive.extended_task
        async def task(asked: Any) -> tuple[Any, T | None, list[str] | None]:
            try:
                return asked, await work(asked), None
            except Exception as error:
                return asked, None, explain(error)

        @reactive.effect(priority=1)
        def _() -> None:
            asked, answer, problems = question(), None, None
            if task.status() == "success" and task.value()[0] == asked:
                _, answer, problems = task.value()
            working = asked is not None and answer is None and problems is None
            if working and task.status() != "running":
                task.invoke(asked)
            self.working.set(working)
            self.answer.set(answer)
            self.problems.set(problems)
