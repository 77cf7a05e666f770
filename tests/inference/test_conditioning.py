"""Open broods, where shared years or covariates could also explain what has returned of them."""

from dataclasses import replace

import numpy as np
import pytest
from forecasting import future, posterior, with_scattered_ages
from helpers import QUICK, ROOT, populations, prepared

import bayes_pva as pva
from bayes_pva.forecast import jobs, returns
from bayes_pva.forecast.engine import noise, twin
from bayes_pva.forecast.plan import Plan
from bayes_pva.settings.model_files import load_model

VALUES = {"productivity": 2.5, "capacity": 1800, "psi": 0.4, "rho": 0.4, "sigma": 0.25}
YEAR = {"year_rho": 0.7, "year_sigma": 0.6, "year_mean": 0.1}
DRAWS, AHEAD = 8, 3


def ar1(rho, sd, count):
    """The covariance of the next values of an AR(1) series, by its loadings on the shocks."""
    lags = np.subtract.outer(np.arange(count), np.arange(count))
    loadings = sd * np.tril(float(rho) ** abs(lags))
    return loadings @ loadings.T


def with_shared_years(frame):
    series = prepared(frame).series[0]
    effects = np.random.default_rng(2).normal(0, 0.5, len(series.brood_years))
    view = replace(
        posterior(series, "beverton_holt", VALUES, DRAWS, shared_years=True),
        group={name: np.full((1, DRAWS), value) for name, value in YEAR.items()},
        year_effects=(series.brood_years, np.repeat(effects[:, None], DRAWS, axis=1)),
    )
    mean = 0.7 ** np.arange(1, 6 + AHEAD) * (effects[-1] + 0.1) - 0.1
    return view, mean, ar1(0.7, 0.6, 5 + AHEAD)


def with_a_covariate_that_ends(frame):
    x = np.random.default_rng(2).normal(size=len(frame))
    model = load_model("default", {"covariates.x": {}})
    series = prepared(frame.assign(x=np.where(frame["year"] < 2015, x, np.nan)), model).series[0]
    view = replace(
        posterior(series, "beverton_holt", VALUES | {"effect_x": 0.7}, DRAWS), model=model
    )
    return view, np.zeros(5 + AHEAD), ar1(0, 0.7 * x[:25].std(), 5 + AHEAD)


@pytest.mark.parametrize("build", [with_shared_years, with_a_covariate_that_ends])
def test_open_broods_and_later_forcing_are_the_dense_normal_given_the_returns(build):
    frame = with_scattered_ages(populations(1, ages={3: 0.3, 4: 0.4, 5: 0.3}))
    frame.loc[29, "age_3"] /= 10  # The youngest brood that has been seen looks like a failure.
    ages = ["age_3", "age_4", "age_5"]
    frame[ages] = frame[ages].div(frame[ages].sum(axis=1), axis=0)
    view, forced_mean, forced = build(frame)
    series, plan = view.series, Plan(view.series, future(years=AHEAD))
    counted = returns.counted_so_far(series)
    spawners = (plan.start.wild + 0.4 * plan.start.hatchery) * series.scale
    curve = np.log(2.5 * spawners / (1 + 2.5 * spawners / 1800) / series.scale)

    # The five open broods' residuals, then the forcing of the broods after them.
    own = np.pad(ar1(0.4, 0.25, 5), (0, AHEAD))
    mean = forced_mean + np.pad(0.4 ** np.arange(1, 6) * view.residuals()[-1, 0], (0, AHEAD))
    dense, seen = forced + own, [0, 1]
    gain = dense[:, seen] @ np.linalg.inv(dense[:2, :2] + np.diag(counted.sd[seen] ** 2))
    mean += gain @ ((counted.log_recruits - curve)[seen] - mean[seen])
    dense -= gain @ dense[seen]

    job = jobs.from_posterior(plan, view, np.ones(1))
    block = noise.block(1, 0, "test", AHEAD, DRAWS, noise.Needs.of(job.inputs))
    forcing = job.forcing(1, 0, block.draw)
    opened = twin.Population(job.shape, job.inputs, block._replace(forcing=forcing))
    drawn = np.vstack([*(opened.luck[year] for year in range(-5, 0)), forcing[5:]])
    np.testing.assert_allclose(drawn.mean(axis=1), mean, atol=0.05)
    np.testing.assert_allclose(drawn.std(axis=1), np.sqrt(np.diag(dense)), rtol=0.05)
    np.testing.assert_allclose(np.cov(drawn), dense, atol=0.05)


@pytest.mark.slow
def test_a_failed_brood_counts_as_much_under_shared_years():
    case = ROOT / "tests" / "cases" / "results" / "failed_brood.csv"
    settings = QUICK | {"fit.curves": "beverton_holt", "sampling.retries": 0}
    result = pva.assess(case, "shared-years", qet=450, settings=settings, progress=False)
    first = result.abundance.query("population == 'A' and year == 2021").iloc[0]
    assert list(first[["q05", "q50", "q95"]]) == pytest.approx([166, 366, 1152], rel=0.15)
