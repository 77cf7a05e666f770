"""Count-based persistence, its interval, and the risks that a rating scheme asks for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_pva.forecast import count_based
from bayes_pva.forecast.count_based import Walk
from bayes_pva.forecast.engine import noise, runner
from bayes_pva.forecast.engine.tally import Tally
from bayes_pva.forecast.jobs import Job
from bayes_pva.ratings.populations import Risks, forecast_for
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.schemes import Scheme
from bayes_pva.studies.status.walk import Posterior
from bayes_pva.studies.status.wild_counts import WildCounts
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

INTERVAL = 0.025, 0.975
AT_WORST, AT_BEST = "at the worst of its 95% interval", "at the best of its 95% interval"
PAST_TREND = "if its past trend runs on"
_MOST_DRAWS = 5 * noise.BLOCK
# The interval needs each draw's own persistence, and so many trajectories for each of a few.
_INTERVAL_DRAWS, _TRAJECTORIES_EACH = 256, 64


def rows(series: Sequence[WildCounts], settings: Forecasting, seed: int) -> list[dict[str, Any]]:
    """Each series' columns of the status table."""
    walks = [_draws(one.posterior, settings.trajectories, seed) for one in series]
    jobs = [_job(one, walk, settings) for one, walk in zip(series, walks, strict=True)]
    few = [_interval_job(one, settings, seed) for one in series]
    found = []
    for one, walk, tally, by_draw in zip(
        series, walks, runner.run(jobs, seed), runner.run(few, seed), strict=True
    ):
        (persistence,), (error,) = tally.persistence()
        lower, upper = _interval(by_draw)
        shown = _draws(one.unshrunk, settings.trajectories, seed).trend
        trend, (trend_lower, trend_upper) = np.median(shown), np.quantile(shown, INTERVAL)
        threshold, cautions = one.threshold(settings), list(one.cautions)
        if trend_upper < 0 and one.posterior is not one.unshrunk:
            cautions.append(
                f"its counts have fallen by {-np.expm1(trend):.0%} a year, and its forecast does "
                "not carry all of that on"
            )
        found.append(
            {"qet": threshold.qet, "window": threshold.window}
            | {"persistence": persistence, "mc_se": error, "lower": lower, "upper": upper}
            | {"trend": trend, "trend_lower": trend_lower, "trend_upper": trend_upper}
            | {"forecast_trend": np.median(walk.trend), "process_sd": np.median(walk.process_sd)}
            | {"counting_sd": np.median(walk.counting_sd), "cautions": "; ".join(cautions)}
        )
    return found


def risks(
    series: Sequence[WildCounts], settings: Forecasting, scheme: Scheme, seed: int
) -> list[Risks]:
    """Under the scheme's own definition of quasi-extinction, with what else they could be."""
    found, jobs, owners = [], [], []
    for one in series:
        threshold = one.threshold(forecast_for(scheme, settings, settings.years))
        found.append(Risks(one.generation, threshold.qet, threshold.window))
        walk = _draws(one.posterior, settings.trajectories, seed)
        if one.posterior is one.unshrunk:
            choice, other = "with no trend", walk._replace(trend=0 * walk.trend)
        else:
            choice, other = PAST_TREND, _draws(one.unshrunk, settings.trajectories, seed)
        for years in scheme.horizons(one.generation):
            own = forecast_for(scheme, settings, years)
            jobs += [_job(one, walk, own), _job(one, other, own), _interval_job(one, own, seed)]
            owners.append((found[-1], years, choice))
    tallies = iter(runner.run(jobs, seed))
    for own_risks, years, choice in owners:
        (persistence,), (error,) = next(tallies).persistence()
        others = {choice: next(tallies).persistence()[0][0]}
        others |= dict(zip((AT_WORST, AT_BEST), _interval(next(tallies)), strict=True))
        own_risks.add(years, persistence, error, others)
    return found


def _draws(posterior: Posterior, wanted: int, seed: int) -> Walk:
    random = np.random.default_rng(seeds.derive(seed, "count-based"))
    return posterior.draw(min(wanted, _MOST_DRAWS), random)


def _interval_job(series: WildCounts, settings: Forecasting, seed: int) -> Job:
    repeated = settings.model_copy(update={"trajectories": _INTERVAL_DRAWS * _TRAJECTORIES_EACH})
    return _job(series, _draws(series.posterior, _INTERVAL_DRAWS, seed), repeated)


def _interval(tally: Tally) -> Array:
    return np.quantile(np.divide(*tally.by_draw()), INTERVAL)


def _job(series: WildCounts, walk: Walk, settings: Forecasting) -> Job:
    threshold = series.threshold(settings)
    walk = walk._replace(level=walk.level + series.lift(threshold.window))
    return count_based.job(
        walk, series.counts.step, threshold, settings.years, settings.trajectories
    )
