"""Harvest rules as agencies write them: bands of run size, a matrix, and the group they govern."""

import math
import tomllib
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from bayes_pva.errors import InputError, suggest
from bayes_pva.settings.fields import Fish, Number, Positive, Rate, Section, Steps, Text
from bayes_pva.settings.validation import abridged, explain

EXAMPLES = Path(__file__).resolve().parents[1] / "option_examples"
Size = Annotated[Number, Field(ge=0, le=1e12)]
S = TypeVar("S", bound=Section)


class Band(Section):
    """A range of run sizes, with one rate, a ramp between two, or an escapement goal."""

    at_least: Size = 0
    below: Size | None = None
    """Left out, it is where the next band starts."""
    rate: Rate | tuple[Rate, Rate] | None = None
    escapement: Fish | None = None
    floor: Rate = 0
    cap: Rate | None = None

    @model_validator(mode="before")
    @classmethod
    def _rates_in_range(cls, values: Any) -> Any:
        for key in ("rate", "floor", "cap") if isinstance(values, Mapping) else ():
            _check_rates(key, values.get(key))
        return values

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.rate is None) == (self.escapement is None):
            raise ValueError("give either a rate or an escapement goal.")
        if self.escapement is None and (self.floor or self.cap is not None):
            raise ValueError("floor and cap go with an escapement goal, and not with a rate.")
        if self.cap is not None and self.floor > self.cap:
            raise ValueError(f"the floor, {self.floor:g}, is above the cap, {self.cap:g}.")
        if self.below is not None and self.below <= self.at_least:
            raise ValueError(f"below must be more than at_least, which is {self.at_least:,.10g}.")
        return self


class Rule(Section):
    """A rate for every size of run. Steps, ramps and escapement goals are all bands of it."""

    bands: Annotated[tuple[Band, ...], Field(min_length=1, max_length=200)]
    source: Text = ""
    confirmed: StrictBool = True

    @classmethod
    def of_steps(cls, steps: Mapping[float, float]) -> "Rule":
        """Each rate applies from its run size up, with no fishing below the first."""
        every = {0.0: 0.0} | dict(steps)
        return cls.model_construct(
            bands=tuple(Band.model_construct(at_least=run, rate=v) for run, v in every.items())
        )

    def ends(self) -> list[float]:
        """Where each band stops."""
        return [band.at_least for band in self.bands[1:]] + [math.inf]

    def rate_at(self, runs: Any) -> Any:
        import numpy as np

        runs = np.asarray(runs, float)
        rates = np.zeros(runs.shape)
        for band, end in zip(self.bands, self.ends(), strict=True):
            own: Any = band.rate
            if band.escapement is not None:
                surplus = 1 - band.escapement / np.maximum(runs, band.escapement)
                own = np.clip(surplus, band.floor, band.cap)
            elif isinstance(band.rate, tuple):
                own = np.interp(runs, [band.at_least, end], band.rate)
            rates = np.where(runs >= band.at_least, own, rates)
        return rates

    @model_validator(mode="after")
    def _covers_every_run_once(self) -> Self:
        first, last = self.bands[0], self.bands[-1]
        for n, (band, following) in enumerate(pairwise(self.bands), 1):
            start, end = following.at_least, band.below or following.at_least
            if start <= band.at_least or start < end:
                raise ValueError(
                    f"bands {n} and {n + 1} overlap: band {n + 1} starts at {start:,.10g}, "
                    f"before band {n} has ended. List the bands from the smallest runs up."
                )
            if start > end:
                raise ValueError(
                    f"there is a gap between bands {n} and {n + 1}: no rate is given for runs "
                    f"from {end:,.10g} to {start:,.10g}."
                )
        if first.at_least > 0:
            raise ValueError(
                f"there is a gap: no rate is given for runs below {first.at_least:,.10g}. "
                "For no fishing there, put {at_least = 0, rate = 0} first."
            )
        if last.below is not None:
            raise ValueError(
                f"there is a gap: no rate is given for runs of {last.below:,.10g} or more. "
                "Add a band for them, or leave `below` out of the last one."
            )
        if isinstance(last.rate, tuple):
            raise ValueError("a ramp needs an end, so add a band with one rate after the last.")
        return self


class Matrix(Section):
    """A rate for each class of parent spawners (rows) and of survival (columns), lowest first."""

    spawners: tuple[Fish, ...]
    """With `survival`: where each class but the first begins."""
    survival: tuple[Positive, ...]
    rates: tuple[tuple[Rate, ...], ...]
    typical_survival: Positive = 1
    """The geometric mean of the survival index in the fitted years."""
    full_seeding: Literal["mean_recruits"] | Fish | dict[str, Fish] | None = None
    """If it is given, `spawners` are shares of it. A table's keys are populations or strata."""
    source: Text = ""
    confirmed: StrictBool = True

    @model_validator(mode="before")
    @classmethod
    def _rates_in_range(cls, values: Any) -> Any:
        rows = values.get("rates") if isinstance(values, Mapping) else None
        for n, row in enumerate(rows if isinstance(rows, list | tuple) else (), 1):
            _check_rates(f"a rate in row {n}", row)
        return values

    @model_validator(mode="after")
    def _one_rate_for_each_class(self) -> Self:
        for name in ("spawners", "survival"):
            if any(b <= a for a, b in pairwise(getattr(self, name))):
                raise ValueError(f"the breaks in {name} must rise, or its classes overlap.")
        rows, columns = len(self.spawners) + 1, len(self.survival) + 1
        if len(self.rates) != rows:
            raise ValueError(
                f"the breaks in spawners make {rows} classes, so rates needs {rows} rows, "
                f"and it has {len(self.rates)}."
            )
        for n, row in enumerate(self.rates, 1):
            if len(row) != columns:
                raise ValueError(
                    f"the breaks in survival make {columns} classes, so row {n} of rates needs "
                    f"{columns} values, and it has {len(row)}."
                )
        # A 1 may only have been left out, so it is given less room.
        typical, far = self.typical_survival, 1.5 if self.typical_survival == 1 else 4
        if self.survival and not self.survival[0] / far <= typical <= self.survival[-1] * far:
            raise ValueError(
                f"typical_survival is {typical:g}, far from the breaks in survival, so one column "
                "would always apply. Give the index's usual value in the fitted years, in the "
                "unit of the breaks."
            )
        return self


