"""The time of `drift` against that of `default`, and whether it converges."""

import warnings

from measure import compare, seconds
from validation import real

import bayes_pva as pva

TINY = {"sampling.draws": 50, "sampling.tune": 20, "sampling.retries": 0, "sampling.chains": 2}

warnings.simplefilter("ignore", pva.ConvergenceWarning)  # The tables say whether it converged.
for name in ("coho", "snake"):
    records, times = real(name), {}
    for model in ("default", "drift"):
        pva.assess(records, model, settings=TINY, progress=False)  # Compiles.

        def run(records=records, model=model):
            checks = pva.assess(records, model, progress=False).convergence
            print(model, checks.drop(columns="population").drop_duplicates().to_string(), sep="\n")

        times[model] = seconds(run, 1)
    compare(f"{name}, default", times["default"], times["drift"], "drift")
