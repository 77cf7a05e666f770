"""Years that are written with two digits, down a column or across the header."""

import datetime
import re
from collections.abc import Iterable

_SHORT = re.compile(r"['’]?(\d\d?)(?:[-–/]['’]?(\d\d))?")
_FEWEST = 5


def in_full(texts: Iterable[str]) -> dict[str, str]:
    """Each short year or season with its century. It is empty unless they make a series.

    The series starts after its longest gap, and ends as late as it can without being in the future.
    """
    texts = set(texts)
    short = {text: match for text in texts if (match := _SHORT.fullmatch(text))}
    years = sorted({int(match[1]) for match in short.values()})
    if len(years) < _FEWEST or any(re.fullmatch(r"\d{4}", text) for text in texts):
        return {}
    # Excel drops the zero of 01. Without 99 before them, 1, 2, 3 only number the rows.
    numbered = any(len(match[1]) == 1 for match in short.values()) and 99 not in years
    periods = any(m[2] and (int(m[2]) - int(m[1])) % 100 != 1 for m in short.values())
    if numbered or periods or len(years) == 100:
        return {}
    gaps = {year: (years[(i + 1) % len(years)] - year) % 100 for i, year in enumerate(years)}
    last, today = max(gaps, key=lambda year: gaps[year]), datetime.date.today().year
    end = today - (today - last) % 100
    full = {year: end - (last - year) % 100 for year in years}
    return {
        text: "-".join(filter(None, [str(full[int(match[1])]), match[2]]))
        for text, match in short.items()
    }
