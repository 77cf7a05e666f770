"""What stands beside a row's persistence: its 20-year risk, its notes, and any provisional mark."""

import pandas as pd

from bayes_pva.report.document import Column, footnotes
from bayes_pva.report.provisional import Guesses
from bayes_pva.report.standing import RISK, RISK_NOTE
from bayes_pva.report.wording import without_settings


def of_rows(
    frame: pd.DataFrame, cautions: pd.Series, guesses: Guesses, with_advice: bool = True
) -> tuple[Column, list[str]]:
    """The column of notes, and the notes, with any guesses first."""
    marks, notes = lettered(frame, cautions, guesses, with_advice)
    return marks, [*guesses.notes(), *notes]


def lettered(
    frame: pd.DataFrame, cautions: pd.Series, guesses: Guesses, with_advice: bool
) -> tuple[Column, list[str]]:
    lost = frame["persistence"].isna()
    texts = list(cautions)
    if not with_advice:
        texts = [
            without_settings(text) if whole else "; ".join(map(without_settings, text.split("; ")))
            for text, whole in zip(cautions, lost, strict=True)
        ]
    marks, notes = footnotes(texts, frame["population"], lost, _on_risk(frame))
    return guesses.in_rows(marks, frame["population"]), notes


def _on_risk(frame: pd.DataFrame) -> list[list[str]]:
    if RISK not in frame:
        return []
    return [
        [f"no 20-year risk: {note}"]
        if pd.isna(risk) and note
        else [f"20-year risk: {part}" for part in note.split("; ") if part]
        for risk, note in zip(frame[RISK], frame[RISK_NOTE].fillna(""), strict=True)
    ]


def risk_column(frame: pd.DataFrame) -> list[Column]:
    """None where an earlier release stored none."""
    return [Column("20-year risk", frame[RISK], ".3f")] if RISK in frame else []


def risk_legend(frame: pd.DataFrame) -> str:
    if RISK not in frame:
        return ""
    return (
        " The 20-year risk is the chance of falling below the QET within 20 years. It has been "
        "checked against what happened to real populations."
    )
