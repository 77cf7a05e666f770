"""A report's text, tables and figures as plain values, which a run leaves for the page to show.

A study cannot be loaded again, and an assessment's first table is known before it is saved.
"""

from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from bayes_pva.report.document import Block, Bullets, Figure, Heading, Paragraph, Table

FILE = ".bayes-pva-page.json"


class Part(BaseModel):
    kind: str
    text: str = ""
    legend: str = ""
    """A table's legend, a paragraph's lead, or a figure's name."""
    lines: list[str] = []
    """The bullets, or a table's notes."""
    headers: list[str] = []
    numeric: list[bool] = []
    rows: list[str | list[str]] = []


_PARTS = TypeAdapter(list[Part])


def parts(blocks: Iterable[Block]) -> list[Part]:
    return [part for part in map(_part, blocks) if part]


def _part(block: Block) -> Part | None:
    if isinstance(block, Heading):
        return Part(kind="heading", text=block.text)
    if isinstance(block, Paragraph):
        return Part(
            kind="alert" if block.alert else "paragraph", text=block.text, legend=block.lead
        )
    if isinstance(block, Bullets):
        return Part(kind="bullets", lines=block.items)
    if isinstance(block, Figure):
        return Part(kind="figure", text=block.caption, legend=block.name)
    return of_table(block) if isinstance(block, Table) else None


def of_table(table: Table) -> Part:
    return Part(
        kind="table",
        text=table.title,
        legend=table.legend,
        lines=table.notes,
        headers=[str(column.header) for column in table.columns],
        numeric=[column.numeric for column in table.columns],
        rows=list(table.rows()),
    )


def write(path: Path, blocks: Iterable[Block]) -> None:
    """The file appears whole, since the app may be looking for it."""
    draft = path.with_suffix(".part")
    draft.write_bytes(_PARTS.dump_json(parts(blocks), exclude_defaults=True))
    draft.replace(path)


def read(content: bytes | None) -> list[Part]:
    """Nothing, if the file is lost or damaged."""
    try:
        return _PARTS.validate_json(content or b"[]")
    except ValueError:
        return []
