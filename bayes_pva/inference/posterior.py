"""One series' posterior under one curve: the view that all later steps work from."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayes_pva.broods.series import Key, Series
from bayes_pva.curves import Array, Curve
from bayes_pva.inference import design, likelihood
from bayes_pva.inference.likelihood import EFFECT, Values
from bayes_pva.inference.structure import Structure
from bayes_pva.settings.spec import Model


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
    """Latent log recruits in fish, as `design.state_years` by draws."""
    place: int = 0
    """Among the run's series."""

    @property
    def structure(self) -> Structure:
        return Structure.of(self.model, self.curve.name, joint=bool(self.group))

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
        return likelihood.residuals(np, self.curve, *self._arguments())

    def offsets(self) -> Array:
        """Broods by draws: what is added to the curve's log recruits, errors apart."""
        zero = np.zeros((len(self.series.brood_years), self.draws["sigma"].size))
        return zero + likelihood.offsets(self.curve, *self._arguments())

    def true_spawners(self) -> Array:
        """A state-space fit's wild spawners in units of mean recruits: years by draws."""
        return likelihood.true_spawners(np, *self._arguments())

    def log_likelihood(self) -> Array:
        """Observations by draws. They are broods or, for a state-space fit, counts."""
        if self.states is not None:
            parameters, data = self._arguments()
            by_year = np.argsort(np.r_[data["count_season"], data["limit_season"]])
            return np.concatenate(likelihood.counts(np, parameters, data))[by_year]
        return likelihood.pointwise(np, self.residuals(), *self._arguments())

    @cached_property
    def last_error(self) -> tuple[Array, float]:
        """The last fitted error before the forecast's lead-in, and its years until then."""
        gaps = self.series.years[-1] - max(self.series.ages) - self.series.brood_years
        if not (earlier := np.flatnonzero(gaps >= 0)).size:
            return 0.0, np.inf
        return self.residuals()[earlier[-1]].copy(), int(gaps[earlier[-1]])

    def _arguments(self) -> tuple[Values, Values]:
        parameters = {name: draws[None] for name, draws in self.parameters().items()}
        if self.year_effects is not None:
            years, effects = self.year_effects
            parameters["year_effect"] = effects[years >= self.series.brood_years[0]]
        if self.states is not None:
            parameters["state"] = self.states.astype(float) - np.log(self.series.scale)
        data = design.pack([self.series], self.structure, self.model)
        return parameters, design.against_draws(data)


def unit(series: Series, parameter: str) -> float:
    """What one of the model's own units of a parameter is, in those that users see."""
    if parameter.startswith(EFFECT):
        return 1 / series.covariates[parameter.removeprefix(EFFECT)].scale
    return series.scale if parameter == "capacity" else 1.0


Posteriors = dict[Key, dict[str, Posterior]]
"""By series, then by curve."""
