"""What the reader asks when a file could mean two things, and the settings that answer it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from bayes_pva.reading.words.vocabulary import meaning_of
from bayes_pva.settings.reading import combine

# What a shell would act on inside double quotes. Names are matched without their punctuation.
_UNSAFE = re.compile(r"""['"`$!]""")


@dataclass(frozen=True)
class Answer:
    label: str
    settings: dict[str, Any]
    """Keys of `[read]`, to be added to those in force with `settings.reading.combine`."""
    because: str = ""
    """The evidence for it. With none, it is never recommended."""


@dataclass(frozen=True)
class Question:
    text: str
    answers: tuple[Answer, ...]
    """The likeliest is first."""

    @property
    def recommended(self) -> Answer | None:
        return next((answer for answer in self.answers[:1] if answer.because), None)


SKIP_YEARS = Answer(
    "Count the years with two different rows as missing", {"conflicts": "skip_year"}
)


def holds(header: str, role: str, instead_of: Iterable[str] = (), because: str = "") -> Answer:
    """The answer that gives a column a role, and leaves its rivals unread."""
    rivals = [other for other in instead_of if other != header]
    settings: dict[str, Any] = {"columns": {role: header}}
    if rivals:
        settings["ignore"] = rivals
    return Answer(f"'{header}' holds {meaning_of(role)}", settings, because)


def adding(role: str, headers: list[str]) -> Answer:
    return Answer(f"{quoted(headers)} add up to {role}", {"sum": {role: headers}})


def unread(*headers: str, label: str = "") -> Answer:
    return Answer(label or f"Leave {quoted(headers)} unread", {"ignore": list(headers)})


def quoted(names: Iterable[str], most: int = 12) -> str:
    """Names as a sentence lists them."""
    shown = [f"'{name}'" for name in names]
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def first_answers(questions: Iterable[Question]) -> dict[str, Any]:
    return reduce(combine, (question.answers[0].settings for question in questions), {})


def assignments(settings: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Settings one to a line, under dotted keys."""
    lines = []
    for name, value in settings.items():
        if isinstance(value, Mapping):
            lines += [(f"{name}.{key}", inner) for key, inner in value.items()]
        else:
            lines.append((name, value))
    return lines


def for_any_shell(text: str) -> str:
    return _UNSAFE.sub(" ", text)


def flags(settings: Mapping[str, Any]) -> str:
    """Settings as flags that bash, PowerShell and the Windows prompt all pass on unchanged."""
    return " ".join(
        f'--set "read.{for_any_shell(key)}={_inline(value)}"'
        for key, value in assignments(settings)
    )


def _inline(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        pairs = (
            f"{_inline(key)} = {_path(inner) if key == 'path' else _inline(inner)}"
            for key, inner in value.items()
        )
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return f"'{for_any_shell(value)}'" if isinstance(value, str) else repr(value)


def _path(path: str) -> str:
    """A path must keep every letter, so one with an apostrophe takes TOML's triple quotes."""
    return f"'''{path}'''" if "'" in path else f"'{path}'"


def with_answers(question: Question, values: Mapping[str, str] | None = None) -> str:
    """The question as a refusal prints it. `values` are the first few of each column."""
    lines = [f"{answer.label}: {flags(answer.settings)}" for answer in question.answers]
    if question.recommended:
        lines.insert(0, f"The first answer is recommended, since {question.recommended.because}.")
    elif len(lines) > 1:
        named = "".join(answer.label for answer in question.answers)
        shown = [f"  {h}: {own}" for h, own in (values or {}).items() if f"'{h}'" in named]
        begin = " The columns begin:" if shown else ""
        lines[:0] = [
            f"The file does not tell which is right, so none is recommended.{begin}",
            *shown,
        ]
    return "\n      ".join([question.text, *lines])
