"""`bayes-pva viability`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, numbers, words


def viability(
    *,
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="An assessment, for its populations' own curves."),
    ] = None,
    kinds: Annotated[
        str | None,
        Option(
            metavar="NAME[,NAME...]",
            help="running_sum, hockey_stick, ricker, beverton_holt, marine_cycle.",
        ),
    ] = None,
    productivity: Annotated[
        str | None, Option(metavar="X[,X...]", help="Where to work out the curves.")
    ] = None,
    variance: Annotated[str | None, Option(metavar="V[,V...]", help="Process variances.")] = None,
    ages: Annotated[
        str | None, Option(metavar="{AGE=SHARE,...}", help="In place of Appendix G's Chinook.")
    ] = None,
    qet: Annotated[
        float | None, Option(metavar="N", help="By default 50, or the assessment's.")
    ] = None,
    risk: Annotated[float, Option(metavar="P", help="The acceptable risk.")] = 0.05,
    years: Annotated[
        int | None, Option(metavar="N", help="By default 100, or the assessment's.")
    ] = None,
    trajectories: Annotated[int, Option(metavar="N", help="For each point.")] = 12_000,
    seed: options.Seed = 1,
    output: Output,
) -> None:
    """The abundance needed at each productivity for an acceptable risk."""
    from bayes_pva.settings.model_files import parse_setting

    productivities = numbers("productivity", productivity)
    variances = numbers("variance", variance)
    shares = parse_setting(f"ages={ages}")[1] if ages else None

    def make(pva: Any) -> Any:
        return pva.viability(
            folder,
            seed,
            kinds=words(kinds),
            ages=shares,
            productivities=productivities,
            variances=variances,
            qet=qet,
            risk=risk,
            years=years,
            trajectories=trajectories,
        )

    output.run(make, str(folder or ""), "viability")


COMMAND = viability
