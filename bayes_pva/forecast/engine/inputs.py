"""What the engine and its twin are given, and what they give back.

The open broods are those of the last observed years, as many as the oldest age: they have been
spawned, but some of their fish are still to return.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from bayes_pva.curves import Curve, Tensor

# Each array's type names its axes. One in brackets may be left out, for the same value all along.
Scalar = Annotated[Tensor, ""]
ByDraw = Annotated[Tensor, "[draws]"]
ByYear = Annotated[Tensor, "years"]
SteadyOrByYear = Annotated[Tensor, "[years]"]
ByBrood = Annotated[Tensor, "open_broods"]
ByBroodAndDraw = Annotated[Tensor, "open_broods [draws]"]
ByBand = Annotated[Tensor, "bands"]
Table = Annotated[Tensor, "equally_likely_values"]
ByTrajectory = Annotated[Tensor, "trajectories"]
Paths = Annotated[Tensor, "years trajectories"]
OpenPaths = Annotated[Tensor, "years_back trajectories"]
"""Row 0 is for the last observed year, row 1 for the one before, and so on."""

MOST_RECRUITS = 1e12
"""Keeps a curve with no ceiling inside the range of float32."""
MOST_DRIFT = 30.0
"""Does the same for the drift in log recruits, and for a trend."""
LAST_ERROR, LAST_DRIFT = -2, -1
"""The rows of `Returned.gain` that follow those of the open broods."""


@dataclass(frozen=True)
class Shape:
    """What the compiled engine depends on."""

    curve: Curve
    ages: tuple[int, ...]
    window: int
    rule: str = "mean"
    """For quasi-extinction: the window's `mean` is below the QET, or `each_year` at or below it."""
    other_curves: tuple[Curve, ...] = ()
    """Where the draws are of several curves. `Draws.curve` says which each is of."""


class Draws(NamedTuple):
    productivity: ByDraw
    capacity: ByDraw
    psi: ByDraw
    rho: ByDraw
    sigma: ByDraw
    error_mean: ByDraw
    """With `error_sd`: the error of the brood just before the open ones, given its drift."""
    error_sd: ByDraw
    effect: ByDraw = 1.0
    """Multiplies `Noise.forcing`."""
    curve: ByDraw = 0.0
    """0 for the shape's own curve, and 1 or more for its others."""


class Drift(NamedTuple):
    """A slow AR(1) process that is added to log recruits."""

    memory: ByDraw
    sd: ByDraw
    """Of a year's step."""
    start_mean: ByDraw
    """With `start_sd`: the drift of the brood just before the open ones."""
    start_sd: ByDraw
    error_slope: ByDraw
    """How far that brood's error moves for each sd of its drift."""


class Start(NamedTuple):
    """The last observed years, oldest first."""

    wild: ByBroodAndDraw
    """With `hatchery`: the spawners of the open broods."""
    hatchery: ByBroodAndDraw
    recent_wild: Annotated[Tensor, "window-1 [draws]"]
    """The last counts."""


class Returned(NamedTuple):
    """What has been counted of the open broods."""

    log_recruits: ByBroodAndDraw
    """With `sd`: what each brood's counts imply of its total."""
    sd: ByBrood
    gain: Annotated[Tensor, "open_broods+2 open_broods draws"]
    """How a surprise in each of those (second axis) moves each open brood's log recruits, then the
    last one's error and drift (first axis). It is 0 where nothing was counted."""
    fish: ByBrood
    """The recruits counted so far, at the ages where `uncounted` is 0."""
    uncounted: Annotated[Tensor, "open_broods ages"]
    least_to_come: ByBrood
    """The smallest share of a brood that has ever returned at its uncounted ages."""


class Ancestry(NamedTuple):
    """The open broods' mean trait in Ford's model, less the wild optimum."""

    wild: ByBroodAndDraw
    hatchery: ByBroodAndDraw
    log_fitness: Annotated[Tensor, "1 draws"]
    """Today's, which the fitted productivity already holds."""


class Genetics(NamedTuple):
    """Ford's model, with traits measured from the wild optimum."""

    response: Scalar
    """The share of the way to an optimum that a trait moves in a generation."""
    hatchery_optimum: ByYear
    """0 until there is a hatchery."""
    steepness: Scalar
    """Log fitness is minus this times the squared trait, but no less than `log_floor`."""
    log_floor: Scalar
    pnob: ByYear


class FollowsRun(NamedTuple):
    """The share of a run that escapes the fishery is `level * run ** slope`, up to `most`."""

    levels: Table
    slope: Scalar
    most: Scalar


class Slopes(NamedTuple):
    """A band's rate is its level `+ slope * run - goal / run`, kept from `floor` to `cap`."""

    slope: ByBand
    goal: ByBand
    floor: ByBand
    cap: ByBand


class Bands(NamedTuple):
    """Each holds from its `least` run up."""

    least: ByBand
    level: ByBand
    slopes: Slopes | None
    """None if every band is a step, which is quicker."""


