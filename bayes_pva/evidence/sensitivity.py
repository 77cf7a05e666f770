"""Prior sensitivity by power scaling (Kallioinen and others, 2024), carried on to persistence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from bayes_pva.curves import BOTH
from bayes_pva.forecast.projection import Projection
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.inference.summaries.prior_draws import log_density
from bayes_pva.settings.priors import Prior
from bayes_pva.support.arrays import Array

POWERS = (0.8, 1.25)
_NEAR = (1 / 1.01, 1.01)


def log_prior(posterior: Posterior) -> Array:
    """Of the priors in the model file that bear on this series. The hierarchy is not scaled."""
    values = posterior.parameters() | {n: v.ravel() for n, v in posterior.group.items()}
    if not posterior.model.priors.of("capacity").relative:
        values["capacity"] = values["capacity"] * posterior.series.scale
    unknowns = posterior.structure.unknowns()
    terms = (log_density(u.prior, values[u.name]) for u in unknowns if isinstance(u.prior, Prior))
    return np.asarray(sum(terms))


def table(assessed: Sequence[Projection]) -> pd.DataFrame:
    rows = []
    for projection in assessed:
        fitted = projection.fitted
        scaled, distances = np.zeros(len(POWERS)), dict.fromkeys(BOTH, np.nan)
        for curve, weight in ((c, w) for c, w in fitted.weights.items() if w > 0):
            posterior = fitted.posteriors[curve]
            prior = log_prior(posterior)
            alive, run = projection.tallies[curve].by_draw()
            scaled += [weight * (w @ alive) / (w @ run) for w in _weights(prior, POWERS)]
            near = [weights[None] for weights in _weights(prior, _NEAR)]
            for name in BOTH:
                if name in posterior.draws:
                    draws = np.log(posterior.draws[name]).reshape(1, -1)
                    found = array_stats.power_scale_sense(draws, *near, *_NEAR)
                    distances[name] = np.fmax(distances[name], float(found))
        weaker, stronger = scaled.round(12)
        rows.append(
            {
                "population": fitted.series.population,
                "period": fitted.series.period,
                "persistence": projection.persistence()[0],
                "weaker_priors": weaker,
                "stronger_priors": stronger,
                **{f"{name}_sensitivity": value for name, value in distances.items()},
                "converged": fitted.converged,
            }
        )
    return pd.DataFrame(rows)


def _weights(log_prior: Array, powers: Sequence[float]) -> list[Array]:
    """Importance weights for the prior raised to each power, Pareto-smoothed by ArviZ."""
    if np.ptp(log_prior) == 0:
        return [np.full(len(log_prior), 1 / len(log_prior))] * len(powers)
    with np.errstate(all="ignore"):
        logs = [array_stats.power_scale_lw(log_prior, alpha=power, axis=-1) for power in powers]
    return [np.exp(log) / np.exp(log).sum() for log in logs]
