"""What an answer rests on, as values, and the mark on every row that rests on a guess."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from bayes_pva.errors import InputError

Source = Literal["data", "setting", "default", "guess"]
COLUMNS = ["population", "subject", "value", "source"]
_MOST_NAMED = 6


@dataclass(frozen=True)
class Assumption:
    subject: str
    """A few words in lower case, such as `ages` or `column 'Esc'`."""
    value: str
    source: Source
    population: str = ""
    """Blank if it holds for every population."""

    def touches(self, population: str) -> bool:
        return self.population in ("", population)

    def __str__(self) -> str:
        return f"{self.subject}: {self.value}"


def guesses(assumptions: Iterable[Assumption]) -> list[Assumption]:
    return [one for one in dict.fromkeys(assumptions) if one.source == "guess"]


def refuse_guesses(assumptions: Iterable[Assumption]) -> None:
    """What `strict` does in place of marking rows."""
    places: dict[str, list[str]] = {}
    for one in guesses(assumptions):
        places.setdefault(str(one), []).append(one.population)
    if not places:
        return
    lines = [f"  {guess}{_within(names)}" for guess, names in places.items()]
    raise InputError(
        "\n".join(
            [
                "A strict run takes no guesses, and these are not confirmed:",
                *lines,
                "Give the same file to 'bayes-pva check'. It shows how to confirm or change them.",
            ]
        )
    )


def _within(populations: Sequence[str]) -> str:
    if "" in populations:
        return ""
    more = len(populations) - _MOST_NAMED
    return f" [{'; '.join(populations[:_MOST_NAMED])}{f'; and {more} more' if more > 0 else ''}]"


def to_frame(assumptions: Iterable[Assumption], populations: Iterable[str]) -> pd.DataFrame:
    """Each population's own rows, so that one can be looked up alone."""
    distinct = list(dict.fromkeys(assumptions))
    rows = [
        (population, one.subject, one.value, one.source)
        for population in dict.fromkeys(populations)
        for one in distinct
        if one.touches(population)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def marked(table: pd.DataFrame, assumptions: Sequence[Assumption]) -> pd.DataFrame:
    """The table with the columns `provisional` and `guesses`."""
    unconfirmed = guesses(assumptions)
    texts = [
        "; ".join(str(one) for one in unconfirmed if one.touches(population))
        for population in table["population"]
    ]
    return table.assign(provisional=[bool(text) for text in texts], guesses=texts)
