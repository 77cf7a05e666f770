"""The forecast in plain NumPy and float64: slow and obvious, to check the engine against."""

from collections import defaultdict
from typing import Any

import numpy as np

from bayes_pva.forecast.engine.inputs import (
    LAST_DRIFT,
    LAST_ERROR,
    MET_ALIKE,
    MOST_DRIFT,
    MOST_RECRUITS,
    Bands,
    ByTrajectory,
    Cells,
    Draws,
    Drift,
    Fishery,
    GroupRule,
    Inputs,
    Kind,
    Ledger,
    Noise,
    Outcome,
    Paths,
    Shape,
    Start,
)
from bayes_pva.support.arrays import Array, Broadcast

_NO_DRIFT = Drift(0.0, 0.0, 0.0, 0.0, 0.0)
Years = dict[int, ByTrajectory]


def project(shape: Shape, inputs: Inputs, noise: Noise, keep_paths: bool = False) -> Outcome:
    population = Population(shape, inputs, noise)
    for year in range(len(noise.errors)):
        population.advance(year)
    return population.outcome(0, keep_paths)._replace(ledger=None)


def project_together(
    shape: tuple[Kind, ...],
    inputs: tuple[Inputs, ...],
    noise: tuple[Noise, ...],
    group: GroupRule | None,
    keep_paths: bool = False,
) -> tuple[Outcome, ...]:
    members = [
        (n, m, kind, Population(kind.shape, _member(inputs[n], m), _noise_of(noise[n], m)))
        for n, kind in enumerate(shape)
        for m in range(len(noise[n].draw))
    ]
    for _, _, kind, one in members:
        for year in range(kind.lead):
            one.advance(year)
    for year in range(len(noise[0].errors) - shape[0].lead):
        rate = None
        if group is not None:
            runs, parents, lucks = 0.0, 0.0, []
            for n, m, kind, one in (member for member in members if member[2].governed):
                parts = group.parts[n][m][:, None]
                runs += parts * one.run[year + kind.lead]
                parents += parts * one.returning(one.parents, year + kind.lead)
                lucks.append(one.returning(one.luck, year + kind.lead))
            miss = _factor(group.forecast_sd, noise[0].forecast, year + shape[0].lead)
            seen = np.min(runs, axis=0), np.min(parents, axis=0), np.mean(lucks, axis=0)
            rate = _target(group.rule, *seen, miss)
        for _, _, kind, one in members:
            one.advance(year + kind.lead, rate if kind.governed else None)
    found: list[list[Outcome]] = [[] for _ in shape]
    for n, _, kind, one in members:
        found[n].append(one.outcome(kind.lead, keep_paths))
    return tuple(_stacked(outcomes) for outcomes in found)


