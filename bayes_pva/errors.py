"""The one error that bad input raises, and the warnings that a run can give."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Data or settings that cannot be used.

    Parameters
    ----------
    *problems
        Every problem that was found. They are kept in the list `problems`.

    Examples
    --------
    >>> try:
    ...     pva.read("counts.csv")
    ... except pva.InputError as error:
    ...     print(error.problems)
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  - ".join([f"{len(self.problems)} problems:", *self.problems])


class DataWarning(UserWarning):
    """Something in the data was assumed, filled in or left out.

    Examples
    --------
    >>> warnings.simplefilter("ignore", pva.DataWarning)  # They are still in result.notices.
    """


class ConvergenceWarning(UserWarning):
    """A fit failed, or did not pass its convergence checks.

    Examples
    --------
    >>> warnings.simplefilter("error", pva.ConvergenceWarning)  # A poor fit stops the script.
    """


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice or, if none is near, lists them."""
    by_lower = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[near[0]]}'?"
    if not (listed := list(by_lower.values())):
        return "There are none."
    return f"The choices are: {', '.join(listed[:25])}{', ...' if len(listed) > 25 else '.'}"
