"""The sliders of the results page. Each rests at the value that was assessed."""

import json
import statistics
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from htmltools import Tag, tags

from bayes_pva.app.widgets import sends
from bayes_pva.forecast.plan import Plan
from bayes_pva.storage.results import Results

_HATCHERY_FISH = (0, 10, 25, 50, 100, 150, 250, 500, 750, 1000, 1500, 2500, 5000, 10_000, 25_000)
# The model takes one of these or the other, and this is the value that switches each off.
_HATCHERY_UNSET = {"hatchery_fraction": "recent", "hatchery_spawners": "fraction"}


@dataclass(frozen=True)
class Slider:
    label: str
    stops: list[tuple[float | None, str]]
    """Each value with its words. None is the assessed case."""


@lru_cache(maxsize=2)
def sliders(results: Results) -> dict[str, Slider]:
    """By the key of `[forecast]` that each one sets."""
    settings = results.model.forecast
    used: dict[str, list[str]] = {"survival": [str(settings.survival)]}
    for series in results.series:
        for assumption in Plan(series, settings).assumptions:
            used.setdefault(assumption.subject, []).append(assumption.value)
    kinds: dict[str, tuple[str, Any, str, str]] = {
        "harvest_rate": ("Harvest rate", [n / 100 for n in range(96)], "{:.0%}", "a rule"),
        "survival": ("Survival", [n / 20 for n in range(5, 61)], "× {:g}", ""),
        "hatchery_fraction": ("Hatchery share", [n / 20 for n in range(19)], "{:.0%}", ""),
        "hatchery_spawners": ("Or hatchery fish", _HATCHERY_FISH, "{:,.0f} a year", ""),
    }
    found = {}
    for key, (label, values, form, otherwise) in kinds.items():
        # Rates that vary from year to year are not the same as their mean, held fixed.
        stops = [(v, form.format(v)) for v in values if v != getattr(settings, key)]
        at, words = _assessed(used.get(key, []), form, otherwise)
        stops.insert(
            sum(value < at for value, _ in stops),
            (None, f"assessed: {words}" if words else "as assessed"),
        )
        found[key] = Slider(label, stops)
    return found


def _assessed(texts: list[str], form: str, otherwise: str) -> tuple[float, str]:
    """Where the slider rests, and its words, which give the range over the populations."""
    try:
        values = [float(text) for text in texts]
        ends = dict.fromkeys(form.format(end) for end in (min(values), max(values)))
    except ValueError:
        return 0, otherwise
    return statistics.median(values), "–".join(ends)


def moved(scenario: dict[str, Any], key: str, value: float | None) -> dict[str, Any]:
    """The scenario with one slider at a new value."""
    changes = {name: old for name, old in scenario.items() if name != key}
    if key in _HATCHERY_UNSET:
        changes = {name: old for name, old in changes.items() if name not in _HATCHERY_UNSET}
        if value is not None:
            changes |= _HATCHERY_UNSET
    return changes if value is None else changes | {key: value}


def in_words(results: Results, scenario: dict[str, Any]) -> str:
    parts = [
        f"{slider.label.removeprefix('Or ').lower()} {words}"
        for key, slider in sliders(results).items()
        for value, words in slider.stops
        if value is not None and value == scenario.get(key)
    ]
    return ", ".join(parts)


def control(key: str, slider: Slider, scenario: dict[str, Any]) -> Tag:
    values, words = (list(part) for part in zip(*slider.stops, strict=True))
    at = values.index(scenario.get(key) if scenario.get(key) in values else None)
    if values[at] is None and key in scenario:
        words[at] = "not used"  # The other hatchery slider has been moved.
    return tags.div(
        tags.div(
            tags.label(slider.label, for_=key),
            tags.output(words[at], for_=key, id=f"{key}_words"),
            class_="spread",
        ),
        tags.input(
            sends("slide", key),
            id=key,
            type="range",
            min=0,
            max=len(values) - 1,
            value=at,
            aria_valuetext=words[at],
            data_words=json.dumps(words),
        ),
        class_="field",
    )
