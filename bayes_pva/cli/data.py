"""The commands that only read data: `check`, `init`, `template` and `examples`."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from bayes_pva.cli import options
from bayes_pva.errors import InputError

Replace = Annotated[bool, typer.Option("--overwrite", help="Replace it if it exists.")]


def check(
    data: options.Data,
    model: options.Model = "default",
    where: options.Where = None,
    settings: options.Set = None,
    sheet: options.Sheet = None,
    join: options.Join = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the records as CSV.")] = False,
    broods: Annotated[bool, typer.Option("--broods", help="Show the brood table.")] = False,
    list_notices: Annotated[
        bool, typer.Option("--notices", help="Show every row that a policy touched.")
    ] = False,
    species: options.Species = None,
    strict: options.Strict = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Confirm every guess, and keep it in a model file.")
    ] = False,
    ask: Annotated[
        bool, typer.Option(help="In a terminal, ask about whatever is in doubt.")
    ] = True,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The model file to write the answers to.")
    ] = None,
) -> None:
    """Show how a file is understood, and confirm the guesses, without fitting anything."""
    from bayes_pva.checking import model_file, routine
    from bayes_pva.checking.review import review
    from bayes_pva.cli import checking
    from bayes_pva.report import data_tables, plain
    from bayes_pva.support import assumptions, csv_files, notices, progress

    with progress.shown():
        progress.begin("Reading the data")
        given = options.model_from(model, settings, where, sheet, join, species)
        found = first = review(data, given, model_file.changed(given.read))
    overview = not (csv or broods or list_notices)
    asking = ask and overview and not (strict or confirm) and checking.in_terminal()
    if asking:
        found = checking.answered(data, found)
    records, prepared = found.seen.records, found.prepared
    if records is None or prepared is None:
        raise found.seen.refusal or InputError(found.seen.error)
    chosen = notices.to_frame(prepared.notices) if list_notices else None
    chosen = prepared.broods if broods and chosen is None else chosen
    if csv:
        sys.stdout.write(csv_files.csv_text(records.table if chosen is None else chosen))
    elif chosen is not None:
        print(plain.table(data_tables.listing(records.title, chosen)))
    else:
        checking.show(found)
    sys.stdout.flush()
    notable, rest = routine.folded(prepared.notices) if overview else (prepared.notices, "")
    said = [f"Notice: {paragraph}" for paragraph in notices.summarise(notable, most=25)]
    said += [] if overview else [f"Guess: {one}" for one in dict.fromkeys(map(str, found.guesses))]
    for paragraph in filter(None, [*said, rest]):
        typer.echo(plain.paragraph(paragraph), err=True)
    kept = found if confirm else None
    if asking and (found.guesses or found.lacks_ages or found is not first):
        print()
        kept = checking.confirmed(data, found)
    if kept is not None and (confirm or kept is not first or kept.guesses):
        checking.keep(data, found := kept, model, out)
    elif strict:
        assumptions.refuse_guesses(found.guesses)
    elif found.guesses and overview:
        typer.echo(checking.how_to_confirm(found), err=True)
    # Converting a file is useful even if it is too short to fit.
    if not csv and found.prepared:
        found.prepared.require_usable(found.model)


def init(
    data: options.Data,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path(
        "model.toml"
    ),
    sheet: options.Sheet = None,
    overwrite: Replace = False,
    where: options.Where = None,
    settings: options.Set = None,
    join: options.Join = None,
) -> None:
    """Write a commented model file, with the reader's questions and the answers it recommends."""
    from bayes_pva.checking.starter import draft
    from bayes_pva.storage.folder import write_single

    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{out} already exists. Give another --out, or --overwrite.")
    if others := [text for text in settings or [] if not text.strip().startswith("read.")]:
        raise InputError(f"--set {others[0]}: init takes only the settings of [read].")
    model = options.model_from("default", settings, where, sheet, join)
    sources = [data, *(side.path for side in model.read.join if side.path)]
    if os.path.realpath(out) in map(os.path.realpath, sources):
        raise InputError(f"{out} is the data file. Give another --out.")
    text, questions = draft(data, model, out.parent)
    write_single(out, text.encode(), overwrite)
    left = sum(not question.recommended for question in questions)
    review = f"Check each GUESS in it ({len(questions)} in all)" if questions else "Review it"
    if left:
        review = f"Answer each OPEN question ({left} in all) under [read], or when check asks"
    print(f'Wrote {out}. {review}, then run: bayes-pva check "{data}" --model "{out}"')


def template(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The same as --out.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The workbook to write.")] = Path(
        "counts.xlsx"
    ),
    overwrite: Replace = False,
) -> None:
    """Write an Excel workbook to copy your numbers into."""
    from bayes_pva.reading.template import write_template
    from bayes_pva.storage.folder import write_single

    path = file or out
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"The template is an Excel workbook, so {path} must end in .xlsx.")
    with tempfile.TemporaryDirectory() as scratch:  # The old workbook may be full of counts.
        draft = Path(scratch) / "blank.xlsx"
        write_template(draft)
        write_single(path, draft.read_bytes(), overwrite)
    print(f'Wrote {path}. Fill in its sheet Counts, then run: bayes-pva check "{path}"')


def examples() -> None:
    """List the data sets that can be given by name."""
    from bayes_pva.examples.catalogue import EXAMPLES
    from bayes_pva.report import plain

    for example in EXAMPLES.values():
        print(f"{example.name} (downloaded on first use)" if example.downloads else example.name)
        print(plain.paragraph(f"  {example.summary}. {example.credit}"), end="\n\n")


COMMANDS = (check, init, template, examples)
