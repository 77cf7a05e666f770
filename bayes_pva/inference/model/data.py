"""The data that the model reads, as vectors. `design.pack` makes them from series.

Populations lie end to end in every vector, so that one compiled model serves any number of them.
Numbers of fish are in units of each population's mean recruits.
"""

# ruff: noqa: RUF009 - the calls in the defaults make fields, which Ruff cannot see.

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from bayes_pva.curves import Tensor

# The options of a model that need data of their own.
ALWAYS, EXACT_COUNTS, STATE_SPACE = "always", "exact counts", "state space"
DRIFT, CENSORED, MARINE, SHARED_YEARS = "drift", "censored", "marine", "shared years"
FIXED_AGES, SAMPLES = "fixed ages", "samples"
_COVARIATE = "x_"


class Layout(NamedTuple):
    dim: str
    dtype: str


def _numbers(dim: str, needed_by: str = ALWAYS) -> Any:
    return field(default=None, metadata={"layout": Layout(dim, "float64"), "needed_by": needed_by})


def _places(dim: str, among: str, needed_by: str = ALWAYS) -> Any:
    """Whole numbers that index the vectors along the dimension `among`."""
    metadata = {"layout": Layout(dim, "int64"), "needed_by": needed_by, "among": among}
    return field(default=None, metadata=metadata)


