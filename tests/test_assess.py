"""The whole job, on simulated truth."""

from dataclasses import replace

import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import QUICK, populations, problems

import bayes_pva as pva
from bayes_pva.inference.sampling import fitting, sampler

TABLES = ("persistence", "persistence_by_curve", "parameters", "comparison", "risk", "abundance")


def assess(frame, model="default", **changes):
    settings = QUICK | {key.replace("__", "."): value for key, value in changes.items()}
    return pva.assess(frame, model, settings=settings, progress=False)


def estimates(result, parameter, curve="ricker"):
    return result.parameters.query("parameter == @parameter and curve == @curve")


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt"])
@pytest.mark.slow
def test_known_parameters_are_recovered(curve):
    truth = {"productivity": 2.5, "capacity": 2000, "psi": 0.4, "rho": 0.5, "sigma": 0.4}
    random = np.random.default_rng(1)
    forcing = {
        "harvest_rate": random.uniform(0, 0.8, 150),
        "hatchery": random.exponential(500, 150),
    }
    frame = populations(12, years=150, curve=curve, **truth, **forcing)
    result = assess(frame, fit__pooling="none", fit__curves=curve)
    for name, value in truth.items():
        rows = estimates(result, name, curve)
        z = (rows["mean"] - value) / rows["sd"]
        # Three standard errors of a mean of 12, and the 0.1% point of chi-squared on 12.
        assert abs(z.mean()) < 3 / 12**0.5, name
        assert (z**2).sum() < 32.9, name
        assert rows["sd"].median() < 0.35 * value, name


@pytest.mark.slow
def test_one_failing_population_among_twenty_healthy_ones_is_at_high_risk():
    shared = {"hatchery": 0, "harvest_rate": 0.1, "sigma": 0.5}
    failing = populations(1, productivity=0.8, capacity=8000, initial=5000, **shared)
    frame = pd.concat(
        [populations(20, productivity=4, **shared), failing.assign(population="Weak")]
    )
    result = assess(frame, sampling__retries=0)
    assert (result.convergence["populations_in_fit"] == 21).all()
    persistence = result.persistence.set_index("population")["persistence"]
    assert persistence.pop("Weak") < 0.2
    assert persistence.min() > 0.95
    productivity = estimates(result, "productivity").set_index("population")
    assert productivity.loc["Weak", "median"] < 1.3
    assert productivity["median"].drop("Weak").median() == pytest.approx(4, rel=0.15)


@pytest.fixture(scope="module")
def pooled():
    frame = populations(5).round({"wild": 0}).assign(qet=150)
    frame.loc[10, "wild"] = 0
    return frame, assess(frame)


def test_the_order_of_rows_populations_and_curves_changes_nothing(pooled):
    frame, result = pooled
    again = assess(frame.sample(frac=1, random_state=1), fit__curves=["beverton_holt", "ricker"])
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name), check_exact=True)


def test_counts_in_thousands_change_only_capacity(pooled):
    frame, result = pooled
    again = assess(
        frame.assign(**{name: frame[name] * 1000 for name in ("wild", "hatchery", "qet")})
    )
    np.testing.assert_allclose(
        again.persistence["persistence"], result.persistence["persistence"], atol=1e-9
    )
    np.testing.assert_allclose(again.comparison["waic"], result.comparison["waic"], rtol=1e-9)
    factor = result.parameters["parameter"].map({"capacity": 1000, "beta": 0.001}).fillna(1)
    np.testing.assert_allclose(
        again.parameters["mean"], result.parameters["mean"] * factor, rtol=1e-9
    )


def test_another_seed_differs_by_monte_carlo_error(pair):
    other = pva.assess(populations(2), seed=2, settings=QUICK, qet=150, progress=False)
    change = pva.diff(pair, other).persistence
    assert (change["change"] != 0).all()
    assert (change["change"].abs() < 4 * change["mc_se"]).all()


def test_persistence_is_the_weighted_mean_over_curves(pair):
    rows = pair.persistence_by_curve.query("qet == 150").merge(
        pair.comparison, on=["population", "curve"]
    )
    expected = (rows["persistence"] * rows["weight"]).groupby(rows["population"]).sum()
    np.testing.assert_allclose(pair.persistence["persistence"], expected)
    assert set(pair.persistence_by_curve["qet"]) == {50, 150, 250}


