"""Every population is in every table and roll-up, and no unit is judged by a part of itself."""

import pytest
import worlds
from worlds import ESU, STRATA, assessed, assessed_world, status_of, status_of_world, world

SCHEME = "willamette-lower-columbia"


def assert_all_are_placed(result, names):
    for name in names:
        table = getattr(result, name)
        assert set(table["population"]) == set(STRATA), name
        if "stratum" in table:
            assert (table["stratum"] == table["population"].map(STRATA)).all(), name
        if "group" in table:
            assert table["group"].nunique() == 1 and table["group"].iloc[0].startswith(ESU), name


def assert_all_are_rolled_up(result, seed):
    units = result.ratings_rolled_up
    # Of the pinks, one population has only odd years and one only even.
    expected = len(STRATA) - (worlds.species_of(seed) == "pink")
    for _, own in units.groupby("period"):
        strata, whole = own[own["level"] == "stratum"], own[own["level"] == "ESU"]
        assert set(strata["stratum"]) == set(STRATA.values())
        assert [strata["populations"].sum()] == list(whole["populations"]) == [expected]
        assert "met" not in set(whole["verdict"])


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species())
def test_an_assessment_and_its_forecasts(model, seed):
    result = assessed_world(seed, model)
    tables = ["persistence", "ratings", "five_year_means", "robustness", "assumptions"]
    assert_all_are_placed(result, tables)
    assert_all_are_placed(result.forecast(harvest_rate=0.3), ["persistence"])
    assert_all_are_rolled_up(result, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_status(seed):
    result = status_of_world(seed)
    tables = ["status", "ratings", "five_year_means", "percent_change", "trends", "assumptions"]
    assert_all_are_placed(result, tables)
    assert_all_are_rolled_up(result, seed)


@pytest.mark.slow
def test_a_stray_cell_of_species_takes_no_population_out_of_an_esu_that_is_named_for_one():
    table = world(0).assign(esu="North Coast Coho")
    table.loc[table["population"] == "Birch", "species"] = "chum"
    result = status_of(table, scheme=SCHEME)
    assert_all_are_rolled_up(result, 0)
    assert set(result.ratings_rolled_up["group"]) == {"North Coast Coho"}


@pytest.mark.slow
def test_a_population_with_no_data_in_a_period_is_still_of_its_esu_then():
    periods = {"early": {"last": 2000}, "late": {"first": 2001}}
    result = assessed(world(0), settings={"periods": periods, "ratings.scheme": SCHEME})
    assert_all_are_rolled_up(result, 0)
    early = result.persistence.set_index(["population", "period"]).loc["Short", "early"]
    assert early["cautions"] == "not assessed: it has no data in this period"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("where", "judged"),
    [({"stratum": "Upper"}, ["Upper"]), ({"population": ["Alder", "Birch"]}, [])],
)
def test_a_unit_that_was_filtered_in_part_gets_no_verdict(where, judged):
    settings = {"read.where": where, "ratings.scheme": SCHEME}
    for result in (status_of(world(0), settings), assessed(world(0), settings=settings)):
        units = result.ratings_rolled_up
        assert list(units.loc[units["verdict"] != "", "stratum"]) == judged
        assert list(units["populations"]) == [3, len(STRATA)]
        assert "filtered out" in units["note"].iloc[-1]
