"""`read`: records from a path, an example's name or a DataFrame."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.examples import catalogue as examples
from bayes_pva.reading import advice, reader
from bayes_pva.reading.files import sheets
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.model_files import ModelSource, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.notices import Notice

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read(source: Source, model: ModelSource = "default", **options: Any) -> Records:
    """Checked records from a file, an example's name or a DataFrame.

    Parameters
    ----------
    source
        A CSV, text or Excel file, an example's name, or a DataFrame.
    model
        A shipped model's name, a model file or a `Model`. Its `[read]` section is used.
    **options
        Keys of `[read]`, laid over the model's, as in `sheet="Spawners"`.

    Returns
    -------
    Records
        One row for each population and year.

    Raises
    ------
    InputError
        With every problem that it finds, and the settings that would answer each question.

    Examples
    --------
    >>> pva.read("coho-simulated", where={"stratum": "Lakes"}).populations
    ['Siltcoos', 'Tahkenitch', 'Tenmile']
    """
    model = load_model(model, {f"read.{key}": value for key, value in options.items()})
    book, name = open_source(source, model)
    return finished(advice.read_sheets(book, name, model), source, book, model)


def finished(records: Records, source: Source, book: list[Sheet], model: Model) -> Records:
    """The records with any example's credit, and able to be read again up to an earlier year."""
    example = _example(source)
    credit = example.credit if example else ""
    records = _credited(records, credit)
    # Not a field, so that it is neither stored nor passed on to records that are changed.
    vars(records)["_reread"] = partial(_read_until, book, records.source, model, credit)
    return records


def _read_until(book: list[Sheet], name: str, model: Model, credit: str, year: int) -> Records:
    """The same source, as if it ended in `year`."""
    last = year if model.read.last_year == "auto" else min(int(year), model.read.last_year)
    cut = load_model(model, {"read.last_year": last})
    return _credited(advice.read_sheets(book, name, cut), credit)


def _credited(records: Records, credit: str) -> Records:
    """An example's records begin with its credit, and what its columns hold is known."""
    if credit:
        known = [
            replace(one, source="data") if one.source == "guess" else one
            for one in records._assumptions
        ]
        notices = (Notice(credit), *records.notices)
        return replace(records, notices=notices, _assumptions=tuple(known))
    return records


def open_source(source: Source, model: Model) -> tuple[list[Sheet], str]:
    if isinstance(source, pd.DataFrame):
        return [sheets.from_frame(source)], "DataFrame"
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Data must be a path, an example's name or a DataFrame, not {type(source).__name__}."
        )
    if example := _example(source):
        found = example.load()
        if isinstance(found, pd.DataFrame):
            return [sheets.from_frame(found)], example.name
        return reader.open_file(found, model.read), example.name
    path = Path(source)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long.
        raise InputError(
            f"There is no file '{source}', nor an example of that name. "
            f"{suggest(str(source), examples.EXAMPLES)}"
        )
    return reader.open_file(path, model.read), path.name


def resolve(
    data: Source | Records, model: ModelSource, settings: Mapping[str, Any] | None
) -> tuple[Records, Model]:
    """Records, and the model with the `[read]` section that they were read by."""
    model = load_model(model, settings)
    if not isinstance(data, Records):
        return read(data, model), model
    default = load_model().read
    unmet = [k for k, v in model.read if v not in (getattr(default, k), getattr(data.settings, k))]
    if unmet:
        raise InputError(
            f"The model sets read.{unmet[0]}, but these records were read without it. "
            "Give the model to read() as well, or give the file itself."
        )
    return data, model.model_copy(update={"read": data.settings})


def _example(source: Source) -> examples.Example | None:
    # A file of the user's own comes first. A folder does not: results are often named so.
    if isinstance(source, str) and source in examples.EXAMPLES and not Path(source).is_file():
        return examples.EXAMPLES[source]
    return None
