"""The count-based model, against closed forms, plain simulation and simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_pva as pva
from bayes_pva.forecast import count_based
from bayes_pva.forecast.count_based import Threshold, Walk
from bayes_pva.forecast.engine import runner
from bayes_pva.studies.status import walk

WIDE = {"count_based.priors": "wide"}


def diffusion_risk(distance, trend, sd, years):
    """Dennis and others (1991), with Siegmund's shift of the threshold for yearly censuses."""
    distance, spread = distance + 0.5826 * sd, sd * np.sqrt(years)
    back = -2 * trend * distance / sd**2 + stats.norm.logcdf((trend * years - distance) / spread)
    return stats.norm.cdf((-distance - trend * years) / spread) + np.exp(back)


def engine_risk(start, trend, sd, step=1, window=1):
    known = Walk(*np.array([[np.log(start)], [trend], [sd], [0]]))
    threshold = Threshold(50, window, "mean", np.full(window - 1, start))
    (tally,) = runner.run([count_based.job(known, step, threshold, 100, 20000)], 1)
    return tally.risk()


@pytest.mark.parametrize(
    ("start", "trend", "sd"), [(1000, -0.02, 0.15), (300, 0.0, 0.2), (200, 0.03, 0.3)]
)
def test_the_risk_is_that_of_the_diffusion_formula(start, trend, sd):
    years = np.array([25, 50, 100])
    expected = diffusion_risk(np.log(start / 50), trend, sd, years)
    np.testing.assert_allclose(engine_risk(start, trend, sd)[years - 1], expected, atol=0.01)


def test_a_pink_line_is_judged_on_its_own_years():
    expected = diffusion_risk(np.log(500 / 50), 2 * -0.01, np.sqrt(2) * 0.2, 50)
    assert engine_risk(500, -0.01, 0.2, step=2, window=2)[-1] == pytest.approx(expected, abs=0.01)


def test_the_posterior_is_that_of_weighted_draws_from_the_prior():
    """With a gap, a stated CV and two zeros. The draws make no approximation."""
    years, counts = np.array([0, 1, 2, 4, 5, 6]), np.array([40.0, 15, 0, 12, 9, 0])
    cvs, random, size = np.array([0, 0.5, 0, 0, 0, 0]), np.random.default_rng(1), 400_000
    trend = random.normal(0, 0.2, size)
    process, counting = abs(random.normal(0, [[1.0], [0.5]], (2, size)))
    level = random.normal(np.log(counts[0]), counting)
    weights = stats.norm.pdf(level, np.log([40, 15, 5, 12, 9, 5]).mean(), 5)
    for gap, count, cv in zip(np.diff(years), counts[1:], cvs[1:], strict=True):
        expected, step = level + gap * trend, process * np.sqrt(gap)
        error = np.sqrt(counting**2 + np.log1p(cv**2))
        if count == 0:
            level = random.normal(expected, step)
            weights *= stats.norm.cdf(np.log(5), level, error)
        else:
            weights *= stats.norm.pdf(np.log(count), expected, np.hypot(step, error))
            gain = step**2 / (step**2 + error**2)
            level = random.normal(
                expected + gain * (np.log(count) - expected), np.sqrt(gain) * error
            )
    found = walk.fit(years, counts, 5, walk.WIDE, cvs).draw(100_000, random)
    for ours, theirs in zip(found, (level, trend, process, counting), strict=True):
        mean = np.average(theirs, weights=weights)
        sd = np.sqrt(np.average((theirs - mean) ** 2, weights=weights))
        assert ours.mean() == pytest.approx(mean, abs=0.05 * sd)
        assert ours.std() == pytest.approx(sd, rel=0.05)


def simulated(populations, years, trend, sd, counting, seed):
    """Counts of populations whose true size in the last year is 1,000 fish."""
    random = np.random.default_rng(seed)
    levels = random.normal(trend, sd, (populations, years)).cumsum(axis=1)
    levels += np.log(1000) - levels[:, -1:]
    counts = np.exp(levels + random.normal(0, counting, levels.shape))
    names = np.repeat([f"Simulated {i:03}" for i in range(populations)], years)
    columns = {"population": names, "year": np.tile(2020 - np.arange(years)[::-1], populations)}
    return pd.DataFrame(columns | {"wild": counts.ravel(), "data_origin": "simulated"})


