"""The kinds of value that settings take."""

from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)

MAX_AGE = 12


def listed(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return [value] if isinstance(value, int | float) else value


def _one_age(value: Any) -> Any:
    return {value: 1.0} if type(value) is int else value


def _shares(ages: dict[int, float]) -> dict[int, float]:
    if ages and abs(sum(ages.values()) - 1) > 0.011:
        raise ValueError(f"the shares add up to {sum(ages.values()):g}, but must add up to 1.")
    return dict(sorted(ages.items()))


# Strict, so that `true` is never taken for 1.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=40)]
Positive = Annotated[Number, Field(gt=0)]
# These two limits are far above real use, and keep the forecast inside single precision.
Multiplier = Annotated[Number, Field(ge=1e-6, le=1e6)]
Fish = Annotated[Number, Field(ge=1e-6, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]
Rate = Annotated[Number, Field(ge=0, lt=1)]
Ages = Annotated[
    dict[Annotated[int, Field(ge=1, le=MAX_AGE)], Share],
    BeforeValidator(_one_age),
    AfterValidator(_shares),
]
Steps = Annotated[
    dict[Annotated[float, Field(ge=0, allow_inf_nan=False)], Rate],
    Field(min_length=1),
    AfterValidator(lambda rule: dict(sorted(rule.items()))),
]
Text = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) in (int, float) else v)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
