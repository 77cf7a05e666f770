"""The options that the studies' commands share, and the limits on their numbers."""

import inspect
from dataclasses import dataclass

import pytest
import typer
from typer.testing import CliRunner

from bayes_pva import InputError
from bayes_pva.cli import app
from bayes_pva.cli.option_groups import OptionGroup, expanded

PCC, CAPM = "pcc --current 500", "capm klamath"
ABSURD = [
    ("pcc", "current"),
    *((PCC, flag) for flag in ("qet", "df", "variance", "marine-ratio", "minimum-initial")),
    *((CAPM, flag) for flag in ("qet", "snow-mean", "snow-sd", "snow-shift", "snow-trend")),
    *(("viability", flag) for flag in ("qet", "productivity", "variance")),
    ("reference-points klamath", "watershed-km2"),
    ("backtest klamath", "qet"),
]


@pytest.mark.parametrize("value", ["1e300", "-1e300", "inf", "nan"])
@pytest.mark.parametrize(("command", "flag"), ABSURD)
def test_an_absurd_number_is_refused_by_name(command, flag, value):
    run = CliRunner().invoke(app, [*command.split(), f"--{flag}={value}", "--csv"])
    assert isinstance(run.exception, InputError)
    assert flag.replace("-", "_").removesuffix("y") in str(run.exception)


def test_a_group_becomes_its_options_in_place_and_reaches_the_command_whole():
    @dataclass
    class Pair(OptionGroup):
        left: int = 1
        right: int = 2

    received = []

    def command(*, first: int = 0, pair: Pair, last: int = 3):
        received.append((first, pair, last))

    assert list(inspect.signature(expanded(command)).parameters) == [
        "first",
        "left",
        "right",
        "last",
    ]
    own = typer.Typer()
    own.command()(expanded(command))
    CliRunner().invoke(own, ["--right", "5", "--last", "6"], catch_exceptions=False)
    assert received == [(0, Pair(1, 5), 6)]
