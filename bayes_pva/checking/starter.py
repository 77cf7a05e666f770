"""A first model file for a data file: the reader's questions, each answered only on evidence."""

import textwrap
from pathlib import Path
from typing import Any

from bayes_pva import sources
from bayes_pva.checking import model_file
from bayes_pva.reading import advice, reader
from bayes_pva.reading.questions import Question, assignments
from bayes_pva.reading.words import cells
from bayes_pva.settings.reading import combine
from bayes_pva.settings.spec import Model
from bayes_pva.support import shipped

_SECTIONS = ("data", "periods", "covariates", "fit", "priors", "sampling", "weights", "forecast")


def draft(source: str, model: Model, folder: Path) -> tuple[str, list[Question]]:
    """The text of a model file that is to stand in `folder`, and the questions in it."""
    book, name = sources.open_source(source, model)
    found = advice.follow(reader.attempt(book, name, model), book, name, model, sure=True)
    layout = found.last.layout
    settings = model_file.for_folder(
        combine(model_file.changed(model.read), found.settings), folder
    )
    if layout is None and not found.questions:
        found.last.log.raise_problems()
    if layout and layout.table.sheet and "sheets" not in settings:
        settings["sheet"] = layout.table.sheet
    chosen = settings.pop("columns", {})
    questions = {repr(question.answers): question for question in found.questions}
    unmended = [text for text in found.last.log.problems if text not in found.last.log.answers]
    lines = [
        f"# A model file for {cells.text(name)}. Only lines without a # take effect.",
        '# extends = "odfw-coho"  # to start from that model, and not from the default',
        *(line for question in questions.values() for line in _explained(question)),
        *(line for problem in unmended[:20] for line in _comment(f"MEND: {problem}")),
        "",
        "[read]",
        *(_line(key, value) for key, value in settings.items()),
        *_defaults("read", (*settings, "columns")),
        "",
        '[read.columns]  # role = "the column\'s header". Those with a # need no setting.',
        *(_line(role, header) for role, header in chosen.items()),
    ]
    if layout:
        for header, role in layout.role_by_header().items():
            if header not in chosen.values() and header in layout.table.header.names:
                # A role that rests on evidence is written down, so that next year's file keeps it.
                kept = role in layout.inferred and "age" not in layout.roles
                lines.append(_line(role, header) if kept else f"# {_line(role, header)}")
        if layout.unused:
            lines += _comment(f"Columns with no role: {', '.join(layout.unused)}")
    for section in _SECTIONS:
        lines += ["", *_defaults(section, ())]
    return "\n".join(lines) + "\n", list(questions.values())


def _explained(question: Question) -> list[str]:
    state = "GUESS, to check" if question.recommended else "OPEN, to answer"
    lines = ["", *_comment(f"{state}: {question.text}")]
    for answer in question.answers:
        settings = "; ".join(_line(*one) for one in assignments(answer.settings))
        word = f"Taken, since {answer.because}" if answer is question.recommended else "Or"
        lines.append(f"#   {cells.text(word)}: {cells.text(answer.label)} ({settings})")
    return lines


def _comment(text: str) -> list[str]:
    return textwrap.wrap(cells.text(text), 100, initial_indent="# ", subsequent_indent="# ")


def _line(key: str, value: Any) -> str:
    # A role such as recruits_age_1.2 may stand bare: the model file's reader joins its parts again.
    return f"{key} = {model_file.inline(value).as_string()}"


def _default_text() -> str:
    return (shipped.MODELS / "default.toml").read_text("utf-8")


def _defaults(section: str, leave_out: tuple[str, ...]) -> list[str]:
    """That section of the default model, commented out."""
    text = _default_text()
    header, *lines = text[text.index(f"\n[{section}]") + 1 :].split("\n\n")[0].splitlines()
    kept = [f"# {line}" for line in lines if line.split()[0] not in leave_out]
    return kept if section == "read" else [header, *kept]
