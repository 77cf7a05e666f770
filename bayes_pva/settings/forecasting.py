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
    Multiplier,
    Number,
    Positive,
    Rate,
    Section,
    Share,
    Whole,
    listed,
)
from bayes_pva.settings.harvest import Harvest, HarvestGroup, Matrix
from bayes_pva.settings.schemes import Rule

Year = Annotated[Whole, Field(ge=1, le=9999)]
Spread = Annotated[Number, Field(ge=0, le=3)]
"""A coefficient of variation."""
Path = dict[int, Number] | Number
CHANGES = {
    "harvest": ("harvest_rate", "rule_unit", "harvest_group"),
    "hatchery": ("hatchery_fraction", "hatchery_spawners", "broodstock_rate", "pnob"),
    "productivity": ("productivity",),
    "capacity": ("capacity",),
    "survival": ("survival",),
}
"""What can be phased in, and the settings of each."""


class CovariateFuture(Section):
    """Where a covariate's future values come from."""

    source: Literal["resample", "ar1", "trend", "cycle", "mean", "series"] = "resample"
    slope: Literal["fitted"] | Number = "fitted"
    period: Literal["fitted"] | Annotated[Number, Field(gt=2)] = "fitted"
    values: Path = {}
    paths: dict[str, Path] = {}
    """Several series, equally likely. A trajectory follows one of them throughout."""

    @model_validator(mode="before")
    @classmethod
    def _paths_are_series(cls, values: Any) -> Any:
        has_paths = isinstance(values, dict) and values.get("paths")
        return {"source": "series"} | values if has_paths else values

    @model_validator(mode="after")
    def _all_used(self) -> Self:
        if self.paths and self.values != {}:
            raise ValueError("give values or paths, but not both.")
        sources = {"slope": "trend", "period": "cycle", "values": "series", "paths": "series"}
        for key, source in sources.items():
            if getattr(self, key) not in ("fitted", {}) and self.source != source:
                raise ValueError(f'{key} has no effect without source = "{source}".')
        return self


def _source_alone(value: Any) -> Any:
    return {"source": value} if isinstance(value, str) else value


class Trend(Section):
    """A steady change in survival, from the last count on."""

    percent: Annotated[Number, Field(ge=-90, le=200)]
    """In each decade."""
    sd: Annotated[Number, Field(ge=0, le=50)] = 0
    """The uncertainty of `percent`, in the same unit."""
    until: Year | None = None
    """Survival stays at the level of this year."""


def _percent_alone(value: Any) -> Any:
    if type(value) in (int, float):
        return {"percent": value} if value else None
    return value


class Fitness(Section):
    """The assumed genetics of Ford's (2002) model. The defaults are salmonMSE's example."""

    heritability: Share = 0.5
    trait_variance: Positive = 10
    selection_variance: Positive = 100
    wild_optimum: Number = 100
    hatchery_optimum: Number = 80
    floor: Annotated[Number, Field(gt=0, le=1)] = 0.5
    past_pnob: Share = 0
    """The wild share of the broodstock up to now."""
    earlier_generations: Annotated[Whole, Field(ge=0, le=200)] = 0
    """Of hatchery fish before the first count, as common as in its first generation."""


def _switch(value: Any) -> Any:
    return ({} if value else None) if isinstance(value, bool) else value


class Phase(Section):
    """A change begins in the year `start`, and is whole in the last of `years` equal steps."""

    start: Year | None = None
    """Left out, it is the first year of the forecast."""
    years: Annotated[Whole, Field(ge=1, le=1000)] = 1


class Phasing(Phase):
    """One phase for every change, but for those that have their own."""

    harvest: Phase | None = None
    hatchery: Phase | None = None
    productivity: Phase | None = None
    capacity: Phase | None = None
    survival: Phase | None = None

    def of(self, change: str) -> Phase | None:
        """None if the change is whole from the first year."""
        phase = getattr(self, change) or self
        return None if (phase.start, phase.years) == (None, 1) else phase


class Forecasting(Section):
    years: Annotated[Whole, Field(ge=1, le=1000)]
    trajectories: Annotated[Whole, Field(ge=100, le=100_000_000)]
    qet: Literal["data"] | Fish
    qets: Annotated[tuple[Fish, ...], BeforeValidator(listed)]
    window: Literal["auto"] | Annotated[Whole, Field(ge=1, le=20)]
    quasi_extinction: Rule
    errors: Literal["fitted", "independent"]
    drift: Literal["fitted"] | StrictBool
    harvest_rate: Harvest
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
    harvest_group: HarvestGroup = None
    forecast_error: Spread = 0
    implementation_error: Spread = 0
    survival_trend: Annotated[Trend | None, BeforeValidator(_percent_alone)] = None
    fitness: Annotated[Fitness | None, BeforeValidator(_switch)] = None
    pnob: Share | None = None
    phase_in: Phasing = Field(default_factory=Phasing)

    @property
    def has_rule(self) -> bool:
        """Whether the harvest rate is set each year by a rule or a matrix."""
        return not isinstance(self.harvest_rate, str | int | float)

    @property
    def fished_together(self) -> bool:
        """Whether populations are advanced together. One fixed rate for all needs no group."""
        group = self.harvest_group
        return group is not None and (self.has_rule or bool(group.members))

    def unsteady(self) -> list[str]:
        """The settings in use that a method with one constant future cannot follow."""
        used = {
            "implementation_error": self.implementation_error,
            "survival_trend": self.survival_trend,
            "fitness": self.fitness,
            "phase_in": any(map(self.phase_in.of, CHANGES)),
        }
        return [f"forecast.{name}" for name, value in used.items() if value]

    def drifts_after(self, fitted_drift: bool) -> bool:
        """Whether productivity drifts in this forecast of a fit with or without drift."""
        return fitted_drift if self.drift == "fitted" else self.drift

    @model_validator(mode="after")
    def _one_kind_of_hatchery(self) -> Self:
        if self.hatchery_spawners != "fraction" and self.hatchery_fraction != "recent":
            raise ValueError("give hatchery_fraction or hatchery_spawners, but not both.")
        return self

    @model_validator(mode="after")
    def _harvest_fits_together(self) -> Self:
        rule = self.harvest_rate
        if self.harvest_group is not None and isinstance(rule, str):
            raise ValueError("harvest_group needs a rate, a rule or a matrix in harvest_rate.")
        if isinstance(rule, Matrix) and rule.full_seeding and self.rule_unit != "fish":
            raise ValueError("give the matrix full_seeding or set rule_unit, but not both.")
        return self

    @model_validator(mode="after")
    def _paths_pair_up(self) -> Self:
        names = {tuple(sorted(one.paths)) for one in self.covariates.values() if one.paths}
        if len(names) > 1:
            raise ValueError("covariates with paths need the same names for them, to pair them.")
        return self
