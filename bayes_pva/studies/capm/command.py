"""`bayes-pva capm`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options as o
from bayes_pva.studies.commands import run


def capm(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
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
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """ODFW's CAPM: the distribution of extinction risk over bootstrap fits."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    options: dict[str, Any] = {
        "snow": snow or [],
        "snow_unit": snow_unit,
        "snow_mean": snow_mean,
        "snow_sd": snow_sd,
    }
    options |= {"snow_shift": snow_shift, "snow_trend": snow_trend, "lag": lag, "qet": qet}
    options |= {"harvest_rate": harvest_rate, "samples": samples, "trajectories": trajectories}
    run(lambda pva: pva.capm(*given, **options), out, overwrite, (data, "capm"), csv)


COMMAND = capm
