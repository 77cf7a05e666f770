"""What an agency's standard may add to the rules that every table is read by."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.words.vocabulary import Role, key
from bayes_pva.settings.reading import Reading

Step = Callable[[pd.DataFrame, Reading, Log], pd.DataFrame]
_DOUBT = "doubt about "


def _unchanged(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    return frame


@dataclass(frozen=True)
class Standard:
    """Patterns here are matched against whole headers, in lower case and without punctuation."""

    name: str = ""
    """What `check` calls the layout. With none, it is named for its columns."""
    marks: tuple[str, ...] = ()
    """A table follows the standard if it has a header for each of these patterns."""
    headers: dict[str, str] = field(default_factory=dict)
    """The standard's own headers for the usual roles."""
    roles: dict[str, Role] = field(default_factory=dict)
    """Roles that only this standard has. `derive` turns them into the usual ones."""
    not_needed: str = ""
    """A pattern for its columns that take no role and raise no question. They may be covariates."""
    compiled: bool = False
    """Whether it gathers many agencies' series, so that the user cannot mend a row."""
    select: Step = _unchanged
    """Chooses among the rows by their labels, before the populations are named."""
    derive: Step = _unchanged
    """Works out the usual roles from the numbers."""

    def recognises(self, headers: Iterable[str]) -> bool:
        keys = [key(header) for header in headers]
        return all(any(re.fullmatch(mark, name) for name in keys) for mark in self.marks)

    def role_of(self, header: str) -> str:
        own = {spelling: name for name, role in self.roles.items() for spelling in role.headers}
        spellings = {key(spelling): role for spelling, role in (self.headers | own).items()}
        return spellings.get(key(header), "")

    def needs(self, header: str) -> bool:
        return not (self.not_needed and re.fullmatch(self.not_needed, key(header)))


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    """The column, or unknown values if the frame has none."""
    return frame[name] if name in frame else pd.Series(float("nan"), frame.index)


def texts(frame: pd.DataFrame, name: str) -> pd.Series:
    """A column of text in one spelling and lower case, or blanks if the frame has none."""
    written = column(frame, name).astype(object).fillna("").astype(str)
    plain = {text: unicodedata.normalize("NFKC", text).casefold() for text in written.unique()}
    return written.map(plain).astype(str).str.rstrip(".")


def doubt(frame: pd.DataFrame, rows: pd.Series, subject: str, value: str) -> None:
    """Marks a guess on its rows, since their population may yet be parted into series."""
    if rows.any():
        frame[_DOUBT + subject] = pd.Series(value, frame.index).where(rows)


def record_doubts(frame: pd.DataFrame, log: Log) -> None:
    """Once each series has its name."""
    for name in (name for name in frame if name.startswith(_DOUBT)):
        for population, value in frame.groupby("population")[name].first().dropna().items():
            log.assume(name.removeprefix(_DOUBT), value, "guess", population)


def years_with(values: pd.Series, frame: pd.DataFrame) -> pd.Series:
    """For each row, the number of its population's rows in which `values` is known."""
    return values.notna().groupby(frame["population"]).transform("sum")
