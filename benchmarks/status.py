"""`status` on NOAA's 183 series: time, memory and how many get a figure, beside `check`."""

import tempfile
from pathlib import Path

import pandas as pd
from measure import NOAA, command

reading = command("check", NOAA)[0]
with tempfile.TemporaryDirectory() as scratch:
    out = Path(scratch) / "status"
    runs = {"tables only": ["--csv"], "with the reports": ["--out", out]}
    for name, flags in runs.items():
        seconds, memory = command("status", NOAA, *flags)
        print(f"{name}: {seconds:.1f} s, {seconds / reading:.1f} times check; {memory:.0f} MB")
    table = pd.read_csv(out / "status.csv")
print(f"{table['persistence'].count()} of {len(table)} series have a figure. The rest:")
for row in table[table["persistence"].isna()].itertuples():
    print(f"  {row.population}: {row.reason}")
