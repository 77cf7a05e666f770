"""Names, chances and reasons, as a reader who is no modeller would have them."""

import math
import re
from collections.abc import Iterable

from bayes_pva.settings.spec import Model

_SETTING = rf"\b(?:{'|'.join(Model.model_fields)})\.[a-z_]{{3,}}|(?<![\w-])--[a-z]"
_ASIDE = re.compile(rf"\s*\([^()]*(?:{_SETTING})[^()]*\)")
_ADVICE = re.compile(rf"(?:\. |[;:] |, (?:or|so) )(?:(?!\. |[;:] ).)*?(?:{_SETTING}).*", re.DOTALL)


def listed(items: Iterable[str], most: int | None = None) -> str:
    """`A, B and C`, or `A, B and 5 more`. Semicolons divide names that have commas."""
    shown = list(items)
    if most is not None and len(shown) > most:
        shown[most:] = [f"{len(shown) - most} more"]
    if len(shown) < 2:
        return "".join(shown)
    if any(", " in item for item in shown):
        return f"{'; '.join(shown[:-1])}; and {shown[-1]}"
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def agreeing(count: int, one: str, several: str) -> str:
    return one if count == 1 else several


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{agreeing(count, '', 's')}"


def percent(share: float) -> str:
    """A chance is never shown as certain, or as none."""
    whole = round(100 * share)
    if whole < 1:
        return "under 1%"
    return "over 99%" if whole > 99 else f"{whole}%"


def percent_down(chance: float, goal: float = 0.99) -> str:
    """Rounded down, to the goal's digits, so that a miss never reads as the goal."""
    digits = max(0, len(f"{goal:.10f}".rstrip("0")) - 4)
    whole = 10 ** (digits + 2)
    steps = min(math.floor(round(chance * whole, 9)), whole - 1)
    if chance < goal <= steps / whole:
        steps -= 1
    return f"{'' if steps else 'under '}{max(steps, 1) / 10**digits:.{digits}f}%"


def shortened(text: str, most: int) -> str:
    """Both ends are kept, since names often differ only at the last."""
    half = most // 2
    return text if len(text) <= most else f"{text[:half]}…{text[1 - half :]}"


def without_esu(name: str, group: str) -> str:
    """Without the ESU that tells namesakes apart, for a place that has named the ESU."""
    return name.replace(f" [{group}]", "").replace(f"[{group}, ", "[")


def without_settings(text: str) -> str:
    """A reason, without its advice on settings. The notices keep the whole of it."""
    return _ADVICE.sub("", _ASIDE.sub("", text))
