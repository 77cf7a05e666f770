"""A name is only a name."""

from dataclasses import replace

import pytest
import worlds
from test_same_facts import CHANCES, SCHEME, assert_same_numbers, assert_same_series, series_of
from worlds import assessed, assessed_world, status_of, world

# Places that bear a fish's name, in the order of the names that they replace.
PLACES = {"Alder": "Chinook River", "Birch": "Chum Creek", "Cedar": "Coho Bay"}
PLACES |= {"Dogwood": "Pink Creek", "Elm": "Pinks Lake", "Short": "Sockeye Slough"}


def renamed(table):
    return table.replace({"population": PLACES})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dropped", [[], ["species"], ["species", "esu"]])
def test_a_place_gives_no_species(seed, dropped):
    table = world(seed).drop(columns=dropped)
    expected = [replace(one, population=PLACES[one.population]) for one in series_of(table)]
    assert_same_series(series_of(renamed(table)), expected)


def test_a_species_in_a_name_gives_ages_but_never_splits_an_esu():
    table = world(0).drop(columns="species").replace({"Alder": "Elk River pink salmon"})
    found = series_of(table)
    assert {one.group for one in found} == {worlds.ESU}
    assert [one.ages for one in found if "pink" in one.population] == [{2: 1}, {2: 1}]


def test_a_blank_species_does_not_split_an_esu_either():
    table = world(1)
    table.loc[table["population"] == "Birch", "species"] = None
    assert len({one.group for one in series_of(table)}) == 1


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species(in_ci=["default"]))
def test_an_assessment(model, seed):
    ours, theirs = assessed_world(seed, model), assessed(renamed(world(seed)), model, SCHEME)
    assert_same_numbers(ours.persistence, theirs.persistence, ["period", "group", *CHANCES])
    assert ours.ratings_rolled_up.equals(theirs.ratings_rolled_up)


@pytest.mark.slow
def test_a_status():
    table = world(0).drop(columns="species")
    ours, theirs = (status_of(one, SCHEME) for one in (table, renamed(table)))
    assert_same_numbers(ours.status, theirs.status, ["group", "persistence", "risk_20_years"])
    assert ours.ratings_rolled_up.equals(theirs.ratings_rolled_up)


@pytest.mark.long
def test_the_order_of_pooled_names_moves_nothing_beyond_monte_carlo_error():
    longer = {"sampling.draws": 1000, "sampling.tune": 400, "forecast.trajectories": 8000}
    backward = dict(zip(worlds.FITTED, reversed(worlds.FITTED), strict=True))
    ours = assessed(world(0), settings=longer).persistence.set_index("population")
    theirs = assessed(world(0).replace({"population": backward}), settings=longer).persistence
    theirs = theirs.replace({"population": backward}).set_index("population")
    gap = (ours["persistence"] - theirs["persistence"]).dropna()
    error = (ours["mc_se"] ** 2 + theirs["mc_se"] ** 2).dropna() ** 0.5
    assert (gap.abs() <= 4 * error).all() and error.max() < 0.03
