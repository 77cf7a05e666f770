"""What must be said of a population's future: in notices, beside its result, and as values."""

from dataclasses import dataclass, field

from bayes_pva.support.assumptions import Assumption, Source
from bayes_pva.support.notices import Notice


@dataclass
class Remarks:
    population: str
    notices: list[Notice] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)

    def note(self, message: str, detail: str = "", kind: str = "", year: int | None = None) -> None:
        self.notices.append(Notice(message, self.population, year, detail=detail, kind=kind))

    def assume(self, subject: str, value: float, setting: object, in_data: object = True) -> None:
        """A `setting` that is a word, such as "recent", leaves the value to the data."""
        source: Source = "data" if in_data else "default"
        source = source if isinstance(setting, str) else "setting"
        self.state(subject, f"{round(float(value), 4):.12g}", source)

    def state(self, subject: str, value: str, source: Source = "setting") -> None:
        self.assumptions.append(Assumption(subject, value, source, self.population))
