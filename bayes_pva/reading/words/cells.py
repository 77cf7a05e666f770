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
_UNKNOWN |= {"ns", "no survey", "not surveyed", "no count", "no estimate", "no est.", "no est"}
# A workbook gives these errors of Excel's as blank cells, and its CSV must mean the same.
_UNKNOWN |= {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_YES = {"1", "true", "t", "yes", "y"}
_NO = {"0", "false", "f", "no", "n"}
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
# Most cells are such, and can be no other number: 1.234 is not among them.
_PLAIN = re.compile(r"-?\d{1,15}(\.(?!\d{3}$)\d{1,20})?", re.ASCII)
_MONTH = r"(?:\d{1,2}|[A-Za-z]{3,9}\.?)"
_DATE = re.compile(
    rf"(?:(\d{{4}})[-/. ]{_MONTH}[-/. ]\d{{1,2}}|(?:{_MONTH}[-/., ]+){{2}}(\d{{4}}))"
    r"(?:[T ]\d{1,2}:\d\d.*)?"
)
_NAMED_MONTH = r"(?:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? ?)?"
_SEASON = re.compile(
    rf"{_NAMED_MONTH}(\d{{4}}) ?(?:[-–—/_]|to) ?{_NAMED_MONTH}(\d{{4}}|\d\d)", re.IGNORECASE
)
_PROVISIONAL = re.compile(
    r"\[(.+)\]\W*|(.+\d) ?(?:\(?(?:prelim|prov)[a-z]*\.?\)?|\(?p\)?|\*+)", re.IGNORECASE
)
_KIND_OF_YEAR = re.compile(r"^[BRC]Y ?(?=\d{4}$)")
# As in the PFMC's tables: `1,250 a/`.
_FOOTNOTE = re.compile(r"(?<=\d)(?: ?[a-z]/| \d/)+$")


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


def yes_or_no(cell: Any) -> bool | None:
    tidy = text(cell).lower().removesuffix(".0")
    return True if tidy in _YES else False if tidy in _NO else None


def is_native_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex)


def readings(tidy: str) -> dict[str, float]:
    """What the text is worth under each decimal mark that fits it. `12%` is 0.12."""
    if plain := _PLAIN.fullmatch(tidy):
        return {".": float(tidy)} if plain[1] else dict.fromkeys(".,", float(tidy))
    body = tidy
    if not tidy.isascii():
        # A raised footnote mark must go first, or it would be made into a digit.
        body = unicodedata.normalize("NFKC", tidy.rstrip(RAISED)).replace("−", "-")
        if any(unicodedata.category(letter) == "No" for letter in tidy.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹")):
            return {}
    body = body.lstrip("'").rstrip("*†‡ ")
    if body.endswith("/"):
        body = _FOOTNOTE.sub("", body)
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
    """The year in a cell that holds a whole number or a date, or in which a season starts."""
    if isinstance(cell, datetime.date):
        # Excel shows the number 1990 as a day in 1905 if the cell is formatted as a date.
        if cell.year == 1905 and (cell.month, cell.day) not in ((1, 1), (12, 31)):
            return cell.toordinal() - datetime.date(1899, 12, 30).toordinal()
        found = [float(cell.year)]
    else:
        tidy = _unmarked(_KIND_OF_YEAR.sub("", text(cell)))
        # Without a day, `Core Area 2010` would be a date.
        if (date := _DATE.fullmatch(tidy)) and sum(map(str.isdigit, tidy)) > 4:
            found = [float(date[1] or date[2])]
        elif is_season(tidy):
            found = [float(re.findall(r"\d{4}", tidy)[0])]
        else:
            found = list(readings(tidy).values())
    return next((int(v) for v in found if v.is_integer() and FIRST_YEAR <= v <= LAST_YEAR), None)


def is_season(cell: Any) -> bool:
    """Whether the cell spans one New Year, as `2000-01` and `Dec 2000 - Mar 2001` do."""
    season = _SEASON.fullmatch(_unmarked(text(cell)))
    return season is not None and str(int(season[1]) + 1).endswith(season[2])


def is_provisional(cell: Any) -> bool:
    """Whether a year is marked as `[2011]`, `2011*` or `2011 (prelim)` is."""
    return bool(_PROVISIONAL.fullmatch(text(cell)))


def _unmarked(tidy: str) -> str:
    marked = _PROVISIONAL.fullmatch(tidy)
    return _FOOTNOTE.sub("", (marked[1] or marked[2]).strip() if marked else tidy)
