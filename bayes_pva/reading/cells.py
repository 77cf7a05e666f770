"""Single cells: text, marks for the unknown, numbers and years."""

import datetime
import math
import numbers
import re
import unicodedata
from typing import Any

from bayes_pva.support.text import undo_defuse

FIRST_YEAR, LAST_YEAR = 1000, 3999
SENTINELS = frozenset({-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0})
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ"
_UNKNOWN = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d."}
_UNKNOWN |= {"-", "--", "---", "–", "—", ".", "?", "unknown", "missing", "no data"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad\ufffe\uffff"))
_INVISIBLE |= dict.fromkeys([*range(9), *range(14, 28), 127])
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_MONTH = r"(?:\d{1,2}|[A-Za-z]{3,9}\.?)"
_DATE = re.compile(
    rf"(?:(\d{{4}})[-/. ]{_MONTH}[-/. ]\d{{1,2}}|(?:{_MONTH}[-/., ]+){{2}}(\d{{4}}))"
    r"(?:[T ]\d{1,2}:\d\d.*)?"
)


def text(cell: Any) -> str:
    """A cell as tidy text. A whole number has no decimals, however it was saved."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    tidy = str(cell)
    if not (tidy.isascii() and tidy.isprintable()):
        tidy = unicodedata.normalize("NFC", tidy.translate(_INVISIBLE))
    return undo_defuse(" ".join(tidy.split()))


def is_unknown(tidy: str) -> bool:
    return tidy.lower() in _UNKNOWN


def is_native_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex)


def readings(tidy: str) -> dict[str, float]:
    """What the text is worth under each decimal mark that fits it. `12%` is 0.12."""
    body = tidy
    if not tidy.isascii():
        # A raised footnote mark must go first, or it would be made into a digit.
        body = unicodedata.normalize("NFKC", tidy.rstrip(RAISED)).replace("−", "-")
        if any(unicodedata.category(letter) == "No" for letter in tidy.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹")):
            return {}
    body = body.lstrip("'").rstrip("*†‡ ")
    per = 100 if body.endswith("%") else 1
    body = body.removesuffix("%").rstrip()
    found = {}
    for mark, pattern in _NUMBER.items():
        if pattern.fullmatch(body):
            value = float(re.sub(rf"[^\deE+\-{mark}]", "", body).replace(mark, "."))
            if math.isfinite(value):
                # Through text, so that 6.9% is exactly the 0.069 of a clean file.
                found[mark] = float(f"{value / per:.15g}") if per > 1 else value
    return found


def year(cell: Any) -> int | None:
    """The year in a cell that holds a whole number or a date."""
    if isinstance(cell, datetime.date):
        # Excel shows the number 1990 as a day in 1905 if the cell is formatted as a date.
        if cell.year == 1905 and (cell.month, cell.day) not in ((1, 1), (12, 31)):
            return cell.toordinal() - datetime.date(1899, 12, 30).toordinal()
        found = [float(cell.year)]
    else:
        tidy = text(cell)
        date = _DATE.fullmatch(tidy)
        found = [float(date[1] or date[2])] if date else list(readings(tidy).values())
    return next((int(v) for v in found if v.is_integer() and FIRST_YEAR <= v <= LAST_YEAR), None)
