"""`bayes-pva status`."""

import re
from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading, words
from bayes_pva.errors import InputError


def status(
    *,
    data: options.Data,
    model: options.Model = "default",
    qet: Annotated[
        float | None, Option(metavar="N", help="One quasi-extinction threshold for all.")
    ] = None,
    scheme: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help="Rate by iucn-e, interior-columbia, willamette-lower-columbia, or your own file.",
        ),
    ] = None,
    goals: Annotated[
        str | None,
        Option(metavar="FILE[#SHEET]", help="Recovery goals, in columns population and goal."),
    ] = None,
    first_year: Annotated[
        int | None, Option(metavar="YEAR", help="Where the bands start. By default there are five.")
    ] = None,
    last_year: Annotated[
        int | None, Option(metavar="YEAR", help="Where they end. Later counts are not used.")
    ] = None,
    band_years: Annotated[int, Option(metavar="YEARS", help="Years in a band.")] = 5,
    trends: Annotated[
        str | None,
        Option(metavar="YEAR-YEAR[,...]", help="By default the bands' first 16 years and last 16."),
    ] = None,
    reading: Reading,
    seed: options.Seed = 1,
    strict: options.Strict = False,
    output: Output,
) -> None:
    """Make review tables, a 20-year risk and a count-based persistence from counts alone."""
    resolved = reading.applied_to(model)
    chosen: dict[str, Any] = {"qet": qet, "scheme": scheme, "goals": goals}
    chosen |= {"first_year": first_year, "last_year": last_year, "band_years": band_years}
    chosen |= {"trends": [_window(text) for text in words(trends)], "strict": strict}
    output.run(lambda pva: pva.status(data, resolved, seed, **chosen), data, "status")


def _window(text: str) -> tuple[int, int]:
    if not (years := re.fullmatch(r"(\d{4})\s*[-–:]\s*(\d{4})", text)):
        raise InputError(f"--trends has '{text}', but must be like 1990-2005,1999-2014.")
    return int(years[1]), int(years[2])


COMMAND = status
