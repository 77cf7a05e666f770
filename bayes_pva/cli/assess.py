"""`bayes-pva assess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_pva.cli import options

if TYPE_CHECKING:
    from bayes_pva.assessment import Assessment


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
    reuse: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Take the unchanged fits from this assessment."),
    ] = None,
    species: options.Species = None,
    strict: options.Strict = False,
) -> None:
    """Fit, weight and forecast every population, and write the tables and report."""
    from bayes_pva import pipeline
    from bayes_pva.report import assessment_tables, plain

    resolved = options.model_from(model, settings, where, sheet, join, species)
    out = options.out_folder(out, data, "assessment")
    answers: list[Assessment] = []

    def show(answer: "Assessment") -> None:
        answers.append(answer)
        print(answer, flush=True)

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
            reuse=reuse,
            strict=strict,
            on_answer=show,
        )
    except KeyboardInterrupt:
        typer.echo("Stopped. Give the same command to go on from the finished fits.", err=True)
        raise typer.Exit(130) from None
    typer.echo(f"\n{plain.table(assessment_tables.priors(result._results))}\n", err=True)
    for text in _later_findings(answers[0], result):
        print(text)
    advice = ": open report.html first" if report else ""
    typer.echo(f"\nResults are in {out}{advice}.", err=True)
    if not result.converged:
        raise typer.Exit(options.NOT_CONVERGED)


def _later_findings(answer: "Assessment", result: "Assessment") -> list[str]:
    """What the checks added to the table that was printed before them."""
    from bayes_pva.broods.prepare import label
    from bayes_pva.report import assessment_tables, plain

    found = []
    for before, row in zip(
        answer.persistence["cautions"], result.persistence.itertuples(), strict=True
    ):
        for caution in row.cautions.split("; "):
            if caution not in before:
                name = label((row.population, row.period))
                found.append(plain.paragraph(f"A later check adds, for {name}: {caution}."))
    printed = len(assessment_tables.headlines(answer._results))
    return found + [
        plain.table(one) for one in assessment_tables.headlines(result._results)[printed:]
    ]
