"""The curves, their reference points, and their classical fits."""

import math

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, populations, prepared, problems
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import bayes_pva as pva
from bayes_pva.curves import CURVES
from bayes_pva.inference import classical, information
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies import equilibria

FORMULAS = {
    "ricker": lambda s, a, k: a * s * np.exp(-a * s / (math.e * k)),
    "beverton_holt": lambda s, a, k: a * s / (1 + a * s / k),
    "hockey_stick": lambda s, a, k: np.minimum(a * s, k),
    "ski": lambda s, a, k: k * (1 - np.exp(-a * s / k)),
    "crowbar": lambda s, a, k: k * np.exp(-k * math.exp(-1) / (a * s)),
}
SHEPHERD = "a * S / (1 + (a * S / (2 * K))^2)"


@pytest.mark.parametrize("name", FORMULAS)
def test_productivity_and_capacity_are_each_curves_highest_values(name):
    spawners = np.geomspace(1e-3, 1e9, 20_000)
    recruits = CURVES[name].recruits(np, spawners, 4.0, 900.0)
    np.testing.assert_allclose(recruits, FORMULAS[name](spawners, 4, 900), rtol=1e-8, atol=1e-250)
    assert [(recruits / spawners).max(), recruits.max()] == pytest.approx([4, 900], rel=1e-4)
    assert CURVES[name].recruits(jnp, jnp.zeros(1), 4.0, 900.0) == 0


@settings(max_examples=30)
@given(st.floats(1.05, 40), st.floats(10, 1e6))
def test_numerical_reference_points_equal_the_closed_forms(a, k):
    def found(name):
        return {
            key: value.item() for key, value in equilibria.numerical(CURVES[name], a, k).items()
        }

    beta = a / (math.e * k)
    closed = {
        key: float(value) for key, value in equilibria.ricker(np.array(a), np.array(beta)).items()
    }
    assert found("ricker") == pytest.approx(closed, rel=1e-6)
    assert (1 - beta * closed["s_msy"]) * a * math.exp(-beta * closed["s_msy"]) == pytest.approx(1)
    assert FORMULAS["ricker"](closed["s_gen"], a, k) == pytest.approx(closed["s_msy"])
    s_msy = k * (a**-0.5 - 1 / a)
    holt = {"s_msy": s_msy, "s_max": math.inf, "s_ueq": k * (1 - 1 / a), "u_msy": 1 - a**-0.5}
    assert found("beverton_holt") == pytest.approx(
        holt | {"s_gen": s_msy / (a * (1 - s_msy / k))}, rel=1e-6
    )
    stick = {"s_msy": k / a, "s_max": k / a, "s_ueq": k, "u_msy": 1 - 1 / a, "s_gen": k / a**2}
    assert found("hockey_stick") == pytest.approx(stick, rel=1e-5)
    assert found("ski")["s_max"] == found("crowbar")["s_max"] == math.inf


@pytest.mark.parametrize("name", FORMULAS)
def test_least_squares_finds_scipys_optimum_for_every_resample(name):
    random = np.random.default_rng(4)
    spawners, x = random.lognormal(-0.7, 0.9, 25), random.normal(size=25)
    observed = np.log(FORMULAS[name](spawners, 3, 1)) + 0.3 * x + random.normal(0, 0.4, 25)
    weights = classical.resamples(25, 3, seed=1)
    found = classical.fit(CURVES[name], classical.Data(spawners, observed, x[:, None]), weights)
    bounds = np.log([*classical.BOUNDS.values(), (0.1, 10)]).T
    for w, squares in zip(weights, found.squares, strict=True):

        def residuals(p, w=w):
            return np.sqrt(w) * (
                observed - np.log(FORMULAS[name](spawners, *np.exp(p[:2]))) - p[2] * x
            )

        starts = [(math.log(a), math.log(k), 0) for a in (1, 3, 12) for k in (0.6, 1.5)]
        best = min(2 * optimize.least_squares(residuals, p, bounds=bounds).cost for p in starts)
        assert best * 0.99 <= squares <= best * 1.001


def test_appendix_gs_table_by_hand():
    frame = populations(1)
    series = prepared(frame).series[0]
    table = pva.select_curves(frame, resamples=200).curves.set_index("curve")
    logs, n = np.log(series.recruits), 27
    ratios = logs - np.log(series.wild + 0.5 * series.hatchery)

    def aicc(residuals, p):
        return (
            -2 * stats.norm.logpdf(residuals, 0, np.sqrt(np.mean(residuals**2))).sum()
            + 2 * p
            + 2 * p * (p + 1) / (n - p - 1)
        )

    expected = [aicc(ratios, 1), aicc(ratios - ratios.mean(), 2), aicc(logs - logs.mean(), 2)]
    np.testing.assert_allclose(
        table.loc[["random_walk", "random_walk_drift", "constant"], "aicc"], expected, rtol=1e-5
    )
    constant = table.loc["constant"]
    assert constant["capacity"] == pytest.approx(np.exp(logs.mean()), rel=1e-5)
    assert np.log(constant["capacity_upper"] / constant["capacity_lower"]) == pytest.approx(
        3.92 * logs.std() / n**0.5, rel=0.2
    )
    assert table["best"].sum() == 1


