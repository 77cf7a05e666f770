"""One series' posterior under one curve: the view that all later steps work from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayes_pva.broods.series import Key, Series
from bayes_pva.curves import Curve
from bayes_pva.inference.model import design, drift, likelihood, state_space
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import EFFECT, Values
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.summaries import weighting
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array, Broadcast


class LastBrood(NamedTuple):
    """Where the forecast's errors go on from. Each array has a value for each draw."""

    gap: float
    """Years from it to the last brood that is not among the forecast's open broods."""
    residual: Broadcast
    drift_mean: Broadcast = 0.0
    """With `drift_variance`: the part of the residual that is drift."""
    drift_variance: Broadcast = 0.0


@dataclass(frozen=True, eq=False)
class Posterior:
    series: Series
    curve: Curve
    model: Model
    draws: Values
    """The estimated parameters as chains by draws: capacity in fish, and effects per unit."""
    group: Values = field(default_factory=dict)
    """Likewise those of a joint fit as a whole. Empty for a series fitted alone."""
    year_effects: tuple[Array, Array] | None = None
    """The shared years, and their effects as years by draws."""
    states: Array | None = None
    """Latent log recruits in fish, as `state_design.state_years` by draws."""
    place: int = 0
    """Among the run's series."""
    spawners: Values = field(default_factory=dict)
    """Where samples are modelled: wild and hatchery spawners in fish, as seasons by draws."""

    known_noise: Array | None = None
    """`score_noise`, where it has been worked out already."""

    @property
    def structure(self) -> Structure:
        return Structure.of(self.model, self.curve.name, bool(self.group), [self.series])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"curve": self.curve.name}  # A curve's functions do not pickle.

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, curve=state["model"].curve(state["curve"]))

    def estimates(self) -> dict[str, Array]:
        """`draws`, and what the curve derives from them."""
        a, k = self.draws.get("productivity"), self.draws.get("capacity")
        return {**self.draws, **{name: derive(a, k) for name, derive in self.curve.derived.items()}}

    def parameters(self) -> dict[str, Array]:
        """In the model's own units, fixed ones too, and flat."""
        values = {"productivity": 1.0, "capacity": 1.0, "psi": self.model.fit.psi, "rho": 0.0}
        values |= {name: draws / unit(self.series, name) for name, draws in self.draws.items()}
        shape = self.draws["sigma"].shape
        return {name: np.broadcast_to(value, shape).ravel() for name, value in values.items()}

    def residuals(self) -> Array:
        """Broods by draws."""
        parameters, data = self._arguments()
        broods = state_space.broods(np, parameters, data)
        return likelihood.residuals(np, self.curve, broods, parameters, data)

    def offsets(self) -> Array:
        """Broods by draws: what is added to the curve's log recruits, errors apart."""
        zero = np.zeros((len(self.series.brood_years), self.draws["sigma"].size))
        return zero + likelihood.offsets(*self._arguments())

    def true_spawners(self) -> Array:
        """A state-space fit's wild spawners in units of mean recruits: years by draws."""
        return state_space.true_spawners(np, *self._arguments())

    def log_likelihood(self) -> Array:
        """Observations by draws. They are broods or, for a state-space fit, counts."""
        if self.states is not None:
            parameters, data = self._arguments()
            by_year = np.argsort(np.r_[data.count_season, data.limit_season])
            return np.concatenate(state_space.counts(np, parameters, data))[by_year]
        return likelihood.pointwise(np, self.residuals(), *self._arguments())

    @cached_property
    def score_noise(self) -> Array:
        """Examples of how far another seed may move the score that the curve is weighted by."""
        if self.known_noise is not None:
            return self.known_noise
        return weighting.score_noise(self.log_likelihood(), self.model.weights.criterion)

    def replicated(self, random: np.random.Generator) -> Array:
        """New observations for each draw, like those of `log_likelihood`, given the spawners."""
        parameters, data = self._arguments()
        if self.states is None:
            expected = np.log(self.series.recruits)[:, None] - self.residuals()
            return expected + likelihood.draw_residuals(parameters, data, random)
        seasons = np.r_[data.count_season, data.limit_season]
        sd = state_space.counting_sd(np, parameters, data)[
            np.r_[data.count_error, data.limit_error]
        ]
        counts = self.true_spawners()[seasons] * self.series.scale * random.lognormal(0, sd)
        return counts[np.argsort(seasons)]

    def surprises(self) -> tuple[Array, Array]:
        """What each brood adds to what those before it foretold, and its sd: broods by draws."""
        surprise, _, weight = likelihood.surprises(np, self.residuals(), *self._arguments())
        return surprise, np.sqrt(-0.5 / weight)

    def drift_paths(self, random: np.random.Generator) -> Array:
        """For each draw, one draw of the drift in log recruits: broods by draws."""
        errors = self.residuals()
        steps, filtered = likelihood.filter_drift(np, errors, *self._arguments())
        return drift.paths(errors, steps, filtered, random.normal(size=errors.shape))

    def thinned(self, most: int) -> "Posterior":
        """Evenly spaced draws, at least `most` of them if there are so many, as one chain."""
        kept = slice(None, None, max(1, self.draws["sigma"].size // most))
        years = self.year_effects
        return replace(
            self,
            draws={name: values.ravel()[None, kept] for name, values in self.draws.items()},
            group={name: values.ravel()[None, kept] for name, values in self.group.items()},
            year_effects=None if years is None else (years[0], years[1][:, kept]),
            states=None if self.states is None else self.states[:, kept],
            spawners={name: values[:, kept] for name, values in self.spawners.items()},
        )

    def uncensored(self) -> "Posterior":
        """With half the limit for each brood that was under it, where one number is needed."""
        series = self.series
        if not series.zeros.below_limit:
            return self
        recruits = np.where(series.censored, series.recruits / 2, series.recruits)
        zeros = replace(series.zeros, below_limit=False)
        return replace(self, series=replace(series, recruits=recruits, zeros=zeros))

    @cached_property
    def last_brood(self) -> LastBrood:
        """The last fitted brood of which no fish are still to return."""
        gaps = self.series.years[-1] - max(self.series.ages) - self.series.brood_years
        if not (earlier := np.flatnonzero(gaps >= 0)).size:
            return LastBrood(np.inf, 0.0)
        last, known = earlier[-1], self.uncensored()
        errors = known.residuals()
        found = LastBrood(int(gaps[last]), errors[last].copy())
        if "drift_sd" not in self.draws:
            return found
        filtered = likelihood.filter_drift(np, errors, *known._arguments())[1]
        mean, variance = filtered.mean[last].copy(), filtered.variance[last].copy()
        return found._replace(drift_mean=mean, drift_variance=variance)

    def _arguments(self) -> tuple[Values, ModelData]:
        parameters = {name: draws[None] for name, draws in self.parameters().items()}
        if self.year_effects is not None:
            years, effects = self.year_effects
            parameters["year_effect"] = effects[years >= self.series.brood_years[0]]
        if self.states is not None:
            parameters["state"] = self.states.astype(float) - np.log(self.series.scale)
        parameters |= {
            name: v.astype(float) / self.series.scale for name, v in self.spawners.items()
        }
        return parameters, self.data.against_draws()

    @cached_property
    def data(self) -> ModelData:
        return design.pack([self.series], self.structure, self.model)


def unit(series: Series, parameter: str) -> float:
    """What one of the model's own units of a parameter is, in those that users see."""
    if parameter.startswith(EFFECT):
        return 1 / series.covariates[parameter.removeprefix(EFFECT)].scale
    return series.scale if parameter == "capacity" else 1.0


Posteriors = dict[Key, dict[str, Posterior]]
"""By series, then by curve."""