def test_the_intervals_cover_the_simulated_truth():
    """Over 100 years the intervals span nearly 0 to 1, and could not miss. So this takes 10."""
    data = simulated(60, 60, trend=-0.02, sd=0.2, counting=0.3, seed=2)
    settings = {"forecast.window": 1, "forecast.years": 10, "forecast.trajectories": 2000}
    found = pva.status(data, qet=400, settings=settings | WIDE).status
    truth = 1 - diffusion_risk(np.log(1000 / 400), -0.02, 0.2, 10)
    # Of 60 sound 95% intervals, fewer than 53 would cover about once in a hundred tries.
    assert ((found["lower"] <= truth) & (truth <= found["upper"])).sum() >= 53
    assert ((found["trend_lower"] <= -0.02) & (found["trend_upper"] >= -0.02)).sum() >= 53
    assert (found["trend_upper"] - found["trend_lower"]).median() < 0.13
    assert (found["upper"] - found["lower"]).median() < 0.75
    assert found["process_sd"].median() == pytest.approx(0.2, abs=0.04)
    assert found["counting_sd"].median() == pytest.approx(0.3, abs=0.04)
    assert set(found["data_origin"]) == {"simulated"}


def test_zeros_are_bad_years_and_blanks_are_not():
    wild = np.resize([800.0, 950, 700, 880, 1020], 25)
    ends = {"Blank": np.nan, "Zero": 0}
    data = pd.concat(
        pd.DataFrame({"population": name, "year": range(1990, 2018), "wild": [*wild, *[end] * 3]})
        for name, end in ends.items()
    )
    blank, zero = pva.status(data, settings={"forecast.trajectories": 2000}).status["persistence"]
    assert blank > 0.6 and zero < 0.05


def creek(wild):
    return pd.DataFrame({"population": "A", "year": 1980 + np.arange(len(wild)), "wild": wild})


def test_a_past_trend_is_shown_and_cautioned_but_runs_on_only_under_the_wide_priors():
    falling = creek(20_000 * np.exp(-0.1 * np.arange(30)) * np.resize([1.5, 0.7, 1, 0.8, 1.3], 30))
    settings = {"forecast.years": 40, "forecast.trajectories": 2000}
    learnt, wide = (
        pva.status(falling, settings=settings | more).status.iloc[0] for more in ({}, WIDE)
    )
    assert (
        learnt["trend"] == wide["trend"] == wide["forecast_trend"] == pytest.approx(-0.1, abs=0.01)
    )
    assert -0.01 < learnt["forecast_trend"] < 0
    assert wide["persistence"] < 0.2 and learnt["persistence"] > 0.7
    assert "fallen by 9% a year" in learnt["cautions"] and "fallen" not in wide["cautions"]


def test_a_cyclic_stock_is_judged_on_its_arithmetic_mean():
    cycle = np.resize([8000.0, 5, 5, 5], 40)
    assert walk.lift(cycle, 1, 4) == pytest.approx(np.log(cycle.mean() / stats.gmean(cycle)))
    assert walk.lift(cycle, 1, 1) == pytest.approx(0)
    settings = {"forecast.years": 20, "forecast.window": 4, "forecast.trajectories": 2000}
    assert pva.status(creek(cycle), settings=settings).status["persistence"][0] > 0.9


def test_a_rating_whose_interval_spans_the_bands_says_what_else_it_could_be():
    data = simulated(1, 25, trend=0, sd=0.3, counting=0.3, seed=3)
    settings = WIDE | {"forecast.trajectories": 2000}
    row = pva.status(data, scheme="willamette-lower-columbia", settings=settings).status.iloc[0]
    assert row["lower"] < 0.4 and row["upper"] > 0.99
    for rating, end in (("Category 0", "worst"), ("Category 4", "best")):
        (entry,) = (one for one in row["could_be"].split("; ") if f"{end} of its 95%" in one)
        assert entry.startswith(rating)
