"""A report's contents, apart from any format. HTML, Word, Excel and the terminal all show these."""

import math
import re
import string
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_FEWEST_ALIKE, _NEARLY_ALL, _MOST_NAMED = 4, 0.75, 6


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False
    appendix: bool = False
    """The document gives each appendix its letter, and starts the first on a new page."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    alert: bool = False
    lead: str = ""
    """Words in bold that go before the text."""


@dataclass(frozen=True)
class Bullets:
    items: list[str]


@dataclass(frozen=True)
class Column:
    header: str
    values: Any
    style: str = "text"
    """`text`, `size` (three figures, or whole above 100), or a format such as `.2f`."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", [None if pd.isna(v) else v for v in self.values])

    @property
    def numeric(self) -> bool:
        return self.style != "text"

    def format_of(self, value: float) -> str:
        if self.style.endswith("g"):  # So many figures, but in a form that Excel has too.
            figures = int(self.style[1:-1])
            if not 1e-3 <= abs(value) < 10**figures:
                return f".{figures - 1}e"
            return f".{figures - 1 - math.floor(math.log10(abs(value)))}f"
        if self.style != "size":
            return self.style
        if value and not 1e-3 <= abs(value) < 1e12:
            return ".2e"
        return f",.{max(0, 2 - math.floor(math.log10(abs(value)))) if value % 1 else 0}f"

    def shown(self, value: Any) -> str:
        if value is None:
            return ""
        return format(value, self.format_of(value)) if self.numeric else str(value)


@dataclass(frozen=True)
class Table:
    name: str
    """Short, for a sheet's tab."""
    title: str
    legend: str
    """Which statistic and interval it shows."""
    columns: list[Column]
    groups: Column | None = None
    """Rows with the same value stand under one subheading."""
    notes: list[str] = field(default_factory=list)
    headline: bool = False
    """Whether a command prints it."""

    def rows(self) -> Iterator[str | list[str]]:
        """Each row as text, and each subheading before its rows."""
        last = None
        for i in range(len(self.columns[0].values)):
            if self.groups and self.groups.values[i] != last:
                last = self.groups.values[i]
                yield str(last)
            yield [column.shown(column.values[i]) for column in self.columns]


@dataclass(frozen=True)
class Figure:
    name: str
    """Safe as a file's name."""
    caption: str
    draw: Callable[["Canvas"], None]
    size: tuple[float, float]
    """In inches."""
    stamp: str = ""
    layout: str = ""
    """Figures that name one layout may each be given the axes of the one before, emptied. Their
    titles, labels and legends must lie clear of the axes, and look alike if their words are. They
    may be drawn by another process, so `draw` should pickle."""


Block = Heading | Paragraph | Bullets | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: list[Block]
    author: str = ""
    agency: str = ""
    date: str = ""
    """When the results were made, in words."""

    @property
    def byline(self) -> str:
        return ", ".join(filter(None, [self.author, self.agency, self.date]))

    def numbered(self) -> Iterator[tuple[Block, int]]:
        """Each block, with its number among those of its kind."""
        counts: Counter[type] = Counter()
        appendices = 0
        for block in self.blocks:
            counts[type(block)] += 1
            shown = block
            if isinstance(block, Heading) and block.appendix:
                appendices += 1
                text = f"Appendix {letter(appendices).upper()}. {block.text}"
                shown = replace(block, text=text, new_page=block.new_page or appendices == 1)
            yield shown, counts[type(block)]


def letter(number: int) -> str:
    """From 1: a to z, then aa, ab and so on."""
    before, last = divmod(number - 1, len(string.ascii_lowercase))
    return (letter(before) if before else "") + string.ascii_lowercase[last]


def labelled(blocks: list[Block], simulated: bool) -> list[Block]:
    """The blocks with every table and figure marked, if their data are simulated."""

    def mark(block: Block) -> Block:
        if isinstance(block, Table):
            return replace(block, title=f"{block.title} (SIMULATED DATA)")
        if isinstance(block, Figure):
            return replace(
                block, caption=f"Simulated data. {block.caption}", stamp="Simulated data"
            )
        return block

    return list(map(mark, blocks)) if simulated else blocks


def file_name(number: int, *words: str) -> str:
    """Safe on any system. The number keeps apart names that differ only in what is left out."""
    letters = unicodedata.normalize("NFKD", " ".join(words)).encode("ascii", "ignore").decode()
    return "-".join([f"{number:02}", *re.findall(r"[a-z0-9]+", letters.lower())])[:60]


def probability(header: str, values: Any, goal: float = 0.99) -> Column:
    """Rounded down, to at least the goal's digits, so that a fail never reads as a pass."""
    digits = max(3, len(f"{goal:.10f}".rstrip("0")) - 2)
    floored = [
        v if pd.isna(v) else math.floor(round(v * 10**digits, 9)) / 10**digits for v in values
    ]
    # Even a miss smaller than the rounding above stays a miss.
    floored = [
        f - 10**-digits if v < goal <= f else f for v, f in zip(values, floored, strict=True)
    ]
    return Column(header, floored, f".{digits}f")


def footnotes(
    cautions: Any, names: Any, unassessed: Any, more: Sequence[list[str]] = ()
) -> tuple[Column, list[str]]:
    """A column of note letters, and the notes, from each row's `; `-separated cautions.

    A digit beside a probability would read as its next decimal. A caution that nearly every row
    has is said once with no letter, or it would hide the others.
    `names` are the rows' populations; with None, every caution has a letter.
    `unassessed` marks the rows whose text is the one reason that they have no result.
    `more` has further notes for each row, in a list.
    """
    rows = [
        [text] if lost else [part for part in text.split("; ") if part]
        for text, lost in zip(cautions, unassessed, strict=True)
    ]
    for own, further in zip(rows, more, strict=False):
        own += further
    assessed = [
        (name, own)
        for name, own, lost in zip([] if names is None else names, rows, unassessed, strict=False)
        if not lost
    ]
    common = {}
    for text, count in Counter(text for _, own in assessed for text in own).items():
        if count >= _FEWEST_ALIKE and count >= _NEARLY_ALL * len(assessed):
            others = dict.fromkeys(name for name, own in assessed if text not in own)
            whom = f"all but {', '.join(others)}" if others else "every population"
            if len(others) > _MOST_NAMED:
                whom = f"{count} of the {len(assessed)} rows (the CSV table says which)"
            common[text] = f"For {whom}: {text}."
    numbers: dict[str, int] = {}
    cells = []
    for own in rows:
        marks = [numbers.setdefault(text, len(numbers) + 1) for text in own if text not in common]
        cells.append(", ".join(map(letter, sorted(marks))))
    lettered = [f"{letter(n)}. {sentence(text)}" for text, n in numbers.items()]
    return Column("Notes", cells), [*lettered, *common.values()]


def sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:].removesuffix('.')}."