@dataclass(frozen=True, eq=False)
class ModelData:
    """A field that the model has no use for is None. A flag is 1 or 0."""

    capacity_unit: Tensor = _numbers("populations")
    """One unit of the prior on capacity."""
    fixed_psi: Tensor = _numbers("populations")
    """Ψ where it is not estimated."""
    first_brood: Tensor = _places("populations", "broods", DRIFT)
    """The first that was observed."""

    population: Tensor = _places("broods", "populations")
    wild: Tensor = _numbers("broods", EXACT_COUNTS)
    hatchery: Tensor = _numbers("broods")
    log_recruits: Tensor = _numbers("broods", EXACT_COUNTS)
    observed: Tensor = _numbers("broods", CENSORED)
    """A flag. Where it is 0, `log_recruits` is only a limit of detection."""
    log_marine_survival: Tensor = _numbers("broods", MARINE)
    previous: Tensor = _places("broods", "broods")
    """The last observed brood before this one, or itself if there is none."""
    step: Tensor = _places("broods", "steps")
    """The kind of step from that brood to this. Steps of one population and length are one kind."""

    step_population: Tensor = _places("steps", "populations")
    step_years: Tensor = _numbers("steps")
    step_linked: Tensor = _numbers("steps")
    """A flag, 0 for the step into a population's first brood."""
    step_drift_carry: Tensor = _numbers("steps", DRIFT)
    """With `step_drift_variance`: what `drift.across` gives for the step."""
    step_drift_variance: Tensor = _numbers("steps", DRIFT)

    year: Tensor = _places("broods", "years", SHARED_YEARS)
    """The brood's place among the years that the populations share."""
    year_previous: Tensor = _places("years", "years", SHARED_YEARS)
    year_linked: Tensor = _numbers("years", SHARED_YEARS)
    """A flag, 0 for the first year."""
    year_weight: Tensor = _numbers("years", SHARED_YEARS)
    """Its share in the mean over the years."""

    # A state is a brood's unknown log recruits. A season is a population's year of spawning.
    brood_state: Tensor = _places("broods", "states", STATE_SPACE)
    brood_season: Tensor = _places("broods", "seasons", STATE_SPACE)
    """The season in which the brood was spawned."""
    state_population: Tensor = _places("states", "populations", STATE_SPACE)
    state_early: Tensor = _numbers("states", STATE_SPACE)
    """A flag for a brood with no known spawners, such as one from before the first count."""
    state_uncounted: Tensor = _numbers("states", STATE_SPACE)
    """For a brood whose returns went uncounted, one over the largest counted run; otherwise 0."""
    state_origin: Tensor = _numbers("states", STATE_SPACE)
    """A first guess from the counts, on the scale that is sampled."""
    state_step: Tensor = _numbers("states", STATE_SPACE)
    """The step on that scale that changes log recruits by about 1."""
    state_anchored: Tensor = _numbers("states", STATE_SPACE)
    """A flag for a guess that rests on the brood's own returns."""
    anchor_power: Tensor = _numbers("populations", STATE_SPACE)
    """How closely a state's distance from its guess follows the counting error."""
    season_zero: Tensor = _numbers("seasons", STATE_SPACE)
    """Zeros, to add each season's returns to."""
    return_state: Tensor = _places("returns", "states", STATE_SPACE)
    """With `return_season`: a return is one brood's fish of one age."""
    return_season: Tensor = _places("returns", "seasons", STATE_SPACE)
    return_share: Tensor = _numbers("returns", FIXED_AGES)
    """The share of the brood that spawns at that age, after harvest."""
    error_population: Tensor = _places("errors", "populations", STATE_SPACE)
    """Counts of one population with the same stated CV, or none, have one size of error."""
    error_variance: Tensor = _numbers("errors", STATE_SPACE)
    error_estimated: Tensor = _numbers("errors", STATE_SPACE)
    """A flag for the counts that have no stated CV."""
    count_error: Tensor = _places("counts", "errors", STATE_SPACE)
    count_season: Tensor = _places("counts", "seasons", STATE_SPACE)
    log_count: Tensor = _numbers("counts", STATE_SPACE)
    limit_error: Tensor = _places("zeros", "errors", STATE_SPACE)
    limit_season: Tensor = _places("zeros", "seasons", STATE_SPACE)
    log_limit: Tensor = _numbers("zeros", STATE_SPACE)
    """The limit of detection that a count of zero was under."""

    # In place of `return_share`, where ages or origins are known only from samples.
    return_age_share: Tensor = _numbers("returns", SAMPLES)
    """The usual share of a brood that returns at that age."""
    return_age_sd: Tensor = _numbers("returns", SAMPLES)
    """The scatter in its log; 0 where the ages are taken as known."""
    return_escapement: Tensor = _numbers("returns", SAMPLES)
    return_aged: Tensor = _numbers("returns", SAMPLES)
    """The number of fish of that age in the season's sample."""
    state_outside: Tensor = _numbers("states", SAMPLES)
    """The usual share of the brood that returns before the first season or after the last."""
    season_hatchery: Tensor = _numbers("seasons", SAMPLES)
    """Hatchery spawners, as the data give them."""
    sample_season: Tensor = _places("samples", "seasons", SAMPLES)
    """A season whose spawners were sampled for origin."""
    sample_spawners: Tensor = _numbers("samples", SAMPLES)
    """Its count of spawners of both origins."""
    sample_hatchery: Tensor = _numbers("samples", SAMPLES)
    """With `sample_wild`: the two parameters of the beta distribution of its hatchery fraction."""
    sample_wild: Tensor = _numbers("samples", SAMPLES)

    covariates: Mapping[str, Tensor] = field(default_factory=dict)
    """Along the broods, by the name of the effect that multiplies each."""

    @classmethod
    def from_vectors(cls, vectors: Mapping[str, Tensor]) -> Self:
        plain = {name: v for name, v in vectors.items() if not name.startswith(_COVARIATE)}
        covariates = {
            name.removeprefix(_COVARIATE): v for name, v in vectors.items() if name not in plain
        }
        return cls(**plain, covariates=covariates)

    def vectors(self) -> dict[str, Tensor]:
        """Those that are present, in the order of `layout`."""
        found = {one.name: getattr(self, one.name) for one in fields(self) if one.metadata}
        found |= {_COVARIATE + name: values for name, values in self.covariates.items()}
        return {name: values for name, values in found.items() if values is not None}

    def sizes(self) -> dict[str, int]:
        """The length of each dimension."""
        dims = {name: about["layout"].dim for name, about in _ABOUT.items()}
        return {dims[name]: len(values) for name, values in self.vectors().items() if name in dims}

    def checked(self) -> Self:
        """Compiled code checks no bounds, and would take a wrong place for some other number."""
        sizes = self.sizes()
        for name, values in self.vectors().items():
            about = _ABOUT[name if name in _ABOUT else "hatchery"]  # Covariates are by brood too.
            dim, among = about["layout"].dim, about.get("among")
            if values.shape != (sizes[dim],):
                raise ValueError(f"the model's {name} is not as long as its {dim}")
            if among and ((values < 0) | (values >= sizes[among])).any():
                raise ValueError(f"the model's {name} points outside its {sizes[among]} {among}")
        return self

    def against_draws(self, axes: int = 1) -> Self:
        """The same data, shaped to broadcast against parameters whose last `axes` are draws."""
        return self.converted(
            lambda values: values if values.dtype.kind == "i" else values.reshape(-1, *[1] * axes)
        )

    def converted(self, convert: Callable[[Tensor], Tensor]) -> Self:
        return self.from_vectors({name: convert(v) for name, v in self.vectors().items()})


_ABOUT = {one.name: one.metadata for one in fields(ModelData) if one.metadata}


def layout(options: Collection[str], effects: Collection[str]) -> dict[str, Layout]:
    """The vectors of a model with these options, and these effects of covariates."""
    found = {
        one.name: one.metadata["layout"]
        for one in fields(ModelData)
        if one.metadata and one.metadata["needed_by"] in (ALWAYS, *options)
    }
    return found | {_COVARIATE + name: Layout("broods", "float64") for name in effects}
