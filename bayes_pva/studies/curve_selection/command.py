"""`bayes-pva curves`."""

from typing import Annotated

from typer import Option

from bayes_pva.cli import options as o
from bayes_pva.studies.commands import run, words


def curves(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    curves: Annotated[
        str | None, Option(metavar="NAME[,NAME...]", help="In place of Appendix G's six.")
    ] = None,
    resamples: Annotated[int, Option(metavar="N", help="Of the broods.")] = 1000,
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Compare spawner-recruit curves by maximum likelihood and AICc."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    run(
        lambda pva: pva.select_curves(*given, curves=words(curves), resamples=resamples),
        out,
        overwrite,
        (data, "curves"),
        csv,
    )


COMMAND = curves
