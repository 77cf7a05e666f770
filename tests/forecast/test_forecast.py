"""The engine, against its twin and closed forms."""

import numpy as np
import psutil
import pytest
from forecasting import forecast, future, posterior, with_scattered_ages
from helpers import counts, populations, prepared, problems
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import kernel, noise, runner, twin
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.futures import rates
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.projection import project

FLAT = {"productivity": 1e9, "capacity": 500, "psi": 0, "rho": 0, "sigma": 0.8}


MIXED = {2: 0.1, 4: 0.6, 5: 0.3}
FOLLOWING = {"harvest_rate": "follows_run"}
EVERYTHING = {
    "harvest_rate": {"spawners": [800], "survival": [1], "rates": [[0, 0.1], [0.2, 0.5]]},
    "forecast_error": 0.3,
    "implementation_error": 0.2,
    "survival_trend": {"percent": -10, "sd": 5},
    "fitness": True,
    "hatchery_spawners": 100,
    "capacity": 0.8,
    "phase_in": {"start": 2025, "years": 5},
}


@pytest.mark.parametrize(
    ("curve", "ages", "changes", "drifts"),
    [
        ("ricker", 3, {}, False),
        ("crowbar", 3, {"reproductive_failure": 0.5, "drift": True}, False),
        ("beverton_holt", MIXED, {"survival": 0.8, "hatchery_fraction": 0.3}, False),
        ("ricker", MIXED, FOLLOWING | {"hatchery_spawners": 50}, True),
        ("ricker", 2, {"window": 3, "hatchery_spawners": 20}, True),
        ("ricker", {1: 0.5, 2: 0.5}, {"window": 5, "harvest_rate": {300: 0.2, 1500: 0.5}}, False),
        ("beverton_holt", MIXED, EVERYTHING, False),
    ],
)
def test_the_engine_equals_its_twin_on_the_same_noise(curve, ages, changes, drifts):
    random = np.random.default_rng(1)
    ranges = {"productivity": (0.8, 3), "capacity": (1000, 4000), "psi": (0, 1), "rho": (-0.3, 0.7)}
    ranges |= {"sigma": (0.3, 0.7)} | ({"drift_sd": (0.05, 0.2)} if drifts else {})
    draws = {name: random.uniform(*ends, 500) for name, ends in ranges.items()}
    frame = with_scattered_ages(populations(1, ages=ages))
    if "harvest_rate" in changes:
        frame["harvest_rate"] = 1 - (frame["wild"].min() / frame["wild"]) ** 0.3 * 0.9
    plan = Plan(prepared(frame).series[0], future(qet=200, years=40, **changes))
    job = jobs.from_posterior(plan, posterior(plan.series, curve, draws, 500), np.array([200.0]))
    block = noise.block(1, 0, curve, 40, 500, noise.Needs.of(job.inputs))
    block = block._replace(forcing=random.normal(0, 0.1, (max(plan.series.ages) + 40, noise.BLOCK)))
    effect = random.uniform(0, 2, 500).astype(np.float32)
    inputs = job.inputs._replace(draws=job.inputs.draws._replace(effect=effect))
    if changes.get("harvest_rate") == "follows_run":
        assert inputs.future.follows_run.slope < -0.1
        assert inputs.returned.sd.any()
    ours, theirs = (one.project(job.shape, inputs, block, True) for one in (kernel, twin))
    # Single precision, and a harvest rule's steps, may part a very few trajectories.
    assert np.isclose(ours.wild, theirs.wild, rtol=1e-3, atol=1e-6).all(axis=0).mean() > 0.995
    assert np.mean(ours.years_above == theirs.years_above) > 0.995
    assert 0.05 < np.mean(theirs.years_above == 40) < 0.95


