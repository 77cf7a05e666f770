"""Forecasts that release 0.1 got wrong. The files are simulated."""

import numpy as np
import pandas as pd
import pytest
from forecasting import forecast, future, with_scattered_ages
from helpers import QUICK, ROOT, counts, populations, prepared, problems, touched

import bayes_pva as pva
from bayes_pva.forecast import returns
from bayes_pva.forecast.futures import rates
from bayes_pva.forecast.plan import Plan

pytestmark = pytest.mark.slow

CASES = ROOT / "tests" / "forecast_cases"
FLAT = {"productivity": 1e9, "capacity": 500, "psi": 0, "rho": 0, "sigma": 0}


def assess(data, qet, **settings):
    data = CASES / data if isinstance(data, str) else data
    return pva.assess(data, qet=qet, settings=QUICK | settings, progress=False)


def test_a_collapse_under_way_is_seen():
    first_year = assess("collapse_under_way.csv", 400).abundance.iloc[0]
    # 192 returned, and the state-space model says about 250. Release 0.1 said 2,100.
    assert 150 < first_year["q50"] < 300


def test_a_brood_table_by_age_gives_its_partial_returns_too():
    frame = with_scattered_ages(populations(1, ages={3: 0.3, 4: 0.5, 5: 0.2}, harvest_rate=0))
    run = frame.set_index("year")["wild"]
    table = frame[["population", "year", "wild", "hatchery"]].rename(columns={"year": "brood_year"})
    for age in (3, 4, 5):
        table[f"recruits_age_{age}"] = (run * frame[f"age_{age}"].to_numpy()).shift(-age).to_numpy()
    by_year, by_brood = (returns.counted_so_far(prepared(one).series[0]) for one in (frame, table))
    assert by_year.fish[1] * prepared(frame).series[0].scale == pytest.approx(
        table["recruits_age_3"][26]
    )
    for ours, theirs in zip(by_year, by_brood, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)


def test_ages_vary_in_the_forecast_as_in_the_broods():
    frame = with_scattered_ages(populations(1, ages={3: 0.5, 4: 0.5}, harvest_rate=0))
    shares = returns.brood_shares(prepared(frame).series[0])[:, 0]
    wild = forecast(frame, FLAT, years=12).abundance(np.linspace(0.01, 0.99, 99))[:, -1]
    assert wild.std() == pytest.approx(500 * np.sqrt(2) * shares.std(), rel=0.12)


def test_no_hatchery_takes_no_broodstock():
    result = assess("broodstock_take.csv", 100)
    assert result.robustness["no_hatchery"][0] > 0.98
    still_taken = result.forecast(hatchery_fraction=0, broodstock_rate="recent").persistence
    assert still_taken["persistence"][0] < 0.85


@pytest.mark.parametrize(
    ("changes", "spawning"),
    [
        ({}, 0.65),
        ({"hatchery_spawners": 0}, 1),
        ({"hatchery_spawners": 9}, 0.65),
        ({"broodstock_rate": 0.1}, 0.9),
    ],
)
def test_the_broodstock_rate(changes, spawning):
    series = prepared(CASES / "broodstock_take.csv").series[0]
    assert Plan(series, future(**changes)).escapement == pytest.approx(spawning, abs=1e-4)


@pytest.mark.parametrize("rows", ["zeros", "left out"])
def test_an_empty_line_of_pinks_is_neither_fitted_nor_invented(rows):
    frame = pd.read_csv(CASES / "odd_year_pinks.csv")
    result = assess(frame if rows == "zeros" else frame[frame["wild"] > 0], 500)
    assert set(result.broods["brood_year"] % 2) == {1}
    assert not result.abundance.query("year % 2 == 0")["q95"].any()
    assert result.persistence["persistence"].item() > 0.9


def test_the_two_lines_of_pinks_are_assessed_apart():
    frame = populations(1, years=44, ages=2, hatchery=0).assign(species="pink")
    frame["wild"] /= np.where(frame["year"] % 2, 1, 100)
    table = assess(frame, 100).persistence.set_index("period")["persistence"]
    assert table["even years"] == 0
    assert table["odd years"] > 0.5


def test_a_pink_lines_running_mean_is_of_its_own_years():
    frame = counts(30, species="pink", harvest_rate=0).query("year % 2 == 1")
    for window in (1, 2, 3, 4):
        passing, failing = (
            forecast(frame, FLAT, years=9, window=window, qet=q) for q in (499, 501)
        )
        assert (passing.persistence()[0], failing.persistence()[0]) == (1, 0)


