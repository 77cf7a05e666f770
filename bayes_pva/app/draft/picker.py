"""The tick boxes of populations, by ESU and stratum. Nothing is chosen until they are closed."""

from dataclasses import dataclass
from typing import NamedTuple

from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.errors import InputError


class Entry(NamedTuple):
    esu: str
    stratum: str
    name: str
    about: str


@dataclass
class Picker:
    files: tuple[str, dict[str, str]]
    """Which data it lists."""
    entries: list[Entry]
    ticked: set[str]
    search: str = ""

    @classmethod
    def of(cls, inputs: Inputs) -> "Picker":
        if (records := inputs.whole_file().seen.records) is None:
            raise InputError("The populations can be listed once the file has been read.")
        entries = []
        table = records.table.reindex(columns=["population", "esu", "stratum", "year"]).fillna("")
        for name, rows in table.groupby("population"):
            years = f"{rows['year'].min()}-{rows['year'].max()}"
            entries.append(Entry(rows["esu"].iloc[0], rows["stratum"].iloc[0], name, years))
        for name in records.set_aside:
            labels = records._labels.get(name, {})
            esu, stratum = labels.get("esu", ""), labels.get("stratum", "")
            entries.append(Entry(esu, stratum, name, "cannot be used"))
        ticked = set(inputs.model.read.populations) & {entry.name for entry in entries}
        return cls((inputs.source, inputs.files), sorted(entries), ticked)

    def found(self, *place: str) -> list[Entry]:
        """Those that have every word of the search, within an ESU, a stratum or one name."""
        words = self.search.casefold().split()
        return [
            entry
            for entry in self.entries
            if entry[: len(place)] == place
            and all(word in " ".join(entry[:3]).casefold() for word in words)
        ]

    def tick(self, place: list[str], on: bool) -> None:
        names = {entry.name for entry in self.found(*place)}
        self.ticked = self.ticked | names if on else self.ticked - names

    def apply(self, inputs: Inputs) -> None:
        if self.files != (inputs.source, inputs.files):
            raise InputError("The data were changed in another tab. Tick the populations again.")
        inputs.set_reading(populations=sorted(self.ticked))