class Population:
    """Year 0 is its first forecast year, so the open broods have negative years."""

    def __init__(self, shape: Shape, inputs: Inputs, noise: Noise) -> None:
        def by_trajectory(values: Array) -> Array:
            values = np.asarray(values, float)
            return values[noise.draw] if values.ndim else values

        self.shape, self.noise, self.future = shape, noise, inputs.future
        self.draws = Draws(*map(by_trajectory, inputs.draws))
        self.drift = Drift(*map(by_trajectory, inputs.drift or _NO_DRIFT))
        start = Start(*(v[:, noise.draw] if v.ndim == 2 else v for v in inputs.start))
        oldest, zero = max(shape.ages), np.zeros(len(noise.draw))
        self.forcing = np.zeros(oldest + len(noise.errors))
        if noise.forcing is not None:
            self.forcing = self.draws.effect * noise.forcing.reshape(len(self.forcing), -1)
        self.run: Years = defaultdict(lambda: zero.copy())
        self.wild = {year: start.recent_wild[year] for year in range(1 - shape.window, 0)}
        self.parents = {year: start.wild[year] + zero for year in range(-oldest, 0)}
        self.luck: Years = {}
        self.ledger: list[Ledger] = []
        self.lowest, self.years_above = zero + np.inf, zero.copy()
        self.error: ByTrajectory = zero
        self.drifted: ByTrajectory = zero
        self._open(start, inputs)
        if (past := inputs.ancestry) is not None:
            self.wild_trait = {year: past.wild[year, noise.draw] for year in self.parents}
            self.hatchery_trait = {year: past.hatchery[year, noise.draw] for year in self.parents}
            self.fitness_today = np.exp(past.log_fitness[0, noise.draw])

    def advance(self, year: int, group_rate: ByTrajectory | None = None) -> None:
        future, draws, noise, run = self.future, self.draws, self.noise, self.run[year]
        unfished = self._unfished(future.fishery, year, group_rate)
        if (fishery := future.earlier_fishery) is not None:
            before = self._unfished(fishery.fishery, year, None)
            unfished = unfished + fishery.left[year] * (before - unfished)
        wild = run * unfished * (1 - _now(future.broodstock, year))
        per_wild = _pick(future.hatchery_per_wild, noise.hatchery[year])
        if (earlier := future.earlier_hatchery) is not None:
            before = _pick(earlier.hatchery_per_wild, noise.hatchery[year])
            per_wild = per_wild + earlier.left[year] * (before - per_wild)
        hatchery = wild * per_wild + _row(future.hatchery_fish, year)
        spawners = wild + draws.psi * hatchery
        self.wild[year] = self.parents[year] = wild
        self.ledger.append(Ledger(run * (1 - unfished), hatchery, unfished + 0 * run >= 1))

        self.error = draws.rho * self.error + draws.sigma * noise.errors[year]
        self.drifted = self.drift.memory * self.drifted + self.drift.sd * _row(noise.drift, year)
        luck = self.error + np.clip(self.drifted, -MOST_DRIFT, MOST_DRIFT)
        luck += self.forcing[max(self.shape.ages) + year] + np.log(_now(future.survival, year))
        if future.trend_sd is not None:
            luck += np.clip(future.trend_sd[year] * noise.trend, -MOST_DRIFT, MOST_DRIFT)
        self.luck[year] = luck
        a = draws.productivity * _now(future.productivity, year)
        k = draws.capacity * _now(future.capacity, year)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            brood = np.exp(self._log_recruits(spawners, a, k) + luck)
            brood *= self._fitness(year, np.nan_to_num(draws.psi * hatchery / spawners))
        failed = (spawners < future.failure) | (spawners == 0)
        brood = np.where(failed, 0, np.minimum(brood, MOST_RECRUITS))
        for age, table in zip(self.shape.ages, future.shares, strict=True):
            self.run[year + age] += _pick(table, _row(noise.ages, year)) * brood
        self._judge(year)

    def returning(self, by_brood: Years, year: int) -> ByTrajectory:
        shares = np.mean(self.future.shares, axis=1)
        return sum(s * by_brood[year - age] for age, s in zip(self.shape.ages, shares, strict=True))

    def outcome(self, first: int, keep_paths: bool) -> Outcome:
        if not keep_paths:
            return Outcome(self.lowest, self.years_above, None)
        wild = np.array([self.wild[year] for year in range(first, len(self.ledger))])
        ledger = Ledger(*map(np.array, zip(*self.ledger[first:], strict=True)))
        return Outcome(self.lowest, self.years_above, wild, ledger)

    def _unfished(self, fishery: Fishery, year: int, rate: ByTrajectory | None) -> ByTrajectory:
        """The share of the run that escapes."""
        future, noise, run = self.future, self.noise, self.run[year]
        if fishery.rule is not None:
            seen = run, self.returning(self.parents, year), self.returning(self.luck, year)
            rate = _target(fishery.rule, *seen, _factor(future.forecast_sd, noise.forecast, year))
        share = np.float64(_pick(fishery.escapement, noise.harvest[year]))
        if rate is not None:
            share = share * (1 - rate) ** _factor(future.effort_sd, noise.effort, year)
        if (line := fishery.follows_run) is not None:
            with np.errstate(divide="ignore"):
                unfished = _pick(line.levels, noise.harvest[year]) * run ** float(line.slope)
            share = share * np.minimum(unfished, line.most)
        return share

    def _fitness(self, year: int, phos: ByTrajectory) -> Broadcast:
        """The new brood's, over today's."""
        if (genes := self.future.genetics) is None:
            return 1.0
        wild, reared = (self.returning(v, year) for v in (self.wild_trait, self.hatchery_trait))
        k, pnob = float(genes.response), genes.pnob[year]
        self.wild_trait[year] = (1 - k) * ((1 - phos) * wild + phos * reared)
        mixed = pnob * wild + (1 - pnob) * reared
        self.hatchery_trait[year] = (1 - k) * mixed + k * genes.hatchery_optimum[year]
        fitness = np.exp(-genes.steepness * self.wild_trait[year] ** 2)
        return np.maximum(fitness, np.exp(genes.log_floor)) / self.fitness_today

    def _judge(self, year: int) -> None:
        shape, in_mean = self.shape, self.future.years_in_mean
        own_years = shape.window if in_mean is None else in_mean[year]
        window = np.broadcast_arrays(*(self.wild[year - back] for back in range(shape.window)))
        if own_years and shape.rule == "each_year":
            # A count that equals the QET fails this rule, so the QET survived is just under it.
            self.lowest = np.minimum(self.lowest, np.nextafter(np.max(window, axis=0), 0))
        elif own_years:
            self.lowest = np.minimum(self.lowest, sum(window) / own_years)
        self.years_above += self.lowest >= self.future.qet

    def _log_recruits(self, spawners: Array, a: Array, k: Array) -> Array:
        curves = self.shape.curve, *self.shape.other_curves
        with np.errstate(divide="ignore"):
            each = [curve.log_recruits(np, spawners, a, k) for curve in curves]
        return np.choose(self.draws.curve.astype(int), each)

    def _open(self, start: Start, inputs: Inputs) -> None:
        """The open broods' luck and their fish to come, and the last one's error and drift."""
        draws, drift, noise, oldest = self.draws, self.drift, self.noise, max(self.shape.ages)
        drifted = drift.start_mean + drift.start_sd * _row(noise.open_drift, oldest)
        error = draws.error_mean + draws.error_sd * noise.open_errors[oldest]
        error = error + drift.error_slope * _row(noise.open_drift, oldest)
        curve, luck = np.zeros((2, oldest, len(noise.draw)))
        for year in range(-oldest, 0):
            spawners = start.wild[year] + draws.psi * start.hatchery[year]
            error = draws.rho * error + draws.sigma * noise.open_errors[-year - 1]
            drifted = drift.memory * drifted + drift.sd * _row(noise.open_drift, -year - 1)
            expected = self._log_recruits(spawners, draws.productivity, draws.capacity)
            curve[year] = np.where(spawners > 0, expected, -np.inf)
            luck[year] = self.forcing[oldest + year] + error + drifted
        moves = np.zeros((oldest + 2, len(noise.draw)))
        for year in range(-oldest, 0) if (returned := inputs.returned) else ():
            assert returned is not None
            real = returned.log_recruits[year]
            real = real[noise.draw] if np.ndim(real) else real
            drawn = curve[year] + luck[year]
            drawn += returned.sd[year] * _row(noise.open_counts, -year - 1)
            moves += returned.gain[:, year, noise.draw] * np.where(drawn > -np.inf, real - drawn, 0)
        self.error, self.drifted = error + moves[LAST_ERROR], drifted + moves[LAST_DRIFT]
        luck += moves[:oldest]

        for year in range(-oldest, 0):
            self.luck[year] = luck[year]
            to_come = np.minimum(np.exp(curve[year] + luck[year]), MOST_RECRUITS)
            places = _row(noise.open_ages, -year - 1)
            shares = [_pick(table, places) for table in self.future.shares]
            if returned is not None:
                shares = [s * own for s, own in zip(shares, returned.uncounted[year], strict=True)]
                shares = [share / (sum(shares) + 1e-300) for share in shares]
                least = returned.least_to_come[year] * to_come
                to_come = np.maximum(to_come - returned.fish[year], least)
            for age, share in zip(self.shape.ages, shares, strict=True):
                self.run[year + age] += share * to_come


