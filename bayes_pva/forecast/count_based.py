"""The count-based forecast: a random walk of log spawners with a trend, as a job for the engine."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_pva.curves import CURVES
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine.inputs import Start
from bayes_pva.support.arrays import Array


class Walk(NamedTuple):
    """One value for each posterior draw."""

    level: Array
    """The true log spawners in the year of the last count."""
    trend: Array
    """With `process_sd`: of a year's change in log spawners."""
    process_sd: Array
    counting_sd: Array


@dataclass(frozen=True, eq=False)
class Threshold:
    """What counts as quasi-extinction, and the counts that the first windows reach back to."""

    qet: float
    window: int
    rule: str
    recent_wild: Array
    """As many years as the window less one, oldest first."""


def job(walk: Walk, step: int, threshold: Threshold, years: int, trajectories: int) -> jobs.Job:
    """The engine sees fish that all return `step` years on: 1, or 2 for a line of pink salmon."""
    level = np.exp(walk.level)
    plain = jobs.from_values(
        CURVES["random_walk_drift"],
        np.exp(step * walk.trend),
        1.0,
        np.sqrt(step) * walk.process_sd,
        start=level,
        ages={step: 1.0},
        window=1,
        qet=threshold.qet,
        years=years,
        trajectories=trajectories,
    )
    spawners = np.zeros((step, len(level)), np.float32)
    spawners[-1] = level
    start = Start(spawners, np.zeros(step, np.float32), np.float32(threshold.recent_wild))
    future = plain.inputs.future
    if step > 1:
        in_window = np.arange(1, years + 1)[:, None] - np.arange(threshold.window)
        future = future._replace(years_in_mean=np.float32((in_window % step == 0).sum(axis=1)))
    return replace(
        plain,
        shape=replace(plain.shape, window=threshold.window, rule=threshold.rule),
        inputs=plain.inputs._replace(start=start, future=future),
    )
