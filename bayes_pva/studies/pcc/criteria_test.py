"""Appendix D's test of the criteria: right and wrong decisions on simulated populations."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods.ages import CHINOOK
from bayes_pva.curves import CURVES
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import runner
from bayes_pva.studies import running_sums
from bayes_pva.studies.pcc.targets import Criteria, Solver
from bayes_pva.studies.running_sums import SUMMED
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array

POPULATIONS, SETTLING = 4096, 10
SIGMA = 0.6**0.5
# Each is a curve, an autocorrelation, and the swing of a 40-year cycle in survival.
WORLDS = {
    "hockey stick": ("hockey_stick", 0.0, 0.0),
    "Ricker": ("ricker", 0.0, 0.0),
    "Beverton-Holt": ("beverton_holt", 0.0, 0.0),
    "hockey stick, autocorrelated": ("hockey_stick", 0.5, 0.0),
    "hockey stick, ocean cycle": ("hockey_stick", 0.0, 0.6),
}


def decisions(criteria: Criteria, solver: Solver, seed: int) -> pd.DataFrame:
    """The share of populations with each verdict and fate, in worlds unlike the criteria's."""
    random = np.random.default_rng(seeds.derive(seed, "populations"))
    a = np.exp(random.uniform(np.log(0.6), np.log(2.5), POPULATIONS))
    k = criteria.qet * np.exp(random.uniform(np.log(10), np.log(1000), POPULATIONS))
    start, phase = k * random.uniform(0.05, 0.5, POPULATIONS), random.uniform(0, 40, POPULATIONS)
    decided = SETTLING + criteria.years
    years = np.arange(-max(CHINOOK), decided + criteria.horizon)[:, None]

    def job(curve: str, rho: float, swing: float) -> jobs.Job:
        return jobs.from_values(
            CURVES[curve],
            a,
            k,
            SIGMA * np.sqrt(1 - rho**2),
            rho=rho,
            start=start,
            ages=CHINOOK,
            window=SUMMED,
            qet=criteria.qet,
            years=decided + criteria.horizon,
            trajectories=POPULATIONS,
            forcing=lambda seed, number, draw: np.log1p(
                swing * np.sin(2 * np.pi * (years + phase[draw]) / 40)
            ).astype(np.float32),
        )

    paths: dict[int, Any] = {}
    runs = [job(*world) for world in WORLDS.values()]
    runner.stream(
        runs, seed, lambda i, number, draw, outcome: paths.update({i: outcome.wild}), paths=True
    )
    return pd.DataFrame(
        {"world": name} | _judge(paths[i], decided, criteria, solver)
        for i, name in enumerate(WORLDS)
    )


def _judge(wild: Array, decided: int, criteria: Criteria, solver: Solver) -> dict[str, Any]:
    means = np.lib.stride_tricks.sliding_window_view(wild.astype(float), SUMMED, axis=0).mean(
        axis=-1
    )
    watched, after = means[SETTLING : decided - SUMMED + 1], means[decided - SUMMED + 1 :]
    # One that is already below the QET needs no decision.
    open_cases = watched.min(axis=0) >= criteria.qet
    watched, extinct = watched[:, open_cases], after[:, open_cases].min(axis=0) < criteria.qet
    variance = float(running_sums.variance(np.log(watched), "slope").mean())
    own = criteria.model_copy(
        update={"variance": variance, "hatchery_fraction": 0.0, "marine_ratio": 1.0}
    )
    sizes = np.geomspace(watched[0].min(), watched[0].max(), 25)
    targets = np.nan_to_num([solver.target(size, own)["target_size"] for size in sizes], nan=np.inf)
    passed = np.log(watched[-1]) >= np.interp(np.log(watched[0]), np.log(sizes), np.log(targets))
    return {
        "populations": len(passed),
        "variance": variance,
        "passed_and_persisted": np.mean(passed & ~extinct),
        "failed_and_went_extinct": np.mean(~passed & extinct),
        "passed_but_went_extinct": np.mean(passed & extinct),
        "failed_but_persisted": np.mean(~passed & ~extinct),
        "risk_among_passed": extinct[passed].mean() if passed.any() else np.nan,
    }