def broods(recruits_of, years=20):
    spawners = np.geomspace(100, 2000, years)[np.random.default_rng(1).permutation(years)]
    noise = np.exp(np.resize([0.2, -0.2, 0.1, -0.1], years))
    return pd.DataFrame(
        {
            "brood_year": 2000 + np.arange(years),
            "spawners": spawners,
            "recruits": recruits_of(spawners) * noise,
        }
    )


def test_bounds_and_too_few_broods_are_marked():
    table = pva.select_curves(broods(lambda s: 500 + 0 * s), resamples=50).curves.set_index("curve")
    assert table.loc["constant", "best"]
    assert table.loc["hockey_stick", ["productivity", "at_bound"]].tolist() == [
        pytest.approx(25),
        "productivity",
    ]
    short = pva.select_curves(
        broods(lambda s: s, 4), settings={"data.min_broods": 3}, resamples=0
    ).curves
    assert np.isinf(short.set_index("curve").loc["ricker", "aicc"])


def test_assess_warns_where_constant_recruitment_fits_as_well():
    with pytest.warns(pva.DataWarning, match="Constant recruitment fits as well"):
        result = pva.assess(broods(lambda s: 500 + 0 * s), settings=QUICK, progress=False)
    assert information.FLAT in result.persistence["cautions"][0]


def test_rising_recruits_per_spawner_give_a_finite_fit_and_a_warning():
    frame = broods(lambda s: 0.1 * s**1.4)
    with pytest.warns(pva.DataWarning, match="capacity is not identified"):
        result = pva.assess(frame, settings=QUICK, progress=False)
    assert np.isfinite(result.parameters["mean"]).all()
    assert information.FLAT not in result.persistence["cautions"][0]
    ricker = pva.select_curves(frame, resamples=0).curves.set_index("curve").loc["ricker"]
    assert np.isfinite(ricker["capacity"]) and ricker["at_bound"] == "capacity"
    points = pva.reference_points(frame, posterior=False, resamples=500).reference_points.set_index(
        "quantity"
    )
    assert points.loc[list(equilibria.QUANTITIES), "estimate"].isna().all()
    assert "not identified" in points.loc["s_msy", "note"]


@pytest.mark.slow
def test_every_curve_and_a_users_own_work_in_assess(tmp_path):
    random = np.random.default_rng(2)
    survival = random.lognormal(np.log(0.05), 0.5, 60)
    offset = np.log(survival) - np.log(survival[:57]).mean()
    frame = populations(1, years=60, sigma=0.25, offset=offset).assign(smolt_survival=survival)
    changes = {
        "curves.shepherd": SHEPHERD,
        "fit.curves": [*CURVES, "shepherd"],
        "sampling.retries": 0,
    }
    changes |= {"covariates.ocean": {"column": "smolt_survival"}, "fit.marine_survival": "ocean"}
    result = pva.assess(frame, settings=QUICK | changes, progress=False)
    assert list(result.persistence["model"]) == ["ricker_marine"]
    marine = result.parameters.query("curve == 'ricker_marine'").set_index("parameter")["median"]
    assert [marine["productivity"], marine["sigma"]] == pytest.approx([3, 0.25], rel=0.2)
    assert result.persistence_by_curve["persistence"].between(0, 1).sum() == 10 * 3
    assert set(result.parameters.query("curve == 'random_walk'")["parameter"]) == {
        "sigma",
        "psi",
        "rho",
    }
    loaded = pva.load(result.save(tmp_path / "all"))
    pd.testing.assert_frame_equal(
        loaded.forecast().persistence_by_curve.drop(columns="scenario"), result.persistence_by_curve
    )


def test_a_formula_gives_the_same_fit_as_the_built_in_curve():
    settings = {"curves.mine": "K * a * S / (K + a * S)"}
    table = pva.select_curves(
        populations(1), settings=settings, curves=["mine", "beverton_holt"], resamples=0
    ).curves
    assert table["aicc"][0] == pytest.approx(table["aicc"][1])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a * S / (1 + S / 500)", "depends on the unit"),
        ("a * S - K", "above 0"),
        ("a * spawners", "'spawners' is not understood"),
        ("__import__('os').getcwd()", "is not understood"),
        ("a S", "not a formula"),
        ("S * 9^9^9", "must be a number within"),
    ],
)
def test_a_bad_formula(formula, expected):
    assert expected in problems("default", {"curves.mine": formula}, call=load_model)


@pytest.mark.slow
def test_with_true_recruits_appendix_gs_experiment_mostly_finds_the_random_walk():
    from validation import appendix_g_experiment

    # Below its ceiling, a hockey stick with productivity 1 is exactly that.
    best = appendix_g_experiment(true_ages=True)
    assert (best.sum(), best.idxmax()) == (100, "random_walk")
