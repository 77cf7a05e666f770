"""What an answer rests on, as values, and the mark on every row that rests on a guess."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

Source = Literal["data", "setting", "default", "guess"]
COLUMNS = ["population", "subject", "value", "source"]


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
