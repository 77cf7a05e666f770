"""The mark on whatever rests on a guess, and the words that say which guess."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from bayes_pva.report.document import Block, Column, Paragraph, Table, sentence
from bayes_pva.report.wording import agreeing, listed, shortened

MARK = " (PROVISIONAL)"
_CONFIRM = "To confirm or change a guess, give the same file to 'bayes-pva check'."
_MOST_NAMED, _LONGEST_GUESS = 6, 110


def _in_words(subject: str, value: str) -> str:
    if subject.startswith("column '") and value.isidentifier():
        return f"{subject} is read as {value.replace('_', ' ')}"
    return f"{subject}: {value}"


class Guesses:
    """The guesses in a table of assumptions, which an earlier release's assessment lacks."""

    def __init__(self, assumptions: pd.DataFrame | None) -> None:
        self._everyone: set[str] = set()
        self._whose: dict[str, list[str]] = {}
        if assumptions is not None:
            self._everyone = set(assumptions["population"])
            guessed = assumptions[assumptions["source"] == "guess"]
            for name, subject, value in guessed[["population", "subject", "value"]].to_numpy():
                self._whose.setdefault(_in_words(subject, value), []).append(name)
        self.populations = {name for names in self._whose.values() for name in names}

    def paragraphs(self, most: int = _MOST_NAMED) -> list[Paragraph]:
        """For a first page, on which so many guesses and names are given."""
        if not self._whose:
            return []
        whose = "These results"
        if self.populations != self._everyone:
            whose = f"The results for {listed(sorted(self.populations), most)}"
        texts = [shortened(text, _LONGEST_GUESS) for text in self._whose]
        guesses = agreeing(len(texts), "a guess", f"{len(texts)} guesses")
        text = (
            f"{whose} rest on {guesses} about the data that nobody has confirmed. "
            + sentence("; ".join(texts[:most]))
            + " The appendix of assumptions has the rest." * (len(texts) > most)
        )
        return [Paragraph(text, alert=True, lead="Provisional.")]

    def stamp(self, simulated: bool) -> str:
        """What a picture must say of itself."""
        marks = ["simulated data"] * simulated + ["provisional"] * bool(self._whose)
        return ", ".join(marks).capitalize()

    def in_rows(self, marks: Column, populations: Iterable[str]) -> Column:
        """A column of notes, with the mark first in each row that it touches."""
        cells = [
            ", ".join(filter(None, ["provisional" * (name in self.populations), cell]))
            for name, cell in zip(populations, marks.values, strict=True)
        ]
        return replace(marks, values=cells)

    def marked(self, table: Table) -> Table:
        """A table is copied out of its report, so its own title must say it."""
        if not self._whose or table.title.endswith(MARK):
            return table
        return replace(table, title=table.title + MARK)

    def throughout(self, blocks: list[Block]) -> list[Block]:
        return [self.marked(one) if isinstance(one, Table) else one for one in blocks]

    def explained(self, blocks: list[Block]) -> list[Block]:
        """With the note under the first table that a command prints."""
        first = next((one for one in blocks if isinstance(one, Table) and one.headline), None)
        if first is None:
            return blocks
        noted = replace(first, notes=[*self.notes(), *first.notes])
        return [noted if one is first else one for one in blocks]

    def notes(self) -> list[str]:
        """The note under a table, if there is any guess."""
        if not self._whose:
            return []
        texts = [
            text if set(names) == self._everyone else f"{text} [{listed(names, _MOST_NAMED)}]"
            for text, names in self._whose.items()
        ]
        guesses = agreeing(len(texts), "this guess", "these guesses")
        which = sentence("; ".join(texts))
        return [f"Provisional: nobody has confirmed {guesses}. {which} {_CONFIRM}"]
