"""Start-up, and the reader at one and ten times NOAA's file."""

import tempfile
from pathlib import Path

import pandas as pd
from measure import COHO, NOAA, command

print(f"--help: {min(command('--help')[0] for _ in range(3)):.2f} s")
print(f"check, the coho table: {min(command('check', COHO)[0] for _ in range(3)):.2f} s")
table = pd.read_csv(NOAA, dtype=str, keep_default_na=False)
with tempfile.TemporaryDirectory() as scratch:
    for copies in (1, 10):
        path = Path(scratch) / "noaa.csv"
        pd.concat(table.assign(ESU=table["ESU"] + f" {n}") for n in range(copies)).to_csv(
            path, index=False
        )
        print(
            "check, {} x NOAA's file: {:.1f} s, {:.0f} MB".format(copies, *command("check", path))
        )