def _target(rule: Bands | Cells, run: Array, parents: Array, luck: Array, miss: Array) -> Array:
    """`miss` multiplies what is forecast: the run or, for a matrix, survival."""
    if isinstance(rule, Cells):
        row = np.searchsorted(rule.parents, parents, side="right")
        column = np.searchsorted(rule.luck, luck + np.log(miss), side="right")
        return rule.rates[row, column].astype(float)
    seen = np.maximum(run * miss, 1e-18)
    band = np.searchsorted(rule.least, seen, side="right") - 1
    if rule.slopes is None:
        return rule.level[band].astype(float)
    slope, goal, floor, cap = (values[band] for values in rule.slopes)
    return np.clip(rule.level[band] + slope * seen - goal / seen, floor, cap)


def _factor(sd: Array | None, normal: Paths, year: int) -> ByTrajectory:
    """Log-normal, with a mean of 1."""
    return 1.0 if sd is None else np.exp(float(sd) * normal[year].astype(float) - sd**2 / 2)


def _member(values: Any, member: int) -> Any:
    if hasattr(values, "_fields"):
        return type(values)(*(_member(one, member) for one in values))
    return None if values is None else values[member]


def _noise_of(noise: Noise, member: int) -> Noise:
    own = {
        name: values[member] if name == "draw" else values[:, member]
        for name, values in noise._asdict().items()
        if values is not None and name not in MET_ALIKE
    }
    return noise._replace(**own)


def _stacked(outcomes: list[Outcome]) -> Outcome:
    lowest, years_above, wild, ledgers = zip(*outcomes, strict=True)
    found = Outcome(np.array(lowest), np.array(years_above), None)
    if wild[0] is None:
        return found
    ledger = Ledger(*(np.stack(paths, axis=1) for paths in zip(*ledgers, strict=True)))
    return found._replace(wild=np.stack(wild, axis=1), ledger=ledger)


def _now(values: Array, year: int) -> Array:
    return values[year] if np.ndim(values) else values


def _row(values: Array | None, row: int) -> ByTrajectory:
    return 0 if values is None else values[row]


def _pick(table: Array, places: Array) -> Array:
    return table[0] if len(table) == 1 else table[places]
