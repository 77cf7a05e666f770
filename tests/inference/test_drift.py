"""Drift and limits of detection, against dense multivariate normals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from forecasting import forecast, future, posterior, with_scattered_ages
from helpers import QUICK, counts, populations, prepared
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_pva as pva
from bayes_pva.forecast import jobs, returns
from bayes_pva.forecast.engine import noise, twin
from bayes_pva.forecast.futures import rates
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference.model import design
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling.compiler import kernel
from bayes_pva.inference.sampling.fitting import Task, sample
from bayes_pva.settings.model_files import load_model

WHOLE = prepared(populations(1)).series[0]
VALUES = {"productivity": 2.5, "capacity": 1800, "psi": 0.4, "rho": 0.5, "sigma": 0.5}
FLAT = {"productivity": 1e9, "capacity": 500, "psi": 0, "rho": 0, "sigma": 0}


def covariances(years, rho, sigma, drift_sd, memory, first_observed=0):
    """Of the errors, and of the drift."""
    lags = abs(np.subtract.outer(years, years))
    if memory == 1:
        drift = drift_sd**2 * (np.minimum.outer(years, years) - years[first_observed]).clip(0)
    else:
        drift = drift_sd**2 / (1 - memory**2) * memory**lags
    return sigma**2 / (1 - rho**2) * rho**lags, drift


def residuals(series, productivity, capacity, psi, **_):
    spawners = series.wild + psi * series.hatchery
    expected = productivity * spawners / (1 + productivity * spawners / capacity)
    return np.log(series.recruits / expected)


@settings(max_examples=40)
@given(
    st.sets(st.integers(0, 26), min_size=2),
    st.floats(-0.95, 0.95),
    st.floats(0.01, 0.6),
    st.sampled_from([0.5, 0.9, 0.99, 1]),
)
def test_the_drift_likelihood_equals_the_dense_normal_with_gaps(keep, rho, drift_sd, memory):
    series = WHOLE.with_broods(sorted(keep))
    values = VALUES | {"rho": rho, "drift_sd": drift_sd}
    found = posterior(series, "beverton_holt", values, 1, drift_memory=memory).log_likelihood()
    dense = sum(covariances(series.brood_years, rho, 0.5, drift_sd, memory))
    expected = stats.multivariate_normal(cov=dense).logpdf(residuals(series, **VALUES))
    assert found.sum() == pytest.approx(expected, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("drift_sd", [0, 0.2])
def test_the_likelihood_of_a_zero_is_the_chance_of_being_under_the_limit(drift_sd):
    zeros = (1990, 2000, 2001)
    series = replace(WHOLE, zeros=replace(WHOLE.zeros, broods=zeros, below_limit=True))
    values = VALUES | ({"drift_sd": drift_sd} if drift_sd else {})
    view = posterior(series, "beverton_holt", values, 1)
    view = replace(view, model=load_model(view.model, {"data.zeros": "below_detection"}))
    found, years, errors = (
        view.log_likelihood()[:, 0],
        series.brood_years,
        residuals(series, **VALUES),
    )
    dense = sum(covariances(years, 0.5, 0.5, drift_sd, view.model.fit.drift_memory, 1))
    seen = ~np.isin(years, zeros)
    expected = stats.multivariate_normal(cov=dense[np.ix_(seen, seen)]).logpdf(errors[seen])
    assert found[seen].sum() == pytest.approx(expected, abs=1e-4)
    for i in np.flatnonzero(~seen):
        before = seen & (years < years[i])
        slopes = np.linalg.solve(dense[np.ix_(before, before)], dense[before, i])
        sd = np.sqrt(dense[i, i] - slopes @ dense[before, i])
        assert found[i] == pytest.approx(
            stats.norm.logcdf(errors[i], slopes @ errors[before], sd), abs=1e-5
        )


@pytest.mark.slow
def test_the_compiled_drift_likelihood_has_the_slopes_of_its_own_values():
    model = load_model("drift", {"data.zeros": "below_detection"})
    structure = Structure.of(model, "ricker", True)
    censored = replace(WHOLE, zeros=replace(WHOLE.zeros, broods=(1990, 2003), below_limit=True))
    data = design.pack([censored, WHOLE.with_broods([0, 3, 4, 9, 10]), WHOLE], structure, model)
    random, density = np.random.default_rng(2), kernel.kernel(structure)
    values = [u.start() + random.normal(0, 0.5, 3 if u.dim else 1) for u in structure.unknowns()]
    x = np.concatenate(values)
    steps = 1e-6 * np.eye(len(x))
    slopes = [(density(x + h, data)[0] - density(x - h, data)[0]) / 2e-6 for h in steps]
    np.testing.assert_allclose(density(x, data)[1], slopes, rtol=1e-4, atol=1e-4)


def test_drift_paths_have_the_dense_normals_mean_and_sd():
    series = WHOLE.with_broods([0, 1, 2, 5, 6, 13, 14, 15, 17, 26])
    view = posterior(series, "beverton_holt", VALUES | {"drift_sd": 0.2}, 20_000)
    errors, drift = covariances(series.brood_years, 0.5, 0.5, 0.2, view.model.fit.drift_memory)
    gain = drift @ np.linalg.inv(errors + drift)
    paths = view.drift_paths(np.random.default_rng(1))
    np.testing.assert_allclose(paths.mean(axis=1), gain @ residuals(series, **VALUES), atol=0.01)
    np.testing.assert_allclose(np.cov(paths), drift - gain @ drift, atol=0.006)


@pytest.mark.parametrize("drift_sd", [0, 0.25])
def test_the_open_broods_are_drawn_from_the_dense_normal_given_all_that_was_counted(drift_sd):
    frame = with_scattered_ages(populations(1, ages={3: 0.3, 4: 0.4, 5: 0.3}))
    frame.loc[22, "wild"] = np.nan  # So that some years pass between the last brood and the open.
    series, values = prepared(frame).series[0], VALUES | {"rho": 0.7}
    view = posterior(
        series, "beverton_holt", values | ({"drift_sd": drift_sd} if drift_sd else {}), 8
    )
    plan = Plan(series, future(years=1))
    inputs = jobs.from_posterior(plan, view, np.ones(1)).inputs
    shape = jobs.from_posterior(plan, view, np.ones(1)).shape

    counted, open_years = returns.counted_so_far(series), np.arange(2015, 2020)
    spawners = (plan.start.wild + 0.4 * plan.start.hatchery) * series.scale
    curve = np.log(2.5 * spawners / (1 + 2.5 * spawners / 1800) / series.scale)
    years = np.r_[series.brood_years, open_years]
    errors, drift = covariances(years, 0.7, 0.5, drift_sd, view.model.fit.drift_memory)
    seen = np.r_[residuals(series, **values), counted.log_recruits - curve]
    known, noisy = ~np.isnan(seen), np.r_[np.zeros(len(series.brood_years)), counted.sd**2]
    assert list(known[-5:]) == [True, True, False, False, False]
    # The open broods' residuals, then the last one's drift.
    rows = np.vstack([(errors + drift)[-5:], drift[-1]])[:, known]
    gain = rows @ np.linalg.inv((errors + drift + np.diag(noisy))[np.ix_(known, known)])
    variance = np.r_[np.diag(errors + drift)[-5:], drift[-1, -1]] - (gain * rows).sum(axis=1)

    block = noise.block(1, 0, "test", 1, 8, noise.Needs.of(inputs))
    opened = twin.Population(shape, inputs, block)
    drawn = np.vstack([*(opened.luck[year] for year in range(-5, 0)), opened.drifted])
    np.testing.assert_allclose(drawn.mean(axis=1), gain @ seen[known], atol=0.035)
    np.testing.assert_allclose(drawn.std(axis=1), np.sqrt(variance), rtol=0.04, atol=1e-6)


def test_drift_in_the_forecast_alone_spreads_as_its_closed_form():
    series = prepared(counts()).series[0]
    view = posterior(series, "beverton_holt", FLAT, 200)
    view = replace(view, model=load_model("default", {"priors.drift_sd": "uniform(0.1, 0.10001)"}))
    job = jobs.from_posterior(Plan(series, future(years=60, drift=True)), view, np.ones(1))
    block = noise.block(1, 0, "test", 60, 200, noise.Needs.of(job.inputs))
    logs = np.log(twin.project(job.shape, job.inputs, block, True).wild * series.scale / 400)
    expected = 0.1 * np.sqrt(np.arange(1, 61))
    np.testing.assert_allclose(logs.std(axis=1), expected, rtol=0.04)
    assert abs(logs.mean(axis=1)).max() < 0.03


def test_a_drift_that_is_stopped_stays_where_the_fit_left_it():
    values = FLAT | {"sigma": 1e-3, "drift_sd": 0.3}
    wild = forecast(counts(), values, years=50, drift=False).abundance()[2]
    np.testing.assert_allclose(wild, 1400, rtol=0.01)


def test_a_harvest_that_follows_the_run_recovers_its_rule_and_keeps_within_its_slopes():
    runs = np.geomspace(1000, 9000, 25)
    found = rates.following(1 - 0.9 * (runs / 1000) ** -0.4, runs, 10)
    assert found.slope == pytest.approx(-0.4)
    np.testing.assert_allclose(found.levels * 4000**found.slope, 0.9 * 4**-0.4)
    assert rates.following(np.linspace(0.6, 0.1, 25), runs, 10).slope == 0
    assert rates.following(1 - 0.9 * (runs / 1000) ** -1.5, runs, 10).slope == -1
    assert rates.following(np.full(7, 0.2), runs[:7], 10) is None


def test_a_fixed_escapement_policy_is_forecast_as_one():
    frame = counts(25, wild=300.0, harvest_rate=1 - 300 / np.geomspace(400, 4000, 25))
    following = {"years": 6, "harvest_rate": "follows_run"}
    assert forecast(frame, FLAT | {"capacity": 2000}, **following).abundance()[
        2, -1
    ] == pytest.approx(300)
    assert forecast(frame, FLAT | {"capacity": 100}, **following).abundance()[
        2, -1
    ] == pytest.approx(100)


@pytest.mark.slow
def test_a_fit_with_drift_finds_a_simulated_fall_that_the_default_takes_for_noise():
    fall = np.r_[np.zeros(25), np.linspace(0, -1.6, 25)]
    frame = populations(1, years=50, offset=fall, sigma=0.3, rho=0, productivity=6)
    options = {"settings": QUICK | {"fit.curves": "beverton_holt"}, "qet": 150, "progress": False}
    drifting, default = (pva.assess(frame, model, **options) for model in ("drift", "default"))
    path, truth = drifting.drift, np.exp(fall[:47] - fall[:47].mean())
    assert ((path["lower"] <= truth) & (truth <= path["upper"])).mean() > 0.85
    assert path["median"].iloc[-1] < 0.6
    table, held = drifting.persistence, default.persistence
    assert table["persistence_with_drift"].equals(table["persistence"])
    assert table["persistence"][0] < held["persistence"][0] - 0.1
    assert (
        held["persistence_with_drift"][0]
        == default.forecast(drift=True).persistence["persistence"][0]
    )
    pd.testing.assert_series_equal(
        default.forecast().persistence["persistence_with_drift"], held["persistence_with_drift"]
    )


@pytest.mark.slow
def test_a_collapse_that_drift_could_explain_alone_samples_without_a_funnel(agency):
    table = pva.read(agency / "fish_data.txt").table.query("population == 'Wenatchee'")
    short = {"sampling.chains": 2, "sampling.draws": 400, "sampling.tune": 300}
    model = load_model("drift", short | {"sampling.retries": 0})
    task = Task("ricker", tuple(prepared(table.query("year <= 1995"), model).series))
    fits = [sample(task, model, seed)[1] for seed in range(1, 6)]
    assert np.mean([fit.draws["sigma"] < 0.05 for fit in fits]) > 0.02  # It reaches the neck.
    assert sum(fit.checks.divergences for fit in fits) <= 3  # With the funnel there were 91.
