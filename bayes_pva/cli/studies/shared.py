"""What the studies' commands share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from bayes_pva.cli import options
from bayes_pva.cli.option_groups import OptionGroup
from bayes_pva.errors import InputError


@dataclass(frozen=True)
class Reading(OptionGroup):
    """The options that say how to read the data, and that change the model's settings."""

    where: options.Where = None
    settings: options.Set = None
    sheet: options.Sheet = None
    join: options.Join = None
    species: options.Species = None

    def applied_to(self, model: str) -> Any:
        return options.model_from(
            model, self.settings, self.where, self.sheet, self.join, self.species
        )


@dataclass(frozen=True)
class Output(OptionGroup):
    """The options that say where a study's results go."""

    csv: options.Csv = False
    out: options.Out = None
    overwrite: options.Overwrite = False

    def run(self, make: Callable[[Any], Any], data: str, command: str) -> Any:
        """With no --out, the folder is named after the data and the command."""
        return run(make, self.out, self.overwrite, (data, command), self.csv)


def run(
    make: Callable[[Any], Any],
    out: Path | None,
    overwrite: bool,
    name: tuple[str, str],
    csv: bool = False,
) -> Any:
    """Makes, prints and saves a study. With --csv, files are written only to an --out."""
    import bayes_pva as pva
    from bayes_pva.storage.folder import reserved
    from bayes_pva.support import csv_files, progress, session

    folder = out if csv else options.out_folder(out, *name)
    with (
        progress.shown(),
        session.preserved(),
        reserved(folder, _kind(make), overwrite) as destination,
    ):
        study = make(pva)
        if destination:
            destination.write(study._files())
    print(csv_files.csv_text(next(iter(study.tables.values()))).rstrip() if csv else study)
    if folder:
        print(f"\nResults are in {folder}: open report.html first.", file=sys.stderr)
    if not study.converged:
        print("WARNING: some fits did not converge, and are marked.", file=sys.stderr)
        raise typer.Exit(options.NOT_CONVERGED)
    return study


def _kind(make: Callable[[Any], Any]) -> str:
    """The name of the command's module, which is also the kind of result that it saves."""
    return make.__module__.split(".")[-1]


def numbers(flag: str, text: str | None, kind: type = float) -> list[Any]:
    try:
        return [kind(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(
            f"--{flag} is '{text}', but must be numbers separated by commas."
        ) from None


def words(text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []
