"""`bayes-pva app`."""

from pathlib import Path
from typing import Annotated

import typer


def app(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port. 0 takes any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to save runs. By default, where you last chose."),
    ] = None,
) -> None:
    """Open bayes-pva in your browser. It runs on this computer, and needs no internet."""
    from bayes_pva.app.launch import serve

    serve(port, open_browser=not no_browser, folder=folder)
