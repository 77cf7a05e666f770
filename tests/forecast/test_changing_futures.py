"""Trends, climate paths, fitness and phasing, against closed forms and worked values."""

import numpy as np
import pytest
from forecasting import advanced, fits, future
from helpers import counts, problems

import bayes_pva as pva
from bayes_pva.forecast.futures import fitness
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.forecast.questions import sheets
from bayes_pva.settings.forecasting import Fitness
from bayes_pva.settings.model_files import load_model

FLAT = {"productivity": 1e9, "capacity": 1000, "psi": 1, "rho": 0, "sigma": 0}


def brood_sizes(frame=None, **changes):
    """From the brood of 2014, the first of the forecast, as multiples of today's."""
    (found,) = advanced(fits(counts() if frame is None else frame, FLAT), harvest_rate=0, **changes)
    return found.wild[3:] / 1000


def test_a_trend_compounds_by_the_decade_until_its_end():
    found = brood_sizes(survival_trend={"percent": -20, "until": 2033}, years=33)[:, 0]
    assert found[[9, 19, 29]] == pytest.approx([0.8, 0.64, 0.64], rel=1e-5)


def test_an_uncertain_trend_keeps_its_slope_along_a_trajectory():
    found = brood_sizes(survival_trend={"percent": -10, "sd": 3}, years=23)
    assert (np.median(found[9]), found[9].std()) == pytest.approx((0.9, 0.03), abs=0.003)
    np.testing.assert_allclose(found[19], found[9] ** 2, rtol=1e-4)


@pytest.mark.parametrize(("phos", "expected"), [(0.05, 0.899), (0.1, 0.777), (0.3, 0.576)])
def test_fords_fitness_after_25_generations(phos, expected):
    ahead = brood_sizes(hatchery_fraction=phos, fitness=True, years=76)
    assert ahead[72, 0] == pytest.approx(expected, abs=5e-4)
    (fitted,) = fits(counts(75, wild=100 * (1 - phos), hatchery=100 * phos), FLAT)
    past = fitness.ancestry(fitted.series, Fitness(), np.ones(1))
    assert np.exp(past.log_fitness[0, 0]) == pytest.approx(expected, abs=5e-4)


def test_fords_equilibrium_with_wild_broodstock():
    k, p, b = 0.5 * 10 / 110, 0.3, 0.4
    trait = -20 * (1 - (k + (1 - k) * b) / (k + (1 - k) * (p + b)))
    found = brood_sizes(hatchery_fraction=p, pnob=b, fitness=True, years=500)
    assert found[-1, 0] == pytest.approx(np.exp(-(trait**2) / 220), abs=1e-3)


def test_fitness_is_relative_to_todays():
    frame, long_ago = counts(wild=900.0, hatchery=100.0), {"earlier_generations": 200}
    np.testing.assert_allclose(brood_sizes(frame, fitness=long_ago, years=30), 1, atol=1e-3)
    closed = brood_sizes(frame, fitness=long_ago, hatchery_fraction=0, years=300)
    k = 0.5 * 10 / 110
    lost = 20 * (1 - k / (k + (1 - k) * 0.1))
    assert closed[-1, 0] == pytest.approx(1 / max(np.exp(-(lost**2) / 220), 0.5), rel=2e-3)


def test_each_change_comes_in_by_its_own_steps():
    phases = {"start": 2016, "years": 2, "capacity": {"start": 2015, "years": 4}}
    changes = {"harvest_rate": 0.6, "hatchery_spawners": 0, "capacity": 2, "broodstock_rate": 0.1}
    frame = counts(wild=800.0, hatchery=400.0)
    (found,) = advanced(fits(frame, FLAT), phase_in=phases, years=9, **changes)
    wild, catch = found.wild[:, 0], found.ledger.catch[:, 0]
    run = wild / np.array([1, 1, 0.95, *[0.9] * 6]) + catch
    assert run == pytest.approx([1000] * 4 + [1250, 1500, 1750, 2000, 2000], rel=1e-5)
    assert (catch / run)[:5] == pytest.approx([0.2, 0.2, 0.4, 0.6, 0.6], rel=1e-5)
    assert (found.ledger.hatchery[:, 0] / wild)[:5] == pytest.approx([0.5, 0.5, 0.25, 0, 0])


def test_a_change_is_phased_in_from_what_was_assessed():
    (fitted,), today = fits(counts(), FLAT), future(capacity=3, survival=0.5)
    later = future(capacity=4, survival=0.5, phase_in={"start": 2015}, years=2)
    found = Plan(fitted.series, later, today).future()
    assert (list(found.capacity), found.survival) == ([3, 4], 0.5)
    said = problems(fitted.series, future(capacity=2, phase_in={"start": 10}), call=Plan)
    assert "calendar year" in said


def test_trajectories_follow_one_climate_model_each(write, tmp_path):
    rows = "".join(f"{year},{year / 1000 - 2},-1\n" for year in range(2010, 2030))
    write("year,warm,cool\n" + rows, "models.csv")
    paths = sheets.filled_in("covariates", {"pdo": {"paths": "models.csv"}}, tmp_path)
    model = load_model(
        "default", {"covariates.pdo": {}, "forecast.covariates": paths, "forecast.years": 9}
    )
    records = pva.read(counts(pdo=np.resize([-1.0, 0.5, 1.0], 14)))
    (series,) = prepare_assessment(records, model).series
    track, forecast = (
        series.covariates["pdo"],
        Plan(series, model.forecast).covariate_forecasts["pdo"],
    )
    values = forecast.paths(np.random.default_rng(1), 4, 3)[3:] * track.scale + track.centre
    np.testing.assert_allclose(values[:, ::2], -1, atol=1e-5)
    np.testing.assert_allclose(values[:, 1], np.arange(14, 23) / 1000, atol=1e-5)
    longer = load_model(model, {"forecast.years": 30}).forecast
    assert "forecast.covariates.pdo.paths.cool" in problems(series, longer, call=Plan)
