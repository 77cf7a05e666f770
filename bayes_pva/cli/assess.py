"""`bayes-pva assess`."""

from typing import Annotated

import typer

from bayes_pva.cli import options as o


def assess(
    data: o.Data,
    model: o.Model = "default",
    qet: Annotated[
        float | None, typer.Option(metavar="N", help="One quasi-extinction threshold for all.")
    ] = None,
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    seed: o.Seed = 1,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    report: Annotated[bool, typer.Option(help="Write the HTML, Word and Excel reports.")] = True,
    scheduler: o.Scheduler = None,
) -> None:
    """Fit, weight and forecast every population, and write the tables and report."""
    from bayes_pva import pipeline
    from bayes_pva.report import assessment_tables, plain

    resolved = o.model_from(model, settings, where, sheet, join)
    out = o.out_folder(out, data, "assessment")
    try:
        result = pipeline.assess(
            data,
            resolved,
            seed,
            qet=qet,
            out=out,
            overwrite=overwrite,
            report=report,
            scheduler=scheduler,
        )
    except KeyboardInterrupt:
        typer.echo("Stopped. Give the same command to go on from the finished fits.", err=True)
        raise typer.Exit(130) from None
    typer.echo(f"\n{plain.table(assessment_tables.priors(result._results))}\n", err=True)
    print(result)
    advice = ": open report.html first" if report else ""
    typer.echo(f"\nResults are in {out}{advice}.", err=True)
    if not result.converged:
        raise typer.Exit(o.NOT_CONVERGED)
