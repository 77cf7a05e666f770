"""`bayes-pva calibrate`."""

from typing import Annotated

import typer
from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import run, words


def calibrate(
    structures: Annotated[
        str | None, Option(metavar="NAME[,NAME...]", help="By default all, and bias.")
    ] = None,
    replicates: Annotated[int, Option(metavar="N", help="Simulated data sets for each.")] = 200,
    seed: options.Seed = 1,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Check every model structure on simulated data. Takes minutes; exits with 1 if one fails."""
    study = run(
        lambda pva: pva.calibrate(
            words(structures), seed, replicates=replicates, scheduler=scheduler
        ),
        out,
        overwrite,
        ("", "calibration"),
    )
    if "calibration" in study.tables and not study.calibration["passes"].all():
        raise typer.Exit(1)


COMMAND = calibrate
