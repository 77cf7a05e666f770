"""The record of everything that was assumed, filled in or left out."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from bayes_pva.errors import DataWarning

UNREAD_COLUMN = "unread column"
COVARIATE_FUTURE = "covariate future"
FORECAST_START = "forecast start"
# Notices that nearly every file gets, and that would hide the one that matters.
# How each begins, and its few words. None fills in a value or leaves out a count.
_ROUTINE = {
    "Rows above the header": "titles",
    "These rows were read as one header": "a header of several rows",
    "Repeats of the header": "repeated headers",
    "Rows of notes": "notes",
    "Rows that repeat an earlier row": "repeated rows",
    "Codes such as -99": "codes for unknown values",
    "These columns were read by their words": "columns read by their words",
    "Rows with no spawner count, before": "blank years at the ends",
    "Broods with returns still to come": "unfinished broods",
    "Broods that lack only rare ages": "rare ages",
    "Age shares were rescaled": "rounded ages",
    "The ages add up to about 100": "percentages",
    "Spellings of a": "spellings",
    "Joined by": "side tables",
}


@dataclass(frozen=True)
class Notice:
    """One thing done in one place. Notices with the same message are shown together."""

    message: str
    population: str = ""
    year: int | None = None
    row: int | None = None
    detail: str = ""
    kind: str = ""
    """One of the names above, for a notice that other code must find."""

    def within(self, source: str) -> "Notice":
        return replace(self, message=f"{source}: {self.message}")


def place(population: str = "", year: int | None = None, row: int | None = None) -> str:
    """A place in the data as messages name it: `Sixes, 2007 (row 412)`."""
    name = ", ".join(str(part) for part in (population, year) if part)
    if row is None:
        return name
    return f"{name} (row {row})" if name else f"Row {row}"


def spans(numbers: Iterable[int]) -> str:
    """Runs of whole numbers, written short: `1990-1993, 1997`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def to_frame(notices: Sequence[Notice]) -> pd.DataFrame:
    columns = ["population", "year", "row", "message", "detail"]
    frame = pd.DataFrame([vars(notice) for notice in notices], columns=columns)
    return frame.astype({"year": "Int64", "row": "Int64"})


def summarise(notices: Iterable[Notice], most: int | None = None) -> list[str]:
    """One paragraph per message, naming its places, or the first `most` of them."""
    grouped: dict[str, dict[str, list[Notice]]] = defaultdict(lambda: defaultdict(list))
    for notice in notices:
        grouped[notice.message][notice.population].append(notice)
    paragraphs = []
    for message, by_population in grouped.items():
        described = (_places(population, own) for population, own in by_population.items())
        places = [text for text in described if text]
        if most is not None and len(places) > most:
            places[most:] = [f"and {len(places) - most} more, all listed in the notices table"]
        paragraphs.append(f"{message} [{'; '.join(places)}]" if places else message)
    return paragraphs


def _places(population: str, notices: list[Notice]) -> str:
    years = spans(n.year for n in notices if n.year is not None)
    rows = spans(n.row for n in notices if n.row is not None and n.year is None)
    details = ", ".join(dict.fromkeys(n.detail for n in notices if n.detail and n.year is None))
    where = " ".join(filter(None, [population, years, rows and f"row {rows}"]))
    return ": ".join(filter(None, [where, details]))


def folded(notices: Iterable[Notice]) -> tuple[list[Notice], str]:
    """The notices to show in full, and the topics of the routine ones."""
    kept, topics = [], []
    for notice in notices:
        topic = next((words for start, words in _ROUTINE.items() if start in notice.message), "")
        if topic:
            topics.append(topic)
        else:
            kept.append(notice)
    return kept, "; ".join(dict.fromkeys(topics))


def announce(notices: Iterable[Notice]) -> None:
    kept, topics = folded(notices)
    paragraphs = summarise(kept, most=6)
    paragraphs += [f"Routine, and listed in the notices table: {topics}."] if topics else []
    for paragraph in paragraphs:
        warnings.warn(paragraph, DataWarning, stacklevel=3)