def test_constant_recruitment_has_a_closed_form():
    found = forecast(counts(), FLAT, window=1, qet=60, years=50, trajectories=40_000)
    yearly = stats.norm.sf(np.log(60 / 0.8 / 500) / 0.8)
    p, error = found.persistence()
    assert p == pytest.approx(yearly**50, abs=3 * error)
    assert error == pytest.approx(np.sqrt(p * (1 - p) / 40_000), rel=0.3)
    np.testing.assert_allclose(found.risk(), 1 - yearly ** np.arange(1, 51), atol=0.01)
    expected = 400 * np.exp(0.8 * stats.norm.ppf([0.05, 0.25, 0.5, 0.75, 0.95]))
    np.testing.assert_allclose(found.abundance().mean(axis=1), expected, rtol=0.02)


def test_ar1_errors_go_on_from_the_last_brood():
    values = FLAT | {"rho": 0.8, "sigma": 0.1}
    last = np.log(1400 / 0.8 / 500)
    carried = forecast(counts(), values, years=60).abundance()
    np.testing.assert_allclose(
        carried[2, :6], 400 * np.exp(last * 0.8 ** np.arange(1, 7)), rtol=0.015
    )
    assert np.log(carried[4, -1] / 400) == pytest.approx(1.645 * 0.1 / 0.6, rel=0.08)
    fresh = forecast(counts(), values, years=60, errors="independent").abundance()
    assert np.log(fresh[4, 0] / 400) == pytest.approx(1.645 * 0.1, rel=0.08)


def test_a_deterministic_forecast_by_hand():
    values = {"productivity": 2, "capacity": 1e12, "psi": 0.5, "rho": 0, "sigma": 0}
    frame = counts(hatchery=100.0)
    wild = forecast(frame, values, years=4, harvest_rate=0.25, hatchery_fraction=0.2).abundance()[2]
    first = 2 * (1200 + 50) * 0.75
    expected = [first, 2 * 1350 * 0.75, 2 * 1450 * 0.75, 2 * first * (1 + 0.5 * 0.25) * 0.75]
    np.testing.assert_allclose(wild, expected, rtol=1e-5)


def test_reproductive_failure_ends_a_line_below_its_share_of_the_qet():
    frame, low = counts(harvest_rate=0), FLAT | {"sigma": 0, "capacity": 19}
    assert forecast(frame, low, years=5, qet=100, reproductive_failure=0.2).abundance()[2, -1] == 0
    assert forecast(frame, low, years=5, qet=90, reproductive_failure=0.2).abundance()[
        2, -1
    ] == pytest.approx(19)


def test_a_brood_tables_known_recruits_start_the_forecast():
    table = counts().assign(recruits=np.linspace(1000, 2300, 14), harvest_rate=0.5)
    np.testing.assert_allclose(
        forecast(table, FLAT, years=3).abundance(), [[1050, 1100, 1150]] * 5, rtol=1e-5
    )


def test_harvest_is_not_taken_off_twice():
    frame = counts().drop(columns="harvest_rate")
    assert forecast(frame, FLAT | {"sigma": 0}, years=5).abundance()[2, -1] == pytest.approx(500)
    assert (
        "on top of past fishing"
        in forecast(frame, FLAT, years=5, harvest_rate=0.1).plan.cautions[-1]
    )


def test_only_windows_that_end_in_a_forecast_year_count():
    values, wild = FLAT | {"sigma": 0}, np.linspace(300, 900, 14)
    wild[-3:] = 5
    low = forecast(counts(wild=wild), values, years=5, qet=130)
    assert "already below the QET" in low.plan.cautions[0]
    assert low.persistence()[0] == 1  # (5 + 5 + 400) / 3 is 137
    assert forecast(counts(wild=wild), values, years=5, qet=140).persistence()[0] == 0


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.floats(0.3, 8),
    st.floats(0.05, 2),
    st.floats(1, 5000),
    st.sampled_from(["ricker", "beverton_holt"]),
)
def test_persistence_is_a_probability_that_never_rises_with_qet_or_horizon(a, sigma, qet, curve):
    values = {"productivity": a, "capacity": 900, "psi": 1, "rho": 0.5, "sigma": sigma}
    long, short = (
        forecast(populations(1), values, curve, qet=qet, years=y, trajectories=500) for y in (60, 5)
    )
    p = long.by_qet()[0]
    assert ((p >= 0) & (p <= 1)).all()
    assert (np.diff(p) <= 0).all()
    assert (short.by_qet()[0] >= p).all()
    np.testing.assert_array_equal(long.risk()[:5], short.risk())
    assert long.persistence()[0] == pytest.approx(1 - long.risk()[-1], abs=1e-11)


