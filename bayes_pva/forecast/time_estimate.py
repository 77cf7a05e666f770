"""Saying beforehand that a run will take hours, or more memory than the computer has.

The rates are rough, and are there only to tell minutes from hours. benchmarks/workload.py sets
them against real runs.
"""

import contextlib
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from bayes_pva.broods.series import Series
from bayes_pva.inference.model import pooling
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.spec import Model
from bayes_pva.support.progress import duration

LONG_SECONDS = 3600

# Seconds of one core.
_PER_BROOD_ITERATION = 6e-7
_STATE_SPACE_FACTOR = 8
_DRIFT_FACTOR = 3
_PER_BROOD_DRAW = 5e-7
_PER_FIT_SUMMARY = 0.04
_PER_TRAJECTORY_YEAR = 7e-9
_PER_REPORT_PAGE = 0.3
_FORECASTS_IN_ASSESSMENT = 4  # Its own, with and without drift, and two for the robustness table.

# Bytes, counting the copies that exist at the peak.
_LIBRARIES = 700e6
_PER_STORED_VALUE = 10
_VALUES_BESIDE_BROODS = 15
_PER_SAMPLED_VALUE = 32
_UNKNOWNS_PER_SERIES = 5


@dataclass(frozen=True)
class Workload:
    seconds: float
    memory: float
    """In bytes, at the peak."""


def of_assessment(series: Sequence[Series], model: Model, report: bool) -> Workload:
    """If no fit has to be retried."""
    sampling, curves, latent = model.sampling, len(model.fit.curves), model.fit.state_space
    draws = sampling.chains * sampling.draws
    iterations = sampling.chains * (sampling.draws + sampling.tune)
    batches = pooling.batches(series, model)[0]

    # The sampler takes more steps in an iteration as the fourth root of the unknowns.
    effort = sum(_broods(batch) * max(1, len(batch) / 15) ** 0.25 for batch in batches)
    fitting = _PER_BROOD_ITERATION * effort * iterations * (_STATE_SPACE_FACTOR if latent else 1)
    fitting *= _DRIFT_FACTOR if model.fit.drift else 1
    fitting /= min(_cores(), sampling.chains * curves * len(batches))
    summaries = _PER_FIT_SUMMARY * len(series) + _PER_BROOD_DRAW * _broods(series) * draws
    seconds = _fits_per_curve(model) * curves * (fitting + summaries)
    seconds += _FORECASTS_IN_ASSESSMENT * _forecasting(len(series) * curves, [model.forecast])
    seconds += _PER_REPORT_PAGE * len(series) if report else 0

    stored = _broods(series) * (2 if latent else 1) + _VALUES_BESIDE_BROODS * len(series)
    unknowns = max(_UNKNOWNS_PER_SERIES * len(b) + (_broods(b) if latent else 0) for b in batches)
    memory = _LIBRARIES + _PER_STORED_VALUE * stored * draws * curves
    return Workload(seconds, memory + _PER_SAMPLED_VALUE * unknowns * iterations)


def announce_assessment(
    series: Sequence[Series], model: Model, report: bool, on_cluster: bool
) -> None:
    workload, memory = of_assessment(series, model, report), _memory()
    cure = "Assess fewer populations at a time (--where), or lower sampling.draws"
    if workload.memory > memory:
        _warn(
            f"This will need about {workload.memory / 1e9:,.0f} GB of memory, and the computer "
            f"has {memory / 1e9:,.0f} GB. {cure}."
        )
    if workload.seconds > LONG_SECONDS and not on_cluster:
        _warn(
            f"This will take roughly {duration(workload.seconds)}. {cure} or forecast.trajectories."
        )


def announce_forecasts(fits: int, scenarios: Sequence[Forecasting]) -> None:
    if (seconds := _forecasting(fits, scenarios)) > LONG_SECONDS:
        _warn(
            f"This will take roughly {duration(seconds)}. Ask for fewer scenarios or trajectories."
        )


def _fits_per_curve(model: Model) -> int:
    fits, cuts = 2 if model.checks.other_pooling else 1, model.checks.cuts
    if model.weights.criterion == "hindcast":
        fits += cuts if isinstance(cuts, int) else len(cuts)
    return fits


def _forecasting(fits: int, scenarios: Sequence[Forecasting]) -> float:
    years = sum(one.trajectories * one.years for one in scenarios)
    return _PER_TRAJECTORY_YEAR * fits * years / _cores()


def _broods(series: Sequence[Series]) -> int:
    return sum(len(one.brood_years) for one in series)


def _cores() -> int:
    return os.cpu_count() or 1


def _memory() -> int:
    total = int(psutil.virtual_memory().total)
    with contextlib.suppress(OSError, ValueError):  # A container may be allowed less.
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text("ascii")))
    return total


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)
