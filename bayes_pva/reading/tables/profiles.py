"""What can be told from one column alone. Each fact is worked out once, when first needed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bayes_pva.reading.words import cells
from bayes_pva.reading.words.vocabulary import Wording, wording

_CODE = re.compile(r"(?:id|code|[ _.](?:no|number)|area|district)\.?$|^(?:lat|lon)", re.IGNORECASE)
_OF_CODES = {"other", "population", "notes", "species"}


@dataclass(frozen=True, eq=False)
class Profile:
    """A column's words, values and range. Its series are indexed by place, from 0."""

    header: str
    cells: pd.Series

    @property
    def words(self) -> Wording:
        return wording(self.header)

    @cached_property
    def texts(self) -> pd.Series:
        return by_value(self.cells, cells.text)

    @cached_property
    def known(self) -> list[str]:
        """Its distinct texts, without the marks for an unknown value."""
        return [text for text in self.texts.unique() if not cells.is_unknown(text)]

    @cached_property
    def _readings(self) -> dict[str, dict[str, float]]:
        return {text: found for text in self.known if (found := cells.readings(text))}

    @cached_property
    def numbers(self) -> pd.Series:
        """A first look, as evidence. NaN stands for all that is not a number."""
        mark = "," if any(one.keys() == {","} for one in self._readings.values()) else "."
        found = {text: one.get(mark) for text, one in self._readings.items()}
        numbers = self.texts.map(found).astype(float)
        return numbers.mask(numbers.isin(cells.SENTINELS))

    @cached_property
    def years(self) -> pd.Series:
        return by_value(self.cells, cells.year).astype(float)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds a number at all, and more numbers than words."""
        return self.numbers.count() >= max(len(self.known) - len(self._readings), 1)

    @property
    def is_text(self) -> bool:
        return bool(self.known) and not self._readings

    @property
    def is_blank(self) -> bool:
        return not self.numbers.count() and not self.is_text

    @property
    def is_flag(self) -> bool:
        return None not in map(cells.yes_or_no, self.known)

    @cached_property
    def holds_years(self) -> bool:
        """Whether nearly all its cells are years, and those follow one another."""
        steps = self.years.dropna().drop_duplicates().sort_values().diff().dropna()
        return self.years.notna().mean() >= 0.7 and not steps.empty and steps.median() <= 2

    @property
    def numbers_the_rows(self) -> bool:
        """Whether it runs 1, 2, 3..., in any order of rows."""
        return len(self.cells) > 3 and set(self.numbers.sort_values().diff()[1:]) == {1}

    @property
    def is_code(self) -> bool:
        """Whether it is headed as an ID or a position, and has as few values as one would."""
        few = 0 < len(self.known) <= (self.texts.isin(self.known).sum()) / 3
        return few and bool(_CODE.search(self.header)) and self.words.groups <= _OF_CODES

    @property
    def is_fractions(self) -> bool:
        return self.numbers.abs().max() <= 1 and bool((self.numbers % 1 > 0).any())

    @property
    def sample(self) -> str:
        shown = [text if len(text) <= 16 else f"{text[:15]}~" for text in self.known[:3]]
        return "; ".join(shown) + ("; ..." if len(self.known) > 3 else "")


def by_value(column: pd.Series, function: Callable[[Any], Any]) -> pd.Series:
    """`function` of each cell, worked out once for each distinct one."""
    done: dict[Any, Any] = {}
    results = []
    for cell in column.tolist():
        key = cell if type(cell) is str else (type(cell), str(cell))
        if key not in done:
            done[key] = function(cell)
        results.append(done[key])
    return pd.Series(results, column.index, dtype=object)
