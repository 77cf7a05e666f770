"""Text as Windows and spreadsheets save it, and as they must be given it."""

import codecs
import re

from bayes_pva.errors import InputError

GUESSED = "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def decode(raw: bytes, encoding: str = "auto") -> tuple[str, str]:
    """The text and its encoding, which is `GUESSED` where nothing in the bytes settles it."""
    chosen = _detect(raw) if encoding == "auto" else encoding
    try:
        return raw.decode(chosen).lstrip("\ufeff"), chosen
    except LookupError:
        raise InputError(f"read.encoding is '{chosen}', which is not an encoding.") from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not {chosen} text. Save the file as 'CSV UTF-8', or name its "
            "encoding with the setting read.encoding."
        ) from None


def _detect(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        # UTF-8 with a stray byte is damaged UTF-8, not a code page: let decoding say where.
        patched = raw.decode("utf-8", "replace")
        bad = patched.count("\ufffd")
        return (
            "utf-8" if len(patched) - len(patched.encode("ascii", "ignore")) > 2 * bad else GUESSED
        )
    return "utf-8"


def plain_spaces(text: str) -> str:
    """Word, mail and web pages put no-break and zero-width spaces into what is copied from them."""
    return re.sub(
        "[\u00a0\u2000-\u200a\u202f\u205f\u3000]", " ", re.sub("[\u200b\u2060\ufeff]", "", text)
    )


def defuse(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def undo_defuse(text: str) -> str:
    return text[1:] if text.startswith("'") and defuse(text) != text else text
