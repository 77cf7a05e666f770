"""bayes-pva beside R and JAGS on the coho table: speed, and agreement.

Needs Rscript with rjags (Debian: jags and r-cran-rjags). Each side has all the cores. More
Pythons that have bayes-pva may be given as arguments, to time them against the same JAGS runs.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import COHO, compare, process, seconds

import bayes_pva as pva
from bayes_pva.broods.prepare import prepare
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import runner
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference.sampling import fitting, sampler
from bayes_pva.inference.summaries import diagnostics
from bayes_pva.settings.model_files import load_model

CORES, TRAJECTORIES = os.cpu_count() or 1, 20_000
MODEL = load_model("odfw-coho")


def jags(scratch: Path, **options: object) -> tuple[float, pd.DataFrame]:
    given = {
        "data": COHO,
        "out": scratch / "jags.csv",
        "cores": CORES,
        "trajectories": 5000,
    } | options
    script = Path(__file__).parent / "jags" / "run.R"
    time, _ = process(["Rscript", script, *(f"{key}={value}" for key, value in given.items())])
    return time, pd.read_csv(scratch / "jags.csv", index_col=["population", "curve"])


def agreement(result: pva.Assessment, theirs: pd.DataFrame) -> None:
    """Differences in standard errors, which are near 1 in root mean square if the two agree."""
    scores = {"parameters": [], "persistence": []}
    ours = result.persistence_by_curve.merge(result.persistence[["population", "qet"]])
    for row in ours.itertuples():
        other = theirs.loc[row.population, row.curve]
        scores["persistence"].append(
            (row.persistence - other["persistence"]) / np.hypot(row.mc_se, other["persistence_se"])
        )
        for name, draws in result._results.posteriors[row.population, row.period][
            row.curve
        ].draws.items():
            logged = name in ("productivity", "capacity")
            key, draws = (f"log_{name}", np.log(draws)) if logged else (name, draws)
            error = np.hypot(
                draws.std() / diagnostics.mixing(draws)[1] ** 0.5,
                other[f"{key}_sd"] / other[f"{key}_ess"] ** 0.5,
            )
            scores["parameters"].append((draws.mean() - other[f"{key}_mean"]) / error)
    for name, z in scores.items():
        print(
            f"{name}: {len(z)} differences, root mean square "
            f"{np.sqrt(np.mean(np.square(z))):.2f}, largest {np.abs(z).max():.1f}"
        )


with tempfile.TemporaryDirectory() as folder:
    scratch, repeats = Path(folder), {}
    if not Path(COHO).exists():
        sys.exit(
            "R reads the coho table as a file: see docs/validation.md for where it is looked for."
        )
    for n, python in enumerate([sys.executable, *sys.argv[1:]]):
        line = [python, "-m", "bayes_pva", "assess", COHO, "--model", "odfw-coho", "--no-report"]
        line += ["--out", scratch / f"out-{n}", "--overwrite"]
        first, repeats[n] = (
            process(line, BAYES_PVA_CACHE=str(scratch / f"cache-{n}"))[0] for _ in range(2)
        )
        print(f"Python {n + 1}: first run {first:.1f} s, repeat run {repeats[n]:.1f} s", flush=True)
    result = pva.load(scratch / "out-0")
    ess = result.convergence["ess_bulk"]

    # JAGS goes on, fit by fit, until it has the ESS of our worst fit.
    matched, theirs = jags(
        scratch,
        iterations=2500,
        burnin=1000,
        thin=1,
        min_ess=int(ess.min()),
        trajectories=TRAJECTORIES,
    )
    extra = theirs["forecast_seconds"].sum() / CORES * (1 - 5000 / TRAJECTORIES)
    full, _ = jags(scratch, iterations=250_000, burnin=100_000, thin=5, populations="Alsea")
    for n, time in repeats.items():
        compare(
            f"Python {n + 1}, repeat run", time, matched - extra, f"JAGS to ESS {ess.min():.0f}"
        )
        compare(
            f"Python {n + 1}, repeat run",
            time,
            21 * full,
            "JAGS at ODFW's length, scaled from 1 population",
        )
agreement(result, theirs)

tasks = [
    fitting.Task(curve, (one,))
    for one in prepare(pva.read(COHO), MODEL).series
    for curve in MODEL.fit.curves
]
runs = [(task.structure(MODEL), task.data(MODEL), MODEL.sampling, 1, 1) for task in tasks]
ours = seconds(lambda: [sampler.sample(*run) for run in runs], 2) / len(runs)
rates = theirs["min_ess"] / theirs["sample_seconds"] * CORES
for name, pick in (("worst fit", np.min), ("median fit", np.median)):
    print(
        f"smallest ESS a second, {name}: {pick(ess) / ours:.0f}; JAGS {pick(rates):.0f}; ratio "
        f"{pick(ess) / ours / pick(rates):.1f}"
    )

settings = MODEL.forecast.model_copy(update={"trajectories": TRAJECTORIES})
work = [
    jobs.from_posterior(Plan(one.series, settings), view, np.array([50.0]))
    for one in result._fitted
    for view in one.posteriors.values()
]
compare(
    "forecast",
    seconds(lambda: runner.run(work, 1)),
    theirs["forecast_seconds"].sum() / CORES,
    "vectorised R",
)
