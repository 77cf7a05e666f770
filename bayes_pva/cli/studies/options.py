"""`bayes-pva options`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bayes_pva.cli.options import Folder
from bayes_pva.cli.studies.shared import Output
from bayes_pva.errors import InputError


def _write_example(path: Path | None) -> None:
    if path is None:
        return
    from bayes_pva.settings.harvest import EXAMPLES

    try:
        with path.open("xb") as file:
            file.write((EXAMPLES / "options.toml").read_bytes())
    except FileExistsError:
        raise InputError(
            f"{path} already exists, and was left as it is. Give a new name."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    print(
        f"Wrote {path}. Edit it, and give it to 'bayes-pva options' after an assessment's folder."
    )
    raise typer.Exit


def options(
    *,
    folder: Folder,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table [options.NAME] for each option.")
    ],
    example: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            callback=_write_example,
            is_eager=True,
            help="Write an example, and stop.",
        ),
    ] = None,
    output: Output,
) -> None:
    """Compare management options by catch and risk, with no refit."""

    def make(pva: Any) -> Any:
        return pva.options(folder, file)

    output.run(make, folder.resolve().name, "options")


COMMAND = options
