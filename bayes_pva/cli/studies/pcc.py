"""`bayes-pva pcc`."""

from typing import Annotated, Any

import typer
from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading, numbers


def pcc(
    *,
    data: Annotated[
        str | None, typer.Argument(metavar="[DATA]", help="Spawner counts, in place of --current.")
    ] = None,
    current: Annotated[
        str | None, Option(metavar="N[,N...]", help="The 4-year mean of wild spawners now.")
    ] = None,
    years: Annotated[
        int | None, Option(metavar="N", help="In which to reach the target (20).")
    ] = None,
    variance: Annotated[
        float | None, Option(metavar="V", help="Process variance (0.05, or the data's).")
    ] = None,
    df: Annotated[
        float | None, Option(metavar="N", help="Its degrees of freedom (20, or the data's).")
    ] = None,
    hatchery_fraction: Annotated[
        float | None, Option(metavar="P", help="Effective (0, or the data's).")
    ] = None,
    qet: Annotated[
        float | None, Option(metavar="N", help="Spawners a year (50, or the data's).")
    ] = None,
    risk: Annotated[float | None, Option(metavar="P", help="The acceptable risk (0.05).")] = None,
    horizon: Annotated[
        int | None, Option(metavar="N", help="The years of that risk (100).")
    ] = None,
    marine_ratio: Annotated[
        float | None, Option(metavar="X", help="Marine survival over its long-term mean (1).")
    ] = None,
    minimum_initial: Annotated[
        float | None, Option(metavar="N", help="Smaller populations get this size's target.")
    ] = None,
    uncertainty: Annotated[bool, Option(help="Allow for error in growth and variance.")] = True,
    method: Annotated[
        str, Option(metavar="slope|dennis", help="To estimate the variance.")
    ] = "slope",
    pool: Annotated[bool, Option(help="Pool the variance within each ESU.")] = True,
    sensitivity: Annotated[
        bool, Option("--sensitivity", help="Add the whole sensitivity table.")
    ] = False,
    test: Annotated[
        bool, Option("--test", help="Add the decisions on simulated populations.")
    ] = False,
    model: options.Model = "default",
    reading: Reading,
    seed: options.Seed = 1,
    output: Output,
) -> None:
    """Population change criteria: the size to reach, and whether a series has reached it."""
    criteria = {
        "years": years,
        "variance": variance,
        "df": df,
        "hatchery_fraction": hatchery_fraction,
        "qet": qet,
        "risk": risk,
        "horizon": horizon,
        "marine_ratio": marine_ratio,
        "minimum_initial": minimum_initial,
    }
    given = {name: value for name, value in criteria.items() if value is not None}
    sizes = numbers("current", current)
    resolved = reading.applied_to(model)

    def make(pva: Any) -> Any:
        return pva.pcc(
            data,
            resolved,
            seed,
            current=sizes,
            uncertainty=uncertainty,
            method=method,
            pool=pool,
            sensitivity=sensitivity,
            test=test,
            **given,
        )

    output.run(make, data or "", "pcc")


COMMAND = pcc
