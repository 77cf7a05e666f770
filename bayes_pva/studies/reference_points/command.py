"""`bayes-pva reference-points`."""

from typing import Annotated

from typer import Option

from bayes_pva.cli import options as o
from bayes_pva.studies.commands import numbers, run


def reference_points(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    resamples: Annotated[int, Option(metavar="N", help="Of the residuals.")] = 100_000,
    posterior: Annotated[bool, Option(help="Also fit the model's curves.")] = True,
    watershed_km2: Annotated[
        float | None, Option(metavar="N", help="Adds the habitat model.")
    ] = None,
    lags: Annotated[
        str, Option(metavar="N[,N...]", help="At which to screen covariates.")
    ] = "0,1,2",
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Smsy, Smax, Sueq, Umsy and Sgen, by least squares and from the posterior."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    options = {"resamples": resamples, "posterior": posterior, "watershed_km2": watershed_km2}
    options["lags"] = numbers("lags", lags, int)  # type: ignore[assignment]
    run(
        lambda pva: pva.reference_points(*given, **options),
        out,
        overwrite,
        (data, "reference-points"),
        csv,
    )


COMMAND = reference_points
