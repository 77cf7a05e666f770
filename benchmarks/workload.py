"""The time and memory that `assess` foretells, against what it takes, on simulated data."""

import tempfile
from pathlib import Path

import pandas as pd
from measure import command

import bayes_pva as pva
from bayes_pva.forecast import time_estimate
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.model_files import load_model

RUNS = [(21, "default"), (168, "default"), (168, "odfw-coho"), (21, "drift"), (21, "state-space")]

with tempfile.TemporaryDirectory() as scratch:
    data, out = Path(scratch) / "counts.csv", Path(scratch) / "out"
    table = pva.read("coho-simulated").table
    for count, name in RUNS:
        copies = (
            table.assign(population=table["population"] + f" {n}") for n in range(count // 21)
        )
        pd.concat(copies).to_csv(data, index=False)
        model = load_model(name)
        expected = time_estimate.of_assessment(
            prepare_assessment(pva.read(data), model).series, model, report=False
        )
        flags = ["--model", name, "--no-report", "--out", out, "--overwrite"]
        seconds, megabytes = command("assess", data, *flags, "--set", "sampling.retries=0")
        print(
            f"{count} simulated populations, {name}: {seconds:.0f} s, {megabytes:.0f} MB; foretold "
            f"over measured: {expected.seconds / seconds:.2f} and "
            f"{expected.memory / 2**20 / megabytes:.2f}",
            flush=True,
        )
