"""The sliders of the results page. Each has one stop that leaves the forecast as assessed."""

import json
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, tags

from bayes_pva.app.widgets import sends
from bayes_pva.settings.forecasting import Forecasting

_HATCHERY_FISH = (0, 10, 25, 50, 100, 150, 250, 500, 750, 1000, 1500, 2500, 5000, 10_000, 25_000)
# The model takes one of these or the other, and this is the value that switches each off.
_HATCHERY_UNSET = {"hatchery_fraction": "recent", "hatchery_spawners": "fraction"}


@dataclass(frozen=True)
class Slider:
    label: str
    stops: list[tuple[float | None, str]]
    """Each value with its words. None is the assessed case."""


def sliders(settings: Forecasting) -> dict[str, Slider]:
    """By the key of `[forecast]` that each one sets."""
    assessed: list[tuple[float | None, str]] = [(None, "as assessed")]
    survivals = sorted({step / 20 for step in range(5, 61)} | {settings.survival})
    return {
        "harvest_rate": Slider("Harvest rate", assessed + [(n / 100, f"{n}%") for n in range(96)]),
        "survival": Slider(
            "Survival",
            [assessed[0] if v == settings.survival else (v, f"× {v:g}") for v in survivals],
        ),
        "hatchery_fraction": Slider(
            "Hatchery share", assessed + [(n / 100, f"{n}%") for n in range(0, 95, 5)]
        ),
        "hatchery_spawners": Slider(
            "Or hatchery fish", assessed + [(n, f"{n:,} a year") for n in _HATCHERY_FISH]
        ),
    }


def moved(scenario: dict[str, Any], key: str, value: float | None) -> dict[str, Any]:
    """The scenario with one slider at a new value."""
    changes = {name: old for name, old in scenario.items() if name != key}
    if key in _HATCHERY_UNSET:
        changes = {name: old for name, old in changes.items() if name not in _HATCHERY_UNSET}
        if value is not None:
            changes |= _HATCHERY_UNSET
    return changes if value is None else changes | {key: value}


def in_words(settings: Forecasting, scenario: dict[str, Any]) -> str:
    parts = [
        f"{slider.label.removeprefix('Or ').lower()} {words}"
        for key, slider in sliders(settings).items()
        for value, words in slider.stops
        if value is not None and value == scenario.get(key)
    ]
    return ", ".join(parts)


def control(key: str, slider: Slider, scenario: dict[str, Any]) -> Tag:
    values, words = zip(*slider.stops, strict=True)
    at = values.index(scenario.get(key) if scenario.get(key) in values else None)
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
            data_rival=next(
                (k for k in _HATCHERY_UNSET if k != key and key in _HATCHERY_UNSET), None
            ),
            class_="form-range",
        ),
        class_="field",
    )
