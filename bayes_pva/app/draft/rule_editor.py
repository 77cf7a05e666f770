"""A harvest rule or matrix as a grid of boxes, and the option that the grid amounts to."""

from dataclasses import dataclass, field
from typing import Any

from bayes_pva.app.draft import typed
from bayes_pva.errors import InputError
from bayes_pva.settings.harvest import checked_rule

RULE, MATRIX = "rule", "matrix"
RULE_COLUMNS = (
    "From a run of",
    "Harvest rate",
    "Rising to",
    "Or spawners to leave",
    "Lowest rate",
    "Highest rate",
)
OTHERS = {
    "typical_survival": "Usual survival",
    "forecast_error": "Error in the run's forecast",
    "implementation_error": "Error in the rate achieved",
}
_MOST_ROWS, _MOST_COLUMNS = 12, 7
_EXAMPLES = {
    RULE: [
        ["0", "0%", "", "", "", ""],
        ["1000", "10%", "30%", "", "", ""],
        ["5000", "30%", "", "", "", ""],
    ],
    # The first row holds the survivals at which the columns begin.
    MATRIX: [["", "0", "0.7", "1.4"], ["0", "5%", "10%", "15%"], ["1000", "10%", "20%", "35%"]],
}


@dataclass
class Editor:
    kind: str
    cells: list[list[str]]
    boxes: dict[str, str] = field(default_factory=dict)
    """The name, the two menus and `OTHERS`."""
    replaces: str = ""

    @classmethod
    def new(cls, kind: str) -> "Editor":
        return cls(kind, [list(row) for row in _EXAMPLES[kind]])

    @property
    def untouched(self) -> bool:
        return self.cells == _EXAMPLES[self.kind]

    def resize(self, rows: int, columns: int) -> None:
        fewest = 2 if self.kind == MATRIX else 1
        height = min(max(len(self.cells) + rows, fewest), _MOST_ROWS)
        width = min(max(len(self.cells[0]) + columns, 2), _MOST_COLUMNS)
        self.cells = [[*row, *[""] * width][:width] for row in [*self.cells, []][:height]]

    def option(self) -> dict[str, Any]:
        """As keys of `[forecast]`. Raises `InputError` if it is not a whole rule."""
        others = {
            key: _number(self.boxes[key], label)
            for key, label in OTHERS.items()
            if self.boxes.get(key)
        }
        usual = others.pop("typical_survival", None)
        rule = self._bands() if self.kind == RULE else self._matrix()
        if usual is not None:
            rule["typical_survival"] = usual
        try:
            checked_rule(rule)
        except InputError as error:
            said = str(error).replace("band", "row").replace("Band", "Row")
            raise InputError(said.replace("typical_survival", "The usual survival")) from None
        found = {"harvest_rate": rule, "rule_unit": self.boxes.get("rule_unit", "fish"), **others}
        if group := self.boxes.get("harvest_group"):
            found["harvest_group"] = group
        return found

    def _bands(self) -> dict[str, Any]:
        bands = []
        for number, row in enumerate(self.cells, 1):
            if not any(row):
                continue
            start, rate, end, goal, floor, cap = (
                _number(text, f"Row {number}, {header}") if text else None
                for text, header in zip(row, RULE_COLUMNS, strict=True)
            )
            if start is None or (rate is None) == (goal is None):
                raise InputError(
                    f"Row {number} needs a run, and either a harvest rate or spawners to leave."
                )
            if (end is not None and rate is None) or (goal is None and {floor, cap} != {None}):
                raise InputError(
                    f"Row {number}: “Rising to” goes with a harvest rate, and the lowest and "
                    "highest rates with spawners to leave."
                )
            band = {"at_least": start, "rate": rate if end is None else [rate, end]}
            band |= {"escapement": goal, "floor": floor, "cap": cap}
            _require_rates([rate, end, floor, cap], f"Row {number}")
            bands.append({key: value for key, value in band.items() if value is not None})
        if not bands or bands[0]["at_least"] != 0:
            raise InputError("The first row must be from a run of 0. For no fishing, give it 0%.")
        return {"bands": bands}

    def _matrix(self) -> dict[str, Any]:
        head, *rows = self.cells
        rates = []
        for number, row in enumerate(rows, 1):
            rates.append(
                [_number(t, f"Row {number}, column {n}") for n, t in enumerate(row[1:], 1)]
            )
            _require_rates(rates[-1], f"Row {number}")
        return {
            "spawners": [_number(r[0], f"Row {n}, spawners") for n, r in enumerate(rows[1:], 2)],
            "survival": [_number(t, f"Column {n}, survival") for n, t in enumerate(head[2:], 2)],
            "rates": rates,
        }


def _number(text: str, place: str) -> float:
    try:
        return typed.number(text)
    except InputError as error:
        raise InputError(f"{place}: {error if text else 'it is empty.'}") from None


def _require_rates(rates: list[Any], place: str) -> None:
    for rate in rates:
        if rate is not None and not 0 <= rate < 1:
            raise InputError(f"{place}: {rate:g} is not a rate under 100%. Write 20% or 0.2.")
