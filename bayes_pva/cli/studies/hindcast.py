"""`bayes-pva hindcast`."""

from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading, numbers


def hindcast(
    *,
    data: options.Data,
    model: options.Model = "default",
    reading: Reading,
    cuts: Annotated[
        str | None, Option(metavar="YEAR[,YEAR...]", help="By default five, a generation apart.")
    ] = None,
    seed: options.Seed = 1,
    scheduler: options.Scheduler = None,
    output: Output,
) -> None:
    """Refit at past years, and score the forecasts against what returned."""
    resolved = reading.applied_to(model)
    changes = {"checks.cuts": numbers("cuts", cuts, int)} if cuts else {}

    def make(pva: Any) -> Any:
        return pva.hindcast(data, resolved, seed, settings=changes, scheduler=scheduler)

    output.run(make, data, "hindcast")


COMMAND = hindcast
