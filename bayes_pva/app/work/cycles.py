"""From a saved run to a draft, and how the two differ."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import PurePath
from typing import Any

from bayes_pva.app.draft import boxes, typed
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.work.shelf import Saved
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.reading.questions import quoted
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model

_LAST_YEARS = ("read.last_year", "data.last_complete_brood")


def draft_of(saved: Saved) -> Inputs:
    """Its data and settings, as far as its folder holds them."""
    inputs = Inputs()
    for name, content in saved.inputs().items():
        inputs.uploads.keep(name, content)
    if saved.source in (*inputs.uploads.files, *EXAMPLES):
        inputs.source = saved.source
    inputs.side_files = [name for name in inputs.uploads.files if name != saved.source]
    inputs.take_over(f"Settings of {saved.name}", saved.model, saved.seed)
    inputs.follows = saved.note.follows
    return inputs


@lru_cache(maxsize=2)
def records_of(saved: Saved) -> Records | None:
    """A status stores none, so its file is read again."""
    if saved.note.kind == "assess":
        return saved.results.records
    return draft_of(saved).checked().seen.records


def next_cycle(saved: Saved, given: str, content: bytes) -> Inputs:
    """New counts, with its reading and settings, but for those that would shut out new years."""
    inputs = draft_of(saved)
    earlier = records_of(saved)
    inputs.source, inputs.follows = inputs.uploads.keep(given, content), saved.name
    inputs.side_files = [name for name in inputs.side_files if name != inputs.source]
    for key in (*_LAST_YEARS, boxes.TITLE):
        inputs.type(key, "")
    # A lone population with no name has its file's, and would not be known again.
    if earlier and earlier.populations == [PurePath(earlier.source).stem]:
        inputs.set_reading(population=earlier.populations[0])
    return inputs


def carried(saved: Saved, inputs: Inputs) -> list[str]:
    """What the user should know of the things that the draft has taken over, or has not."""
    then, said = _values(saved.model, saved.seed), []
    for key in _LAST_YEARS:
        if isinstance(then[key], int) and inputs.text(key) in ("", "auto"):
            said.append(f"The last cycle had {key} at {then[key]}. That has been lifted.")
    same = [name for name, _ in inputs.files.items() & saved.note.files.items()]
    if sides := sorted(set(same) - {inputs.source}):
        said.append(
            f"These side tables are the last cycle's: {', '.join(sides)}. If you have newer ones, "
            "give them on the Data page."
        )
    if picked := inputs.model.read.populations:
        said.append(f"Only the ticked populations are read: {quoted(picked, most=6)}.")
    return said


def differences(saved: Saved, inputs: Inputs) -> list[str]:
    """All that would make a run of the draft differ from the saved one."""
    found = []
    if not inputs.source:
        pass  # A run from elsewhere has no file here, and is at odds with none.
    elif saved.source != inputs.source:
        return [f"the data ({saved.source} then, {inputs.source} now)"]
    elif not saved.run_here:
        records = inputs.checked().seen.records
        if records is None or records.digest != saved.results.records.digest:
            found.append(f"the data in {saved.source}")
    elif saved.note.files != inputs.files:
        names = sorted({name for name, _ in saved.note.files.items() ^ inputs.files.items()})
        found.append(f"the data in {' and '.join(names)}")
    then, now = _values(saved.model, saved.seed), _values(inputs.model, inputs.seed)
    for key in dict.fromkeys([*then, *now, *inputs.problems]):
        box = boxes.everything().get(key)
        if box and (key in inputs.problems or then[key] != now[key]):
            was = box.text(then[key]) or "empty"
            found.append(f"{box.label} ({was} then, {inputs.text(key) or 'empty'} now)")
        elif then.get(key) != now.get(key):
            found.append(_OTHERS.get(key) or _OTHERS.get(key.split(".")[0], f"the model's {key}"))
    return list(dict.fromkeys(found))


_OTHERS = {
    "read": "how the file is read",
    "read.populations": "the populations",
    "read.join": "the side tables",
    "ratings": "the rating scheme",
}


def _values(model: Model, seed: int) -> dict[str, Any]:
    def pairs() -> Iterator[tuple[str, Any]]:
        for name, value in model.model_dump(exclude={"description"}).items():
            if name in (*boxes.SECTIONS, "ratings", "report") and isinstance(value, Mapping):
                yield from ((f"{name}.{key}", inner) for key, inner in value.items())
            else:
                yield name, value

    return dict(pairs()) | {boxes.SEED: seed}


def in_words(saved: Saved) -> str:
    """The data and main settings that it was made with."""
    forecast = saved.model.forecast
    qet = "from the data, or 50" if forecast.qet == "data" else typed.text_of(forecast.qet)
    return (
        f"Data: {saved.source}. QET: {qet}. Goal: {typed.text_of(forecast.goal)}. "
        f"Horizon: {forecast.years} years. Seed: {saved.seed}."
    )
