"""The back-test, on simulated truth and on scores worked by hand."""

import sys

import numpy as np
import pandas as pd
import pytest
from helpers import populations, problems
from scipy import stats

import bayes_pva as pva
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies.backtest import cases, scores
from bayes_pva.studies.calibration.method import PRIORS

pytestmark = pytest.mark.slow

SHORT = {"sampling.chains": 2, "sampling.draws": 200, "sampling.tune": 200, "sampling.retries": 0}
SHORT |= {"fit.curves": "ricker", "fit.pooling": "none"}


@pytest.fixture(scope="module")
def simulated():
    frame = populations(40, years=50, hatchery=0)
    return frame.assign(esu="Group " + frame["population"].str[-1])


@pytest.fixture(scope="module")
def study(simulated):
    return pva.backtest(simulated, cuts=[2019], qet=500, settings=SHORT)


def test_the_true_model_has_even_ranks_and_beats_a_random_walk(study):
    table = study.scores.set_index("model")
    ranks = study.cases.query("model == 'default'")["rank"]
    assert len(ranks) == 40
    assert ranks.mean() == pytest.approx(0.5, abs=0.12)
    assert ranks.between(0.05, 0.95).mean() > 0.75
    assert table.loc["default", "crps"] < table.loc["random walk with drift", "crps"]
    assert table.loc["default", "units"] == 10
    assert (
        table.loc["default", "observed_falls"] == (study.cases["real_low"][ranks.index] < 500).sum()
    )
    assert table.loc["default", "expected_falls"] == pytest.approx(
        study.cases["risk"][ranks.index].sum()
    )


@pytest.mark.long
def test_stated_risks_come_true_when_the_truths_are_drawn_from_the_prior():
    """At one fixed truth they need not: a forecast also allows for the truths that it is not."""
    random, frames = np.random.default_rng(1), []
    for number in range(600):
        truth = {
            "productivity": random.lognormal(np.log(3), 0.35),
            "capacity": random.lognormal(np.log(2000), 0.5),
            "rho": 2 * random.beta(6, 4) - 1,
            "sigma": random.gamma(16, 1 / 26),
        }
        name = f"Creek {number:03}"
        frames.append(
            pva.simulate(**truth, harvest_rate=0.2, initial=1000, years=50, population=name)
        )
    priors = {f"priors.{name}": PRIORS[name] for name in truth}
    study = pva.backtest(pd.concat(frames), cuts=[2019], qet=500, settings=SHORT | priors)
    own = study.cases.query("model == 'default'")
    risk, fell = own["risk"], own["real_low"] < 500
    error = np.sqrt((risk * (1 - risk)).sum())
    found = f"{risk.sum():.0f} falls expected (SE {error:.1f}), and {fell.sum()} of {len(own)} came"
    print(found, file=sys.stderr)  # Parallel workers pass on only this stream.
    assert abs(risk.sum() - fell.sum()) < 3 * error
    assert stats.kstest(own["rank"], "uniform").pvalue > 0.003


def test_the_real_low_is_the_lowest_running_mean_that_ends_after_the_cut(study, simulated):
    wild = simulated.pivot(index="year", columns="population", values="wild")
    lows = wild.rolling(4).mean().loc[2020:2039].min()
    np.testing.assert_allclose(study.cases.query("model == 'default'")["real_low"], lows)


def test_the_base_rate_is_the_baseline_and_the_20_year_risk_is_that_of_assess(study, simulated):
    table = study.scores.set_index("model")
    assert list(table.index[2:5]) == ["20-year risk", "base rate", "count-based"]
    gaps = table["crps"] - table.loc["base rate", "crps"]
    np.testing.assert_allclose(table["crps_less_base_rate"], gaps, atol=1e-12)
    known = simulated[:150].query("year <= 2019")
    recent = known.query("year > 2015").groupby("population")["wild"].mean()
    medians = study.cases.query("model == 'base rate'")["median"][:3]
    np.testing.assert_allclose(medians / recent.to_numpy(), 0.39, atol=0.01)
    settings = SHORT | {"forecast.window": 4, "forecast.years": 5, "checks.refits": False}
    stated = pva.assess(known, qet=500, settings=settings, progress=False).persistence
    tested = study.cases.query("model == '20-year risk'")["risk"][:3]
    np.testing.assert_allclose(tested, stated["risk_20_years"], atol=0.01)


def test_an_average_has_the_mean_of_the_two_risks(study):
    risks = study.cases.pivot(index="population", columns="model", values="risk")
    mean = (risks["default"] + risks["count-based"]) / 2
    np.testing.assert_allclose(risks["average of default and count-based"], mean, atol=1e-3)


def test_it_saves_its_tables_and_figure(study, tmp_path):
    folder = study.save(tmp_path / "out")
    assert (folder / "figures" / "stated-and-real.png").stat().st_size > 10_000
    assert "SIMULATED" in (folder / "report.html").read_text("utf-8")
    assert study.reliability.groupby("model")["cases"].sum().eq(40).all()


def test_a_forecast_is_judged_only_on_the_years_that_were_counted(simulated):
    frame = simulated[:50].query("year != 2025")
    (cut,) = cases.find(pva.read(frame), load_model(), ["Creek 00"], [2019], 20, 4)
    (case,) = cut.cases
    counts = np.full((19, 1), 1e6)
    counts[3:6] = [[10], [20], [60]]  # 2023, 2024 and 2026.
    assert case.lowest(counts) == pytest.approx(30)


def test_scores_by_hand():
    found = scores.of_case(np.array([10.0, 100, 100, 1000]), 100, qet=50)
    assert (found["rank"], found["risk"], found["fell"]) == (0.5, 0.25, False)
    assert found["crps"] == pytest.approx(2 * 0.25**2 * np.log(10))
    rows = pd.DataFrame({"fell": [True, True, False, False], "ordering": [0.9, 0.2, 0.2, 0.1]})
    assert scores.auc(rows) == 3.5 / 4


def test_copies_of_a_case_in_one_unit_do_not_shrink_the_standard_error():
    values = np.random.default_rng(1).normal(size=12)
    rows = pd.DataFrame({"x": values, "unit": range(12)})
    for table in (rows, pd.concat([rows] * 5)):
        error = scores.standard_error(table, lambda own: own["x"].mean())
        assert error == pytest.approx(values.std(ddof=1) / np.sqrt(12))


@pytest.mark.parametrize(
    ("years", "options", "words"),
    [
        (30, {}, "no population has 20 counts up to the cut"),
        (50, {"cuts": [2000]}, "At the cut 2000, no population"),
        (50, {"cuts": [2019], "horizon": 40}, "runs past the data, which end in 2039"),
        (50, {"horizon": 2}, "horizon"),
    ],
)
def test_data_too_short_are_refused_before_any_fit(years, options, words, monkeypatch):
    monkeypatch.setattr("bayes_pva.evidence.past.refit", None)
    assert words in problems(populations(1, years=years), call=pva.backtest, **options)
