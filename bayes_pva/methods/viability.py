"""Viability curves: the abundance needed, at each productivity, for an acceptable risk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_pva import progress, seeds
from bayes_pva.assessment import Assessment, PathLike, load
from bayes_pva.curves import BOTH, CURVES, Array
from bayes_pva.data.ages import CHINOOK
from bayes_pva.errors import InputError
from bayes_pva.forecast import jobs, runner
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference.posterior import Posterior
from bayes_pva.methods import common, equilibria, running_sums
from bayes_pva.model_files import checked
from bayes_pva.notices import Notice
from bayes_pva.spec import Ages, Number, Positive, Section, Whole
from bayes_pva.study import Study

KINDS = ("running_sum", "hockey_stick", "ricker", "beverton_holt", "marine_cycle")
MARINE_MEAN, MARINE_SWING, MARINE_YEARS = 0.05, 0.03, 40
NO_SIZE = "no size gives an acceptable risk"
_YEARLY = tuple(np.exp(np.arange(-5, 11) / 100))
_BY_GENERATION = (1, 1.05, 1.1, 1.2, 1.35, 1.5, 2, 3, 5)
_SHOWN_DRAWS = 300


class _Options(Section):
    kinds: tuple[
        Literal["running_sum", "hockey_stick", "ricker", "beverton_holt", "marine_cycle"], ...
    ]
    productivities: tuple[Annotated[Number, Field(ge=0.01, le=1000)], ...]
    variances: tuple[Annotated[Number, Field(gt=0, le=10)], ...]
    ages: Ages
    qet: Positive | None
    risk: Annotated[Number, Field(ge=0.001, lt=1)]
    years: Annotated[Whole, Field(ge=1, le=1000)] | None
    trajectories: Annotated[Whole, Field(ge=1000, le=1_000_000)]


def viability(
    assessment: Assessment | PathLike | None = None,
    seed: int = 1,
    *,
    kinds: Sequence[str] = (),
    productivities: Sequence[float] = (),
    variances: Sequence[float] = (),
    ages: int | dict[int, float] | None = None,
    qet: float | None = None,
    risk: float = 0.05,
    years: int | None = None,
    trajectories: int = 12_000,
) -> Study:
    """The curves of Appendices D and G or, given an assessment, each population's own.

    `kinds` are running_sum, hockey_stick, ricker, beverton_holt and marine_cycle. The QET is 50
    and the horizon 100 years, or those of the assessment, unless given.
    """
    seed = seeds.checked(seed)
    listed: dict[str, Any] = {
        "kinds": kinds,
        "productivities": productivities,
        "variances": variances,
    }
    given = {name: np.atleast_1d(values).tolist() for name, values in listed.items()}
    options = checked(
        _Options,
        **given,
        ages=ages or {},
        qet=qet,
        risk=risk,
        years=years,
        trajectories=trajectories,
    )
    if assessment is None:
        options = options.model_copy(
            update={"qet": qet or 50, "years": years or 100, "ages": options.ages or CHINOOK}
        )
        parts = [_generic(kind, options, seed) for kind in options.kinds or KINDS]
        return Study(
            "viability",
            {"curves": pd.concat(parts, ignore_index=True)},
            {"options": options},
            [],
            None,
            seed,
        )
    if any(given.values()) or ages:
        raise InputError(
            "With an assessment, the curves, variance and ages are the populations' own."
        )
    return _own(
        assessment if isinstance(assessment, Assessment) else load(assessment), options, seed
    )


def _generic(kind: str, options: Any, seed: int) -> pd.DataFrame:
    summed = kind == "running_sum"
    productivities = options.productivities or (_YEARLY if summed else _BY_GENERATION)
    variances = options.variances or ((0.02, 0.05, 0.1, 0.15) if summed else (0.2, 0.4, 0.6, 0.8))
    variance, a = (grid.ravel() for grid in np.meshgrid(variances, productivities, indexing="ij"))
    table = pd.DataFrame({"kind": kind, "variance": variance, "productivity": a})
    if summed:
        falls = running_sums.worst_falls(
            np.log(a), np.sqrt(variance), options.years, options.trajectories, seed
        )
        start = np.ones(len(a))
    else:
        curve = CURVES["ricker" if kind == "marine_cycle" else kind]
        # Appendix G starts a hockey stick at its capacity, and the others at equilibrium.
        start = (
            np.ones(len(a))
            if kind == "hockey_stick"
            else equilibria.numerical(curve, a, 1.0)["s_ueq"]
        )
        broods = np.arange(-max(options.ages), options.years)
        cycle = np.log1p(MARINE_SWING / MARINE_MEAN * np.sin(2 * np.pi * broods / MARINE_YEARS))
        shared = {
            "ages": options.ages,
            "window": running_sums.SUMMED,
            "qet": 0.0,
            "years": options.years,
        }
        shared["forcing"] = (
            (lambda *_: cycle.astype(np.float32)) if kind == "marine_cycle" else None
        )
        runs = [
            jobs.from_values(
                curve, *given, start=first, trajectories=options.trajectories, **shared
            )
            for *given, first in zip(a, np.ones(len(a)), np.sqrt(variance), start, strict=True)
        ]
        falls = runner.lowest(runs, seed)
    return table.assign(**_needed(falls, start, options.qet, options.risk))


def _needed(lowest: Sequence[Array], start: Array, qet: float, risk: float) -> dict[str, Array]:
    """From runs with a capacity of 1: the models are free of scale, so no search is needed."""
    with np.errstate(divide="ignore", invalid="ignore"):
        abundance = np.array(
            [
                running_sums.size_needed(low / first, qet, risk)
                for low, first in zip(lowest, start, strict=True)
            ]
        )
        possible = (start > 0) & (abundance / start <= running_sums.MOST_FISH)
        abundance = np.where(possible, abundance, np.nan)
        return {
            "abundance": abundance,
            "capacity": abundance / start,
            "note": np.where(possible, "", NO_SIZE),
        }


def _own(assessment: Assessment, options: Any, seed: int) -> Study:
    results = assessment._results
    changes = {key: value for key in ("qet", "years") if (value := getattr(options, key))}
    settings = results.model.forecast.model_copy(update=changes)
    if isinstance(settings.harvest_rate, dict) or settings.reproductive_failure:
        raise InputError(
            "A harvest rule or reproductive failure makes risk depend on more than scale."
        )
    rows, lines, draws = [], [], []
    said = [Notice(f"Not assessed: {why}.", key[0]) for key, why in results.unassessed.items()]
    for fitted in progress.track(assessment._fitted, "Simulating", len(assessment._fitted)):
        plan, name = Plan(fitted.series, settings), common.name(fitted.series)
        kept = {
            c: w
            for c, w in fitted.weights.items()
            if w and fitted.posteriors[c].curve.parameters == BOTH
        }
        if len(kept) < sum(weight > 0 for weight in fitted.weights.values()):
            said.append(
                Notice(
                    "Curves with no productivity or no capacity are left out.", name["population"]
                )
            )
        own = []
        for curve, weight in kept.items():
            line, points = _against_curve(plan, fitted.posteriors[curve], options, seed)
            lines.append(line.assign(**name, curve=curve))
            draws.append(points[:: max(1, len(points) // _SHOWN_DRAWS)].assign(**name, curve=curve))
            own.append(
                {"curve": curve, "weight": weight, "probability_above": points["above"].mean()}
            )
        if own:
            mean = np.average(
                [row["probability_above"] for row in own], weights=list(kept.values())
            )
            own.append({"curve": "weighted", "weight": 1.0, "probability_above": mean})
        rows += [name | row | {"qet": plan.qet, "converged": fitted.converged} for row in own]
    if not rows:
        raise InputError("None of the assessment's curves has both a productivity and a capacity.")
    tables = {
        "viability": pd.DataFrame(rows),
        "curves": pd.concat(lines),
        "draws": pd.concat(draws),
    }
    facts = {
        "options": options.model_copy(update={"years": settings.years}),
        "model": results.model,
    }
    return Study("viability", tables, facts, said, results.records, seed)


def _against_curve(
    plan: Plan, posterior: Posterior, options: Any, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The curve under the population's own errors, ages, harvest and hatchery fish."""
    values, curve, future = posterior.parameters(), posterior.curve, plan.future()
    boost = 1 + np.median(values["psi"]) * future.hatchery_per_wild.mean()
    survival = future.escapement.mean() * boost * future.survival

    def equilibrium(a: Array, k: Array) -> Array:
        given = a * future.productivity, k * future.capacity
        return equilibria.numerical(curve, *given, survival)["s_ueq"] / boost

    a, k = values["productivity"], values["capacity"] * plan.series.scale
    level = 1 / (survival * future.productivity)  # The productivity that only just replaces itself.
    grid = np.geomspace(max(min(a.min(), 2 * level), 1.02 * level), max(a.max(), 3 * level), 14)
    start, base = equilibrium(grid, 1.0), jobs.from_posterior(plan, posterior, np.ones(1))
    runs = []
    for productivity, first in zip(grid, start, strict=True):
        steady = jobs.from_values(
            curve,
            productivity,
            1.0,
            values["sigma"],
            rho=base.inputs.draws.rho,
            start=first,
            ages=plan.series.ages,
            window=plan.window,
            qet=0.0,
            years=base.years,
            trajectories=options.trajectories,
        ).inputs
        strays = steady.start.wild * np.float32(future.hatchery_per_wild.mean())
        inputs = base.inputs._replace(
            draws=steady.draws._replace(psi=base.inputs.draws.psi),
            start=steady.start._replace(hatchery=strays),
        )
        runs.append(replace(base, inputs=inputs, trajectories=options.trajectories))
    line = pd.DataFrame(
        {"productivity": grid} | _needed(runner.lowest(runs, seed), start, plan.qet, options.risk)
    )
    # Between a point with a size and one with none, there is taken to be none.
    least = np.interp(np.log(a), np.log(grid), np.log(line["capacity"].fillna(1e300)), left=np.inf)
    return line, pd.DataFrame(
        {"productivity": a, "abundance": equilibrium(a, k), "above": np.log(k) >= least}
    )
