"""Options of the fit that are each tested alone must also work all at once."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from worlds import SPECIES, assessed, world

import bayes_pva as pva

pytestmark = pytest.mark.long

COMMON = {"fit.drift": True, "fit.shared_years": True, "fit.pooling": "partial"}
COMMON |= {"covariates.x": {"lag": 1}, "forecast.covariates": {"x": "ar1"}}
COMMON |= {"periods": {"early": {"last": 1999}, "late": {"first": 2000}}, "data.min_broods": 4}
MIXES = {
    "detection": COMMON | {"data.zeros": "below_detection"},
    "state space": COMMON | {"fit.state_space": True},
}
EVERY = [(mix, seed) for mix in MIXES for seed in range(len(SPECIES))]


def table_of(seed):
    table = world(seed).query("population in ['Alder', 'Dogwood', 'Elm']")
    weather = np.random.default_rng(seed).normal(size=100)
    # The covariate ends before the counts do, so that it is unknown for some open broods.
    return table.assign(x=np.where(table["year"] < 2016, weather[table["year"] % 100], np.nan))


@cache
def result_of(mix, seed):
    return assessed(table_of(seed), settings=MIXES[mix])


@pytest.mark.parametrize(("mix", "seed"), EVERY)
def test_every_series_is_assessed_and_its_store_forecasts_the_same(mix, seed, tmp_path):
    result = result_of(mix, seed)
    assert result.persistence["persistence"].between(0, 1).all()
    assert len(result.persistence) == (12 if SPECIES[seed] == "pink" else 6)
    again = pva.load(result.save(tmp_path / "stored", report=False)).forecast()
    for name in ("persistence", "mc_se", "persistence_with_drift"):
        np.testing.assert_allclose(again.persistence[name], result.persistence[name], rtol=1e-9)
    pd.testing.assert_frame_equal(again.abundance.drop(columns="scenario"), result.abundance)


@pytest.mark.parametrize(("mix", "seed"), EVERY)
def test_the_forecast_starts_near_the_last_counts(mix, seed):
    result = result_of(mix, seed)
    for series in result._results.series:
        own = result.abundance.query("population == @series.population & period == @series.period")
        recent = series.yearly.wild[-8:]
        first = own["q50"].iloc[:2].max()
        assert 1 / 5 < first / np.median(recent[recent > 0]) < 5, series.key


def test_pink_salmons_shared_years_are_centred_on_their_own_broods():
    for views in result_of("detection", SPECIES.index("pink"))._results.posteriors.values():
        view = views["ricker"]
        assert (view.group["year_rho"] >= 0).all()
        np.testing.assert_allclose(view.year_effects[1][::2].mean(axis=0), 0, atol=1e-9)
