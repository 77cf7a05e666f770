"""Prints the public interface, one item a line, for tests/project/test_public_api.py to hold us to.

Run it with a release first on the path, and keep the list beside those of earlier releases:

    PYTHONPATH=RELEASE python scripts/list_interface.py > tests/released/VERSION.txt
"""

import dataclasses
import inspect
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np
import pandas as pd
import pydantic
import typer

import bayes_pva as pva
from bayes_pva.cli import app

BRIEF = {"sampling.chains": 2, "sampling.draws": 50, "sampling.tune": 50, "sampling.retries": 0}
BRIEF |= {"forecast.trajectories": 100, "forecast.years": 10, "fit.curves": "ricker"}


def names() -> Iterator[str]:
    """Functions and classes, with their methods, attributes and arguments."""
    public = {name: getattr(pva, name) for name in pva.__all__}
    public |= {f"plot.{name}": getattr(pva.plot, name) for name in pva.plot.__all__}
    for name, item in public.items():
        yield f"name {name}"
        if inspect.isfunction(item):
            yield from _arguments(name, item)
        elif inspect.isclass(item):
            bases = [base.__name__ for base in item.__mro__[1:] if base.__module__ == "builtins"]
            yield from (f"name {name} is a {base}" for base in bases if base != "object")
            for member in dir(item):
                if not member.startswith("_") and not hasattr(Exception, member):
                    yield f"name {name}.{member}"
                    if inspect.isfunction(method := getattr(item, member)):
                        yield from _arguments(f"{name}.{member}", method)


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in {"bayes-pva": group, **group.commands}.items():
        yield f"command {name}"
        places = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            if one in places:
                spellings = [f"argument {places.index(one) + 1}"]
            else:
                suffix = "" if one.is_flag else " VALUE"
                spellings = [flag + suffix for flag in (*one.opts, *one.secondary_opts)]
            yield from (f"command {name}: {spelling}" for spelling in spellings)
            if getattr(one, "multiple", False):
                yield f"command {name}: {spellings[0]} repeats"
            if one.required:
                yield f"command {name}: requires {spellings[0]}"


def settings(section: Any, prefix: str = "") -> Iterator[str]:
    """Every key of the model file, and the words that it takes."""
    for key, field in section.model_fields.items():
        yield f"setting {prefix}{key}"
        for kind in _within(field.annotation):
            if get_origin(kind) is Literal:
                yield from (f"setting {prefix}{key} = {word}" for word in get_args(kind))
            elif inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel):
                yield from settings(kind, f"{prefix}{key}.")


def results(scratch: Path) -> dict[str, Any]:
    """One of each kind of result, from simulated data and with as little work as will do."""
    given = {"productivity": 3, "capacity": 2000, "sigma": 0.6, "hatchery": 100, "years": 40}
    one, other = (pva.simulate(**given, first_year=1970, population=name) for name in "AB")
    both = pd.concat([one, other], ignore_index=True).assign(stratum="North")
    one = one.assign(flow=np.cos(one["year"]))
    years = np.arange(1950, 2015)
    snow = pd.DataFrame({"year": years, "depth_cm": 400 + 90 * np.sin(years)})
    snow.to_csv(scratch / "snow.csv", index=False)
    periods = {"periods": {"early": {"last": 1987}, "late": {"first": 1988}}}
    shared = {"fit.shared_years": True, "fit.pooling": "partial"}
    plain = pva.assess(one, settings=BRIEF | periods, progress=False)
    joint = pva.assess(both, settings=BRIEF | shared, progress=False)
    rated = {"ratings.scheme": "willamette-lower-columbia"}
    few = {"trajectories": 1000, "years": 10}
    return {
        "simulate": other,
        "read": pva.read(one),
        "assess": plain,
        "assess with shared years": joint,
        "assess with drift and ratings": pva.assess(
            other, "drift", settings=BRIEF | rated, progress=False
        ),
        "status": pva.status(
            both, goals={"A": 900}, settings={"forecast.trajectories": 100} | rated
        ),
        "backtest": pva.backtest(other, cuts=[1995], horizon=10, settings=BRIEF),
        "forecast": joint.forecast(harvest_rate=[0.1, 0.2]),
        "highest_harvest": plain.highest_harvest(),
        "smallest_survival_gain": plain.smallest_survival_gain(),
        "options": pva.options(joint, {"fixed": {"harvest_rate": 0.2}}),
        "diff": pva.diff(plain, joint),
        "hindcast": pva.hindcast(one, settings=BRIEF | {"checks.cuts": 2}),
        "reference_points": pva.reference_points(one, settings=BRIEF, resamples=1000),
        "select_curves": pva.select_curves(one, curves=["ricker", "constant"], resamples=100),
        "capm": pva.capm(one, snow=scratch / "snow.csv", lag=0, samples=10, trajectories=10),
        "viability": pva.viability(kinds="ricker", productivities=2, variances=0.5, **few),
        "viability of an assessment": pva.viability(joint, **few),
        "pcc": pva.pcc(current=500, sensitivity=True, test=True, trajectories=1000, horizon=10),
        "pcc of data": pva.pcc(one, trajectories=1000, horizon=10),
        "calibrate": pva.calibrate("ricker", replicates=20),
        "error": pva.InputError("one problem", "another"),
    }


def slow_results() -> dict[str, Any]:
    return {"calibrate bias": pva.calibrate("bias", replicates=20)}


def attributes(result: Any) -> dict[str, Any]:
    """Each public attribute that is not a method."""
    listed = {*dir(result), *getattr(result, "tables", ())}
    if dataclasses.is_dataclass(result):
        listed |= {field.name for field in dataclasses.fields(result)}
    found = {name: getattr(result, name) for name in sorted(listed) if not name.startswith("_")}
    return {name: value for name, value in found.items() if not callable(value)}


def contents(made: dict[str, Any]) -> Iterator[str]:
    """The attributes of the results, the columns of their tables and the variables of the fits."""
    for label, result in made.items():
        parts = {"table": result} if isinstance(result, pd.DataFrame) else attributes(result)
        for name, value in parts.items():
            yield f"result {label}: {name}"
            if isinstance(value, pd.DataFrame):
                yield from (f"result {label}: {name} has {column}" for column in value)
        for curve, tree in parts.get("fits", {}).items():
            for group, node in tree.children.items():
                yield from (f"result {label}: {curve} {group} has {v}" for v in node.variables)


def everything(made: dict[str, Any]) -> list[str]:
    model = made["assess"]._results.model
    return [*names(), *commands(), *settings(type(model)), *contents(made)]


def _arguments(name: str, function: Any) -> Iterator[str]:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, one in enumerate(parameters, 1):
        if one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            yield f"name {name}: any {one.kind.description} argument"
            continue
        yield f"name {name}: {one.name}="
        if one.kind is not one.KEYWORD_ONLY:
            yield f"name {name}: argument {place} is {one.name}"
        if one.default is one.empty:
            yield f"name {name}: requires {one.name}"


def _within(kind: Any) -> Iterator[Any]:
    yield kind
    for part in get_args(kind):
        yield from _within(part)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        print("\n".join(dict.fromkeys(everything(results(Path(folder)) | slow_results()))))
