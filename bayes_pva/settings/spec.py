"""The model file's sections, typed and validated. Default values live in models/default.toml."""

from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from bayes_pva.curves import CURVES, Curve
from bayes_pva.errors import suggest
from bayes_pva.settings import formulas, priors
from bayes_pva.settings.count_based import CountBased
from bayes_pva.settings.fields import (
    Ages,
    Fish,
    Name,
    Number,
    Section,
    Share,
    Text,
    Whole,
    listed,
)
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.reading import Reading
from bayes_pva.settings.schemes import Scheme, scheme_values

_SHARES: TypeAdapter[dict[int, float]] = TypeAdapter(Ages)


class Policies(Section):
    """What to do where the data have holes."""

    ages: Ages | Literal["typical"]
    missing_years: Literal["skip", "interpolate", "error"]
    zeros: Literal["replace", "below_detection", "skip", "error"]
    zero_value: Literal["auto"] | Fish
    unknown_hatchery: Literal["nearby", "zero", "skip", "error"]
    unknown_harvest: Literal["nearby", "zero", "skip", "error"]
    unknown_ages: Literal["mean", "borrow", "skip", "error"]
    min_age_sample: Annotated[Whole, Field(ge=1)]
    origin_sample_weight: Annotated[Number, Field(ge=0, le=1000)]
    rare_ages: Annotated[Number, Field(ge=0, le=0.25)]
    last_complete_brood: Literal["auto"] | Whole
    min_broods: Annotated[Whole, Field(ge=3)]
    unusable_populations: Literal["skip", "error"]

    @field_validator("ages", mode="wrap")
    @classmethod
    def _shares_or_typical(cls, value: Any, _: Any) -> Any:
        """By hand, or a wrong share would also be told that it is not 'typical'."""
        if isinstance(value, str) and value != "typical":
            raise ValueError('give an age, shares such as {3 = 0.2, 4 = 0.8}, or "typical".')
        return value if isinstance(value, str) else _SHARES.validate_python(value)

    @property
    def fixed_ages(self) -> dict[int, float]:
        """The shares that were given as numbers, if any."""
        return {} if isinstance(self.ages, str) else self.ages


class Period(Section):
    """A range of brood years, ends included. An end left out is open."""

    first: Whole = 0
    last: Whole = 9999

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.first > self.last:
            raise ValueError("first must not be after last.")
        return self


class Fitting(Section):
    curves: Annotated[tuple[str, ...], BeforeValidator(listed), Field(min_length=1)]
    psi: Literal["estimate"] | Share
    errors: Literal["ar1", "independent"]
    pooling: Literal["auto", "partial", "none"]
    min_pooled: Annotated[Whole, Field(ge=2)]
    drift: bool
    drift_memory: Annotated[Number, Field(ge=0.5, le=1)]
    shared_years: bool
    state_space: bool
    samples: bool
    marine_survival: str


class Covariate(Section):
    """A column of the data, a file of its own, or an index of several hatcheries' rates."""

    column: Text = ""
    file: str = ""
    lag: Annotated[Whole, Field(ge=-20, le=20)] = 0
    log: bool = False
    centre: bool = True
    missing: Literal["skip", "centre", "error"] = "skip"
    months: Annotated[
        tuple[Annotated[Whole, Field(ge=1, le=12)], ...],
        BeforeValidator(listed),
        Field(min_length=1),
    ] = tuple(range(1, 13))
    reduce: Literal["mean", "max", "min", "sum"] = "mean"
    min_coverage: Share = 0.75
    rates: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()
    weights: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.rates) != len(self.weights):
            raise ValueError("rates and weights need one column each for every hatchery.")
        if self.seasonal and not self.file:
            raise ValueError("months and reduce are for a file of monthly or daily values.")
        return self

    @property
    def seasonal(self) -> bool:
        return len(set(self.months)) < 12 or self.reduce != "mean"


class Priors(Section):
    productivity: str
    capacity: str
    psi: str
    rho: str
    sigma: str
    productivity_spread: str
    rho_spread: str
    sigma_spread: str
    effect: str
    effect_spread: str
    year_rho: str
    year_sigma: str
    count_cv: str
    drift_sd: str

    @field_validator("*")
    @classmethod
    def _parses(cls, text: str, info: ValidationInfo) -> str:
        priors.parse(str(info.field_name), text)
        return text

    def of(self, parameter: str) -> priors.Prior:
        return priors.parse(parameter, getattr(self, parameter))


