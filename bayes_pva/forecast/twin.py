"""The forecast in plain NumPy and float64: slow and obvious, to check the engine against."""

import numpy as np

from bayes_pva.forecast.inputs import MOST_RECRUITS, Inputs, Noise, Outcome, Shape, Start


def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    future, curve = inputs.future, shape.curve
    start = Start(*(v[:, noise.draw] if v.ndim == 2 else v for v in inputs.start))
    a, k, psi, rho, sigma, error_mean, error_sd, effect = (
        values.astype(float)[noise.draw] for values in np.broadcast_arrays(*inputs.draws)
    )
    oldest, years = max(shape.ages), len(noise.errors)
    forcing = np.zeros(oldest + years)
    if noise.forcing is not None:
        forcing = effect * noise.forcing.reshape(oldest + years, -1)

    # Year 0 is the first forecast year.
    recruits = {}
    error = error_mean + error_sd * noise.lead_in[oldest]
    for year in range(-oldest, 0):
        spawners = start.wild[year] + psi * start.hatchery[year]
        if np.isnan(start.recruits[year]).all():
            error = rho * error + sigma * noise.lead_in[-year - 1]
            recruits[year] = curve.recruits(np, spawners, a, k, error + forcing[oldest + year])
        else:
            recruits[year] = np.zeros(len(a)) + start.recruits[year]
            error = np.log(recruits[year]) - curve.log_recruits(np, spawners, a, k)
            error = error - forcing[oldest + year]

    a, k = a * future.productivity, k * future.capacity
    wild = {year: start.recent_wild[year] for year in range(1 - shape.window, 0)}
    lowest, years_above = np.full(len(a), np.inf), np.zeros(len(a))
    for year in range(years):
        run = np.zeros(len(a))
        for age, share in zip(shape.ages, future.shares, strict=True):
            run += share * recruits[year - age]
        if len(future.rule_runs):
            step = np.searchsorted(future.rule_runs, run, side="right")
            run = run * (1 - np.append(0.0, future.rule_rates)[step])
        wild[year] = run * _pick(future.escapement, noise.harvest[year])
        hatchery = wild[year] * _pick(future.hatchery_per_wild, noise.hatchery[year])
        error = rho * error + sigma * noise.errors[year]
        spawners = wild[year] + psi * hatchery
        with np.errstate(divide="ignore", over="ignore"):
            brood = curve.recruits(np, spawners, a, k, error + forcing[oldest + year])
            brood = brood * future.survival
        recruits[year] = np.where(spawners < future.failure, 0, np.minimum(brood, MOST_RECRUITS))

        mean = sum(wild[year - back] for back in range(shape.window)) / shape.window
        lowest = np.minimum(lowest, mean)
        years_above += lowest >= future.qet
    paths = np.array([wild[year] for year in range(years)]) if keep_paths else None
    return Outcome(lowest, years_above, paths)


def _pick(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    return table[0] if len(table) == 1 else table[places]
