"""Random streams named by what they are for, so that no order or count of tasks changes one."""

import hashlib
import json
import numbers
from typing import Any

from bayes_pva.errors import InputError

MOST_DIGITS = 100


def derive(seed: int, *names: object) -> int:
    """A 63-bit seed that depends on the run's seed and the names alone."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def checked(seed: Any) -> int:
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise InputError(f"The seed is {seed!r}, but must be a whole number.")
    if abs(int(seed)) >= 10**MOST_DIGITS:
        raise InputError(f"The seed may have at most {MOST_DIGITS} digits.")
    return int(seed)
