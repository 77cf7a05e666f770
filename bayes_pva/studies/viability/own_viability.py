"""An assessment's populations against their own viability curves."""

from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.assessment import Assessment
from bayes_pva.curves import BOTH
from bayes_pva.errors import InputError
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import runner
from bayes_pva.forecast.engine.inputs import Drift, Start
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.results import WEIGHTED
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.studies import common, equilibria, running_sums
from bayes_pva.studies.study import Study
from bayes_pva.support import progress
from bayes_pva.support.arrays import Array, Broadcast
from bayes_pva.support.notices import Notice

_SHOWN_DRAWS, _JUDGED_DRAWS = 300, 1000
# Each draw is run until about so many trajectories would fail at the acceptable risk.
_FAILURES, _FEWEST_RUNS = 25, 500


def study(assessment: Assessment, options: Any, seed: int) -> Study:
    results = assessment._results
    changes = options.model_dump(include={"qet", "years"}, exclude_none=True)
    settings = results.model.forecast.model_copy(update=changes)
    if settings.has_rule or settings.reproductive_failure:
        raise InputError(
            "A harvest rule or reproductive failure makes risk depend on more than scale."
        )
    if settings.hatchery_spawners not in ("fraction", 0):
        raise InputError("A fixed number of hatchery fish makes risk depend on more than scale.")
    if unsteady := settings.unsteady():
        raise InputError(
            f"A viability curve is for a steady future, so it takes no {' or '.join(unsteady)}."
        )
    notices = [Notice(f"Not assessed: {why}.", key[0]) for key, why in results.unassessed.items()]
    if settings.harvest_rate == "follows_run":
        settings = settings.model_copy(update={"harvest_rate": "recent"})
        notices.append(
            Notice("Harvest is at the recent rates: a curve cannot have it follow the run.")
        )
    cases, lines, runs = [], [], []
    for fitted in progress.track(assessment._fitted, "Finding curves", len(assessment._fitted)):
        plan, name = Plan(fitted.series, settings), common.name(fitted.series)
        for curve in (curve for curve, weight in fitted.weights.items() if weight > 0):
            if fitted.posteriors[curve].curve.parameters != BOTH:
                message = "Curves with no productivity or no capacity are left out."
                notices.append(Notice(message, name["population"]))
                continue
            line, run = _curve_and_draws(plan, fitted.posteriors[curve], options, seed)
            cases.append((fitted, plan, curve))
            lines.append(line.assign(**name, curve=curve))
            runs.append(run)
    if not cases:
        raise InputError("None of the assessment's curves has both a productivity and a capacity.")
    rows, draws = [], []
    tallies = runner.run(runs, seed, label="Judging draws")
    for (fitted, plan, curve), run, tally in zip(cases, runs, tallies, strict=True):
        name, (alive, tried) = common.name(fitted.series) | {"curve": curve}, tally.by_draw()
        abundance = run.inputs.start.wild.max(axis=0).astype(float) * plan.series.scale
        above = (tried - alive <= options.risk * tried) & (abundance >= plan.qet)
        points = {"productivity": run.inputs.draws.productivity, "abundance": abundance}
        shown = pd.DataFrame(points | {"above": above})[:: max(1, len(above) // _SHOWN_DRAWS)]
        draws.append(shown.assign(**name))
        rows.append(
            {
                **name,
                "weight": fitted.weights[curve],
                "probability_above": above.mean(),
                "qet": plan.qet,
                "converged": fitted.converged,
            }
        )
    tables = {
        "viability": _with_weighted(rows),
        "curves": pd.concat(lines),
        "draws": pd.concat(draws),
    }
    facts = {
        "options": options.model_copy(update={"years": settings.years}),
        "model": results.model,
    }
    return Study("viability", tables, facts, notices, results.records, seed)


def _with_weighted(rows: list[dict[str, Any]]) -> pd.DataFrame:
    every = []
    for _, group in groupby(rows, itemgetter("population", "period")):
        own = list(group)
        values, weights = ([row[key] for row in own] for key in ("probability_above", "weight"))
        mean = {"probability_above": np.average(values, weights=weights)}
        every += [*own, {**own[0], "curve": WEIGHTED, "weight": 1.0, **mean}]
    return pd.DataFrame(every)


def _curve_and_draws(
    plan: Plan, posterior: Posterior, options: Any, seed: int
) -> tuple[pd.DataFrame, jobs.Job]:
    """The curve at the median errors and Ψ, and a run that tries each draw at its own.

    One curve for all draws would be set by the worst of them, and so fail nearly all.
    """
    future, base = plan.future(), jobs.from_posterior(plan, posterior, np.ones(1))
    total = len(base.inputs.draws.sigma)
    kept = np.linspace(0, total - 1, min(total, _JUDGED_DRAWS)).astype(int)
    a, k, psi, rho, sigma = (np.asarray(v, float)[kept] for v in base.inputs.draws[:5])
    escapement, strays = plan.escapement, future.hatchery_per_wild.mean()

    own = base.forcing
    forcing = None if own is None else lambda seed, number, draw: own(seed, number, kept[draw])

    drift = base.inputs.drift
    drift_sd = np.zeros(len(kept))
    if drift is not None:
        # A drift scales both parameters alike, so these are today's.
        so_far = np.exp(np.broadcast_to(drift.start_mean, total)[kept])
        a, k, drift_sd = a * so_far, k * so_far, drift.sd[kept]

    def own_lines(values: Array) -> Array:
        years = plan.series.years[-1] + np.arange(1 - len(values), 1)
        return values * plan.series.has_fish(years)[:, None]

    def at_equilibrium(
        a: Array, k: Broadcast, psi: Array, rho: Array, sigma: Array, drift_sd: Array
    ) -> jobs.Job:
        boost, given = 1 + psi * strays, (a * future.productivity, k * future.capacity)
        found = equilibria.numerical(posterior.curve, *given, escapement * boost * future.survival)
        steady = jobs.from_values(
            posterior.curve,
            a,
            k,
            sigma + np.zeros(len(kept)),
            rho=rho,
            start=found["s_ueq"] / boost,
            ages=plan.series.ages,
            window=plan.window,
            qet=0.0,
            years=base.years,
            trajectories=options.trajectories,
        ).inputs
        wild, zero = own_lines(steady.start.wild), np.float32(0)
        inputs = base.inputs._replace(
            draws=steady.draws._replace(psi=steady.draws.psi + np.float32(psi)),
            start=Start(wild, wild * np.float32(strays), own_lines(steady.start.recent_wild)),
            returned=None,
            drift=drift and Drift(drift.memory, np.float32(drift_sd), zero, zero, zero),
        )
        return replace(base, inputs=inputs, trajectories=options.trajectories, forcing=forcing)

    usual = np.median([psi, rho, sigma, drift_sd], axis=1)
    # The productivity that only just replaces itself.
    level = 1 / (escapement * (1 + usual[0] * strays) * future.survival * future.productivity)
    grid = np.geomspace(max(min(a.min(), 2 * level), 1.02 * level), max(a.max(), 3 * level), 14)
    runs = [at_equilibrium(productivity, 1.0, *usual) for productivity in grid]
    start = np.array([run.inputs.start.wild[:, 0].max() for run in runs], float)
    line = running_sums.sizes_needed(runner.lowest(runs, seed), start, plan.qet, options.risk)

    each = min(max(round(_FAILURES / options.risk), _FEWEST_RUNS), options.trajectories)
    judged = replace(at_equilibrium(a, k, psi, rho, sigma, drift_sd), trajectories=each * len(kept))
    return pd.DataFrame({"productivity": grid} | line), judged
