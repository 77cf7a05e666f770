"""CDFW's GrandTab, the escapement of Central Valley Chinook.

Source: Azat and Killam (2025), California Central Valley Chinook Escapement Database Report.
Escapement goes either to a natural spawning area or into a hatchery. So the in-river fish are the
spawners, of any origin, and the hatchery column is not hatchery fish that spawned in the river.
Its provisional years, in brackets, and its seasons are read as in any other table.
"""

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.standards.standard import Standard
from bayes_pva.settings.reading import Reading


def _say_what_is_counted(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    log.note("The in-river fish are the spawners. Fish that entered a hatchery were not read.")
    return frame


STANDARD = Standard(
    name="CDFW GrandTab",
    marks=("(?:total)?inriver(?:total)?", ".*hatcher(?:y|ies).*"),
    headers={"In-River": "spawners", "In-River total": "spawners", "Total In-River": "spawners"},
    not_needed=".*hatcher(?:y|ies).*|.*nfh|total(?!inriver).*|provisionaldata",
    derive=_say_what_is_counted,
)
