"""The PyMC model that users get, and the draws that they hand back."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
import xarray as xr
from helpers import QUICK, populations, prepared, problems
from sampled_populations import population

import bayes_pva as pva
from bayes_pva.inference import compat
from bayes_pva.inference.model import design, first_brood
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling.compiler import kernel
from bayes_pva.inference.summaries.diagnostics import mixing
from bayes_pva.settings.model_files import load_model

pytestmark = pytest.mark.slow

PLAIN = pytensor.compile.mode.Mode(linker="py", optimizer=None)
POOLED = {"fit.pooling": "partial"}
KINDS = {
    "alone": {},
    "pooled with drift": POOLED
    | {"fit.drift": True, "covariates.x": {}, "data.zeros": "below_detection"},
    "shared states": POOLED | {"fit.shared_years": True, "fit.state_space": True},
    "samples": {"fit.state_space": True, "fit.samples": True},
}


def records(kind):
    if kind == "samples":
        return population(1, years=18, sample=20, gaps=0.1)[0]
    frame = populations(1 if kind == "alone" else 2, years=18)
    frame["x"] = np.random.default_rng(1).normal(size=len(frame))
    frame.loc[9, "wild"] = 0
    return frame.drop(index=5)


@pytest.mark.parametrize(
    "kind",
    [
        "alone",
        "pooled with drift",
        "samples",
        pytest.param("shared states", marks=pytest.mark.long),
    ],
)
def test_its_density_is_that_of_the_model_that_we_sample(kind):
    frame, model = records(kind), load_model("default", KINDS[kind])
    built = pva.pymc_model(frame, "ricker", model=model)
    series = prepared(frame, model).series
    structure = Structure.of(model, "ricker", len(series) > 1, series)
    data, unknowns = design.pack(series, structure, model), structure.unknowns()
    theirs = pytensor.function(built.value_vars, built.logp(), mode=PLAIN)
    random, gaps = np.random.default_rng(1), []
    for _ in range(4):
        raw = [
            u.start() + random.normal(0, 0.3, data.sizes()[u.dim] if u.dim else 1) for u in unknowns
        ]
        ours = kernel.kernel(structure)(np.concatenate(raw), data)[0]
        if structure.state_space:
            free = {u.name: u.constrain(x) for u, x in zip(unknowns, raw, strict=True)}
            values = structure.parameters(np, free, data)
            scales = np.array([one.scale for one in series])[data.state_population]
            state = values["state"] + np.log(scales)
            ours -= values["state_log_jacobian"].sum()
            if structure.samples:
                log_odds = np.log(data.sample_hatchery / data.sample_wild) + raw[-1]
                raw[-3:] = raw[-2], log_odds, state
            else:
                raw[-2:] = values["year_effect"] + values["year_mean"], state
                ours += 0.5 * np.log(values["year_precision"])
        gaps.append(theirs(*raw) - ours)
    assert np.ptp(gaps) < 1e-3


def test_moving_the_curve_toward_the_first_brood_leaves_the_posterior_as_it_is():
    frame, model = records("alone"), load_model("drift")
    built, series = pva.pymc_model(frame, "ricker", model=model), prepared(frame, model).series
    structure = Structure.of(model, "ricker", False)
    data, unknowns = design.pack(series, structure, model), structure.unknowns()
    theirs = pytensor.function(built.value_vars, built.logp(), mode=PLAIN)

    def moved(x):
        free = {u.name: u.constrain(v) for u, v in zip(unknowns, x[:, None], strict=True)}
        values = first_brood.from_sampler(np, structure, free, data).parameters
        return np.r_[np.log(values["productivity"]), np.log(values["capacity"]), x[2:]]

    random, gaps, moves = np.random.default_rng(1), [], []
    for _ in range(5):
        x = np.array([u.start() + random.normal(0, 0.7) for u in unknowns])
        slopes = [(moved(x + h) - moved(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))]
        moves.append(abs(moved(x) - x).max())
        right = theirs(*moved(x)[:, None]) + np.linalg.slogdet(slopes)[1]
        gaps.append(kernel.kernel(structure)(x, data)[0] - right)
    assert max(moves) > 0.1
    assert np.ptp(gaps) < 1e-3


@pytest.mark.parametrize("kind", KINDS)
def test_it_has_the_posteriors_variables_and_can_be_simulated_from(kind):
    frame = records(kind)
    short = {
        "sampling.draws": 50,
        "sampling.tune": 50,
        "sampling.retries": 0,
        "fit.curves": "ricker",
    }
    result = pva.assess(frame, settings=QUICK | short | KINDS[kind], progress=False)
    built, ours = result.pymc_model("ricker"), result.fits["ricker"].posterior
    prior = pm.sample_prior_predictive(
        3, built, random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    for name, values in ours.data_vars.items():
        assert prior.prior[name].dims == values.dims
        for dim in values.dims[2:]:
            assert list(prior.prior[dim].values) == list(values[dim].values)
    (observed,) = built.observed_RVs
    assert prior.prior_predictive[observed.name].std("draw").max() > 0
    assert observed.name in pm.model_to_graphviz(built).source


@pytest.mark.long
@pytest.mark.parametrize("count", [1, 3], ids=["alone", "pooled"])
def test_pymcs_own_sampler_agrees_with_ours_and_its_draws_give_our_forecast(count):
    frame, options = populations(count), {"settings": POOLED | {"fit.curves": "ricker"}, "qet": 250}
    result = pva.assess(frame, **options, progress=False)
    with result.pymc_model("ricker"):
        trace = pm.sample(
            500, tune=400, chains=2, cores=1, random_seed=1, nuts_sampler="pymc", progressbar=False
        )
        replicated = pm.sample_posterior_predictive(trace, random_seed=1, progressbar=False)
    fit = result.fits["ricker"]
    for name in fit.posterior.data_vars:
        both = [np.moveaxis(one.posterior[name].to_numpy(), -1, 0) for one in (fit, trace)]
        error = np.sqrt(sum(one.var(axis=(1, 2)) / mixing(one)[:, 1] for one in both))
        assert (abs(both[0].mean(axis=(1, 2)) - both[1].mean(axis=(1, 2))) < 4 * error).all(), name
    means = [
        one.posterior_predictive["log_recruits"].mean(("chain", "draw"))
        for one in (fit, replicated)
    ]
    np.testing.assert_allclose(*means, atol=0.12)
    again = pva.assess(frame, **options, draws={"ricker": trace}, progress=False).persistence
    np.testing.assert_allclose(again["persistence"], result.persistence["persistence"], atol=0.04)


def own_draws(pair, population="Creek 00", **changes):
    groups = pair._results.groups["ricker"]
    posterior = groups["posterior"].sel(population=[population]).assign(changes)
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": groups["sample_stats"]})


def handed_back(draws):
    return pva.assess(populations(2), settings=QUICK, qet=150, draws=draws, progress=False)


def test_draws_that_are_handed_back_reach_the_weights_forecast_and_store(pair, tmp_path):
    same = handed_back({"ricker": own_draws(pair)})
    np.testing.assert_allclose(same.comparison["waic"], pair.comparison["waic"])
    np.testing.assert_allclose(same.persistence["persistence"], pair.persistence["persistence"])
    assert list(same.persistence["cautions"].str.contains("made outside")) == [True, False]
    small = handed_back({"ricker": [own_draws(pair, capacity=lambda d: d["capacity"] / 10)]})
    assert small.comparison["weight"][0] == 0
    assert small.persistence_by_curve["persistence"][1] < 0.01
    loaded = pva.load(small.save(tmp_path / "own", report=False))
    pd.testing.assert_series_equal(
        loaded.forecast().persistence["persistence"], small.persistence["persistence"]
    )


def test_draws_that_do_not_fit_are_refused(pair):
    def changed(change):
        groups = {name: node.to_dataset() for name, node in good.children.items()}
        return xr.DataTree.from_dict(groups | {"posterior": change(groups["posterior"])})

    good = own_draws(pair)
    wrong = {
        "no variable 'sigma'": changed(lambda d: d.drop_vars("sigma")),
        "'rho' must lie between -1 and 1": changed(lambda d: d.assign(rho=d["rho"] + 2)),
        "not finite": changed(lambda d: d.assign(psi=d["psi"] * np.nan)),
        "no population 'Creek 9'": changed(lambda d: d.assign_coords(population=["Creek 9"])),
        "fewer than 2 chains": changed(lambda d: d.isel(chain=[0])),
        "nothing says which data": changed(lambda d: d.drop_attrs()),
        "'drift_sd', which this model would ignore": changed(lambda d: d.assign(drift_sd=d["psi"])),
        "given twice": [good, good],
        "what pm.sample returned": np.ones(3),
        "these settings fit Creek 00 together": pair.fits["ricker"],
    }
    for words, trace in wrong.items():
        assert words in problems({"ricker": trace}, call=handed_back)
    assert "curve was ricker" in problems({"beverton_holt": good}, call=handed_back)
    assert "must name the curve" in problems(good, call=handed_back)
    assert "no curve 'riker'" in problems({"riker": good}, call=handed_back)
    assert "Name a population" in problems("ricker", call=pair.pymc_model)


def test_arviz_draws_its_predictive_and_prior_plots(pair):
    fit = pair.fits["ricker"]
    observed, replicated = (
        fit.observed_data["log_recruits"],
        fit.posterior_predictive["log_recruits"],
    )
    assert float((replicated < observed).mean()) == pytest.approx(0.5, abs=0.08)
    assert float(fit.prior["productivity"].median()) == pytest.approx(5 * 0.6745, rel=0.06)
    if compat.OLD_ARVIZ:
        drawn = [az.plot_ppc(fit, num_pp_samples=10), az.plot_loo_pit(fit, y="log_recruits")]
        drawn.append(az.plot_dist_comparison(fit, var_names=["sigma"]))
    else:
        drawn = [az.plot_ppc_dist(fit, num_samples=10), az.plot_loo_pit(fit)]
        drawn.append(az.plot_prior_posterior(fit, var_names=["sigma"]))
    assert all(one is not None for one in drawn)
