"""`bayes-pva hindcast`."""

from typing import Annotated

from typer import Option

from bayes_pva.cli import options as o
from bayes_pva.studies.commands import numbers, run


def hindcast(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    cuts: Annotated[
        str | None, Option(metavar="YEAR[,YEAR...]", help="By default five, a generation apart.")
    ] = None,
    seed: o.Seed = 1,
    scheduler: o.Scheduler = None,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Refit at past years, and score the forecasts against what returned."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    changes = {"checks.cuts": numbers("cuts", cuts, int)} if cuts else {}
    run(
        lambda pva: pva.hindcast(*given, settings=changes, scheduler=scheduler),
        out,
        overwrite,
        (data, "hindcast"),
        csv,
    )


COMMAND = hindcast
