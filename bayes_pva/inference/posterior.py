"""One series' posterior under one curve: the view that all later steps work from."""

from dataclasses import dataclass

import numpy as np

from bayes_pva.curves import Array, Curve
from bayes_pva.data.series import Key, Series
from bayes_pva.inference import design, likelihood
from bayes_pva.inference.structure import PARAMETERS
from bayes_pva.spec import Model


@dataclass(frozen=True, eq=False)
class Posterior:
    series: Series
    curve: Curve
    draws: likelihood.Values
    """The estimated parameters, as chains by draws, with capacity in fish."""
    pooled: bool
    model: Model

    def estimates(self) -> dict[str, Array]:
        """`draws`, and what the curve derives from them."""
        a, k = self.draws["productivity"], self.draws["capacity"]
        return {**self.draws, **{name: derive(a, k) for name, derive in self.curve.derived.items()}}

    def parameters(self) -> dict[str, Array]:
        """All that the curve and errors need, fixed ones too: flat, in units of mean recruits."""
        values = {"psi": self.model.fit.psi, "rho": 0.0, **self.draws}
        values["capacity"] = self.draws["capacity"] / self.series.scale
        shape = self.draws["sigma"].shape
        return {name: np.broadcast_to(values[name], shape).ravel() for name in PARAMETERS}

    def residuals(self) -> Array:
        """Broods by draws."""
        return likelihood.residuals(np, self.curve, *self._arguments())

    def log_likelihood(self) -> Array:
        """Broods by draws. Every criterion is worked out from this."""
        return likelihood.pointwise(np, self.residuals(), *self._arguments())

    def _arguments(self) -> tuple[likelihood.Values, likelihood.Values]:
        parameters = {name: draws[None] for name, draws in self.parameters().items()}
        return parameters, design.against_draws(design.pack([self.series], self.model))


Posteriors = dict[Key, dict[str, Posterior]]
"""By series, then by curve."""
