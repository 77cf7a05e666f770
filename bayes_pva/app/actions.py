"""What a control can ask for. An action changes the state, and draws nothing."""

from collections.abc import Callable
from typing import Any, TypeVar

from bayes_pva.app.background import explain
from bayes_pva.app.state import Tab

F = TypeVar("F", bound=Callable[[Tab, str, Any], None])
_ACTIONS: dict[str, Callable[[Tab, str, Any], None]] = {}
NEED_A_CURRENT_PAGE: set[str] = set()


def action(handle: F) -> F:
    """It is called with the tab, and the control's item and value, or a file's name and bytes."""
    _ACTIONS[handle.__name__] = handle
    return handle


def on_current_page(handle: F) -> F:
    """An action that is refused if another tab has changed anything that this has yet to show."""
    NEED_A_CURRENT_PAGE.add(handle.__name__)
    return action(handle)


def perform(tab: Tab, name: str, item: str, value: str | bytes) -> None:
    """No failure may end the page."""
    tab.problems = []
    try:
        _ACTIONS[name](tab, item, value)
    except Exception as error:
        tab.problems = explain(error)