def test_arviz_accepts_the_fits_as_they_are(pair):
    fit = pair.fits["ricker"]
    assert isinstance(fit, xr.DataTree)
    ours = estimates(pair, "productivity")
    theirs = az.summary(fit, var_names=["productivity"], round_to="none")
    np.testing.assert_allclose(
        theirs[["mean", "r_hat", "ess_bulk"]], ours[["mean", "r_hat", "ess_bulk"]], rtol=0.01
    )
    loo = az.loo(fit)
    elpd = loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo
    assert -2 * elpd == pytest.approx(
        pair.comparison.query("curve == 'ricker'")["loo"].sum(), abs=0.3
    )


def test_fixed_psi_independent_errors_and_a_prior_in_fish():
    prior = "lognormal(median=700, log_sd=0.001)"
    changes = {"fit__psi": 0.5, "fit__errors": "independent", "priors__capacity": prior}
    result = assess(populations(1), fit__curves="ricker", **changes)
    assert set(result.parameters["parameter"]) == {"productivity", "capacity", "sigma", "beta"}
    assert estimates(result, "capacity")["median"].item() == pytest.approx(700, rel=0.005)
    assert estimates(result, "capacity")["prior_driven"].item()
    assert list(result.priors["prior"])[1] == prior


def test_psi_with_no_hatchery_fish_is_flagged_as_its_prior():
    result = assess(populations(1, hatchery=0))
    assert estimates(result, "psi")["prior_driven"].item()
    assert not estimates(result, "sigma")["prior_driven"].item()


def test_periods_are_fitted_apart_and_compared():
    early = populations(1, first_year=1960, capacity=150, hatchery=0)
    result = assess(pd.concat([early, populations(1, capacity=9000)]), "odfw-coho")
    before, after = result.persistence["persistence"]
    assert list(result.persistence["period"]) == ["pre-1990", "post-1990"]
    assert result.differences["weighted"].item() == pytest.approx(after - before)
    assert result.differences["direction"].item() == "increase"


@pytest.mark.parametrize(
    ("diverges", "accepts"), [(True, [0.9, 0.975, 0.975]), (False, [0.9, 0.9, 0.9])]
)
def test_a_poor_fit_is_retried_with_more_care_and_then_marked(diverges, accepts, monkeypatch):
    calls, real = [], sampler.sample

    def watched(structure, data, settings, seed, thin):
        calls.append((settings.target_accept, thin))
        return replace(
            real(structure, data, settings, seed, thin), divergences=int(diverges and thin == 1)
        )

    monkeypatch.setattr(sampler, "sample", watched)
    with pytest.warns(pva.ConvergenceWarning, match="Creek 00"):
        result = assess(populations(1), sampling__draws=50, fit__curves="ricker")
    assert calls == list(zip(accepts, [1, 2, 4], strict=True))
    assert not result.converged
    for table in [*(getattr(result, name) for name in TABLES), result.forecast(qet=9).persistence]:
        assert not table["converged"].any()
    assert "Creek 00 *" in repr(result)


def test_a_population_that_cannot_be_fitted_does_not_stop_the_others(monkeypatch):
    real = fitting.sample

    def failing(task, *rest):
        if any(one.population == "Creek 02" for one in task.series):
            raise RuntimeError("no starting point")
        return real(task, *rest)

    monkeypatch.setattr(fitting, "sample", failing)
    result = assess(populations(3), fit__pooling="partial")
    table = result.persistence.set_index("population")
    assert list(table["persistence"].notna()) == [True, True, False]
    assert "no starting point" in table.loc["Creek 02", "cautions"]
    assert set(result.convergence["populations_in_fit"]) == {2}
    assert not result.converged


def test_simulate_checks_its_arguments():
    message = problems(productivity=-1, capacity=10, sigma=1, rho=1, call=pva.simulate)
    assert message.startswith("2 problems")


def test_the_simulated_example_is_what_its_script_makes():
    from make_coho_simulated import make

    records = pva.read("coho-simulated")
    assert (records.digest, len(records.populations)) == (pva.read(make()).digest, 21)
    assert "SIMULATED" in repr(records)
