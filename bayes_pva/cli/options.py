"""Options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bayes_pva.errors import InputError

NOT_CONVERGED = 3

Data = Annotated[
    str, Argument(metavar="DATA", help="A CSV, text or Excel file, or an example's name.")
]
Folder = Annotated[Path, Argument(metavar="DIR", help="A folder that assess wrote.")]
Model = Annotated[str, Option(metavar="NAME|FILE", help="default, odfw-coho, or a model file.")]
Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Keep only these rows. May be given more than once."),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Override a key of the model file, such as fit.psi=0.5."
    ),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet to read.")]
Join = Annotated[
    list[str] | None,
    Option(metavar="FILE[#SHEET]", help="A side table of harvest, ages, QETs or covariates."),
]
Seed = Annotated[int, Option(metavar="N", help="Fixes every random number of the run.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write. By default, a new folder here.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in --out.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run the fits on this Dask cluster.")
]
Species = Annotated[
    str | None, Option(metavar="NAME", help="The species, where the file does not give it.")
]
Strict = Annotated[bool, Option("--strict", help="Refuse to run on a guess that is unconfirmed.")]
Csv = Annotated[bool, Option("--csv", help="Print the table as CSV.")]


def model_from(
    model: str,
    settings: list[str] | None,
    where: list[str] | None = None,
    sheet: str | None = None,
    join: list[str] | None = None,
    species: str | None = None,
) -> Any:
    from bayes_pva.settings.model_files import load_model, parse_settings, with_side_tables

    resolved = load_model(model, parse_settings(settings or []))
    wanted: dict[str, list[str]] = {}
    for condition in where or []:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition}: write it as COLUMN=VALUE.")
        wanted.setdefault(column.strip(), []).append(value.strip())
    changes: dict[str, Any] = {"read.where": wanted}
    if sheet:
        changes |= {"read.sheet": sheet, "read.sheets": []}
    if species:
        changes["read.species"] = species
    return with_side_tables(load_model(resolved, changes), join or [])


def out_folder(out: Path | None, data: str, kind: str) -> Path:
    from bayes_pva.storage.folder import unused

    stem = re.sub(r"[^\w-]+", "-", Path(data).stem)[:80]
    return out or unused(Path(f"{stem}-{kind}".lstrip("-")))
