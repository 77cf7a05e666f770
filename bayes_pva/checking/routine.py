"""Notices that nearly every file gets, and that would hide the one that matters."""

from collections.abc import Iterable

from bayes_pva.support.notices import UNREAD_COLUMN, Notice

# How each begins, and its few words. None fills in a value or leaves out a count.
ROUTINE = {
    "Rows above the header": "titles",
    "These rows were read as one header": "a header of several rows",
    "Repeats of the header": "repeated headers",
    "Rows of notes": "notes",
    "Rows that repeat an earlier row": "repeated rows",
    "Codes such as -99": "codes for unknown values",
    "These columns were read by their words": "columns, as above",
    "Rows with no spawner count, before": "blank years at the ends",
    "Broods with returns still to come": "unfinished broods",
    "Broods that lack only rare ages": "rare ages",
    "Age shares were rescaled": "rounded ages",
    "The ages add up to about 100": "percentages",
    "Spellings of a": "spellings",
    "Joined by": "side tables",
}


def folded(notices: Iterable[Notice]) -> tuple[list[Notice], str]:
    """The notices to show in full, and one line for all the others."""
    kept, topics = [], []
    for notice in notices:
        topic = next((words for start, words in ROUTINE.items() if start in notice.message), "")
        if notice.kind == UNREAD_COLUMN:
            topics.append("columns, as above")
        elif topic:
            topics.append(topic)
        else:
            kept.append(notice)
    listed = "; ".join(dict.fromkeys(topics))
    return kept, listed and f"Routine notices (--notices lists them): {listed}."
