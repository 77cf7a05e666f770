"""Adds a tiny stored assessment to tests/frozen. Run it on both Python lines for a new format."""

import sys
from pathlib import Path

import pandas as pd

import bayes_pva as pva
from bayes_pva.storage.contents import FORMAT

if __name__ == "__main__":
    records = pd.concat(
        pva.simulate(
            productivity=3, capacity=400, sigma=0.6, hatchery=40, years=14, population=name
        )
        for name in ("Creek A", "Creek B")
    )
    settings = {"sampling.chains": 2, "sampling.draws": 50, "fit.pooling": "partial"}
    settings |= {"sampling.retries": 0, "forecast.years": 10, "forecast.trajectories": 1000}
    name = f"format-{FORMAT}-python-3.{sys.version_info.minor}"
    out = Path(__file__).resolve().parents[1] / "tests" / "frozen" / name
    pva.assess(records, qet=100, settings=settings, out=out, report=False)
