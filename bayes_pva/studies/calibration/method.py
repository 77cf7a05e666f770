"""Simulation-based calibration (Talts and others, 2018), and the bias in productivity."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

from bayes_pva.broods.prepare import prepare
from bayes_pva.curves import CURVES
from bayes_pva.errors import InputError, suggest
from bayes_pva.examples.simulation import simulate
from bayes_pva.inference.model import first_brood, pooling
from bayes_pva.inference.model.data import ModelData
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.inference.model.structure import FLAT, Structure
from bayes_pva.inference.sampling import sampler
from bayes_pva.inference.sampling.fitting import Task
from bayes_pva.inference.summaries import prior_draws
from bayes_pva.settings.fields import Section, Whole
from bayes_pva.settings.model_files import checked, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.sources import read
from bayes_pva.studies.study import Study
from bayes_pva.support import executor, seeds
from bayes_pva.support.arrays import Array

_X: dict[str, Any] = {"covariates.x": {}}
_JOINT = {"fit.pooling": "partial"}
STRUCTURES: dict[str, dict[str, Any]] = {
    **{name: {"fit.curves": name} for name in CURVES},
    "ricker_marine": {"fit.curves": "ricker_marine", "fit.marine_survival": "x", **_X},
    "independent_errors": {"fit.errors": "independent", "fit.psi": 0.5},
    "covariate": _X,
    "pooled": _JOINT,
    "shared_years": {"fit.shared_years": True, "fit.min_pooled": 2},
    "drift": {"fit.drift": True},
    "pooled_drift": {**_JOINT, **_X, "fit.drift": True},
    "state_space": {"fit.state_space": True},
    "everything": {**_JOINT, **_X, "fit.shared_years": True, "fit.state_space": True},
}
BIAS = "bias"
# Calibration needs priors that do not depend on the data, and that make plausible populations.
PRIORS = {
    "productivity": "lognormal(median=3, log_sd=0.35)",
    "capacity": "lognormal(median=2000, log_sd=0.5)",
    "rho": "beta(a=6, b=4)",
    "sigma": "gamma(shape=16, rate=26)",
    "productivity_spread": "half_normal(sd=0.2)",
    "sigma_spread": "half_normal(sd=0.15)",
    "effect": "normal(mean=0, sd=0.3)",
    "drift_sd": "lognormal(median=0.08, log_sd=0.4)",
    "year_rho": "beta(a=6, b=4)",
    "year_sigma": "gamma(shape=12, rate=24)",
}
TRUTH = {"productivity": 3.0, "capacity": 2000.0, "sigma": 0.6, "rho": 0.3}
YEARS, MEMBERS, COUNT_CV = 30, 5, 0.3
_BASE = {
    "fit.curves": "ricker",
    "fit.pooling": "none",
    "sampling.chains": 2,
    "sampling.draws": 500,
    "sampling.tune": 300,
}


class _Options(Section):
    replicates: Annotated[Whole, Field(ge=20, le=10_000)]


def calibrate(
    structures: Sequence[str] = (),
    seed: int = 1,
    *,
    replicates: int = 200,
    scheduler: str | None = None,
) -> Study:
    """Check that intervals cover the truth as often as they claim, for every model structure.

    The data are simulated, and each generation's recruits are the next one's spawners. It takes
    minutes.

    Parameters
    ----------
    structures
        The structures to check, such as ``"ricker"`` or ``"pooled"``. The name ``"bias"`` stands
        for the experiments at a fixed truth. By default, all.
    seed
        Fixes every random number.
    replicates
        The number of simulated data sets for each structure.
    scheduler
        The address of a Dask cluster to run the fits on.

    Returns
    -------
    Study
        With the tables ``calibration`` and ``ranks``, and ``bias`` if it was run.

    Examples
    --------
    >>> pva.calibrate(["ricker"], replicates=50).calibration
    """
    seed = seeds.checked(seed)
    names = [structures] if isinstance(structures, str) else list(structures)
    checked(_Options, replicates=replicates)
    for name in names:
        if name not in (*STRUCTURES, BIAS):
            raise InputError(
                f"There is no structure '{name}'. {suggest(name, [*STRUCTURES, BIAS])}"
            )
    tables = {}
    with executor.using(scheduler):
        parts = [_ranks(name, replicates, seed) for name in names or STRUCTURES if name != BIAS]
        if parts:
            ranks = pd.concat(parts, ignore_index=True)
            tables = {"calibration": verdicts(ranks), "ranks": ranks}
        if BIAS in names or not names:
            tables[BIAS] = _bias(replicates, seed)
    tables = {name: table.assign(data_origin="simulated") for name, table in tables.items()}
    return Study("calibration", tables, {"priors": PRIORS, "truth": TRUTH}, [], None, seed)


def verdicts(ranks: pd.DataFrame) -> pd.DataFrame:
    """Both tests must pass, at a level that gives a sound sampler a 5% chance of any failure."""
    rows = []
    for (structure, parameter), own in ranks.groupby(["structure", "parameter"], sort=False):
        inside = own["rank"].between(0.05, 0.95)
        rows.append(
            {
                "structure": structure,
                "parameter": parameter,
                "replicates": len(own),
                "coverage": inside.mean(),
                "mean_rank": own["rank"].mean(),
                "p_coverage": stats.binomtest(int(inside.sum()), len(own), 0.9).pvalue,
                "p_uniform": stats.kstest(own["rank"], "uniform").pvalue,
            }
        )
    table = pd.DataFrame(rows)
    table["limit"] = 0.05 / (2 * len(table))
    return table.assign(passes=table[["p_coverage", "p_uniform"]].min(axis=1) >= table["limit"])


def _ranks(name: str, replicates: int, seed: int) -> pd.DataFrame:
    model = load_model(
        "default", _BASE | {f"priors.{k}": v for k, v in PRIORS.items()} | STRUCTURES[name]
    )
    joint = model.fit.pooling != "none" or model.fit.shared_years
    structure = Structure.of(model, model.fit.curves[0], joint)
    made = [
        _replicate(structure, model, MEMBERS if joint else 1, seeds.derive(seed, name, i), i)
        for i in range(replicates)
    ]
    posteriors = _fit_all(_tasks(pd.concat(frame for frame, _ in made), model), model, seed, name)
    return pd.DataFrame(
        {"structure": name, "parameter": parameter, "rank": np.mean(draws[parameter] < value)}
        for (_, truth), draws in zip(made, posteriors, strict=True)
        for parameter, value in truth.items()
    )


def _replicate(
    structure: Structure, model: Model, members: int, seed: int, number: int
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Records drawn from the prior, and the truth for the group and for its first population."""
    random, fitted = np.random.default_rng(seed), slice(0, YEARS - 3)
    free = {
        u.name: prior_draws.draw(u, random, members if u.dim else 1)
        for u in structure.unknowns()
        if u.prior != FLAT
    }
    psi = np.full(members, 0.0 if model.fit.psi == "estimate" else model.fit.psi)
    values = structure.parameters(np, free, ModelData(fixed_psi=psi, capacity_unit=1.0))
    x, shared = random.normal(size=YEARS), np.zeros(YEARS)
    x = (x - x[fitted].mean()) / x[fitted].std()
    if structure.shared:
        rho, sigma = free["year_rho"][0], free["year_sigma"][0]
        shared[-1] = random.normal() * sigma / np.sqrt(1 - rho**2)
        for year in range(YEARS):
            shared[year] = rho * shared[year - 1] + sigma * random.normal()
        shared -= shared[fitted].mean()
    effects = values.get(f"{EFFECT}x", np.full(members, 0.3 * structure.curve.marine))
    drifts = np.zeros((members, YEARS))
    if "drift_sd" in values:
        steps = random.normal(0, values["drift_sd"][:, None], (members, YEARS - 1))
        drifts[:, 1:] = steps.cumsum(axis=1)
    frames = [
        simulate(
            curve=structure.curve.name,
            **{
                name: values[name][i]
                for name in ("productivity", "capacity", "sigma", "rho", "psi")
            },
            count_cv=values["count_cv"][i] if structure.state_space else 0.0,
            harvest_rate=random.uniform(0, 0.5, YEARS),
            hatchery=100 + random.exponential(300, YEARS),
            offset=shared + effects[i] * x + drifts[i],
            initial=1000,
            years=YEARS,
            population=f"{number:05}-{i}",
            seed=seed,
        ).assign(esu=f"Group {number:05}", x=np.exp(0.3 * x) if structure.curve.marine else x)
        for i in range(members)
    ]
    names = [*structure.estimated, *(u.name for u in structure.unknowns() if u.dim is None)]
    return pd.concat(frames), {name: float(values[name][0]) for name in names}


