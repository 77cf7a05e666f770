"""What the studies' commands share."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from bayes_pva.cli import options as o
from bayes_pva.errors import InputError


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

    folder = out if csv else o.out_folder(out, *name)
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
        raise typer.Exit(o.NOT_CONVERGED)
    return study


def _kind(make: Callable[[Any], Any]) -> str:
    """The study's folder in the package, which is also the kind of result that it saves."""
    return make.__module__.split(".")[-2]


def numbers(flag: str, text: str | None, kind: type = float) -> list[Any]:
    try:
        return [kind(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(
            f"--{flag} is '{text}', but must be numbers separated by commas."
        ) from None


def words(text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []
