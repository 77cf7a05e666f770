"""Hindcasts, robustness, prior sensitivity, predictive checks and calibration."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, populations
from scipy import stats

import bayes_pva as pva
from bayes_pva.evidence import past
from bayes_pva.studies.calibration import method as calibration

pytestmark = pytest.mark.slow


def hindcast(frame, cuts, **changes):
    return pva.hindcast(
        frame, settings=QUICK | {"checks.cuts": cuts, "sampling.retries": 0} | changes
    )


def test_crps_equals_its_closed_form_for_a_normal():
    z = 0.8
    closed = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    sample = 5 + 2 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    assert past.crps(sample, 5 + 2 * z) == pytest.approx(closed, rel=1e-4)


def test_changing_a_later_year_changes_no_forecast(write):
    frame = populations(1, ages={3: 0.4, 4: 0.6})
    frame.loc[18, ["hatchery", "harvest_rate", "age_3", "age_4"]] = np.nan
    frame.loc[9, "wild"] = 0
    x = pd.Series(np.sin(np.arange(40.0)), pd.RangeIndex(1990, 2030, name="year"), name="x")
    other = frame.copy()
    other.loc[20:, ["wild", "hatchery", "harvest_rate", "age_3", "age_4"]] = [0.5, 9e4, 0.9, 1, 0]
    first, second = (
        hindcast(
            table,
            [2009],
            **{
                "covariates.x": {"file": str(write(values.to_csv(), "x.csv")), "lag": 2},
                "fit.curves": "ricker",
            },
        )
        for table, values in ((frame, x), (other, x.mask(x.index > 2009, 50)))
    )
    forecast = ["year", "median", "lower", "upper"]
    pd.testing.assert_frame_equal(
        first.hindcast[forecast], second.hindcast[forecast], check_exact=True
    )
    pd.testing.assert_frame_equal(
        first.persistence_by_cut, second.persistence_by_cut, check_exact=True
    )
    assert list(first.hindcast["year"]) == [2010, 2011, 2012, 2013]
    assert (second.hindcast["crps"] > first.hindcast["crps"]).all()


def test_the_true_model_is_calibrated_and_beats_the_baseline():
    study = hindcast(
        populations(8, years=60, productivity=6, sigma=0.4, rho=0.6),
        5,
        **{"fit.pooling": "none", "fit.curves": "ricker"},
    )
    overall = study.skill.iloc[0]
    assert overall["forecasts"] == 8 * 5 * 3
    assert 0.8 <= overall["coverage"] <= 0.98
    assert overall["crps"] < overall["baseline_crps"]


def test_hindcast_skill_can_weight_the_curves():
    frame = populations(1, years=50, productivity=12, sigma=0.2, hatchery=0)
    result = pva.assess(
        frame, settings=QUICK | {"weights.criterion": "hindcast", "checks.cuts": 3}, progress=False
    )
    table = result.comparison.set_index("curve")
    assert table.loc["ricker", "weight"] == 1
    assert table.loc["beverton_holt", "delta"] == pytest.approx(np.ptp(table["hindcast"]))


def test_robustness_is_the_scenarios_and_marks_a_changed_verdict():
    frame = populations(5, rho=0.6, sigma=0.5)
    settings = QUICK | {"checks.other_pooling": True, "forecast.goal": 0.9}
    result = pva.assess(frame, settings=settings, qet=250, progress=False)
    table = result.robustness
    expected = {
        "without_ar1": result.forecast(errors="independent"),
        "no_hatchery": result.forecast(hatchery_fraction=0),
    }
    for name, other in (expected | {"pooled": result}).items():
        assert list(table[name]) == list(other.persistence["persistence"]), name
    flips = (table["without_ar1"] >= 0.9) != (table["persistence"] >= 0.9)
    assert flips.any()
    assert list(table["verdict_depends_on"].str.contains("without_ar1")) == list(flips)


def test_power_scaling_predicts_a_refit_with_the_weaker_prior():
    def fit(power):
        prior = f"lognormal(median=1, log_sd={0.1 / power**0.5})"
        flat = {
            "priors.productivity": prior,
            "fit.psi": 0.5,
            "fit.errors": "independent",
            "fit.curves": "ricker",
        }
        return pva.assess(
            populations(1, hatchery=0),
            settings=flat | {"forecast.trajectories": 40_000},
            qet=150,
            progress=False,
        )

    ours, refit = fit(1).prior_sensitivity.iloc[0], fit(0.8).persistence["persistence"][0]
    assert ours["productivity_sensitivity"] > 0.05
    assert abs(ours["weaker_priors"] - refit) < 0.4 * abs(ours["persistence"] - refit)


def test_predictive_checks_pass_the_true_model_and_catch_a_crash(pair):
    assert (
        pair.predictive_checks[["worst_brood", "skew", "autocorrelation", "trend", "lowest_mean"]]
        .stack()
        .between(0.005, 0.995)
        .all()
    )
    offset = np.zeros(60)
    offset[30:33] = -4
    crashed = pva.assess(
        populations(1, years=60, sigma=0.3, offset=offset), settings=QUICK, progress=False
    )
    assert (crashed.predictive_checks.iloc[0][["worst_brood", "skew"]] < 0.025).all()
    assert crashed.predictive_checks["lowest_mean"][0] < 0.1


def test_calibration_fails_intervals_that_are_too_narrow_or_biased():
    z = np.random.default_rng(1).normal(size=200)
    ranks = pd.concat(
        pd.DataFrame({"structure": "s", "parameter": name, "rank": stats.norm.cdf(values)})
        for name, values in {"sound": z, "narrow": 1.5 * z, "biased": z + 0.6}.items()
    )
    assert list(calibration.verdicts(ranks)["passes"]) == [True, False, False]


def test_a_short_calibration_runs_and_passes(tmp_path):
    study = pva.calibrate(["ricker"], replicates=30)
    assert study.calibration["passes"].all() and len(study.calibration) == 5
    assert (study.save(tmp_path / "out") / "figures" / "ranks-1.png").is_file()


def test_a_scenario_changes_no_hindcast():
    frame, only = populations(1), {"fit.curves": "ricker"}
    what_if = {"forecast.survival": 0.3, "forecast.harvest_rate": 0.8}
    plain, changed = (hindcast(frame, [2009], **only, **more) for more in ({}, what_if))
    pd.testing.assert_frame_equal(plain.hindcast, changed.hindcast)
    assert changed.notices["message"].str.contains("Hindcasts leave out").any()


def test_only_the_period_that_holds_the_cut_is_hindcast():
    periods = {"periods.early.last": 2004, "periods.late.first": 2005, "fit.curves": "ricker"}
    study = hindcast(populations(1), [2004, 2008], **periods)
    assert set(study.hindcast["cut"]) == {2004}
    assert study.notices["message"].str.contains("too few complete broods").any()


def test_a_hindcast_states_no_trend_of_the_whole_series_and_takes_no_cut_after_it():
    frame = populations(1).assign(x=np.cos(np.arange(30)))
    last, changes = frame["year"].max(), {"covariates.x.lag": 0, "forecast.covariates.x": "trend"}
    said = hindcast(frame, [int(last) - 3], **changes, **{"fit.curves": "ricker"}).notices
    assert said.query("message.str.contains('trend')")["detail"].item() == "fitted anew at each cut"
    with pytest.raises(pva.InputError, match=f"after the data end, in {last}"):
        hindcast(frame, [int(last) + 1])
