"""The whole coast and a back-test on a local Dask cluster, against threads."""

import os
import warnings

from distributed import LocalCluster

import bayes_pva as pva

# Short chains keep this to minutes. They also make the cost of sending the draws count for more.
SHORT = {"sampling.chains": 2, "sampling.draws": 400, "sampling.tune": 300, "sampling.retries": 0}

if __name__ == "__main__":
    from measure import NOAA, compare, seconds

    warnings.simplefilter("ignore")
    records = pva.read(NOAA)
    work = {
        "the whole coast": lambda **on: pva.assess(records, settings=SHORT, progress=False, **on),
        "a back-test": lambda **on: pva.backtest(records, cuts=[1978, 1986], settings=SHORT, **on),
    }
    with LocalCluster(
        n_workers=os.cpu_count(), threads_per_worker=1, dashboard_address=None
    ) as local:
        for name, run in work.items():
            # The best of two, so that neither side pays for compiling or importing.
            on_threads = seconds(run, 2)
            on_dask = seconds(lambda run=run: run(scheduler=local.scheduler_address), 2)
            compare(f"{name}, on Dask", on_dask, on_threads, "on threads")
