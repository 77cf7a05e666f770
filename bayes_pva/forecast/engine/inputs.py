"""What the engine and its twin are given, and what they give back.

The open broods are those of the last observed years, as many as the oldest age: they have been
spawned, but some of their fish are still to return.
"""

from dataclasses import dataclass
from typing import NamedTuple

from bayes_pva.curves import Array, Curve

MOST_RECRUITS = 1e12
"""Keeps a curve with no ceiling inside the range of float32."""
MOST_DRIFT = 30.0
"""Does the same for the drift in log recruits."""


@dataclass(frozen=True)
class Shape:
    """What the compiled engine depends on."""

    curve: Curve
    ages: tuple[int, ...]
    window: int
    rule: str = "mean"
    """For quasi-extinction: the window's `mean` is below the QET, or `each_year` at or below it."""


class Draws(NamedTuple):
    """One value for each posterior draw."""

    productivity: Array
    capacity: Array
    psi: Array
    rho: Array
    sigma: Array
    error_mean: Array
    """With `error_sd`: the error of the brood just before the open ones, given its drift."""
    error_sd: Array
    effect: Array = 1.0
    """Multiplies `Noise.forcing`. It may be one value for all."""


class Drift(NamedTuple):
    """A slow AR(1) process that is added to log recruits. One value for each draw, or for all."""

    memory: Array
    sd: Array
    """Of a year's step."""
    start_mean: Array
    """With `start_sd`: the drift of the brood just before the open ones."""
    start_sd: Array
    error_slope: Array
    """How far that brood's error moves for each sd of its drift."""


class Start(NamedTuple):
    """The last observed years, oldest first. Each may have a second axis, of posterior draws."""

    wild: Array
    """With `hatchery`: the spawners of the open broods."""
    hatchery: Array
    recent_wild: Array
    """The last counts, as many as the window less one."""


class Returned(NamedTuple):
    """What has been counted of the open broods."""

    log_recruits: Array
    """With `sd`: what each brood's counts imply of its total. It may have an axis of draws."""
    sd: Array
    gain: Array
    """How a surprise in each of those (second axis) moves each open brood's log recruits, then the
    last one's error and drift (first axis), for each draw. It is 0 where nothing was counted."""
    fish: Array
    """The recruits counted so far, at the ages where `uncounted` is 0."""
    uncounted: Array
    """Open broods by ages."""
    least_to_come: Array
    """The smallest share of a brood that has ever returned at its uncounted ages."""


class FollowsRun(NamedTuple):
    """The share of a run that escapes the fishery is `level * run ** slope`, up to `most`."""

    levels: Array
    """Equally likely values."""
    slope: Array
    most: Array


class Future(NamedTuple):
    shares: Array
    """Of a brood: the shape's ages by equally likely values."""
    escapement: Array
    """Equally likely values of the share of the run that spawns."""
    hatchery_per_wild: Array
    """Equally likely values, likewise."""
    rule_runs: Array
    """With `rule_rates`: a harvest rule, each rate applying from its run size up. May be empty."""
    rule_rates: Array
    productivity: Array
    """With `capacity`: multiplies that parameter, for broods spawned in the forecast."""
    capacity: Array
    qet: Array
    failure: Array
    """Fewer spawners than this leave no recruits."""
    survival: Array = 1.0
    """Multiplies the recruits of broods spawned in the forecast, whatever the curve."""
    follows_run: FollowsRun | None = None
    hatchery_fish: Array | None = None
    """By forecast year, hatchery spawners that come whatever the wild run."""
    years_in_mean: Array | None = None
    """By forecast year, how many years of the window are the population's own, if not all."""


class Inputs(NamedTuple):
    draws: Draws
    start: Start
    future: Future
    returned: Returned | None = None
    drift: Drift | None = None


class Noise(NamedTuple):
    """The random numbers of one block. Trajectories lie on the last axis.

    In those for the open broods, row 0 is for the last observed year, row 1 for the one before,
    and so on. Those that a forecast does not need are None.
    """

    draw: Array
    open_errors: Array
    """Normal."""
    errors: Array
    """Normal, by forecast year."""
    harvest: Array
    """With `hatchery`: by forecast year, a place in that table of equally likely values."""
    hatchery: Array
    forcing: Array | None = None
    """Added to log recruits, by year from the first open brood: covariates and shared years."""
    open_ages: Array | None = None
    """With `ages`: a place in the table of shares."""
    ages: Array | None = None
    open_counts: Array | None = None
    """Normal: the error in what a brood's counts imply of its total."""
    open_drift: Array | None = None
    """With `drift`: normal."""
    drift: Array | None = None


class Outcome(NamedTuple):
    lowest: Array
    """The highest QET that the trajectory survives: as a rule, its lowest running mean."""
    years_above: Array
    """Forecast years before it was first quasi-extinct."""
    wild: Array | None
    """By year, if asked for."""
