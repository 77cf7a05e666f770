"""`bayes-pva reference-points`."""

from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading, numbers


def reference_points(
    *,
    data: options.Data,
    model: options.Model = "default",
    reading: Reading,
    resamples: Annotated[int, Option(metavar="N", help="Of the residuals.")] = 100_000,
    posterior: Annotated[bool, Option(help="Also fit the model's curves.")] = True,
    watershed_km2: Annotated[
        float | None, Option(metavar="N", help="Adds the habitat model.")
    ] = None,
    lags: Annotated[
        str, Option(metavar="N[,N...]", help="At which to screen covariates.")
    ] = "0,1,2",
    seed: options.Seed = 1,
    output: Output,
) -> None:
    """Smsy, Smax, Sueq, Umsy and Sgen, by least squares and from the posterior."""
    resolved = reading.applied_to(model)
    screened_lags = numbers("lags", lags, int)

    def make(pva: Any) -> Any:
        return pva.reference_points(
            data,
            resolved,
            seed,
            resamples=resamples,
            posterior=posterior,
            watershed_km2=watershed_km2,
            lags=screened_lags,
        )

    output.run(make, data, "reference-points")


COMMAND = reference_points
