"""The forecast in plain NumPy and float64: slow and obvious, to check the engine against."""

from collections import defaultdict

import numpy as np

from bayes_pva.curves import Array
from bayes_pva.forecast.engine.inputs import (
    MOST_DRIFT,
    MOST_RECRUITS,
    Draws,
    Drift,
    Future,
    Inputs,
    Noise,
    Outcome,
    Shape,
    Start,
)

_NO_DRIFT = Drift(0.0, 0.0, 0.0, 0.0, 0.0)


def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    """Year 0 is the first forecast year."""

    def by_trajectory(values: Array) -> Array:
        values = np.asarray(values, float)
        return values[noise.draw] if values.ndim else values

    draws = Draws(*map(by_trajectory, inputs.draws))
    drift = Drift(*map(by_trajectory, inputs.drift or _NO_DRIFT))
    start = Start(*(v[:, noise.draw] if v.ndim == 2 else v for v in inputs.start))
    future, oldest, years = inputs.future, max(shape.ages), len(noise.errors)
    forcing = np.zeros(oldest + years)
    if noise.forcing is not None:
        forcing = draws.effect * noise.forcing.reshape(oldest + years, -1)
    own = inputs._replace(draws=draws, drift=drift, start=start)
    recruits, error, drifted = _open_broods(shape, own, drift, noise, forcing)

    run: dict[int, Array] = defaultdict(lambda: np.zeros(len(noise.draw)))
    for year in range(-oldest, 0):
        shares = [_pick(table, _row(noise.open_ages, -year - 1)) for table in future.shares]
        to_come = recruits[year]
        if (returned := inputs.returned) is not None:
            shares = [
                share * flag for share, flag in zip(shares, returned.uncounted[year], strict=True)
            ]
            shares = [share / (sum(shares) + 1e-300) for share in shares]
            least = returned.least_to_come[year] * to_come
            to_come = np.maximum(to_come - returned.fish[year], least)
        for age, share in zip(shape.ages, shares, strict=True):
            run[year + age] += share * to_come

    a, k = draws.productivity * future.productivity, draws.capacity * future.capacity
    wild = {year: start.recent_wild[year] for year in range(1 - shape.window, 0)}
    lowest, years_above = np.full(len(a), np.inf), np.zeros(len(a))
    for year in range(years):
        wild[year] = _escaped(future, run[year], noise.harvest[year])
        hatchery = wild[year] * _pick(future.hatchery_per_wild, noise.hatchery[year])
        spawners = wild[year] + draws.psi * (hatchery + _row(future.hatchery_fish, year))
        error = draws.rho * error + draws.sigma * noise.errors[year]
        drifted = drift.memory * drifted + drift.sd * _row(noise.drift, year)
        luck = error + np.clip(drifted, -MOST_DRIFT, MOST_DRIFT) + forcing[oldest + year]
        with np.errstate(divide="ignore", over="ignore"):
            brood = shape.curve.recruits(np, spawners, a, k, luck) * future.survival
        failed = (spawners < future.failure) | (spawners == 0)
        brood = np.where(failed, 0, np.minimum(brood, MOST_RECRUITS))
        for age, table in zip(shape.ages, future.shares, strict=True):
            run[year + age] += _pick(table, _row(noise.ages, year)) * brood

        own_years = shape.window if future.years_in_mean is None else future.years_in_mean[year]
        window = np.broadcast_arrays(*(wild[year - back] for back in range(shape.window)))
        if own_years and shape.rule == "each_year":
            # A count that equals the QET fails this rule, so the QET survived is just under it.
            lowest = np.minimum(lowest, np.nextafter(np.max(window, axis=0), 0))
        elif own_years:
            lowest = np.minimum(lowest, sum(window) / own_years)
        years_above += lowest >= future.qet
    paths = np.array([wild[year] for year in range(years)]) if keep_paths else None
    return Outcome(lowest, years_above, paths)


def _open_broods(
    shape: Shape, inputs: Inputs, drift: Drift, noise: Noise, forcing: Array
) -> tuple[Array, Array, Array]:
    """Their recruits, and the last one's error and drift."""
    draws, start, oldest = inputs.draws, inputs.start, max(shape.ages)
    drifted = drift.start_mean + drift.start_sd * _row(noise.open_drift, oldest)
    error = draws.error_mean + draws.error_sd * noise.open_errors[oldest]
    error = error + drift.error_slope * _row(noise.open_drift, oldest)
    logs = np.zeros((oldest, len(noise.draw)))
    for year in range(-oldest, 0):
        spawners = start.wild[year] + draws.psi * start.hatchery[year]
        error = draws.rho * error + draws.sigma * noise.open_errors[-year - 1]
        drifted = drift.memory * drifted + drift.sd * _row(noise.open_drift, -year - 1)
        with np.errstate(divide="ignore"):
            expected = shape.curve.log_recruits(np, spawners, draws.productivity, draws.capacity)
        logs[year] = np.where(spawners > 0, expected, -np.inf)
        logs[year] += forcing[oldest + year] + error + drifted
    if (returned := inputs.returned) is not None:
        moves = np.zeros((oldest + 2, len(noise.draw)))
        for year in range(-oldest, 0):
            real = returned.log_recruits[year]
            real = real[noise.draw] if np.ndim(real) else real
            drawn = logs[year] + returned.sd[year] * _row(noise.open_counts, -year - 1)
            moves += returned.gain[:, year, noise.draw] * np.where(drawn > -np.inf, real - drawn, 0)
        logs, error, drifted = logs + moves[:oldest], error + moves[-2], drifted + moves[-1]
    return np.minimum(np.exp(logs), MOST_RECRUITS), error, drifted


def _escaped(future: Future, run: Array, places: Array) -> Array:
    share = _pick(future.escapement, places)
    if len(future.rule_runs):
        step = np.searchsorted(future.rule_runs, run, side="right")
        share = share * (1 - np.append(0.0, future.rule_rates)[step])
    if (fishery := future.follows_run) is not None:
        with np.errstate(divide="ignore"):
            unfished = _pick(fishery.levels, places) * run ** float(fishery.slope)
        share = share * np.minimum(unfished, fishery.most)
    return run * share


def _row(values: Array | None, row: int) -> Array:
    return 0 if values is None else values[row]


def _pick(table: Array, places: Array) -> Array:
    return table[0] if len(table) == 1 else table[places]
