"""Against the tables of PFMC (2005)."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import QUICK, populations, prepared

import bayes_pva as pva
from bayes_pva.studies.reference_points import regression

ONE, TWO = "ricker", "ricker + survival"
TABLES = {
    ONE: {
        "alpha": (8.5277, 5.2176, 13.673),
        "beta": (2.5171e-5, 1.7656e-5, 3.3364e-5),
        "sigma2": (0.81089, 0.39482, 1.1170),
        "alpha_prime": (12.791, 7.7302, 19.201),
        "s_msy": (32_700, 25_800, 42_600),
        "s_max": (39_700, 30_000, 56_600),
        "s_ueq": (101_300, 83_400, 124_200),
    },
    TWO: {
        "alpha": (5.9218, 4.1698, 8.3184),
        "beta": (1.7567e-5, 1.1879e-5, 2.3564e-5),
        "theta_survival": (0.54327, 0.37317, 0.72115),
        "sigma2": (0.38821, 0.19045, 0.48619),
        "alpha_prime": (7.1904, 4.9564, 9.7130),
        "s_msy": (40_700, 32_200, 54_100),
        "s_max": (56_900, 42_400, 84_200),
        "s_ueq": (112_300, 91_500, 142_400),
    },
}


@pytest.fixture(scope="module")
def klamath():
    return pva.reference_points("klamath", "klamath", posterior=False, watershed_km2=16_561)


@pytest.mark.parametrize("model", TABLES)
def test_tables_1_and_2(klamath, model):
    ours = klamath.reference_points.query("model == @model").set_index("quantity")
    for quantity, (estimate, *interval) in TABLES[model].items():
        # Model 2's index is rebuilt from rates that are printed to four decimals.
        digits = (
            {"abs": 50} if quantity.startswith("s_") else {"rel": 4e-5 if model == ONE else 3e-4}
        )
        assert ours.loc[quantity, "estimate"] == pytest.approx(estimate, **digits), quantity
        assert list(ours.loc[quantity, ["lower", "upper"]]) == pytest.approx(interval, rel=0.03), (
            quantity
        )


def test_tables_a2_and_b2(klamath):
    printed = [
        (2.143, 0.3079, 6.962), (-2.517e-5, 5.018e-6, -5.016),
        (1.779, 0.2263, 7.859), (-1.757e-5, 3.820e-6, -4.599), (0.5433, 0.1138, 4.772),
    ]  # fmt: skip
    np.testing.assert_allclose(klamath.regression[["estimate", "se", "t"]], printed, rtol=5e-4)
    tests = [(25.16, 0.5571, 0.9005), (37.67, 0.7986, 0.6231), (22.78, 0.5452, 0.6231)]
    np.testing.assert_allclose(klamath.tests[["f", "r_squared", "residual_sd"]], tests, rtol=6e-4)
    np.testing.assert_allclose(klamath.tests["p"], [6.625e-5, 2.449e-7, 1.324e-4], rtol=3e-3)


def test_table_es1s_watershed_model(klamath):
    habitat = klamath.reference_points.query("method == 'habitat'")["estimate"].to_numpy()
    assert [round(habitat[0], -2), round(habitat[1], -2), round(habitat[2], -3)] == [
        70_900,
        111_200,
        185_000,
    ]


def test_the_vectorised_bootstrap_equals_a_loop_of_fits():
    fit = regression.regress(prepared("klamath").series[0], 1.0, ())
    ours = fit.bootstrap(5, seed=1)
    for i, errors in enumerate(np.random.default_rng(1).choice(fit.fit.resid, (5, 22))):
        again = sm.OLS(fit.fit.fittedvalues + errors, fit.fit.model.exog).fit()
        expected = [np.exp(again.params[0]), -again.params[1], again.scale]
        assert [ours[name][i] for name in ("alpha", "beta", "sigma2")] == pytest.approx(expected)


def test_yield_is_highest_at_smsy(klamath):
    profile = klamath.yield_profile.query("model == @ONE").set_index("spawners")
    assert profile["yield"].idxmax() == pytest.approx(32_700, abs=2700)
    assert profile["near_msy"].max() > 0.9 > 0.1 > profile["near_msy"].iloc[-1]


def test_the_posterior_finds_the_true_reference_points():
    frame = populations(1, years=300, sigma=0.5, rho=0, hatchery=0)
    table = pva.reference_points(frame, settings=QUICK, resamples=1000).reference_points
    alpha, beta = 3 * np.exp(0.125), 3 / (np.e * 2000)
    ours = table.query("method == 'posterior' and model == 'ricker'").set_index("quantity")[
        "estimate"
    ]
    assert [ours["s_max"], ours["s_ueq"]] == pytest.approx(
        [1 / beta, np.log(alpha) / beta], rel=0.12
    )
    assert "s_max" not in set(table.query("model == 'beverton_holt'")["quantity"])


def test_below_replacement_is_a_statement_and_not_a_negative_number():
    spawners = np.linspace(200, 2000, 20)
    recruits = 0.5 * spawners * np.exp(-spawners / 4000 + np.resize([0.1, -0.1], 20))
    frame = pd.DataFrame(
        {"brood_year": range(2000, 2020), "spawners": spawners, "recruits": recruits}
    )
    study = pva.reference_points(frame, settings=QUICK, resamples=1000)
    sizes = study.reference_points.query("quantity in ['s_msy', 's_ueq', 'u_msy', 's_gen']")
    assert sizes["estimate"].isna().all()
    assert sizes["note"].str.contains("below replacement").all()
    assert "Below replacement" in repr(study)


def test_a_posterior_row_says_how_it_differs_from_least_squares():
    frame = populations(1).assign(flow=lambda table: np.cos(table["year"]))
    settings = QUICK | {"fit.curves": ["ricker"], "covariates.flow.lag": 0}
    study = pva.reference_points(frame, settings=settings, resamples=100)
    assert set(study.reference_points.query("method == 'posterior'")["model"]) == {"ricker + flow"}
    assert study.notices["message"].str.contains("posterior estimates its worth").sum() == 1
