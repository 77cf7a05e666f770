"""The forecast against its NumPy twin; a grid against one forecast; the report against its fit."""

import tempfile
import time
from pathlib import Path

import numpy as np
from measure import command, compare, seconds

import bayes_pva as pva
from bayes_pva.forecast import jobs, runner, twin
from bayes_pva.forecast.plan import Plan

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch) / "out"
    command("assess", "coho-simulated", "--no-report", "--out", folder)  # Fills the cache.
    fit, _ = command("assess", "coho-simulated", "--no-report", "--out", folder, "--overwrite")
    both, _ = command("assess", "coho-simulated", "--out", folder, "--overwrite")
    compare("what the report adds to assess", both - fit, fit, "assess with no report")
    compare("the report command", command("report", folder)[0], fit, "assess with no report")
    print(
        "forecast command: peak "
        f"{command('forecast', folder, '--out', Path(scratch) / 'f')[1]:.0f} MB"
    )
    result = pva.load(folder)

settings = result._results.model.forecast
work = [
    jobs.from_posterior(Plan(one.series, settings), posterior, np.array([50.0, 150.0, 250.0]))
    for one in result._fitted
    for posterior in one.posteriors.values()
]
assert (len(work), settings.trajectories, settings.years) == (42, 20_000, 100)
ours = seconds(lambda: runner.run(work, 1))
compare(
    "42 x 20,000 x 100 years",
    ours,
    seconds(lambda: runner.run(work, 1, project=twin.project), 1),
    "NumPy twin",
)

one = seconds(lambda: result.forecast(harvest_rate=0.2))
start = time.perf_counter()
result.forecast(harvest_rate=np.linspace(0, 0.45, 10), survival=[0.8, 0.9, 1, 1.1, 1.2])
compare("one forecast", one, time.perf_counter() - start, "a grid of 50")
