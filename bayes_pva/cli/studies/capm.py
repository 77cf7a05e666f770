"""`bayes-pva capm`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading


def capm(
    *,
    data: options.Data,
    model: options.Model = "default",
    reading: Reading,
    snow: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A station's snow depths. May be repeated.")
    ] = None,
    snow_unit: Annotated[
        str | None, Option(metavar="mm|cm|in", help="If the files do not say.")
    ] = None,
    snow_mean: Annotated[
        float | None, Option(metavar="CM", help="Long-term mean; CAPM had 442.")
    ] = None,
    snow_sd: Annotated[float | None, Option(metavar="CM", help="Yearly sd; CAPM had 101.")] = None,
    snow_shift: Annotated[
        float | None, Option(metavar="CM", help="For recent conditions; CAPM had -37.")
    ] = None,
    snow_trend: Annotated[float, Option(metavar="CM", help="Future change a year.")] = 0.0,
    lag: Annotated[
        int | None, Option(metavar="N", help="From -2 to 2. By default, the best.")
    ] = None,
    qet: Annotated[float | None, Option(metavar="N", help="The critical risk threshold.")] = None,
    harvest_rate: Annotated[
        float | None, Option(metavar="P", help="By default, the recent mean.")
    ] = None,
    samples: Annotated[int, Option(metavar="N", help="Bootstrap fits of each curve.")] = 300,
    trajectories: Annotated[int, Option(metavar="N", help="For each fit.")] = 500,
    seed: options.Seed = 1,
    output: Output,
) -> None:
    """ODFW's CAPM: the distribution of extinction risk over bootstrap fits."""
    resolved = reading.applied_to(model)

    def make(pva: Any) -> Any:
        return pva.capm(
            data,
            resolved,
            seed,
            snow=snow or [],
            snow_unit=snow_unit,
            snow_mean=snow_mean,
            snow_sd=snow_sd,
            snow_shift=snow_shift,
            snow_trend=snow_trend,
            lag=lag,
            qet=qet,
            harvest_rate=harvest_rate,
            samples=samples,
            trajectories=trajectories,
        )

    output.run(make, data, "capm")


COMMAND = capm