class Cells(NamedTuple):
    """A rate for each class of a run's parent spawners, and of its broods' luck."""

    parents: Annotated[Tensor, "rows-1"]
    """With `luck`: where each class but the first begins."""
    luck: Annotated[Tensor, "columns-1"]
    """In log recruits, from what the curve alone gives."""
    rates: Annotated[Tensor, "rows columns"]


class Fishery(NamedTuple):
    """Its fields are those of `Future`."""

    escapement: Table
    follows_run: FollowsRun | None = None
    rule: Bands | Cells | None = None


class EarlierFishery(NamedTuple):
    """What holds until a change is phased in."""

    left: ByYear
    """From 1 before the change, to 0 once it is whole."""
    fishery: Fishery


class EarlierHatchery(NamedTuple):
    left: ByYear
    hatchery_per_wild: Table


class Future(NamedTuple):
    """What a forecast does not use is None, and is not compiled."""

    shares: Annotated[Tensor, "ages equally_likely_values"]
    """Of a brood."""
    escapement: Table
    """The share of the run that escapes the fishery."""
    hatchery_per_wild: Table
    productivity: SteadyOrByYear
    """With `capacity`: multiplies that parameter, for broods spawned in the forecast."""
    capacity: SteadyOrByYear
    qet: Scalar
    failure: Scalar
    """Fewer spawners than this leave no recruits."""
    survival: SteadyOrByYear = 1.0
    """Multiplies the recruits of broods spawned in the forecast, whatever the curve."""
    follows_run: FollowsRun | None = None
    hatchery_fish: ByYear | None = None
    """Hatchery spawners that come whatever the wild run."""
    years_in_mean: ByYear | None = None
    """How many years of the window are the population's own, if not all."""
    broodstock: SteadyOrByYear = 0.0
    """The share that is taken of the fish that escape the fishery."""
    rule: Bands | Cells | None = None
    forecast_sd: Scalar | None = None
    """With `effort_sd`: of the log errors in what a rule sees, and in the fishing that follows."""
    effort_sd: Scalar | None = None
    trend_sd: ByYear | None = None
    """Of log survival, from the uncertainty in its trend."""
    genetics: Genetics | None = None
    earlier_fishery: EarlierFishery | None = None
    earlier_hatchery: EarlierHatchery | None = None

    @property
    def fishery(self) -> Fishery:
        return Fishery(self.escapement, self.follows_run, self.rule)


class Inputs(NamedTuple):
    draws: Draws
    start: Start
    future: Future
    returned: Returned | None = None
    drift: Drift | None = None
    ancestry: Ancestry | None = None


class Noise(NamedTuple):
    """The random numbers of one block. Those that a forecast does not need are None."""

    draw: ByTrajectory
    open_errors: OpenPaths
    """With `errors`: normal."""
    errors: Paths
    harvest: Paths
    """With `hatchery`: a place in that table of equally likely values."""
    hatchery: Paths
    forcing: Annotated[Tensor, "open_broods+years [trajectories]"] | None = None
    """Added to log recruits: covariates and shared years."""
    open_ages: OpenPaths | None = None
    """With `ages`: a place in the table of shares."""
    ages: Paths | None = None
    open_counts: OpenPaths | None = None
    """Normal: the error in what a brood's counts imply of its total."""
    open_drift: OpenPaths | None = None
    """With all that follow: normal."""
    drift: Paths | None = None
    forecast: Paths | None = None
    effort: Paths | None = None
    trend: ByTrajectory | None = None


MET_ALIKE = ("harvest", "forecast", "effort", "trend")
"""The noise that a group's populations share: they mostly meet one fishery and one climate."""


class Ledger(NamedTuple):
    """What became of each year's run, beside the wild spawners."""

    catch: Paths
    hatchery: Paths
    """Hatchery spawners."""
    closed: Paths
    """Whether no fishing was allowed."""


class Outcome(NamedTuple):
    lowest: ByTrajectory
    """The highest QET that the trajectory survives: as a rule, its lowest running mean."""
    years_above: ByTrajectory
    """Forecast years before it was first quasi-extinct."""
    wild: Paths | None
    """With `ledger`: only if asked for."""
    ledger: Ledger | None = None


@dataclass(frozen=True)
class Kind:
    """Members of a group whose arrays are alike, and so can be stacked on a new first axis."""

    shape: Shape
    lead: int
    """The years by which their counts end before the group's latest. They go through them alone."""
    governed: bool
    """Whether the group's rule sets their harvest."""


class GroupRule(NamedTuple):
    """One rule for many populations. It sees the smallest of the group's parts."""

    rule: Bands | Cells
    parts: tuple[Annotated[Tensor, "members parts"], ...]
    """For each kind, what one unit of each member's fish adds to each part, in the rule's unit."""
    forecast_sd: Scalar | None = None
