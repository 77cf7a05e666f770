"""The notices that need no line of their own where the columns are shown too."""

from collections.abc import Iterable

from bayes_pva.support import notices


def folded(given: Iterable[notices.Notice]) -> tuple[list[notices.Notice], str]:
    """The notices to show in full, and one line for all the others."""
    kept, topics = notices.folded(given)
    notable = [notice for notice in kept if notice.kind != notices.UNREAD_COLUMN]
    listed = "; ".join(filter(None, [topics, "unread columns" if notable != kept else ""]))
    return notable, listed and f"Routine notices (--notices lists them): {listed}."