class Group(Section):
    """Populations that meet one harvest rate."""

    by: Literal["total", "weakest", "weakest_stratum"] = "total"
    members: tuple[Text, ...] = ()
    """Populations or strata. With none named, each ESU is a group."""


def shipped_rules() -> list[str]:
    return sorted(path.stem for path in (EXAMPLES / "rules").glob("*.toml"))


def checked_rule(value: Any) -> Rule | Matrix:
    """A rule in any of its forms, alone. It raises `InputError` if it cannot be used."""
    try:
        found = _harvest(value)
    except ValidationError as error:
        raise InputError(*(f"The rate{text}" for text in explain(error, Rule))) from None
    except ValueError as error:
        raise InputError(str(error)[0].upper() + str(error)[1:]) from None
    if isinstance(found, str):
        raise InputError(f"'{found}' depends on the data, and is not a rule.")
    return as_rule(found)


def as_rule(harvest: float | dict[float, float] | Rule | Matrix) -> Rule | Matrix:
    if isinstance(harvest, Rule | Matrix):
        return harvest
    return Rule.of_steps(harvest if isinstance(harvest, dict) else {0.0: harvest})


def _check_rates(what: str, given: Any) -> None:
    for rate in given if isinstance(given, list | tuple) else [given]:
        if isinstance(rate, int | float) and not 0 <= rate < 1:
            hint = f" For {rate:g}%, write {rate / 100:g}." if 1 < rate < 100 else ""
            raise ValueError(f"{what} is {rate:g}, but must be at least 0 and below 1.{hint}")


def _section(kind: type[S], values: Any, where: str = "") -> S:
    if not isinstance(values, Mapping | kind):
        raise ValueError(f"{where}{abridged(values)} is not a table of settings in {{ }}.")
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        raise ValueError(where + " ".join(explain(error, kind))) from None


def _is_number(key: Any) -> bool:
    try:
        float(key)
    except (TypeError, ValueError):
        return False
    return True


@cache
def _plain_forms() -> TypeAdapter[Any]:
    return TypeAdapter(Literal["recent", "follows_run"] | Rate)


@cache
def _steps() -> TypeAdapter[Any]:
    return TypeAdapter(Steps)


def _harvest(value: Any) -> Any:
    if isinstance(value, Rule | Matrix):
        return value
    if isinstance(value, str) and value not in ("recent", "follows_run"):
        if value not in shipped_rules():
            names = ["recent", "follows_run", *shipped_rules()]
            raise ValueError(
                f"{abridged(value)} is not a number or a rule's name. {suggest(value, names)}"
            )
        value = tomllib.loads((EXAMPLES / "rules" / f"{value}.toml").read_text("utf-8"))
    if not isinstance(value, Mapping):
        return _plain_forms().validate_python(value)
    if all(map(_is_number, value)):
        if len({float(run) for run in value}) < len(value):
            raise ValueError("two steps overlap: they start at the same size of run.")
        for run, rate in value.items():
            _check_rates(f"the rate from a run of {run}", rate)
        return _steps().validate_python(value)
    if {"rates", "spawners", "survival"} & set(value):
        return _section(Matrix, value)
    if "bands" not in value:
        return _section(Rule, {"bands": [_section(Band, value)]})
    given = value["bands"] if isinstance(value["bands"], list | tuple) else [value["bands"]]
    bands = [_section(Band, band, f"band {n}: ") for n, band in enumerate(given, 1)]
    return _section(Rule, {**value, "bands": bands})


def _written(harvest: Any) -> Any:
    return harvest.model_dump(exclude_defaults=True) if isinstance(harvest, Section) else harvest


def _group(value: Any) -> Any:
    if value == "none":
        return None
    if isinstance(value, Mapping) and isinstance(members := value.get("members"), str):
        return {**value, "members": [] if members == "all" else [members]}
    return {"by": value} if isinstance(value, str) else value


Harvest = Annotated[
    Literal["recent", "follows_run"] | float | dict[float, float] | Rule | Matrix,
    PlainValidator(_harvest),
    PlainSerializer(_written),
]
"""Steps stay a plain table of run sizes and rates, which is how they are written and shown."""
HarvestGroup = Annotated[Group | None, BeforeValidator(_group)]
