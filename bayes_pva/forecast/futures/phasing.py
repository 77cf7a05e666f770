"""Changes that start in a later year, and come in by steps."""

from typing import Any

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.errors import InputError
from bayes_pva.forecast.engine.inputs import ByYear
from bayes_pva.forecast.futures.remarks import Remarks
from bayes_pva.settings.forecasting import CHANGES, Forecasting

_AS_RECENTLY: dict[str, Any] = {
    "harvest_rate": "recent",
    "rule_unit": "fish",
    "harvest_group": None,
    "hatchery_fraction": "recent",
    "hatchery_spawners": "fraction",
    "broodstock_rate": "auto",
    "pnob": None,
    "productivity": 1.0,
    "capacity": 1.0,
    "survival": 1.0,
}


def before(settings: Forecasting, today: Forecasting | None) -> Forecasting:
    """The settings with every change undone: as they are today, or else as in the recent years."""
    undone = dict(_AS_RECENTLY)
    for change, names in CHANGES.items():
        # What today's settings phase in has not happened yet.
        if today is not None and not today.phase_in.of(change):
            undone |= {name: getattr(today, name) for name in names}
    return settings.model_copy(update=undone)


def without_group(settings: Forecasting, today: Forecasting | None) -> Forecasting:
    """The settings for where a group's rule does not reach: today's harvest, or the recent one."""
    earlier = before(settings, today)
    if earlier.fished_together:
        earlier = before(settings, None)
    return settings.model_copy(update={name: getattr(earlier, name) for name in CHANGES["harvest"]})


def left(
    series: Series, settings: Forecasting, earlier: Forecasting, years: ByYear, remarks: Remarks
) -> dict[str, ByYear]:
    """For each change that is phased in, how much of the earlier state is left in each year."""
    found = {}
    for change, names in CHANGES.items():
        phase = settings.phase_in.of(change)
        if phase is None or all(getattr(settings, n) == getattr(earlier, n) for n in names):
            continue
        if change == "harvest" and earlier.fished_together:
            raise InputError("phase_in cannot start from a harvest that is set for a group.")
        start = phase.start or int(years[0])
        if start < series.years[0]:
            raise InputError(
                f"phase_in starts in the year {start}, before {series.population}'s first count. "
                f"Give a calendar year, such as {years[0] + 5}."
            )
        if start < years[0]:
            message = "A change starts before the forecast, which meets it part way (phase_in)."
            remarks.note(message, change)
        if start > years[-1]:
            remarks.cautions.append(f"the change in {change} starts after its forecast ends")
        remarks.state(f"{change} phased in", f"{start} to {start + phase.years - 1}")
        found[change] = 1 - np.clip((years - start + 1) / phase.years, 0, 1)
    if not found and any(map(settings.phase_in.of, CHANGES)):
        remarks.note("Nothing changes from today, so forecast.phase_in has no effect.")
    return found
