"""Population change targets: the size to reach, such that reaching it shows an acceptable risk."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from bayes_pva.settings.fields import Fish, Multiplier, Number, Section, Share, Whole
from bayes_pva.studies import running_sums
from bayes_pva.studies.running_sums import MOST_FISH, SUMMED
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

NO_SIZE = "no size can meet the target"
_CHUNK = 5


class Criteria(Section):
    """The standard conditions are those of Appendix D's Table D.4."""

    years: Annotated[Whole, Field(gt=SUMMED, le=200)] = 20
    variance: Annotated[Number, Field(gt=0, le=5)] = 0.05
    df: Annotated[Number, Field(ge=1, le=1e12)] = 20
    hatchery_fraction: Share = 0.0
    qet: Fish = 50
    risk: Annotated[Number, Field(ge=0.001, lt=1)] = 0.05
    horizon: Annotated[Whole, Field(ge=1, le=1000)] = 100
    marine_ratio: Multiplier = 1.0
    minimum_initial: Annotated[Number, Field(ge=0, le=1e12)] = 0.0
    uncertainty: bool = True
    trajectories: Annotated[Whole, Field(ge=1000, le=1_000_000)] = 40_000


class Solver:
    """Keeps its simulations, which serve any current size, QET, risk or correction."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._falls: dict[Any, dict[int, Array]] = {}
        self._needs: dict[Any, float] = {}

    def target(self, current: float, criteria: Criteria) -> dict[str, Any]:
        size = self._solve(max(current, criteria.minimum_initial), criteria)
        growth = (size / current) ** (1 / (criteria.years - SUMMED)) - 1
        note = ""
        if np.isnan(size):
            note = NO_SIZE
        elif current < criteria.minimum_initial:
            note = "as for the minimum initial size"
        return {"current_size": current, "target_size": size, "growth_rate": growth, "note": note}

    def _solve(self, start: float, criteria: Criteria) -> float:
        if criteria.hatchery_fraction == 1:
            return np.nan
        # The growth that is seen must exceed the natural growth by this much.
        masked = (
            -np.log1p(-criteria.hatchery_fraction)
            + np.log(max(criteria.marine_ratio, 1)) / criteria.years
        )

        def reached(growth: Array) -> Array:
            return np.log(start) + (criteria.years - SUMMED) * (growth + masked)

        step, nodes = max(0.15 * criteria.variance**0.5, 0.01), np.arange(-1, _CHUNK - 1)
        while True:
            needs = self._log_needs(nodes, step, criteria)
            short = needs - reached(nodes * step)
            if short[0] > 0 > short[-1]:
                break
            if short[-1] >= 0 and reached(nodes[-1] * step) > np.log(MOST_FISH):
                return np.nan
            lowest = nodes[0] - 2 if short[0] <= 0 else nodes[0]
            highest = nodes[-1] + 2 if short[-1] >= 0 else nodes[-1]
            nodes = np.arange(lowest, highest + 1)
        curve = PchipInterpolator(nodes * step, short)
        size = float(np.exp(reached(brentq(curve, nodes[0] * step, nodes[-1] * step))))
        return size if size <= MOST_FISH else np.nan

    def _log_needs(self, nodes: Array, step: float, criteria: Criteria) -> Array:
        c = criteria
        key = c.variance, c.df, c.years, c.horizon, c.uncertainty, c.trajectories
        falls = self._falls.setdefault(key, {})
        if missing := [node for node in nodes if node not in falls]:
            error, sigma = 0.0, c.variance**0.5
            if c.uncertainty:
                random = np.random.default_rng(seeds.derive(self._seed, "parameters"))
                error = random.standard_t(c.df, c.trajectories) * np.sqrt(
                    c.variance / (c.years - SUMMED)
                )
                sigma = np.sqrt(c.df * c.variance / random.chisquare(c.df, c.trajectories))
            # With few degrees of freedom a rare draw would overflow, long after its fate is sure.
            growth = [np.clip(node * step + error, -10, 10) for node in missing]
            found = running_sums.worst_falls(
                growth, [np.minimum(sigma, 10)] * len(growth), c.horizon, c.trajectories, self._seed
            )
            falls |= dict(zip(missing, found, strict=True))
        for node in nodes:
            if (key, node, c.risk) not in self._needs:
                self._needs[key, node, c.risk] = running_sums.size_needed(falls[node], 1, c.risk)
        return np.log([c.qet * self._needs[key, node, c.risk] for node in nodes])
