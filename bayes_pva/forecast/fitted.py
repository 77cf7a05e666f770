"""All that a forecast needs to know of a series' fits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_pva.broods.series import Series
from bayes_pva.inference.summaries import weighting
from bayes_pva.inference.summaries.posterior import Posterior, Posteriors
from bayes_pva.support import batches
from bayes_pva.support.arrays import Array

WITH_DRIFT = "persistence_with_drift"
NEAR_GOAL = "it is within Monte Carlo error of the goal"
NEAR_CUT = "is near the cut at which a curve is dropped, so another seed may make the result jump"
# A curve is near the cut within so many standard errors, or else within this distance.
_CUT_ERRORS, _CUT_DISTANCE = 3, 0.5


@dataclass(frozen=True, eq=False)
class Fitted:
    series: Series
    posteriors: Mapping[str, Posterior]
    weights: Mapping[str, float]
    converged: bool = True
    cautions: tuple[str, ...] = ()
    other_weights: Mapping[str, Array] = field(default_factory=dict)
    """Examples of what other seeds would give: one from each batch of draws, then its opposite."""

    @property
    def in_play(self) -> list[str]:
        """The curves that have weight, or that another seed may give some."""
        return [c for c, weight in self.weights.items() if weight > 0 or self._others(c).any()]

    def averaged(self, counts: Mapping[str, tuple[Array, Array]]) -> tuple[Array, Array]:
        """The weighted chance at each level, and its standard deviation over seeds.

        For each curve in play, `counts` has the trajectories that passed, by batch of posterior
        draws and level, and all of each batch's. A batch moves the chances and the weights at
        once, so the error covers both, and any weather that the curves share.
        """
        chance = examples = binomial = 0.0
        for curve in self.in_play:
            (passed, sizes), weight = counts[curve], self.weights[curve]
            total = sizes.sum()
            own, moves = passed.sum(axis=0) / total, batches.deviations(passed, sizes)
            chance += weight * own
            examples += self._others(curve)[:, None] * (own + np.r_[moves, -moves])
            # Kept off 0 and 1: no failure in n tries does not make failure impossible.
            smoothed = (passed.sum(axis=0) + 0.5) / (total + 1)
            binomial += weight**2 * smoothed * (1 - smoothed) / total
        return np.round(chance, 12), np.sqrt(np.maximum(np.var(examples, axis=0), binomial))

    def _others(self, curve: str) -> Array:
        # Weights that were set by hand, such as one curve's alone, do not depend on the seed.
        if self.other_weights.keys() != self.weights.keys():
            return np.array([self.weights[curve]])
        return self.other_weights[curve]

    @property
    def shares_years(self) -> bool:
        return next(iter(self.posteriors.values())).year_effects is not None


def resting_on(year: int, without_year: float) -> str:
    # Rounded down, as every persistence is.
    shown = math.floor(without_year * 100 + 1e-9) / 100
    return f"its verdict rests on the one year {year}: without it, the assessment gives {shown:.2f}"


def gather(posteriors: Posteriors, tables: Mapping[str, pd.DataFrame]) -> list[Fitted]:
    keys = ["population", "period", "curve"]
    weights = tables["comparison"].set_index(keys)["weight"].to_dict()
    deltas = tables["comparison"].set_index(keys)["delta"].to_dict()
    fades = faded(tables["comparison"])
    converged = tables["convergence"].set_index(keys)["converged"].to_dict()
    productivity = tables["parameters"].query("parameter == 'productivity'").set_index(keys)
    driven = productivity["prior_driven"].to_dict()
    decisive = {}
    if "influential_years" in tables:
        rows = tables["influential_years"].query("matters").itertuples()
        decisive = {(row.population, row.period): row for row in rows}
    found = []
    for key, views in posteriors.items():
        sound = all(converged[*key, curve] for curve in views)
        cautions = [] if sound else ["a fit did not converge, so the number is not to be trusted"]
        cautions += [
            f"the prior, more than the data, limits its {view.curve.label} productivity"
            for curve, view in views.items()
            if driven.get((*key, curve)) and weights[*key, curve] > 0
        ]
        if key in decisive:
            cautions.append(resting_on(decisive[key].year, decisive[key].without_year))
        first = next(iter(views.values()))
        if first.model.fit.shared_years and first.year_effects is None:
            cautions.append("it was fitted alone, with no shared years")
        own = {curve: weights[*key, curve] for curve in views}
        others: dict[str, Array] = {}
        if len(views) > 1:
            delta = np.array([deltas[*key, curve] for curve in views])
            scores, most = _other_scores(views, delta), first.model.weights.max_delta
            others = dict(zip(views, weighting.weights(scores, most, fades), strict=True))
            cautions += [] if fades else _near_cut(views, delta, scores, most)
        found.append(Fitted(first.series, views, own, sound, tuple(cautions), others))
    return found


def faded(comparison: pd.DataFrame) -> bool:
    """Whether these weights fade out. Releases up to 0.2.0 always dropped a curve at the cut."""
    return "beyond_max" in comparison and bool((comparison["beyond_max"] == "fade").all())


def _other_scores(views: Mapping[str, Posterior], delta: Array) -> Array:
    """Curves by examples, in the order of `Fitted.other_weights`."""
    if next(iter(views.values())).model.weights.criterion not in weighting.FROM_DRAWS:
        return delta[:, None]
    noise = np.nan_to_num([view.score_noise for view in views.values()])
    return delta[:, None] + np.hstack([noise, -noise])


def _near_cut(views: Mapping[str, Posterior], delta: Array, scores: Array, cut: float) -> list[str]:
    errors = (scores - scores[delta.argmin()]).std(axis=1)
    near = (delta > 0) & (abs(delta - cut) < np.maximum(_CUT_ERRORS * errors, _CUT_DISTANCE))
    return [
        f"its {view.curve.label} score {NEAR_CUT}"
        for view, is_near in zip(views.values(), near, strict=True)
        if is_near
    ]
