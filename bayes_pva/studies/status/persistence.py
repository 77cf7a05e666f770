"""Count-based persistence, its interval, and the risks that a rating scheme asks for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_pva.forecast import count_based
from bayes_pva.forecast.count_based import Walk
from bayes_pva.forecast.engine import noise, runner
from bayes_pva.forecast.jobs import Job
from bayes_pva.ratings.populations import Risks, forecast_for
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.schemes import Scheme
from bayes_pva.studies.status.wild_counts import WildCounts
from bayes_pva.support import seeds

INTERVAL = 0.025, 0.975
_MOST_DRAWS = 5 * noise.BLOCK
# The interval needs each draw's own persistence, and so many trajectories for each of a few.
_INTERVAL_DRAWS, _TRAJECTORIES_EACH = 256, 64


def rows(series: Sequence[WildCounts], settings: Forecasting, seed: int) -> list[dict[str, Any]]:
    """Each series' columns of the status table."""
    walks = [_draws(one, settings.trajectories, seed) for one in series]
    jobs = [_job(one, walk, settings) for one, walk in zip(series, walks, strict=True)]
    repeated = settings.model_copy(update={"trajectories": _INTERVAL_DRAWS * _TRAJECTORIES_EACH})
    few = [_job(one, _draws(one, _INTERVAL_DRAWS, seed), repeated) for one in series]
    found = []
    for one, walk, tally, by_draw in zip(
        series, walks, runner.run(jobs, seed), runner.run(few, seed), strict=True
    ):
        (persistence,), (error,) = tally.persistence()
        lower, upper = np.quantile(np.divide(*by_draw.by_draw()), INTERVAL)
        trend_lower, trend_upper = np.quantile(walk.trend, INTERVAL)
        threshold = one.threshold(settings)
        found.append(
            {"qet": threshold.qet, "window": threshold.window}
            | {"persistence": persistence, "mc_se": error, "lower": lower, "upper": upper}
            | {"trend": np.median(walk.trend)}
            | {"trend_lower": trend_lower, "trend_upper": trend_upper}
            | {"process_sd": np.median(walk.process_sd)}
            | {"counting_sd": np.median(walk.counting_sd)}
            | {"cautions": "; ".join(one.cautions)}
        )
    return found


def risks(
    series: Sequence[WildCounts], settings: Forecasting, scheme: Scheme, seed: int
) -> list[Risks]:
    """Under the scheme's own definition of quasi-extinction, with the trend and without it."""
    found, jobs, owners = [], [], []
    for one in series:
        threshold = one.threshold(forecast_for(scheme, settings, settings.years))
        found.append(Risks(one.generation, threshold.qet, threshold.window))
        walk = _draws(one, settings.trajectories, seed)
        for years in scheme.horizons(one.generation):
            own = forecast_for(scheme, settings, years)
            jobs += [_job(one, walk, own), _job(one, walk._replace(trend=0 * walk.trend), own)]
            owners.append((found[-1], years))
    tallies = runner.run(jobs, seed)
    for (own_risks, years), tally, level in zip(owners, tallies[::2], tallies[1::2], strict=True):
        (persistence,), (error,) = tally.persistence()
        own_risks.add(years, persistence, error, {"with no trend": level.persistence()[0][0]})
    return found


def _draws(series: WildCounts, wanted: int, seed: int) -> Walk:
    random = np.random.default_rng(seeds.derive(seed, "count-based"))
    return series.posterior.draw(min(wanted, _MOST_DRAWS), random)


def _job(series: WildCounts, walk: Walk, settings: Forecasting) -> Job:
    threshold = series.threshold(settings)
    return count_based.job(
        walk, series.counts.step, threshold, settings.years, settings.trajectories
    )
