"""Every population in the file, with its ESU and stratum, whether or not it could be read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.words import species

_LABELS = ("esu", "stratum", "species")
Labels = Mapping[str, str]


@dataclass(frozen=True)
class Member:
    population: str
    stratum: str
    group: str
    """Its ESU, with its species where the ESU's name does not tell it."""
    esu: str
    """What it is rolled up in. An ESU that is named for a species is whole, whatever cells say."""


@dataclass(frozen=True)
class Roster:
    members: dict[str, Member]
    """Those that were read, and those that were set aside."""
    filtered: list[Member]
    """Those that `read.where` left out. No table lists them, but they belong to their ESUs."""

    def placed(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with each row's `stratum` and `group`."""
        members = [self.members[name] for name in table["population"]]
        return table.assign(
            stratum=[one.stratum for one in members], group=[one.group for one in members]
        )


def of(records: Records) -> Roster:
    firsts = records._table.drop_duplicates("population")
    read = firsts.filter(["population", *_LABELS]).fillna("").to_dict("records")
    known = records._labels
    set_aside = [known.get(name, {}) | {"population": name} for name in records.set_aside]
    everyone = [*read, *set_aside, *records._filtered]
    members = []
    for labels, group in zip(everyone, _groups(everyone), strict=True):
        name, stratum, esu = (str(labels.get(key, "")) for key in ("population", "stratum", "esu"))
        members.append(Member(name, stratum, group, esu if species.named_in(esu) else group))
    listed = len(read) + len(set_aside)
    return Roster({one.population: one for one in members[:listed]}, members[listed:])


def _groups(everyone: Sequence[Labels]) -> list[str]:
    """Only two different species divide an ESU, and only a column of species can state them."""
    esus = [str(labels.get("esu", "")) for labels in everyone]
    kinds = [_species(labels) for labels in everyone]
    in_esu: dict[str, set[str]] = defaultdict(set)
    for esu, kind in zip(esus, kinds, strict=True):
        in_esu[esu] |= {kind} - {""}
    groups = []
    for esu, kind in zip(esus, kinds, strict=True):
        if not kind and len(in_esu[esu]) == 1:
            (kind,) = in_esu[esu]
        groups.append(esu if kind.lower() in esu.lower() else ", ".join(filter(None, [esu, kind])))
    return groups


def _species(labels: Labels) -> str:
    if stated := str(labels.get("species", "")):
        return species.of_label(stated) or stated
    # With no ESU, names are all that keeps one river's coho from being pooled with its Chinook.
    return "" if labels.get("esu") else species.stated_in(labels.get("population", ""))
