"""A document as one self-contained page, and tables for a notebook."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from bayes_pva.report.document import Document, Table


def page(document: Document, images: Mapping[str, bytes]) -> bytes:
    encoded = {name: base64.b64encode(png).decode() for name, png in images.items()}
    return str(_template("page.html").render(document=document, images=encoded)).encode()


def fragment(tables: Sequence[Table]) -> str:
    return "".join(str(_template("table.html").module.table(shown, None)) for shown in tables)


@cache
def _template(name: str) -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_pva.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(name)
