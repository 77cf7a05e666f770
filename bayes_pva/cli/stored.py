"""The commands that work from a stored assessment: `forecast`, `report` and `diff`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bayes_pva.cli import options
from bayes_pva.errors import InputError

_DETAILS = ["persistence_by_curve", "persistence_by_qet", "risk", "abundance", "joint"]
_DETAILS += ["assumptions", "notices"]


def _values(help: str) -> Any:
    return typer.Option(metavar="X[,X...]", help=help)


def forecast(
    folder: options.Folder,
    harvest_rate: Annotated[
        list[str] | None,
        _values("A rate, 'recent', a rule's name, or steps: '{1000=0.1, 5000=0.3}'."),
    ] = None,
    hatchery_fraction: Annotated[list[str] | None, _values("A fraction, or 'recent'.")] = None,
    productivity: Annotated[list[str] | None, _values("Multiplies productivity.")] = None,
    capacity: Annotated[list[str] | None, _values("Multiplies capacity.")] = None,
    survival: Annotated[list[str] | None, _values("Multiplies both.")] = None,
    qet: Annotated[list[str] | None, _values("One threshold for all populations.")] = None,
    years: Annotated[list[str] | None, _values("The horizon.")] = None,
    goal: Annotated[list[str] | None, _values("The persistence that passes.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any other key of [forecast]."),
    ] = None,
    highest_harvest: Annotated[
        bool, typer.Option("--highest-harvest", help="Find the highest rate that meets the goal.")
    ] = False,
    survival_gain: Annotated[
        bool, typer.Option("--survival-gain", help="Find the smallest gain that meets the goal.")
    ] = False,
    csv: options.Csv = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the tables here.")
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Forecast other futures with no refit. Several values make a grid of scenarios."""
    from bayes_pva.assessment import load
    from bayes_pva.report import assessment_tables, plain
    from bayes_pva.storage import marker
    from bayes_pva.storage.folder import reserved
    from bayes_pva.support import csv_files, progress

    given = {"harvest_rate": harvest_rate, "hatchery_fraction": hatchery_fraction, "qet": qet}
    given |= {"productivity": productivity, "capacity": capacity, "survival": survival}
    given |= {"years": years, "goal": goal}
    pairs = [f"{key}={text}" for key, texts in given.items() for text in texts or []]
    changes = _changes([*pairs, *(settings or [])])
    if highest_harvest and survival_gain:
        raise InputError("Ask for --highest-harvest or --survival-gain, one at a time.")
    result = load(folder)
    with (
        progress.shown(sys.stderr.isatty()),
        reserved(out, marker.FORECAST, overwrite) as destination,
    ):
        if highest_harvest or survival_gain:
            name = "highest_harvest" if highest_harvest else "smallest_survival_gain"
            tables = {name: getattr(result, name)(**changes)}
            shown: object = plain.table(assessment_tables.answers(result._results, tables[name]))
        else:
            found = result.forecast(**changes)
            names = ["persistence", *_DETAILS] if out else ["persistence"]
            every = {name: getattr(found, name) for name in names}
            tables = {name: table for name, table in every.items() if len(table)}
            shown = found
        if destination:
            destination.write(csv_files.files(tables))
    print(csv_files.csv_text(next(iter(tables.values()))).rstrip() if csv else shown)
    if not result.converged:
        raise typer.Exit(options.NOT_CONVERGED)


def _changes(pairs: list[str]) -> dict[str, list[Any]]:
    from bayes_pva.settings.forecasting import Forecasting
    from bayes_pva.settings.model_files import parse_setting

    changes: dict[str, list[Any]] = {}
    for pair in pairs:
        key, _, text = pair.partition("=")
        key = key.strip().removeprefix("forecast.")
        if "." in key and key.split(".")[0] not in Forecasting.model_fields:
            raise InputError(f"{key} needs a refit: give it to 'bayes-pva assess'.")
        parts: list[str] = []
        for piece in text.strip("[]").split(","):
            inside = parts and parts[-1].count("{") > parts[-1].count("}")
            parts.append(f"{parts.pop()},{piece}" if inside else piece)
        changes.setdefault(key, []).extend(parse_setting(f"{key}={part}")[1] for part in parts)
    return changes


def report(
    folder: options.Folder,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write here, not in DIR.")] = None,
    figure_format: Annotated[
        str, typer.Option(metavar="png|pdf|svg", help="Also save the figures in this form.")
    ] = "png",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Rename files of your own that are in the way.")
    ] = False,
) -> None:
    """Make the HTML, Word and Excel reports again, with no refit."""
    from bayes_pva.assessment import load
    from bayes_pva.support import progress

    result = load(folder)
    with progress.shown():
        result.report(out or folder, figure_format=figure_format, overwrite=overwrite)
    print(f"Wrote report.html, report.docx, tables.xlsx and the figures in {out or folder}.")


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier assessment's folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later one's.")],
    csv: Annotated[
        bool, typer.Option("--csv", help="Print the change in persistence as CSV.")
    ] = False,
) -> None:
    """List what changed between two assessments: years, counts, settings and persistence."""
    from bayes_pva import changes
    from bayes_pva.support import csv_files

    found = changes.diff(old, new)
    print(csv_files.csv_text(found.persistence).rstrip() if csv else found)


COMMANDS = (forecast, report, diff)
