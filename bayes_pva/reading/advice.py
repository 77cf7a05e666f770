"""What a refusal says. It looks ahead, so that one message holds every setting that is needed."""

from dataclasses import dataclass, replace
from typing import Any

from bayes_pva.errors import InputError
from bayes_pva.reading import reader
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.questions import Question, first_answers, flags, with_answers
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.reading import GROWING_LISTS, combine
from bayes_pva.settings.spec import Model

_MOST_ROUNDS = 6


@dataclass(frozen=True)
class Advice:
    """Where the first answer to every question leads."""

    questions: list[Question]
    """Those that are open now, and then those that their answers bring up."""
    settings: dict[str, Any]
    last: reader.Attempt


def read_sheets(book: list[Sheet], source: str, model: Model) -> Records:
    """The records, or an error with every problem, question and answer."""
    first = reader.attempt(book, source, model)
    if first.records is None:
        raise refusal(first, follow(first, book, source, model), model)
    return first.records


def follow(
    first: reader.Attempt, book: list[Sheet], source: str, model: Model, sure: bool = False
) -> Advice:
    """With `sure`, only the answers that are recommended are taken."""
    taken: dict[str, Any] = {}
    questions: list[Question] = []
    last = first
    for _ in range(_MOST_ROUNDS):
        new = [question for question in last.log.questions if question not in questions]
        if not new:
            break
        # A bad cell is often only what a column in the wrong role looks like.
        questions += [q for q in new if q.text not in last.log.confined] or new
        taken = first_answers(q for q in questions if q.recommended or not sure)
        last = reader.attempt(book, source, answered(model, taken))
    return Advice(questions, taken, last)


def answered(model: Model, changes: dict[str, Any]) -> Model:
    return load_model(model, {"read": combine(model.read.model_dump(), changes)})


def refusal(first: reader.Attempt, advice: Advice, model: Model) -> InputError:
    if not advice.questions:
        return InputError(*first.log.problems)
    now = set(first.log.problems)
    shown: list[Any] = []
    problems = []
    table = first.layout.table if first.layout else None
    values = {header: table[header].sample for header in table.cells} if table else {}
    for question in advice.questions:
        # Forty cells that say `dry` need their one answer only once.
        answers = () if question.answers in shown else _in_full(question, model).answers
        shown.append(question.answers)
        text = with_answers(Question(question.text, answers), values)
        problems.append(text if question.text in now else f"With the first answers above: {text}")
    asked = {question.text for question in advice.questions}
    # While a column is in doubt, its cells' faults may be no more than that doubt.
    certain = first.log.problems if asked <= first.log.confined.keys() else []
    problems += [text for text in (*certain, *advice.last.log.problems) if text not in asked]
    if len(set(map(repr, shown))) > 1 and all(one.recommended for one in advice.questions):
        everything = flags(_keeping_lists(advice.settings, model))
        problems[-1] += f"\nIf the first answer to every question is right, add: {everything}"
    return InputError(*problems)


def _in_full(question: Question, model: Model) -> Question:
    answers = (replace(a, settings=_keeping_lists(a.settings, model)) for a in question.answers)
    return Question(question.text, tuple(answers))


def _keeping_lists(changes: dict[str, Any], model: Model) -> dict[str, Any]:
    """A flag replaces the model file's list, so it must repeat what that list holds."""
    lists = {name: getattr(model.read, name) for name in GROWING_LISTS if name in changes}
    return combine(lists, changes)
