"""`bayes-pva assess`."""

from typing import Annotated

import typer

from bayes_pva.cli import options


def assess(
    data: options.Data,
    model: options.Model = "default",
    qet: Annotated[
        float | None, typer.Option(metavar="N", help="One quasi-extinction threshold for all.")
    ] = None,
    where: options.Where = None,
    settings: options.Set = None,
    sheet: options.Sheet = None,
    join: options.Join = None,
    seed: options.Seed = 1,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    report: Annotated[bool, typer.Option(help="Write the HTML, Word and Excel reports.")] = True,
    scheduler: options.Scheduler = None,
) -> None:
    """Fit, weight and forecast every population, and write the tables and report."""
    from bayes_pva import pipeline
    from bayes_pva.report import assessment_tables, plain

    resolved = options.model_from(model, settings, where, sheet, join)
    out = options.out_folder(out, data, "assessment")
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
        raise typer.Exit(options.NOT_CONVERGED)