def _bias(replicates: int, seed: int) -> pd.DataFrame:
    """Ricker productivity under the product's own priors, where the truth is always the same."""
    ordinary, latent = (
        load_model("default", _BASE | {"fit.state_space": on}) for on in (False, True)
    )

    def records(count_cv: float) -> pd.DataFrame:
        given: dict[str, Any] = TRUTH | {"harvest_rate": 0.2, "years": YEARS, "count_cv": count_cv}
        return pd.concat(
            simulate(**given, population=f"{i:05}", seed=seed) for i in range(replicates)
        )

    exact, miscounted = _tasks(records(0.0), ordinary), records(COUNT_CV)
    experiments = {
        ("spawners independent of past errors", "ordinary"): (
            [_unlinked(t, seed) for t in exact],
            ordinary,
        ),
        ("recruits become the next spawners", "ordinary"): (exact, ordinary),
        ("the same, with 30% counting error", "ordinary"): (_tasks(miscounted, ordinary), ordinary),
        ("the same, with 30% counting error", "state-space"): (_tasks(miscounted, latent), latent),
    }
    rows = []
    for (data, fitted), (tasks, model) in experiments.items():
        draws = np.array([one["productivity"] for one in _fit_all(tasks, model, seed, BIAS)])
        lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95], axis=1) / TRUTH["productivity"]
        rows.append(
            {
                "data": data,
                "model": fitted,
                "replicates": len(tasks),
                "bias": np.expm1(np.log(median).mean()),
            }
            | {
                "bias_se": stats.sem(np.log(median)),
                "coverage": np.mean((lower <= 1) & (upper >= 1)),
            }
        )
    return pd.DataFrame(rows)


