"""How each population's productivity has wandered, under a model with drift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_pva.forecast.fitted import Fitted
from bayes_pva.inference.summaries import views
from bayes_pva.support import seeds


def table(fitted: Sequence[Fitted], seed: int) -> pd.DataFrame:
    """By brood year, recruits as a multiple of their usual level, under the leading curve."""
    parts = []
    for one in fitted:
        curve = max(one.weights, key=one.weights.__getitem__)
        random = np.random.default_rng(seeds.derive(seed, "drift paths"))
        lower, median, upper = views.drift_band(one.posteriors[curve], random)
        columns = {"population": one.series.population, "period": one.series.period, "curve": curve}
        values = {"median": median, "lower": lower, "upper": upper, "converged": one.converged}
        parts.append(pd.DataFrame({**columns, "brood_year": one.series.brood_years, **values}))
    return pd.concat(parts, ignore_index=True)
