"""The model file's `[forecast]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    model_validator,
)

from bayes_pva.settings.fields import (
    Fish,
    HarvestRule,
    Multiplier,
    Number,
    Rate,
    Section,
    Share,
    Whole,
    listed,
)
from bayes_pva.settings.schemes import Rule


class CovariateFuture(Section):
    """Where a covariate's future values come from."""

    source: Literal["resample", "ar1", "trend", "cycle", "mean", "series"] = "resample"
    slope: Literal["fitted"] | Number = "fitted"
    period: Literal["fitted"] | Annotated[Number, Field(gt=2)] = "fitted"
    values: dict[int, Number] | Number = {}

    @model_validator(mode="after")
    def _all_used(self) -> Self:
        for key, source in (("slope", "trend"), ("period", "cycle"), ("values", "series")):
            if getattr(self, key) not in ("fitted", {}) and self.source != source:
                raise ValueError(f'{key} has no effect without source = "{source}".')
        return self


def _source_alone(value: Any) -> Any:
    return {"source": value} if isinstance(value, str) else value


class Forecasting(Section):
    years: Annotated[Whole, Field(ge=1, le=1000)]
    trajectories: Annotated[Whole, Field(ge=100, le=100_000_000)]
    qet: Literal["data"] | Fish
    qets: Annotated[tuple[Fish, ...], BeforeValidator(listed)]
    window: Literal["auto"] | Annotated[Whole, Field(ge=1, le=20)]
    quasi_extinction: Rule
    errors: Literal["fitted", "independent"]
    drift: Literal["fitted"] | StrictBool
    harvest_rate: Literal["recent", "follows_run"] | Rate | HarvestRule
    rule_unit: Literal["fish", "qet", "mean_recruits"]
    hatchery_fraction: Literal["recent"] | Rate
    hatchery_draws: Literal["ratios", "beta"]
    hatchery_spawners: Literal["fraction"] | Annotated[Number, Field(ge=0, le=1e12)]
    broodstock_rate: Literal["auto", "recent"] | Rate
    recent_years: Annotated[Whole, Field(ge=1)]
    productivity: Multiplier
    capacity: Multiplier
    survival: Multiplier
    goal: Annotated[Number, Field(gt=0, lt=1)]
    reproductive_failure: Share
    covariates: dict[str, Annotated[CovariateFuture, BeforeValidator(_source_alone)]]

    def drifts_after(self, fitted_drift: bool) -> bool:
        """Whether productivity drifts in this forecast of a fit with or without drift."""
        return fitted_drift if self.drift == "fitted" else self.drift

    @model_validator(mode="after")
    def _one_kind_of_hatchery(self) -> Self:
        if self.hatchery_spawners != "fraction" and self.hatchery_fraction != "recent":
            raise ValueError("give hatchery_fraction or hatchery_spawners, but not both.")
        return self