def _unlinked(task: Task, seed: int) -> Task:
    """The same spawners with fresh errors, which therefore had no part in making them."""
    (series,), rho = task.series, TRUTH["rho"]
    errors = np.random.default_rng(seeds.derive(seed, series.population)).normal(
        0, TRUTH["sigma"], len(series.wild)
    )
    errors[0] /= np.sqrt(1 - rho**2)
    for i in range(1, len(errors)):
        errors[i] += rho * errors[i - 1]
    recruits = CURVES["ricker"].recruits(
        np, series.wild, TRUTH["productivity"], TRUTH["capacity"], errors
    )
    return Task(task.curve, (replace(series, recruits=recruits, scale=recruits.mean()),))


def _tasks(frame: pd.DataFrame, model: Model) -> list[Task]:
    prepared = prepare(read(frame), model)
    return [
        Task(model.fit.curves[0], batch) for batch in pooling.batches(prepared.series, model)[0]
    ]


def _fit_all(tasks: list[Task], model: Model, seed: int, label: str) -> list[dict[str, Array]]:
    return executor.in_order(partial(_first_population, model, seed), tasks, f"Calibrating {label}")


def _first_population(model: Model, seed: int, task: Task) -> dict[str, Array]:
    """No fit is retried or left out: a poor one counts against the sampler."""
    structure, data = task.structure(model), task.data(model)
    run = sampler.sample(
        structure, data, model.sampling, seeds.derive(seed, task.series[0].population), 1
    )
    values = first_brood.from_sampler(np, structure, run.free, data.against_draws(2)).parameters
    values["capacity"] = values["capacity"] * task.series[0].scale
    return {name: value[0].ravel() for name, value in values.items() if value.ndim == 3}
