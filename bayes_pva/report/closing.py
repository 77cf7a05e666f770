"""The appendices that every report has: its data notices and its provenance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bayes_pva.checking import routine
from bayes_pva.report.document import Block, Bullets, Column, Heading, Paragraph, Table
from bayes_pva.support import notices
from bayes_pva.support.notices import UNREAD_COLUMN, Notice

_MOST_PLACES, _MOST_ROUTINE_PLACES, _FEWEST_COUNTED = 24, 2, 8


def appendices(all_notices: Sequence[Notice], stamp: dict[str, str]) -> list[Block]:
    columns = [Column("Item", list(stamp)), Column("Value", list(stamp.values()))]
    return [
        Heading("Data notices", appendix=True),
        *_notices(all_notices),
        Heading("Provenance", appendix=True),
        Table("Provenance", "Provenance", "Any hash is of the values as read.", columns),
    ]


def _notices(all_notices: Sequence[Notice]) -> list[Block]:
    """Those that can move a result come first, and the routine ones apart and in brief."""
    notable = set(routine.folded(all_notices)[0])
    notable |= {one for one in all_notices if one.kind == UNREAD_COLUMN}
    first = _summarised([one for one in all_notices if one in notable], _MOST_PLACES)
    rest = _summarised([one for one in all_notices if one not in notable], _MOST_ROUTINE_PLACES)
    found: list[Block] = [Bullets(first or ["Nothing was filled in, and no count was left out."])]
    if rest:
        found.append(Paragraph(" ".join(rest), lead="Routine."))
    return found


def _summarised(given: Sequence[Notice], most: int) -> list[str]:
    """Many populations with the same years are counted, so that any other stands out."""
    places: dict[tuple[str, str], list[Notice]] = defaultdict(list)
    for one in given:
        places[one.message, one.population].append(one)
    alike: dict[tuple[str, frozenset[int | None]], list[list[Notice]]] = defaultdict(list)
    for (message, _), own in places.items():
        alike[message, frozenset(one.year for one in own)].append(own)
    shown: list[Notice] = []
    for populations in alike.values():
        if len(populations) < _FEWEST_COUNTED or any(own[0].detail for own in populations):
            shown += [one for own in populations for one in own]
        else:
            count = f"{len(populations)} populations{',' if populations[0][0].year else ''}"
            shown += [replace(one, population=count, row=None) for one in populations[0]]
    return notices.summarise(shown, most)
