"""`read.confirmed`: statements that a person has checked, which are guesses no longer."""

import re
from collections.abc import Iterable
from dataclasses import replace

from bayes_pva.reading.questions import for_any_shell
from bayes_pva.reading.words.vocabulary import key
from bayes_pva.settings.reading import Reading
from bayes_pva.settings.spec import Model
from bayes_pva.support.assumptions import Assumption

UNREAD, GONE = "not read", "no longer in the file"
# Flags lose their quotes on the way through a shell.
_OF_COLUMN = re.compile(r"column ['\s](.*)['\s]: ([^:]*)")


def subject(header: str) -> str:
    return f"column '{header}'"


def is_confirmed(statement: Assumption, settings: Reading) -> bool:
    return _plain(str(statement)) in map(_plain, settings.confirmed)


def confirmed_columns(settings: Reading) -> dict[str, str]:
    """What each column was when the reading was confirmed."""
    found = map(_OF_COLUMN.fullmatch, settings.confirmed)
    return {match[1]: match[2] for match in found if match}


def may_be_gone(header: str, settings: Reading) -> bool:
    """A header that was once confirmed is no slip of the pen, so the file is read without it."""
    return key(header) in map(key, confirmed_columns(settings))


def settled(assumptions: Iterable[Assumption], model: Model) -> list[Assumption]:
    """These, with `setting` as the source of each guess that the model file settles."""
    confirmed = set(map(_plain, model.read.confirmed))
    covariates = {
        key(subject(header))
        for name, one in model.covariates.items()
        if not one.file
        for header in [*one.rates, *one.weights] or [one.column or name]
    }
    found = []
    for one in assumptions:
        if one.value == UNREAD and key(one.subject) in covariates:
            found.append(replace(one, value="covariate", source="setting"))
        elif one.source == "guess" and _plain(str(one)) in confirmed:
            found.append(replace(one, source="setting"))
        else:
            found.append(one)
    return found


def _plain(statement: str) -> str:
    return "".join(for_any_shell(statement).casefold().split())
