"""Bringing an assessment of an earlier format up to today's. Its tables are never changed."""

from typing import Any

from bayes_pva.storage.results import Results


def upgrade(content: dict[str, Any], version: int) -> dict[str, Any]:
    """The manifest's content, as today's format would hold it."""
    return content


def complete(results: Results) -> Results:
    """The results, with what earlier formats did not store worked out from their records."""
    return results
