"""Whole assessments of real data, and ODFW's published tables."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import bayes_pva as pva
from bayes_pva.forecast.results import direction
from bayes_pva.inference.summaries.weighting import weights

pytestmark = pytest.mark.slow

PUBLISHED = pd.read_csv(ROOT / "data" / "odfw-coho-published.csv")
NOAA_2016 = "PNW_Listed_Salmonids_2016.csv"


def test_odfws_dics_and_probabilities_give_its_table_a7():
    misses = []
    for row in PUBLISHED.to_dict("records"):
        w = weights([row["ricker_dic"], row["bh_dic"]], 3, fade=False)
        assert row["model"] == ("average" if w.all() else "ricker" if w[0] else "beverton_holt")
        ours = w @ [row[f"{curve}_p{row['qet']}"] for curve in ("ricker", "bh")]
        if abs(ours - row["persistence"]) > 0.01 + 1e-9:
            misses.append((row["population"], row["period"]))
    assert misses == [("Tenmile", "pre-1990")]


def test_the_direction_rule_gives_odfws_table_a8():
    table = {
        "increase": [(16, 13, 11), (7, 9, 5), (5, 4, 5)],
        "decrease": [(-5, -4, -4), (-20, -11, -13), (-14, -3, -3)],
        "stable": [(0, 0, 0), (-2, 0, -2), (-2, 0, 0)],
        "unclear": [
            (-10, 0, -7),
            (-20, 2, -11),
            (-12, 4, 0),
            (-13, 0, 0),
            (23, -1, 9),
            (-10, 0, 2),
        ],
    }
    for word, rows in table.items():
        assert {direction(np.array(row) / 100) for row in rows} == {word}


def test_the_default_model_converges_on_the_coho_table(shared):
    result = pva.assess(shared / "oregon_coast_coho.csv", progress=False)
    assert len(result.persistence.dropna(subset="persistence")) == 21
    assert result.parameters["r_hat"].max() <= 1.01
    assert result.parameters["ess_bulk"].min() >= 400
    assert result.convergence["divergences"].sum() == 0


def test_the_odfw_model_reproduces_the_published_tables(shared):
    result = pva.assess(shared / "oregon_coast_coho.csv", "odfw-coho", progress=False)
    theirs = PUBLISHED.query("period == 'post-1990'").set_index("population")
    gap = (result.persistence.set_index("population")["persistence"] - theirs["persistence"]).abs()
    assert gap.median() <= 0.03
    assert (gap <= 0.10).sum() >= 19
    means = result.parameters.set_index(["curve", "parameter", "population"])["mean"].sort_index()
    for curve, pairs in {
        "ricker": {"productivity": "ricker_alpha", "beta": "ricker_b"},
        "beverton_holt": {"productivity": "bh_r", "capacity": "bh_k"},
    }.items():
        near = [
            (means[curve, ours] - theirs[name]).abs().le(theirs[f"{name}_sd"])
            for ours, name in pairs.items()
        ]
        assert (near[0] & near[1]).sum() >= 18


@pytest.mark.parametrize(
    ("name", "where", "assessed"),
    [
        (NOAA_2016, {"ESU": "Snake River Spring/Summer-run"}, 26),
        pytest.param(
            NOAA_2016, {"ESU": "Lower Columbia River Chinook"}, 14, marks=pytest.mark.long
        ),
        pytest.param("fish_data.txt", {}, 28, marks=pytest.mark.long),
        ("Harrison_chinook_broodtable.csv", {}, 1),
        ("Kenai_Sockeye_BroodTable.xlsx", {}, 1),
    ],
)
def test_agency_files_run_to_converged_tables(agency, name, where, assessed):
    result = pva.assess(pva.read(agency / name, where=where), progress=False)
    assert result.converged
    assert result.persistence["persistence"].between(0, 1).sum() == assessed
