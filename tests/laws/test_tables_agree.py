"""Tables agree with each other, and with themselves when stored."""

import numpy as np
import pandas as pd
import pytest
import worlds
from worlds import LAST_YEAR, assessed_world, status_of_world, world

import bayes_pva as pva
from bayes_pva.broods import five_year
from bayes_pva.settings.model_files import load_model

KEYS = ["population", "period"]


@pytest.mark.parametrize("policy", ["nearby", "zero", "skip"])
@pytest.mark.parametrize("seed", range(3))
def test_wild_never_exceeds_total_unless_marked_as_of_other_years(seed, policy):
    table, random = world(seed), np.random.default_rng(seed)
    table["hatchery"] = table["hatchery"].mask(random.random(len(table)) < 0.25)
    # Some years have a total that is not divided, as in NOAA's files.
    undivided = (random.random(len(table)) < 0.2) & (table["wild"] >= 0)
    table["spawners"] = (table["wild"] + table["hatchery"]).where(undivided)
    table.loc[undivided, ["wild", "hatchery"]] = np.nan
    policies = load_model(settings={"data.unknown_hatchery": policy}).data
    means = five_year.of_records(pva.read(table), policies).dropna(subset=["wild", "total"])
    assert len(means) > 10
    for row in means.itertuples():
        assert (row.wild > row.total * (1 + 1e-9)) == (five_year.OTHER_YEARS in row.note)
        own = table[(table["population"] == row.population) & (table["year"] >= row.first_year)]
        wild = own.loc[own["year"] <= row.last_year, "wild"]
        # With wild fish counted in every year, only "skip" leaves a total unknown.
        if policy != "skip" and (wild > 0).all():
            assert five_year.OTHER_YEARS not in row.note


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species())
def test_an_assessments_tables_give_one_persistence(model, seed, tmp_path):
    result = assessed_world(seed, model)
    table = result.persistence.dropna(subset="persistence").set_index(KEYS)
    by_qet = result.persistence_by_qet.merge(table["qet"].reset_index())
    stored = pva.load(result.save(tmp_path / "stored", report=False))
    for other in (by_qet, result.robustness, stored.persistence, stored.forecast().persistence):
        same = other.dropna(subset="persistence").set_index(KEYS)["persistence"]
        pd.testing.assert_series_equal(same.sort_index(), table["persistence"].sort_index())
    last_risk = result.risk.groupby(KEYS)["risk"].last()
    assert (last_risk + table["persistence"]).to_numpy() == pytest.approx(1)
    assert (table["meets_goal"] == (table["persistence"] >= 0.99)).all()
    assert (np.diff(result.abundance.filter(regex=r"^q\d+$"), axis=1) >= 0).all()


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species())
def test_a_forecast_that_starts_before_the_files_last_year_says_so(model, seed):
    result = assessed_world(seed, model)
    starts = result.risk.groupby(KEYS)["year"].min() - 1
    cautions = result.persistence.set_index(KEYS)["cautions"]
    # A line of pinks is up to date if it has its own last run.
    latest = LAST_YEAR - (worlds.species_of(seed) == "pink")
    assert (starts < latest).any()
    for key, year in starts.items():
        assert (f"starts from {year}" in cautions[key]) == (year < latest), key


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_status_agrees_with_itself(seed):
    result = status_of_world(seed)
    means = result.five_year_means
    for table in (means[means["note"] == ""], result.smoothed):
        for kind in ("", "smoothed_"):
            assert not (table[f"{kind}wild"] > table[f"{kind}total"] * (1 + 1e-9)).any()
    rows = result.status.dropna(subset="persistence")
    early = rows["last_count"] < LAST_YEAR - (worlds.species_of(seed) == "pink")
    assert early.any()
    assert list(rows["cautions"].str.contains("starts from")) == list(early)
