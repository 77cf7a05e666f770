import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_pva as pva
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.model_files import load_model

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"
QUICK = {"sampling.draws": 600, "sampling.tune": 300, "forecast.trajectories": 2000}
QUICK["checks.refits"] = False
QUICK_FLAGS = [part for key, value in QUICK.items() for part in ("--set", f"{key}={value}".lower())]


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("BAYES_PVA_NO_SKIPS") else pytest.skip)(reason)


def command(*arguments, cwd=None):
    return subprocess.run(
        [sys.executable, "-m", "bayes_pva", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        timeout=400,
    )


def populations(count, years=30, seed=1, **changes):
    truth = {"productivity": 3, "capacity": 2000, "sigma": 0.6, "rho": 0.3, "psi": 0.5}
    truth |= {"harvest_rate": np.resize([0.1, 0.25, 0.15, 0.3], years)}
    truth |= {"hatchery": np.resize([50, 400, 0, 120, 900], years)}
    return pd.concat(
        [
            pva.simulate(**truth | changes, years=years, population=f"Creek {i:02}", seed=seed)
            for i in range(count)
        ],
        ignore_index=True,
    )


def counts(years=14, **columns):
    """One population whose wild count is 100 in 2000, 200 in 2001, and so on."""
    base = {"population": "Sixes", "year": 2000 + np.arange(years)}
    base |= {"wild": 100.0 * np.arange(1, years + 1), "hatchery": 0.0, "harvest_rate": 0.2}
    return pd.DataFrame(base | columns)


def prepared(data, model="default", **policies):
    resolved = load_model(model, {f"data.{key}": value for key, value in policies.items()})
    return prepare_assessment(data if isinstance(data, pva.Records) else pva.read(data), resolved)


def recruits(data, **policies):
    return prepared(data, **policies).broods.set_index("brood_year")["recruits"]


def touched(found, words):
    """The years of the notices whose message has these words."""
    return [notice.year for notice in found.notices if words in notice.message]


def problems(*arguments, call=pva.read, **options):
    with pytest.raises(pva.InputError) as caught:
        call(*arguments, **options)
    return str(caught.value)
