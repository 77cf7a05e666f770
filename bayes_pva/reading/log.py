"""What a pass over the data found."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading.questions import Answer, Question
from bayes_pva.support.assumptions import Assumption, Source
from bayes_pva.support.notices import UNREAD_COLUMN, Notice, place


@dataclass
class Log:
    """Problems are gathered, not raised, so that one message can list them all."""

    problems: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)
    """Populations that were not read, and why."""
    answers: dict[str, tuple[Answer, ...]] = field(default_factory=dict)
    """For each problem that a setting can settle, the ways to settle it."""
    confined: dict[str, str] = field(default_factory=dict)
    """For each problem that touches only one population, that population."""
    spoilt: set[str] = field(default_factory=set)
    """The populations that such problems have set aside."""
    assumptions: list[Assumption] = field(default_factory=list)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """The ESU, stratum and species of every population that was met, whatever became of it."""

    @property
    def questions(self) -> list[Question]:
        problems = dict.fromkeys(self.problems)
        return [Question(text, self.answers[text]) for text in problems if text in self.answers]

    def note(self, message: str, population: str = "", detail: str = "") -> None:
        self.notices.append(Notice(message, population, detail=detail))

    def assume(self, subject: str, value: str, source: Source, population: str = "") -> None:
        self.assumptions.append(Assumption(subject, value, source, population))

    def note_rows(self, rows: pd.DataFrame, message: str) -> None:
        self.notices += [Notice(message, *where) for where in places(rows)]

    def note_unread(self, header: str) -> None:
        message = "These columns of numbers were not read: see read.columns."
        self.notices.append(Notice(message, detail=header, kind=UNREAD_COLUMN))

    def ask(self, text: str, *answers: Answer) -> None:
        self.problems.append(text)
        if answers:
            self.answers[text] = answers

    def reject(self, population: str, text: str, *answers: Answer) -> None:
        """A problem that spoils one population, and leaves the others as they are."""
        self.ask(text, *answers)
        if population:
            self.confined[text] = population

    def reject_rows(
        self, rows: pd.DataFrame, causes: str | list[str], answers: Sequence[Answer] = ()
    ) -> None:
        causes = [causes] * len(rows) if isinstance(causes, str) else causes
        for where, cause in zip(places(rows), causes, strict=True):
            self.reject(where[0], f"{place(*where)}: {cause}", *answers)

    def forget(self, populations: set[str]) -> None:
        self.notices = [one for one in self.notices if one.population not in populations]
        self.assumptions = [one for one in self.assumptions if one.population not in populations]
        self.set_aside = {k: why for k, why in self.set_aside.items() if k not in populations}

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def places(rows: pd.DataFrame) -> list[tuple[str, int | None, int | None]]:
    """The population, year and row of each row of a frame, as far as it has them."""
    if rows.empty:
        return []
    known = rows.reindex(columns=["population", "year", "row"])
    return [
        (name if isinstance(name, str) else "", _whole(year), _whole(row))
        for name, year, row in known.itertuples(index=False)
    ]


def _whole(value: float) -> int | None:
    return None if pd.isna(value) else int(value)
