"""Viability curves and population change criteria."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, counts, populations, problems
from scipy import stats
from validation import pcc_differences, viability_differences

import bayes_pva as pva
from bayes_pva.studies import running_sums


def target(current=1000, **criteria):
    return pva.pcc(current=current, trajectories=8000, **criteria).targets.iloc[0]


def test_the_published_viability_curves():
    gaps = viability_differences()
    assert gaps.median() <= 0.05
    assert (gaps <= 0.15).mean() >= 0.95


def test_the_published_targets():
    gaps = pcc_differences()
    assert (
        gaps.drop(columns=["marine_ratio=1.5", "marine_ratio=2"]).stack().dropna() <= 0.08
    ).mean() >= 0.95


def test_with_no_ceiling_risk_follows_the_diffusion_formula():
    mu, sigma, years, depth = 0.005, 0.2, 100, 2.5
    (falls,) = running_sums.worst_falls([mu], [sigma], years, 60_000, seed=1, ceiling=1e11)
    # A yearly census misses dips between counts, as if the threshold were 0.5826 sd further off.
    far, spread = depth + 0.5826 * sigma, sigma * years**0.5
    risk = stats.norm.cdf((-far - mu * years) / spread)
    risk += np.exp(-2 * mu * far / sigma**2) * stats.norm.cdf((-far + mu * years) / spread)
    assert np.mean(falls < np.exp(-depth)) == pytest.approx(risk, abs=3 * np.sqrt(risk / 60_000))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hockey_stick", "ricker", "beverton_holt", "marine_cycle"])
def test_a_population_on_appendix_gs_curve_has_the_acceptable_risk(kind):
    row = pva.viability(kinds=[kind], productivities=[1.5], variances=[0.4]).curves.iloc[0]
    random, k, n = np.random.default_rng(1), row["capacity"], 20_000
    ricker = lambda s: 1.5 * s * np.exp(-1.5 * s / (np.e * k))  # noqa: E731
    curve = {
        "hockey_stick": lambda s: np.minimum(1.5 * s, k),
        "beverton_holt": lambda s: 1.5 * s / (1 + 1.5 * s / k),
    }.get(kind, ricker)
    spawners, recruits = np.full((105, n), row["abundance"]), np.zeros((105, n))
    for t in range(105):
        if t >= 5:
            spawners[t] = np.array([0.23, 0.57, 0.19, 0.01]) @ recruits[t - 5 : t - 1]
        ocean = 1 + 0.6 * np.sin(2 * np.pi * (t - 5) / 40) * (kind == "marine_cycle")
        recruits[t] = ocean * curve(spawners[t]) * random.lognormal(0, 0.4**0.5, n)
    means = sum(spawners[5 - back : 105 - back] for back in range(4)) / 4
    assert np.mean(means.min(axis=0) < 50) == pytest.approx(0.05, abs=0.008)


def test_where_no_size_will_do_there_is_no_number():
    curves = pva.viability(
        kinds=["ricker", "running_sum"], productivities=[0.5], variances=[0.4]
    ).curves
    assert curves["abundance"].isna().all()
    assert curves["note"].str.contains("no size").all()
    for fraction in (0.9, 1):
        row = target(hatchery_fraction=fraction)
        assert np.isnan(row["target_size"]) and "no size" in row["note"]


@pytest.mark.slow
def test_an_assessments_populations_against_their_own_curves():
    frame = pd.concat(
        [populations(1, capacity=20_000), populations(2, capacity=80, hatchery=0).tail(30)]
    )
    result = pva.assess(frame, settings=QUICK, progress=False)
    above = pva.viability(result, trajectories=4000).viability.query("curve == 'weighted'")[
        "probability_above"
    ]
    assert above.iloc[0] > 0.9 and above.iloc[1] < 0.1


@pytest.mark.slow
def test_each_posterior_draw_is_judged_at_its_own_errors():
    frame = populations(1, hatchery=0, harvest_rate=0.2, curve="beverton_holt", years=22)
    settings = QUICK | {"fit.curves": ["beverton_holt"]}
    result = pva.assess(frame, settings=settings, qet=90, progress=False)
    draws = result.fits["beverton_holt"]["posterior"]
    a, k, rho, sigma = (
        draws[name].to_numpy().reshape(-1, 1)[::3]
        for name in ("productivity", "capacity", "rho", "sigma")
    )
    random, shape = np.random.default_rng(1), (len(a), 400)
    wild = [np.maximum(k * (0.8 - 1 / a), 0) + np.zeros(shape)] * 3
    error, fell = sigma / np.sqrt(1 - rho**2) * random.normal(size=shape), np.zeros(shape, bool)
    for _ in range(100):
        error = rho * error + sigma * random.normal(size=shape)
        wild = [*wild[1:], 0.8 * a * wild[0] / (1 + a * wild[0] / k) * np.exp(error)]
        fell |= sum(wild) / 3 < 90
    expected = np.mean(fell.mean(axis=1) <= 0.05)
    assert 0.25 < expected < 0.75
    found = pva.viability(result).viability["probability_above"].iloc[-1]
    assert found == pytest.approx(expected, abs=0.05)


def test_pcc_takes_the_models_qet_and_names_the_settings_that_it_does_not_take():
    settings = {"forecast.qet": 200, "forecast.years": 20}
    study = pva.pcc(current=1000, trajectories=8000, settings=settings)
    assert study.targets["target_size"][0] == target(qet=200)["target_size"]
    assert list(study.notices["detail"]) == ["forecast.years"]


def test_a_target_has_the_acceptable_risk_by_plain_simulation():
    row = target(uncertainty=False, variance=0.03, risk=0.2)
    random, size = np.random.default_rng(1), np.full(20_000, row["target_size"])
    alive = np.ones(20_000, bool)
    for _ in range(100):
        size = np.minimum(size, row["target_size"]) * random.lognormal(
            np.log1p(row["growth_rate"]), 0.03**0.5, 20_000
        )
        alive &= size >= 50
    assert 1 - alive.mean() == pytest.approx(0.2, abs=0.015)
    assert row["target_size"] == pytest.approx(1000 * (1 + row["growth_rate"]) ** 16)


def test_the_corrections():
    plain = target()["target_size"]
    assert (
        target(marine_ratio=0.5)["target_size"] == plain < target(marine_ratio=1.5)["target_size"]
    )
    assert target(20, minimum_initial=1000)["target_size"] == plain
    assert target(uncertainty=False)["target_size"] < plain
    assert "Did you mean 'variance'?" in problems(current=1, varience=1, call=pva.pcc)


def test_growth_and_variance_from_counts():
    wild = 100 * np.exp(np.random.default_rng(1).normal(0.03, 0.2, (2, 30)).cumsum(axis=1))
    frame = pd.concat(
        [counts(30, population=name, wild=own) for name, own in zip("AB", wild, strict=True)]
    )
    growth = pva.pcc(frame, method="dennis", trajectories=2000).growth
    logs = np.log([np.convolve(own, np.ones(4), "valid") for own in wild])
    np.testing.assert_allclose(growth["growth_rate"], np.expm1((logs[:, -1] - logs[:, 0]) / 26))
    np.testing.assert_allclose(growth["variance"], np.diff(logs).var(axis=1, ddof=1).mean())
    assert list(growth["df"]) == [50, 50]
    spreads = [np.var(logs[0, lag:] - logs[0, :-lag], ddof=1) for lag in (1, 2, 3, 4)]
    assert growth["variance_slope"][0] == pytest.approx(
        stats.linregress([1, 2, 3, 4], spreads).slope
    )
    assert 3 < growth["df_slope"][0] < 12


def test_whether_a_series_met_its_target():
    frame = pd.concat(
        counts(years, population=name, wild=1000 * np.exp(rate * np.arange(years)))
        for name, rate, years in (("Rising", 0.12, 25), ("Level", 0, 25), ("Short", 0.3, 10))
    )
    with pytest.warns(pva.DataWarning, match="Under 12 years"):
        progress = pva.pcc(frame, variance=0.05, df=20, trajectories=8000).progress.set_index(
            "population"
        )
    assert progress["met"].to_dict() == {"Level": False, "Rising": True, "Short": True}
    assert progress.loc["Level", ["first_year", "target_size"]].tolist() == [
        2005,
        pytest.approx(target()["target_size"]),
    ]
    assert "under 12 years" in progress.loc["Short", "note"]


@pytest.mark.slow
def test_the_criteria_pass_safer_populations_than_they_fail():
    table = pva.pcc(test=True, trajectories=4000).decisions.set_index("world")
    np.testing.assert_allclose(table.filter(regex="^(passed|failed)_").sum(axis=1), 1)
    failed = table["failed_and_went_extinct"] / (
        table["failed_and_went_extinct"] + table["failed_but_persisted"]
    )
    assert (table["risk_among_passed"] < failed).all()
    assert (
        table.loc["hockey stick, ocean cycle", "risk_among_passed"]
        > table.loc["hockey stick", "risk_among_passed"]
    )


def test_a_gap_hides_neither_a_rise_nor_an_old_current_size():
    frame = counts(30, wild=np.repeat([100.0, 400.0], 15)).drop(index=[15, 28])
    study = pva.pcc(frame, variance=0.05, df=4, trajectories=2000)
    assert study.growth["growth_rate"][0] == pytest.approx(4 ** (1 / (2027 - 2003)) - 1)
    assert "current size that of 2027" in study.targets["note"][0]
    assert "under 5 df" in study.targets["note"][0]
    assert pva.pcc(counts(30), variance=0.05, df=5, trajectories=2000).targets["note"][0] == ""


def test_a_past_target_states_its_own_hatchery_fraction():
    frame = counts(20, wild=1000.0, hatchery=np.repeat([1000.0, 0.0], [8, 12]))
    study = pva.pcc(frame, variance=0.05, df=20, trajectories=8000)
    assert study.targets["hatchery_fraction"][0] == 0
    assert study.progress.loc[0, ["hatchery_fraction", "target_size"]].tolist() == pytest.approx(
        [0.2, target(hatchery_fraction=0.2)["target_size"]]
    )
