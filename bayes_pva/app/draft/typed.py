"""What people type into boxes, as values. Text that could mean two things is refused."""

import re
from collections.abc import Mapping
from typing import Any

import tomlkit

from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import parse_setting
from bayes_pva.support.text import plain_spaces

_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_NUMBER = re.compile(r"[-+]?(\d{1,18}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_AGE_SHARE = re.compile(r"(\d+)\s*[:=]\s*([\d.]+\s*%?)[\s,;]*")


def number(text: str) -> int | float:
    """Such as 0.95, 95% or 1,500."""
    text = plain_spaces(text).strip()
    digits = text.removesuffix("%").rstrip()
    if _THOUSANDS.fullmatch(digits):
        digits = digits.replace(",", "")
    if not _NUMBER.fullmatch(digits):
        advice = " Use a point for decimals." if "," in text else ""
        raise InputError(f"'{text}' is not a number.{advice}")
    if text.endswith("%"):
        return round(float(digits) / 100, 12)
    return int(digits) if digits.lstrip("+-").isdigit() else float(digits)


def numbers(text: str) -> list[int | float]:
    """A comma with no space after it may mark thousands, as in `500, 1,500`."""
    parts = re.split(r",?\s+|\s*;\s*", plain_spaces(text).strip(" ,;"))
    found: list[int | float] = []
    for part in parts:
        pieces = part.split(",")
        if not _THOUSANDS.fullmatch(part):
            if len(pieces) > 1 and (len(parts) > 1 or any(p.startswith("0") for p in pieces)):
                raise InputError(f"'{part}' is unclear. Put a space between numbers.")
            found += map(number, pieces)
        elif len(parts) > 1 or any(piece.startswith("0") for piece in pieces):
            found.append(number(part))
        else:
            raise InputError(
                f"'{part}' could be one number or several. Write {''.join(pieces)}, or "
                f"{', '.join(pieces)}."
            )
    return found


def ages(text: str) -> Any:
    """`typical`, one age, or shares such as `3: 20%, 4: 80%`."""
    text = plain_spaces(text).strip().strip("{}").strip()
    if text.lower() == "typical":
        return "typical"
    if text.isdecimal():
        return number(text)
    pairs = _AGE_SHARE.findall(text)
    shares = {int(number(age)): number(share) for age, share in pairs}
    if not pairs or _AGE_SHARE.sub("", text) or len(shares) < len(pairs):
        raise InputError("Give each age once, with its share, as in 3: 20%, 4: 50%, 5: 30%.")
    return shares


def setting(text: str) -> Any:
    """As a model file would have it, but text needs no quotes."""
    text = text.strip()
    if _THOUSANDS.fullmatch(text) or (text.endswith("%") and _NUMBER.fullmatch(text[:-1])):
        return number(text)
    return parse_setting(f"It={text}")[1]


def ages_text(value: Any) -> str:
    if not isinstance(value, Mapping):
        return str(value)
    if len(value) == 1:
        return str(next(iter(value)))
    return ", ".join(f"{age}: {100 * share:.10g}%" for age, share in value.items())


def text_of(value: Any) -> str:
    """The value as it would be typed."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({str(key): inner for key, inner in value.items() if inner is not None})
        return table.as_string() if table else ""
    if isinstance(value, list | tuple):
        return ", ".join(map(text_of, value))
    if isinstance(value, bool):
        return str(value).lower()
    if value is None:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