class Sampling(Section):
    chains: Annotated[Whole, Field(ge=2, le=64)]
    draws: Annotated[Whole, Field(ge=50, le=100_000)]
    tune: Annotated[Whole, Field(ge=20, le=100_000)]
    target_accept: Annotated[Number, Field(gt=0, lt=1)]
    retries: Annotated[Whole, Field(ge=0, le=4)]
    compiler: Literal["fast", "pymc"]


class Weighting(Section):
    criterion: Literal["waic", "dic", "loo", "hindcast", "equal"]
    max_delta: Annotated[float, Field(strict=True, gt=0)]
    beyond_max: Literal["fade", "drop"]


class Checking(Section):
    cuts: Annotated[Whole, Field(ge=1, le=100)] | tuple[Annotated[Whole, Field(ge=1000)], ...]
    other_pooling: bool
    refits: bool


class Rating(Section):
    scheme: Annotated[Scheme | None, BeforeValidator(scheme_values)] = None
    """A name or a file is read at once, so that a stored model holds the scheme itself."""


class Reporting(Section):
    """What the first page of a report says of itself."""

    title: Text = ""
    author: Text = ""
    agency: Text = ""


class Model(Section):
    """A resolved model file: every setting of an assessment but the seed."""

    description: str
    read: Reading
    data: Policies
    periods: dict[str, Period]
    curves: dict[Name, str]
    covariates: dict[Name, Covariate]
    fit: Fitting
    priors: Priors
    sampling: Sampling
    weights: Weighting
    forecast: Forecasting
    checks: Checking
    ratings: Rating
    report: Reporting
    count_based: CountBased

    def curve(self, name: str) -> Curve:
        return CURVES[name] if name in CURVES else formulas.curve(name, self.curves[name])

    @property
    def drifts(self) -> bool:
        """Whether productivity drifts in the forecast."""
        return self.forecast.drifts_after(self.fit.drift)

    @field_validator("curves")
    @classmethod
    def _own_curves(cls, curves: dict[str, str]) -> dict[str, str]:
        for name, formula in curves.items():
            if name in (*CURVES, "weighted"):
                raise ValueError(f"the name '{name}' is taken. Give yours another.")
            formulas.curve(name, formula)
        return curves

    @field_validator("covariates")
    @classmethod
    def _sorted(cls, covariates: dict[str, Covariate]) -> dict[str, Covariate]:
        if any(f"_{name}".endswith(("_spread", "_group", "_z")) for name in covariates):
            raise ValueError("a name may not end in spread, group or z.")
        return dict(sorted(covariates.items()))

    @field_validator("fit")
    @classmethod
    def _known_curves(cls, fit: Fitting, info: ValidationInfo) -> Fitting:
        if "curves" not in info.data:
            return fit
        known = [*CURVES, *sorted(info.data["curves"])]
        for name in fit.curves:
            if name not in known:
                raise ValueError(f"there is no curve '{name}'. {suggest(name, known)}")
        # One order, however they were listed.
        return fit.model_copy(update={"curves": tuple(n for n in known if n in fit.curves)})

    @model_validator(mode="after")
    def _covariates_exist(self) -> Self:
        marine = self.fit.marine_survival
        if bool(marine) != any(self.curve(name).marine for name in self.fit.curves):
            raise ValueError("the curve ricker_marine and fit.marine_survival need each other.")
        for name in filter(None, [marine, *self.forecast.covariates]):
            if name not in self.covariates:
                raise ValueError(
                    f"there is no [covariates.{name}]. {suggest(name, self.covariates)}"
                )
        return self

    @model_validator(mode="after")
    def _no_broods_left_out_of_states(self) -> Self:
        policies = self.data.last_complete_brood, self.data.zeros
        if self.fit.state_space and policies != ("auto", "replace"):
            raise ValueError(
                "fit.state_space uses every count, so data.last_complete_brood and data.zeros "
                "do not apply. Use a period to leave years out."
            )
        return self

    @field_validator("periods")
    @classmethod
    def _in_order(cls, periods: dict[str, Period]) -> dict[str, Period]:
        for (one, a), (other, b) in combinations(periods.items(), 2):
            if a == b:
                raise ValueError(f"'{one}' and '{other}' cover the same years.")
        return dict(sorted(periods.items(), key=lambda item: (item[1].first, item[1].last)))
