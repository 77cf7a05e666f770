"""What a report says of itself at its head: the ESU, the years, and who made it and when."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd

from bayes_pva.reading.records.checked import Records
from bayes_pva.report.document import Block, Document
from bayes_pva.report.wording import counted, listed
from bayes_pva.settings.spec import Reporting

_LONGEST_TITLE, _LONGEST_STRATA, _MOST_ESUS = 50, 70, 2
_NOT_PLACES = {"all", "copy", "counts", "data", "draft", "final", "my", "of", "our", "test"}


@dataclass(frozen=True)
class Cover:
    title: str
    subtitle: str
    author: str
    agency: str
    date: str

    def over(self, blocks: list[Block]) -> Document:
        return Document(self.title, self.subtitle, blocks, self.author, self.agency, self.date)


def of(
    kind: str,
    records: Records | None,
    settings: Reporting,
    provenance: Mapping[str, str],
    last_year: int | None = None,
) -> Cover:
    """`kind` is the report's own title, such as `Status`. No count after `last_year` was used."""
    title, subtitle = kind, "From the given settings, with no data"
    if records is not None:
        subject, extent = _subject(records), _extent(records, last_year)
        joined = f"{subject}: {kind if kind[1:2].isupper() else kind[0].lower() + kind[1:]}"
        if settings.title:
            subtitle = ": ".join(filter(None, [subject, extent]))
        elif not subject or len(joined) <= _LONGEST_TITLE:
            title, subtitle = joined if subject else kind, extent
        else:
            title, subtitle = subject, f"{kind}: {extent}"
        if records.simulated:
            subtitle += " (SIMULATED DATA)"
    date = _in_words(provenance.get("created", ""))
    return Cover(settings.title or title, subtitle, settings.author, settings.agency, date)


def _subject(records: Records) -> str:
    """Blank if the data name no ESU or species."""
    names, esus = _names(records), _labels(records, "esu")
    if len(names) == 1:
        return f"{names[0]} ({esus[0]})" if esus and esus[0] not in names[0] else names[0]
    if esus:
        return listed(esus) if len(esus) <= _MOST_ESUS else f"{len(esus)} ESUs"
    species = listed(_labels(records, "species") or filter(None, [records.context]), _MOST_ESUS)
    words = [*_place(records.source, species), species]
    return " ".join(words)[:1].upper() + " ".join(words)[1:]


def _place(source: str, species: str) -> list[str]:
    """From a file that is named for a place and then the species, as `oregon_coast_coho.csv` is."""
    *place, last = re.split(r"[_\- ]+", PurePath(source).stem)
    plain = all(word.isalpha() and word.lower() not in _NOT_PLACES for word in place)
    if last.lower() != species.lower() or not plain:
        return []
    return [word[0].upper() + word[1:] for word in place]


def _extent(records: Records, last_year: int | None) -> str:
    strata, (first, last) = _labels(records, "stratum"), counted_years(records, last_year)
    where = f" in {listed(strata)}" if strata else ""
    if len(where) > _LONGEST_STRATA:
        where = ""
    return f"{counted(len(_names(records)), 'population')}{where}, counted {first}-{last}"


def counted_years(records: Records, until: int | None = None) -> tuple[int, int]:
    """The first and the last year with a count."""
    table = records._table
    has_count = table.reindex(columns=["wild", "spawners"]).notna().any(axis=1)
    years = table.loc[has_count, "year"] if has_count.any() else table["year"]
    return int(years.min()), int(min(years.max(), until or years.max()))


def _names(records: Records) -> list[str]:
    return [*records.populations, *records.set_aside]


def _labels(records: Records, role: str) -> list[str]:
    given = [*records._table.get(role, pd.Series()).dropna().unique()]
    given += [labels.get(role, "") for labels in records._labels.values()]
    return sorted({str(label) for label in given} - {""})


def _in_words(created: str) -> str:
    try:
        day = datetime.date.fromisoformat(created[:10])
    except ValueError:
        return created
    return f"{day.day} {day:%B %Y}"
