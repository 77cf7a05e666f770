"""Draws that are handed back belong to this model and these data, whole, or they are refused."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, problems
from worlds import SPECIES, TINY, world

import bayes_pva as pva
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.inference.sampling import given_draws
from bayes_pva.settings.model_files import load_model

pytestmark = pytest.mark.slow

BASE = TINY | {"fit.pooling": "partial", "covariates.x": {}}
OTHER_SETTINGS = [
    ({"fit.drift": True}, "fit.drift"),
    ({"fit.errors": "independent"}, "fit.errors"),
    ({"fit.psi": 0.5}, "fit.psi"),
    ({"fit.shared_years": True}, "fit.shared_years"),
    ({"fit.state_space": True}, "fit.state_space"),
    ({"fit.pooling": "none"}, "together"),
    ({"data.zeros": "below_detection"}, "data.zeros"),
    ({"data.zero_value": 0.7}, "the data differ"),
    ({"priors.productivity": "half_normal(sd=4)"}, "priors.productivity"),
    ({"priors.capacity": "lognormal(median=1.6487, log_sd=1.5)"}, "priors.capacity"),
    ({"priors.sigma_spread": "half_normal(sd=0.1)"}, "priors.sigma_spread"),
    ({"covariates.x": {"lag": 2}}, "the data differ"),
    ({"covariates.y": {"column": "x", "lag": 2}}, "the covariates"),
]
NO_BEARING = {"forecast.years": 7, "priors.drift_sd": "uniform(0, 1)", "weights.criterion": "dic"}


def table_of(seed):
    table = world(seed).query("population in ['Alder', 'Dogwood']").reset_index(drop=True)
    return table.assign(x=np.random.default_rng(seed).normal(size=len(table)))


@cache
def prior_draws(seed):
    """A trace as PyMC lays it out. These laws hold of any draws, so the prior's will do."""
    import pymc as pm

    built = pva.pymc_model(table_of(seed), "ricker", "Alder", settings=BASE)
    drawn = pm.sample_prior_predictive(
        120,
        built,
        var_names=[one.name for one in built.unobserved_RVs],
        random_seed=seed,
        compile_kwargs={"mode": "FAST_COMPILE"},
    )
    groups = {name: xr.DataTree(drawn[name]).to_dataset() for name in ("prior", "constant_data")}
    chain = groups.pop("prior").isel(chain=0, drop=True)
    halves = [chain.isel(draw=slice(n, None, 2)).assign_coords(draw=range(60)) for n in (0, 1)]
    posterior = xr.concat(halves, pd.Index([0, 1], name="chain"))
    diverging = posterior["sigma"].isel(population=0, drop=True) > posterior["sigma"].median()
    return groups | {"posterior": posterior, "sample_stats": diverging.to_dataset(name="diverging")}


def taken(groups, table, settings=None):
    model = load_model("default", BASE | (settings or {}))
    series = prepare_assessment(pva.read(table), model).series
    return given_draws.fits({"ricker": xr.DataTree.from_dict(groups)}, series, model)[0][0]


@pytest.fixture(params=[0, *(pytest.param(n, marks=pytest.mark.long) for n in (1, 2))], ids=SPECIES)
def seed(request):
    return request.param


def test_the_same_facts_in_any_order_are_accepted_with_their_divergences(seed):
    groups, table = prior_draws(seed), table_of(seed)
    plain = taken(groups, table)
    assert plain.checks.divergences == groups["sample_stats"]["diverging"].sum() > 0
    turned = groups | {"posterior": groups["posterior"].isel(population=[1, 0]).transpose()}
    turned["sample_stats"] = groups["sample_stats"].transpose()
    again = taken(turned, table.sample(frac=1, random_state=seed), NO_BEARING)
    np.testing.assert_array_equal(again.draws["capacity"], plain.draws["capacity"])
    np.testing.assert_array_equal(again.stats["diverging"], plain.stats["diverging"])


def test_any_setting_that_bears_on_the_fit_must_be_the_same(seed):
    for settings, words in OTHER_SETTINGS:
        if "data.zero_value" in settings and SPECIES[seed] != "coho":
            continue  # Their zeros need not fall in this fit.
        assert words in problems(prior_draws(seed), table_of(seed), settings, call=taken), settings


@pytest.mark.parametrize("column", ["wild", "hatchery", "harvest_rate", "x"])
def test_any_revision_of_the_data_is_noticed(seed, column):
    table, groups = table_of(seed), prior_draws(seed)
    broods = [name.rsplit(", ", 1) for name in groups["posterior"]["brood"].to_numpy()]
    fitted = [int(year) for name, year in broods if name.startswith("Alder")]
    rows = table[table["year"].isin(fitted[6:])].query("population == 'Alder' and wild > 0").index
    table.loc[np.random.default_rng(seed).choice(rows), column] += 0.01 if "_" in column else 1
    assert "the data differ" in problems(groups, table, call=taken)


def test_counts_in_another_unit_are_other_data(seed):
    table = table_of(seed)
    table[["wild", "hatchery"]] *= 8
    assert "the data differ" in problems(prior_draws(seed), table, call=taken)


def test_no_group_may_be_cut_alone_or_left_out(seed):
    groups, table = prior_draws(seed), table_of(seed)
    cuts = [slice(5, None), slice(None, -5), np.random.default_rng(seed).permutation(60)]
    for name in ("posterior", "sample_stats"):
        for cut in cuts:
            alone = groups | {name: groups[name].isel(draw=cut)}
            assert "same chains and draws" in problems(alone, table, call=taken)
    for name in ("sample_stats", "constant_data"):
        others = {other: group for other, group in groups.items() if other != name}
        assert name in problems(others, table, call=taken)
    together = {n: g.isel(draw=cuts[0], missing_dims="ignore") for n, g in groups.items()}
    assert taken(together, table).checks.divergences == together["sample_stats"]["diverging"].sum()


def test_every_variable_that_the_fit_needs_must_be_there(seed):
    groups, table = prior_draws(seed), table_of(seed)
    fit = taken(groups, table)
    for name in [*fit.draws, *fit.group]:
        fewer = groups | {"posterior": groups["posterior"].drop_vars(name)}
        assert f"no variable '{name}'" in problems(fewer, table, call=taken)


def test_draws_made_with_drift_are_refused_without_it():
    import pymc as pm

    case, settings = ROOT / "tests" / "cases" / "results" / "falling.csv", {"fit.curves": "ricker"}
    with pva.pymc_model(case, "ricker", model="drift", settings=settings):
        trace = pm.sample(
            300, tune=300, chains=2, cores=1, random_seed=1, nuts_sampler="pymc", progressbar=False
        )
    options = {"settings": settings, "draws": {"ricker": trace}, "progress": False}
    assert "fit.drift was true, and here is false" in problems(case, **options, call=pva.assess)
    found = pva.assess(case, "drift", **options).persistence["persistence"].item()
    assert found < 0.05