def test_a_lost_line_of_coho_stays_lost_and_counts_as_no_fish():
    frame = counts(24, harvest_rate=0)
    frame.loc[frame["year"] % 3 == 0, "wild"] = 0
    assert not (prepared(frame).series[0].brood_years % 3 == 0).any()
    found = forecast(frame, FLAT, years=6, qet=340, hatchery_spawners=10)
    assert list(found.abundance()[2].round()) == [500, 0, 500, 500, 0, 500]
    assert found.persistence()[0] == 0


def test_one_carcass_does_not_wipe_out_a_year():
    found = prepared(CASES / "one_carcass.csv")
    assert found.broods.set_index("brood_year")["wild"][2018] == pytest.approx(253 * 5 / 6)
    assert 2018 in touched(found, "origin_sample_weight")
    assert assess("one_carcass.csv", 50).persistence["persistence"][0] > 0.99
    exact = prepared(CASES / "one_carcass.csv", origin_sample_weight=0)
    assert exact.broods.set_index("brood_year")["wild"][2018] == 0


def test_hatchery_fish_keep_their_recent_ratio_to_wild_ones():
    wild, hatchery = np.array([400, 1, 0, 900, 250.0]), np.array([100, 300, 50, 200, 310.0])
    table = rates.hatchery_per_wild(hatchery / (wild + hatchery), wild + hatchery)
    assert table.mean() == pytest.approx(hatchery.sum() / wild.sum())
    assert table.max() < 2


def test_forecast_hatchery_fish_are_true_to_recent_numbers_in_every_noaa_series(agency):
    every = prepared(agency / "PNW_Listed_Salmonids_2016.csv").series
    assert len(every) > 100
    for series in every:
        totals, fractions = series.rates.spawners[-10:], series.rates.hatchery[-10:]
        recent = min(totals @ fractions / (totals @ (1 - fractions)), 99)
        assert Plan(series, future()).future().hatchery_per_wild.mean() == pytest.approx(recent)


def test_a_fixed_number_of_hatchery_fish_by_hand():
    values = {"productivity": 2, "capacity": 1e12, "psi": 0.5, "rho": 0, "sigma": 0}
    wild = forecast(counts(), values, years=4, harvest_rate=0, hatchery_spawners=300).abundance()[2]
    assert wild[3] == pytest.approx(2 * (2 * 1200 + 0.5 * 300))
    assert "not both" in problems(call=future, hatchery_spawners=300, hatchery_fraction=0.1)


def test_a_verdict_that_rests_on_one_zero_is_named_and_a_limit_of_detection_softens_it():
    frame = populations(1, hatchery=0, sigma=0.4)
    sound = assess(frame, 150)
    assert "one year" not in sound.persistence["cautions"][0]
    frame.loc[frame["year"] == 2005, "wild"] = 0
    replaced = assess(frame, 150)
    assert "rests on the one year 2005" in replaced.persistence["cautions"][0]
    assert "rests on the one year 2005" in replaced.forecast().persistence["cautions"][0]
    before = sound.persistence["persistence"][0]
    assert replaced.influential_years["without_year"][0] == pytest.approx(before, abs=0.06)
    limited = assess(frame, 150, **{"data.zeros": "below_detection"})
    assert limited.persistence["persistence"][0] == pytest.approx(before, abs=0.1)
    assert replaced.persistence["persistence"][0] < before - 0.1


def test_diff_tells_a_correction_from_a_change_in_the_fish():
    folder = ROOT / "tests" / "frozen" / "several-ages-in-format-1"
    old = pva.load(folder)
    pd.testing.assert_frame_equal(old.risk, pd.read_csv(folder / "risk.csv"), check_dtype=False)
    assert "persistence_with_drift" not in old.persistence
    changes = pva.diff(old, pva.assess(old.records, folder / "model.toml", progress=False))
    several_ages, one_age = changes.persistence.itertuples()
    assert several_ages.change < -2 * several_ages.mc_se
    assert several_ages.from_correction == pytest.approx(several_ages.change, abs=0.03)
    assert (one_age.from_correction, one_age.correction) == (0, "")
    assert "from a correction" in repr(changes)
    assert not pva.diff(old, old).persistence["correction"].any()
