"""What the engine and its twin are given, and what they give back."""

from dataclasses import dataclass
from typing import NamedTuple

from bayes_pva.curves import Array, Curve

MOST_RECRUITS = 1e12
"""Keeps a curve with no ceiling inside the range of float32."""


@dataclass(frozen=True)
class Shape:
    """What the compiled engine depends on."""

    curve: Curve
    ages: tuple[int, ...]
    window: int


class Draws(NamedTuple):
    """One value for each posterior draw."""

    productivity: Array
    capacity: Array
    psi: Array
    rho: Array
    sigma: Array
    error_mean: Array
    """With `error_sd`: the error of the brood just before the lead-in."""
    error_sd: Array
    effect: Array = 1.0
    """Multiplies `Noise.forcing`. It may be one value for all."""


class Start(NamedTuple):
    """The lead-in: the last observed years, as many as the oldest age, oldest first.

    Each may have a second axis, of posterior draws.
    """

    wild: Array
    hatchery: Array
    recruits: Array
    """NaN for a brood that has not fully returned."""
    recent_wild: Array
    """The last counts, as many as the window less one."""


class Future(NamedTuple):
    shares: Array
    """Of a brood, for each of the shape's ages."""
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


class Inputs(NamedTuple):
    draws: Draws
    start: Start
    future: Future


class Noise(NamedTuple):
    """The random numbers of one block. Trajectories lie on the last axis."""

    draw: Array
    lead_in: Array
    """Normal; row 0 is for the last observed year, row 1 for the one before, and so on."""
    errors: Array
    """Normal, by forecast year."""
    harvest: Array
    """With `hatchery`: by forecast year, a place in that table of equally likely values."""
    hatchery: Array
    forcing: Array | None = None
    """Added to log recruits, by year from the start of the lead-in: covariates and shared years."""


class Outcome(NamedTuple):
    lowest: Array
    """The lowest running mean of wild spawners."""
    years_above: Array
    """Forecast years before that mean first fell below the QET."""
    wild: Array | None
    """By year, if asked for."""
