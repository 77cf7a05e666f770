"""What `check` shows and asks, and the model file that it writes."""

import os
import sys
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import typer

from bayes_pva.checking import model_file, preview
from bayes_pva.checking.review import Review, review, with_reading
from bayes_pva.errors import InputError
from bayes_pva.report import data_tables, plain
from bayes_pva.report.document import Column, Table
from bayes_pva.settings.model_files import load_model, shipped_models

_MOST_NAMED = 4


def show(found: Review) -> None:
    """The guesses, then the columns, then the populations."""
    records, prepared = found.seen.records, found.prepared
    if records is None or prepared is None:
        return
    populations = data_tables.understanding(records, prepared)[-1]
    print(f"{records.title}: {records.layout}\n")
    if lines := _guess_lines(found):
        print("Results will be marked provisional until you confirm or change these guesses:\n")
        print("\n".join(lines), end="\n\n")
    print(plain.tables([_columns(found), populations]), end="\n\n")


def _guess_lines(found: Review) -> list[str]:
    whose: dict[str, list[str]] = {}
    for one in found.guesses:
        whose.setdefault(str(one), []).append(one.population)
    lines = []
    for guess, names in whose.items():
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"and {len(names) - _MOST_NAMED} more"]
        within = f" [{'; '.join(names)}]" if all(names) else ""
        lines.append(plain.paragraph(f"  GUESS  {guess}{within}", " " * 9))
    return lines


def _columns(found: Review) -> Table:
    shown = found.seen.columns
    columns = [
        Column("Column", [one.header for one in shown]),
        Column("Read as", [one.role for one in shown]),
        Column("Values", [one.values for one in shown]),
        Column("Why", [f"GUESS: {one.reason}" if one.guess else one.reason for one in shown]),
    ]
    listed = {one.header for one in shown}
    years = [header for header in found.seen.understood if header not in listed]
    legend = (
        f"{len(years)} more columns are years, from {min(years)} to {max(years)}." if years else ""
    )
    return Table("Columns", "Columns", legend, columns)


def in_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def answered(data: str, found: Review) -> Review:
    """Asks the reader's questions one by one, until the file is read or no answer is given."""
    while found.seen.records is None and found.seen.questions:
        question = found.seen.questions[0]
        if found.seen.columns:
            print(plain.table(_columns(found)), end="\n\n")
        print(plain.paragraph(question.text))
        labels = [
            f"{one.label} (recommended: {one.because})"
            if one is question.recommended
            else one.label
            for one in question.answers
        ]
        chosen = _choose([*labels, "None of these: choose a column's role"])
        if chosen is None:
            break
        if chosen < len(labels):
            settings = preview.with_answer(found.settings, question.answers[chosen])
        else:
            settings = _with_other_role(found)
        found = review(data, found.model, settings)
    return found


def confirmed(data: str, found: Review) -> Review | None:
    """Asks whether the guesses are right. Returns what is to be kept, or None."""
    while (found := _with_ages(data, found)).guesses:
        if found.guesses_species:
            print("Which species are these fish?")
            chosen = _choose(preview.SPECIES, "Enter to leave it open")
            if chosen is not None:
                settings = found.settings | {"species": preview.SPECIES[chosen]}
                show(found := review(data, found.model, settings))
                continue
        print("Are the guesses right?")
        chosen = _choose(["Yes: keep them in a model file", "No: change a column's role"])
        if chosen is None:
            return None
        if chosen == 0:
            break
        changed = answered(data, review(data, found.model, _with_other_role(found)))
        if changed.seen.records is None:
            print(f"That change was not made. {changed.seen.error}\n")
        else:
            show(found := changed)
    return found


def _with_ages(data: str, found: Review) -> Review:
    if found.lacks_ages:
        print("Some populations have no ages, and cannot be assessed without them.")
        if _choose(["Use typical ages: their neighbours', or else their species'"]) is not None:
            model = load_model(found.model, {"data.ages": "typical"})
            show(found := review(data, model, found.settings))
    return found


def _with_other_role(found: Review) -> dict[str, Any]:
    columns = [one for one in found.seen.columns if one.menu]
    print("Which column?")
    at = _choose(
        [f"{one.header} ({one.values}): {one.role}" for one in columns], "Enter to go back"
    )
    if at is None:
        return found.settings
    column = columns[at]
    print(f"What does '{column.header}' hold?")
    at = _choose([preview.ROLES[role] for role in column.menu], "Enter to go back")
    if at is None:
        return found.settings
    return preview.with_role(found.settings, column.header, column.menu[at])


def _choose(labels: Sequence[str], otherwise: str = "Enter to stop") -> int | None:
    """Enter never stands for an answer, so that no guess is confirmed by habit."""
    for number, label in enumerate(labels, 1):
        print(plain.paragraph(f"{number:>4}. {label}", " " * 6))
    while True:
        reply = typer.prompt(f"Number, or {otherwise}", default="", show_default=False).strip()
        if not reply or (reply.isdecimal() and 1 <= int(reply) <= len(labels)):
            print()
            return int(reply) - 1 if reply else None


def keep(data: str, found: Review, model: str, out: Path | None) -> None:
    """Confirms the guesses in the model file that was given, or else in a new one."""
    from bayes_pva.storage.folder import write_single  # Storage is slow to import.

    own = None if model in shipped_models() else Path(model)
    path = out or own or next(one for one in map(_model_name, count(1)) if not os.path.lexists(one))
    if own and path.resolve().parent != own.resolve().parent:
        raise InputError(f"--out must be in the folder of {own}, which finds its files from there.")
    read = with_reading(found.model, found.confirmed()).read
    before, policies = load_model(model).data, found.model.data.model_dump(mode="json")
    policies = {
        name: policies[name] for name, now in found.model.data if now != getattr(before, name)
    }
    text = model_file.text_with(model_file.changed(read, model), model, path.parent, policies)
    in_place = own is not None and path.resolve() == own.resolve()
    if os.path.lexists(path) and not in_place:
        raise InputError(f"{path} already exists. To add to it, give it with --model.")
    write_single(path, text.encode(), in_place)
    command = f'bayes-pva assess "{data}" --model "{path}"'
    typer.echo(f"Wrote {path}. From now on, run: {command}", err=True)
    others = {"read", "description"}
    if load_model(path).model_dump(exclude=others) != found.model.model_dump(exclude=others):
        typer.echo(
            "It keeps only [read] and [data], so give your other --set flags again.", err=True
        )


def _model_name(number: int) -> Path:
    return Path("model.toml" if number == 1 else f"model-{number}.toml")


def how_to_confirm(found: Review) -> str:
    steps = ["The results would be provisional: see the guesses above."]
    if found.guesses_species:
        steps.append("Name the species with --species NAME.")
    if any(one.guess for one in found.seen.columns):
        steps.append("To change a column's role, add --set \"read.columns.ROLE='HEADER'\".")
    steps.append("If the guesses are right, add --confirm, which keeps them in a model file.")
    return plain.paragraph(" ".join(steps))
