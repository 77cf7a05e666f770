"""What a result was made with."""

import datetime
import platform
from importlib.metadata import version

from bayes_pva.reading.records.checked import Records

_TOOLS = ("bayes-pva", "pymc", "nutpie", "arviz", "jax", "numpy", "pandas")


def stamp(records: Records | None, seed: int) -> dict[str, str]:
    now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC")
    data = {} if records is None else {"data": records.title, "data_sha256": records.digest}
    tools = {"python": platform.python_version()} | {name: version(name) for name in _TOOLS}
    return {**data, "seed": str(seed), "created": now, **tools}
