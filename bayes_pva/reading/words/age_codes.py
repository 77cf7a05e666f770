"""Ages in headers and cells: total, European (1.3) and Gilbert-Rich (5₂)."""

import re
import unicodedata
from collections.abc import Iterable

from bayes_pva.reading.words.vocabulary import FOOTNOTES, key, wording
from bayes_pva.settings.fields import MAX_AGE

ROLE = re.compile(r"(recruits_age|age_count|age)_([1-9]|1[0-2]|[0-4]\.[0-7])")
EUROPEAN, GILBERT_RICH = "European", "Gilbert-Rich"
_TOTAL_AGES = {
    "age_count": r"nage(\d+)(?:obs)?|agecount(\d+)",
    "recruits_age": r"(?:recruits?|rec|returns?|r)(?:at)?(?:age)?(\d+)|age(\d+)recruits",
    "age": r"age(\d+)(?:plus)?(?:prop|proportion|returns?|share|percent)?|(?:prop|p)age(\d+)",
}
# Excel saves the header (1.2) as -1.2, and R as X.1.2.
_EUROPEAN = re.compile(r"(?:[a-z]{1,9}[ _.]*){0,2}[-(]?([0-4])[.,]([0-7])[).]?", re.IGNORECASE)
_TWO_DIGITS = re.compile(r"(\D*)(\d)(?:[_ -]|sub)?(\d)(\D*)")
_ONE_DIGIT = re.compile(r"(\D*)([1-9])(\D*)")
_AGE_LETTERS = {"a", "x", "r", "p", "gr", "g", "rage", "plus"}
_AGE_GROUPS = {"age", "year", "recruits", "returns", "share", "sample", "number", "wild"}
_AGE_GROUPS |= {"spawners", "escapement", "run"}


def age_of(role: str) -> int:
    """The total age in a role's name. European 1.3 is one year in fresh water, three at sea: 5."""
    first, _, sea = role.rpartition("_")[2].partition(".")
    return int(first) + int(sea) + 1 if sea else int(first)


def family(role: str) -> str:
    """`age`, `age_count` or `recruits_age`, for a role that is by age."""
    match = ROLE.fullmatch(role)
    return match[1] if match else ""


def european(header: str) -> str:
    header = unicodedata.normalize("NFKC", FOOTNOTES.sub("", header))
    if re.fullmatch(r"-?\d[.,]\d{12,}", header):  # 1.1000000000000001, as a spreadsheet saved it
        header = f"{float(header.replace(',', '.')):.10g}"
    code = _EUROPEAN.fullmatch(header)
    return f"{code[1]}.{code[2]}" if code else ""


def role_of(header: str) -> str:
    """The role of a header that gives an age in one of the usual spellings."""
    if code := european(header):
        return f"recruits_age_{code}"
    header = unicodedata.normalize("NFKC", FOOTNOTES.sub("", header))
    # 1_2, 6 & 7 and R12 are not ages 12, 67 and 12.
    if re.search(r"\d\D+\d", header) or re.fullmatch(r"r\d\d", key(header)):
        return ""
    for name, pattern in _TOTAL_AGES.items():
        match = re.fullmatch(pattern, key(header))
        if match and 1 <= int(match[1] or match[2]) <= MAX_AGE:
            return f"{name}_{int(match[1] or match[2])}"
    return ""


def other_spellings(headers: Iterable[str]) -> dict[str, str]:
    """Roles for headers such as `3 yr olds` or `4`. One alone may be chance, so it takes two."""
    found = {}
    for header in headers:
        match = _ONE_DIGIT.fullmatch(FOOTNOTES.sub("", header))
        if match and (name := _family_in(f"{match[1]} {match[3]}")):
            found[header] = f"{name}_{match[2]}"
    return found if len(set(found.values())) == len(found) > 1 else {}


def by_life_history(headers: Iterable[str]) -> dict[str, list[str]]:
    """The headers for each total age, where a letter marks maiden or repeat spawners: `age5K`."""
    found: dict[str, list[str]] = {}
    for header in headers:
        bare = re.sub(r"(?<=\d)[MKR](?![A-Za-z])", "", header)
        if bare != header and (role := role_of(bare)):
            found.setdefault(role, []).append(header)
    return found if len(found) > 1 else {}


def two_digit_codes(headers: Iterable[str]) -> dict[str, tuple[str, int, int]]:
    """For headers such as `recruits_age42` or `R1_3`: the family, and the two digits."""
    found = {}
    for header in headers:
        match = _TWO_DIGITS.fullmatch(unicodedata.normalize("NFKC", FOOTNOTES.sub("", header)))
        if match and (name := _family_in(f"{match[1]} {match[4]}")):
            found[header] = (name, int(match[2]), int(match[3]))
    return found


def systems(codes: Iterable[tuple[int, int]]) -> list[str]:
    """The ways of writing ages that all of these pairs of digits fit."""
    codes = list(codes)
    found = []
    if all(1 <= fresh <= min(total, 4) and 2 <= total <= 9 for total, fresh in codes):
        found.append(GILBERT_RICH)
    # No table of European ages has only fish that spent four years in fresh water.
    youngest = min(fresh for fresh, _ in codes)
    if youngest <= 2 and all(fresh <= 4 and sea <= 7 for fresh, sea in codes):
        found.append(EUROPEAN)
    return found


def as_european(first: int, second: int, system: str) -> str:
    """Gilbert-Rich 5₂ returns at age 5, having gone to sea in its second year: European 1.3."""
    return f"{second - 1}.{first - second}" if system == GILBERT_RICH else f"{first}.{second}"


def in_cells(texts: Iterable[str]) -> dict[str, str]:
    """The age in each cell of a column of ages, as roles end. Cells with none are left out."""
    texts = list(texts)
    found = {text: code for text in texts if (code := european(text)) and not code.endswith(".0")}
    if found:
        return found | {text: european(text) for text in texts if european(text)}
    for text in texts:
        if match := re.fullmatch(r"(?:age)?[ _-]?([1-9])(?:\.0)?", text, re.IGNORECASE):
            found[text] = match[1]
    codes = two_digit_codes(texts)
    fitting = systems(code[1:] for code in codes.values()) if codes and not found else []
    if len(fitting) == 1:
        return {text: as_european(*code[1:], fitting[0]) for text, code in codes.items()}
    return found


def _family_in(words: str) -> str:
    said = wording(words)
    if not (said.groups <= _AGE_GROUPS and set(said.unknown) <= _AGE_LETTERS):
        return ""
    if said.has("year") and not said.has("age") and not words.startswith(" "):
        return ""  # `Year 2` is no age, though `2 yr` is.
    if said.has("share") or "p" in said.unknown:
        return "age"
    if said.has("recruits") or "r" in said.unknown:
        return "recruits_age"
    if said.has("wild", "number", "sample", "spawners", "escapement", "run") and not said.has(
        "age"
    ):
        return ""  # `Count 1` and `Count 2` are two surveys.
    if said.has("sample", "spawners", "escapement", "run") or key(words).endswith("obs"):
        return "age_count"
    return "age"