def test_persistence_risk_and_abundance_are_weighted_over_the_curves():
    series = prepared(counts(harvest_rate=0)).series[0]
    sizes = {"beverton_holt": 500, "hockey_stick": 20}
    fits = {
        c: posterior(series, c, FLAT | {"sigma": 0, "capacity": k}, 200) for c, k in sizes.items()
    }
    fitted = Fitted(series, fits, {"beverton_holt": 0.8, "hockey_stick": 0.2})
    found = next(project([(fitted, future(years=5, qet=100))], 1, detail=True))
    assert found.persistence()[0] == pytest.approx(0.8)
    assert found.risk()[-1] == pytest.approx(0.2)
    np.testing.assert_allclose(found.abundance([0.15, 0.25])[:, -1], [20, 500], rtol=1e-4)


def test_the_monte_carlo_error_covers_the_posterior_sample_too():
    found = []
    for seed in range(30):
        values = FLAT | {"sigma": np.random.default_rng(seed).uniform(0.3, 1.5, 200)}
        found.append(
            forecast(counts(), values, seed=seed, years=60, trajectories=8000).persistence()
        )
    p, error = np.array(found).T
    assert error.mean() == pytest.approx(p.std(ddof=1), rel=0.35)
    assert error.mean() > 1.3 * np.sqrt(p.mean() * (1 - p.mean()) / 8000)


def test_the_process_memory_is_flat_in_the_number_of_trajectories():
    """Of the whole process, since Python's own tracing cannot see JAX's buffers."""
    process, sizes = psutil.Process(), []
    series = prepared(counts()).series[0]
    plan = Plan(series, future(years=200, trajectories=200 * noise.BLOCK))
    job = jobs.from_posterior(plan, posterior(series, "beverton_holt", FLAT, 200), np.ones(1))
    runner.run([job], 1, True, lambda *_: sizes.append(process.memory_info().rss))
    every_trajectory = 150 * 200 * noise.BLOCK * 4
    assert max(sizes[50:]) - max(sizes[:50]) < every_trajectory / 4


@pytest.mark.parametrize("name", ["productivity", "capacity", "survival"])
def test_multipliers_are_refused_past_their_limits_and_give_a_number_at_them(name):
    for value in (1e40, 1e300, 1e-30):
        assert f"forecast.{name}" in problems(call=future, **{name: value})
    values = {"productivity": 3, "capacity": 900, "psi": 1, "rho": 0.5, "sigma": 0.5}
    low, high = (forecast(counts(), values, years=30, **{name: v}) for v in (1e-6, 1e6))
    assert (low.persistence()[0], high.persistence()[0]) == (0, pytest.approx(1, abs=0.01))


def test_recent_rates_keep_their_mean_and_variance():
    recent = np.array([0.05, 0.06, 0.18, 0.14, 0.14, 0.2, 0.09, 0.15, 0.13, 0.12])
    table = rates.table(recent)
    assert [table.mean(), table.std()] == pytest.approx(
        [recent.mean(), recent.std(ddof=1)], rel=0.01
    )


@pytest.mark.parametrize("recent", [[0.0] * 10, [0.3] * 10, [0.2], [0, 0, 1, 1], [0] * 9 + [0.04]])
def test_rates_that_suit_no_beta(recent):
    table = rates.table(np.array(recent, float))
    assert ((table >= 0) & (table <= 1)).all()
    assert table.mean() == pytest.approx(np.mean(recent), rel=0.05)


def test_each_draw_is_used_equally_often():
    draws = np.concatenate(
        [noise.block(1, n, "ricker", 1, 1024, noise.Needs()).draw for n in range(2)]
    )
    assert set(np.bincount(draws)) == {8}
