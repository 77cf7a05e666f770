"""Time and memory at ten times the populations and the trajectories, and for the whole coast."""

import tempfile
from pathlib import Path

import pandas as pd
from measure import COHO, NOAA, command

import bayes_pva as pva

with tempfile.TemporaryDirectory() as scratch:
    out, many, table = Path(scratch) / "out", Path(scratch) / "coho.csv", pva.read(COHO).table
    pd.concat(table.assign(esu=f"ESU {n}") for n in range(10)).to_csv(many, index=False)
    runs = {
        "21 populations, with reports": [COHO],
        "210 populations in 10 ESUs, with reports": [many],
        "21 populations, no report": [COHO, "--no-report"],
        "10 x the trajectories": [COHO, "--no-report", "--set", "forecast.trajectories=200000"],
        "the whole coast, no report": [NOAA, "--no-report"],
    }
    command("assess", COHO, "--no-report", "--out", out)  # Fills the cache.
    for name, arguments in runs.items():
        measured = command("assess", *arguments, "--out", out, "--overwrite")
        print("{}: {:.1f} s, {:.0f} MB".format(name, *measured), flush=True)
    coast = pd.read_csv(out / "persistence.csv")
    print(
        f"{len(coast)} series, {coast['persistence'].count()} assessed, "
        f"{coast['converged'].sum()} converged"
    )
    print(coast.loc[coast["persistence"].isna(), "cautions"].str[:32].value_counts())
    print(coast.loc[coast["converged"].eq(False), "group"].value_counts())
