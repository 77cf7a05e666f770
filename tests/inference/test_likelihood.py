"""The model's density, against SciPy's and PyMC's."""

import math

import numpy as np
import pytest
from helpers import populations, prepared
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bayes_pva.curves import CURVES
from bayes_pva.inference.model import design, sampled_model
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling import sampler
from bayes_pva.inference.sampling.compiler import kernel, verification
from bayes_pva.inference.summaries import comparison, prior_draws
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.settings.model_files import load_model

MODEL = load_model()
WHOLE = prepared(populations(1)).series[0]
FORMULAS = {
    "ricker": lambda s, a, k: a * s * np.exp(-a * s / (math.e * k)),
    "beverton_holt": lambda s, a, k: a * s / (1 + a * s / k),
}
ODD_PRIORS = {
    "priors.productivity": "normal(3, 2)",
    "priors.capacity": "uniform(100, 9000)",
    "priors.rho": "normal(0.2, 0.5)",
    "priors.sigma": "gamma(2, 3)",
    "priors.psi": "beta(2, 5)",
}


def subset(keep):
    return WHOLE.with_broods(sorted(keep))


def dense(series, curve, a, k, psi, rho, sigma):
    mean = np.log(FORMULAS[curve](series.wild + psi * series.hatchery, a, k))
    lags = abs(np.subtract.outer(series.brood_years, series.brood_years))
    return stats.multivariate_normal(mean, sigma**2 / (1 - rho**2) * rho**lags).logpdf(
        np.log(series.recruits)
    )


@settings(max_examples=40)
@given(
    st.sets(st.integers(0, 26), min_size=2), st.floats(-0.95, 0.95), st.sampled_from(list(FORMULAS))
)
def test_ar1_likelihood_equals_the_dense_normal_with_gaps(keep, rho, curve):
    series, values = subset(keep), (2.5, 1800, 0.4, rho, 0.7)
    draws = dict(
        zip(
            ("productivity", "capacity", "psi", "rho", "sigma"),
            np.reshape(values, (5, 1, 1)),
            strict=True,
        )
    )
    pointwise = Posterior(series, CURVES[curve], MODEL, draws).log_likelihood()
    # One term for each brood that was observed: a missing year is in no criterion.
    assert pointwise.shape == (len(keep), 1)
    assert pointwise.sum() == pytest.approx(dense(series, curve, *values), rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("curve", FORMULAS)
def test_the_compiled_density_is_the_dense_normal_times_the_stated_priors(curve):
    series, structure = (
        subset({0, 1, 2, 5, 6, 13, 14, 15, 17, 26}),
        Structure.of(MODEL, curve, False),
    )

    def expected(x):
        a, k, sigma = np.exp(x[:3])
        psi, half = 1 / (1 + np.exp(-x[3:]))
        priors = stats.halfnorm(scale=5).logpdf(a) + stats.halfnorm(scale=1.5).logpdf(sigma)
        priors += stats.norm(0.5, 1.5).logpdf(x[1]) + stats.beta(2, 2).logpdf(half)
        jacobian = np.log(a * sigma * psi * (1 - psi) * half * (1 - half))
        return (
            priors + jacobian + dense(series, curve, a, k * series.scale, psi, 2 * half - 1, sigma)
        )

    for x in np.random.default_rng(1).normal(0, 0.7, (5, 5)):
        logp, gradient = kernel.kernel(structure)(x, design.pack([series], structure, MODEL))
        slopes = [(expected(x + step) - expected(x - step)) / 2e-6 for step in 1e-6 * np.eye(5)]
        assert logp == pytest.approx(expected(x), abs=1e-3)
        np.testing.assert_allclose(gradient, slopes, atol=1e-3, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, ODD_PRIORS])
def test_the_loops_equal_pytensor_on_pooled_data(changes):
    model = load_model("default", changes)
    structure = Structure.of(model, "ricker", True)
    data = design.pack(
        [WHOLE, subset({0, 3, 4, 9, 10, 11}), subset(range(5, 20))], structure, model
    )
    random = np.random.default_rng(2)
    values = [u.start() + random.normal(0, 0.5, 3 if u.dim else 1) for u in structure.unknowns()]
    ours = kernel.kernel(structure)(np.concatenate(values), data)
    theirs = verification.pytensor_density(sampled_model.build(structure))(
        np.concatenate(values), data
    )
    np.testing.assert_allclose(np.hstack(ours), np.hstack(theirs), rtol=1e-8)


@pytest.mark.parametrize("changes", [{}, ODD_PRIORS])
def test_with_no_data_the_sampler_returns_the_prior(changes):
    model = load_model("default", changes)
    structure = Structure.of(model, "ricker", True)
    data = design.pack([WHOLE, WHOLE], structure, model)
    broods = data.sizes()["broods"]
    data = data.converted(lambda values: values[:0] if len(values) == broods else values)
    run = sampler.sample(structure, data, model.sampling, seed=1, thin=1)
    for unknown in structure.unknowns():
        direct = prior_draws.draw(unknown, np.random.default_rng(0), 20_000)
        assert stats.ks_2samp(run.free[unknown.name].ravel(), direct).statistic < 0.04, unknown.name


def test_criteria_equal_their_closed_forms_for_a_normal_mean():
    random = np.random.default_rng(3)
    y = random.normal(size=30)
    n, residuals = len(y), y - y.mean()
    means = random.normal(y.mean(), n**-0.5, 40_000)
    found = comparison.criteria(stats.norm.logpdf(y[:, None], means))
    lppd = stats.norm.logpdf(residuals, scale=np.sqrt(1 + 1 / n)).sum()
    left_out = stats.norm.logpdf(residuals * n / (n - 1), scale=np.sqrt(n / (n - 1))).sum()
    assert found["dic"] == pytest.approx(-2 * stats.norm.logpdf(residuals).sum() + 2, abs=0.06)
    assert found["waic"] == pytest.approx(
        -2 * (lppd - (residuals**2 / n + 0.5 / n**2).sum()), abs=0.06
    )
    assert found["loo"] == pytest.approx(-2 * left_out, abs=0.06)


@pytest.mark.parametrize("length", [100, 101])
def test_r_hat_and_ess_are_those_of_arviz_with_ties_and_stuck_chains(length):
    from arviz_stats.base import array_stats

    from bayes_pva.inference.summaries.diagnostics import mixing

    draws = np.random.default_rng(1).normal(size=(5, 4, length))
    draws[1] = draws[1].cumsum(axis=-1).round()
    draws[2, 0] *= 5
    draws[3, 0] = 0.3
    draws[4, 0, 0] = np.nan
    theirs = np.stack([array_stats.rhat(draws), array_stats.ess(draws, method="bulk")], axis=-1)
    np.testing.assert_allclose(mixing(draws), theirs, rtol=1e-10)
    np.testing.assert_allclose(mixing(draws[0]), theirs[0], rtol=1e-10)


def test_a_stuck_chain_gives_criteria_that_are_marked_and_no_crash():
    values = np.random.default_rng(1).normal(-1, 0.1, (3, 1000))
    values[0, :250] = -5
    found = comparison.criteria(values)
    harmonic = 2 * np.log(np.exp(-values).mean(axis=1)).sum()
    assert found["loo"] == pytest.approx(harmonic, abs=0.01)
    assert found["pareto_k"] == np.inf
