"""Compiled code checks no bounds, so every index is checked before it runs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, ROOT, prepared

import bayes_pva as pva
from bayes_pva.inference.sampling import sampler
from bayes_pva.inference.sampling.fitting import Task
from bayes_pva.settings.model_files import load_model

CASE = ROOT / "tests" / "cases" / "results" / "empty_line_last.csv"
MODEL = load_model("state-space", {"fit.drift": True})


def task(table):
    return Task("ricker", tuple(prepared(table, MODEL).series))


@pytest.mark.parametrize("first", range(3))
@pytest.mark.parametrize("dropped", range(3))
def test_every_index_is_in_bounds_wherever_an_empty_line_falls(first, dropped):
    table = pd.read_csv(CASE).iloc[first : 30 - dropped]
    data = task(table).data(MODEL).checked()
    assert data.return_state.max() == data.sizes()["states"] - 1


def test_a_wrong_index_or_length_never_reaches_the_sampler():
    whole = task(pd.read_csv(CASE))
    structure, data = whole.structure(MODEL), whole.data(MODEL)
    wrong = {"hatchery": data.hatchery[1:]}
    places = {name: v for name, v in data.vectors().items() if v.dtype.kind == "i" and len(v)}
    for faults in (wrong, *({n: v + step for n, v in places.items()} for step in (-100, 100))):
        for name, values in faults.items():
            with pytest.raises(ValueError, match=f"the model's {name} "):
                sampler.sample(structure, replace(data, **{name: values}), MODEL.sampling, 1, 1)
    with pytest.raises(ValueError, match="return_state points outside"):
        replace(data, return_state=data.return_state + 1).checked()


@pytest.mark.slow
def test_a_last_zero_in_an_empty_line_changes_nothing():
    table, settings = pd.read_csv(CASE), QUICK | {"fit.curves": "ricker", "checks.refits": False}
    # Enough that the allowance below is about five Monte Carlo errors.
    settings |= {"sampling.draws": 2400, "sampling.retries": 0, "forecast.trajectories": 10_000}
    whole, shorter = (
        pva.assess(data, "state-space", settings=settings, qet=200, progress=False)
        for data in (table, table.iloc[:-1])
    )
    medians = [one.parameters.set_index("parameter")["median"] for one in (whole, shorter)]
    assert (abs(medians[0] - medians[1]) < 0.25 * whole.parameters["sd"].to_numpy()).all()
    found = [one.persistence["persistence"].item() for one in (whole, shorter)]
    np.testing.assert_allclose(*found, atol=0.06)
