"""Which species a text speaks of. It decides only what may be assumed about ages."""

import re

_WORDS = {
    "Chinook": r"chinook|\bchi?nk?\b|tshawytscha|king salmon|\btule\b",
    "steelhead": r"steelhead|\bsthd\b|mykiss",
    "sockeye": r"sockeye|\bsock\b|nerka",
    "chum": r"\bchum\b|\bketa\b",
    "pink": r"\bpink\b|gorbuscha",
    "coho": r"coho|kisutch",
}
# The Pacific Salmon Commission's Chinook Technical Committee, and its adult equivalents.
_CHINOOK_TERMS = re.compile(r"\b(?:ctc|aeq)\b", re.IGNORECASE)


def named_in(*texts: str) -> str:
    """The species in the first text that names any; several are joined by ' or '."""
    for text in texts:
        words = text.replace("_", " ")
        found = [name for name, word in _WORDS.items() if re.search(word, words, re.IGNORECASE)]
        if found or _CHINOOK_TERMS.search(words):
            return " or ".join(found) or "Chinook"
    return ""
