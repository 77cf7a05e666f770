"""`bayes-pva curves`."""

from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading, words


def curves(
    *,
    data: options.Data,
    model: options.Model = "default",
    reading: Reading,
    curves: Annotated[
        str | None, Option(metavar="NAME[,NAME...]", help="In place of Appendix G's six.")
    ] = None,
    resamples: Annotated[int, Option(metavar="N", help="Of the broods.")] = 1000,
    seed: options.Seed = 1,
    output: Output,
) -> None:
    """Compare spawner-recruit curves by maximum likelihood and AICc."""
    resolved = reading.applied_to(model)

    def make(pva: Any) -> Any:
        return pva.select_curves(data, resolved, seed, curves=words(curves), resamples=resamples)

    output.run(make, data, "curves")


COMMAND = curves
