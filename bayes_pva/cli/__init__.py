"""The `bayes-pva` command. It parses, calls the library and prints; imports wait until needed."""

import atexit
import gc
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from bayes_pva.cli import assess, data, stored
from bayes_pva.cli.app import app as open_app
from bayes_pva.cli.option_groups import expanded
from bayes_pva.errors import ConvergenceWarning, DataWarning, InputError
from bayes_pva.studies import STUDIES

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_STUDIES = [expanded(import_module(f"bayes_pva.cli.studies.{name}").COMMAND) for name in STUDIES]
_COMMANDS: list[Any] = [open_app, assess.assess, *data.COMMANDS, *stored.COMMANDS, *_STUDIES]
for command in _COMMANDS:
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bayes-pva {version('bayes-pva')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Population viability analysis for salmon: from spawner counts to a persistence table.

    Exits with 2 for bad input, and with 3 if a fit did not converge.
    """


def main() -> None:
    # The libraries make a million lasting objects, and searching them for garbage takes seconds.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # Windows would give a redirected stream a code page that lacks Greek letters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        warnings.showwarning = _show
        try:
            app(prog_name="bayes-pva")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)


def _show(message: Any, category: Any, *_: Any, **__: Any) -> None:
    from bayes_pva.report import plain

    word = {DataWarning: "Notice", ConvergenceWarning: "WARNING"}.get(category, "Warning")
    print(plain.paragraph(f"{word}: {message}"), file=sys.stderr)
