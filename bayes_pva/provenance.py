"""What a result was made with."""

import datetime
import platform
from importlib.metadata import version

_TOOLS = ("bayes-pva", "pymc", "nutpie", "arviz", "jax", "numpy", "pandas")


def stamp() -> dict[str, str]:
    now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC")
    return {"created": now, "python": platform.python_version()} | {n: version(n) for n in _TOOLS}
