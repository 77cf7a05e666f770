"""What a pass over the data found."""

from dataclasses import dataclass, field

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.support.notices import Notice, place


@dataclass
class Log:
    """Problems are gathered, not raised, so that one message can list them all."""

    problems: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)
    """Populations that were not read, and why."""

    def note(self, message: str, population: str = "", detail: str = "") -> None:
        self.notices.append(Notice(message, population, detail=detail))

    def note_rows(self, rows: pd.DataFrame, message: str) -> None:
        self.notices += [Notice(message, *where) for where in places(rows)]

    def reject_rows(self, rows: pd.DataFrame, causes: str | list[str]) -> None:
        causes = [causes] * len(rows) if isinstance(causes, str) else causes
        for where, cause in zip(places(rows), causes, strict=True):
            self.problems.append(f"{place(*where)}: {cause}")

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def places(rows: pd.DataFrame) -> list[tuple[str, int | None, int | None]]:
    """The population, year and row of each row of a frame, as far as it has them."""
    known = rows.reindex(columns=["population", "year", "row"])
    return [
        (name if isinstance(name, str) else "", _whole(year), _whole(row))
        for name, year, row in known.itertuples(index=False)
    ]


def _whole(value: float) -> int | None:
    return None if pd.isna(value) else int(value)
