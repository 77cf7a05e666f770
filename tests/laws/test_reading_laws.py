"""The same facts give the same records however they are written, and a name is only a name."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import bayes_pva as pva

FACTS = ["wild", "hatchery", "harvest_rate", "broodstock", "age_3", "age_4"]
NAMES = ["Alder Creek", "Birch River", "Cedar"]


def facts(seed):
    """Three simulated populations, with gaps and with years of no hatchery fish."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        [(n, y) for n in NAMES for y in range(2000, 2012)], columns=["population", "year"]
    )
    size = len(frame)
    frame = frame.assign(
        esu="Coast",
        species="Chinook",
        wild=rng.integers(1, 3000, size).astype(float),
        hatchery=rng.integers(0, 500, size) * (rng.random(size) < 0.7),
        harvest_rate=rng.integers(0, 80, size) / 100,
        broodstock=rng.integers(0, 30, size),
        age_3=rng.integers(0, 100, size) / 100,
    )
    return frame.assign(age_4=1 - frame["age_3"])[rng.random(size) < 0.9]


def as_catch(frame):
    rate = frame["harvest_rate"]
    catch = (frame["wild"] + frame["broodstock"]) * rate / (1 - rate)
    return frame.drop(columns="harvest_rate").assign(catch=catch)


def as_total(frame):
    total = frame["wild"] + frame["hatchery"]
    shares = {"spawners": total, "fraction_wild": frame["wild"] / total}
    return frame.drop(columns=["wild", "hatchery"]).assign(**shares)


def as_noaa(frame):
    headers = {"population": "COMMON_POPULATION_NAME", "year": "BROOD_YEAR", "catch": "CATCH"}
    headers |= {"spawners": "NUMBER_OF_SPAWNERS", "fraction_wild": "FRACWILD"}
    headers |= {"age_3": "AGE_3_RETURNS", "age_4": "AGE_4_RETURNS"}
    return as_total(as_catch(frame)).rename(columns=headers)


def as_salmonipm(frame):
    frame = as_total(frame)
    samples = {f"n_age{age}_obs": (100 * frame.pop(f"age_{age}")).round() for age in (3, 4)}
    frame = frame.assign(p_HOS=1 - frame.pop("fraction_wild"), **samples)
    headers = {"population": "pop", "spawners": "S_obs", "harvest_rate": "F_rate"}
    return frame.rename(columns=headers | {"broodstock": "B_take_obs"})


def by_quantity(frame):
    return frame.melt(["population", "year", "esu", "species"], var_name="what")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "form", [pd.DataFrame, as_catch, as_total, as_noaa, as_salmonipm, by_quantity]
)
def test_any_form_and_order_gives_the_facts(form, seed):
    known = facts(seed)
    written = (
        form(known).sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    )
    table = pva.read(written).table
    assert (
        table[["population", "year"]].to_numpy().tolist() == known.iloc[:, :2].to_numpy().tolist()
    )
    np.testing.assert_allclose(table[FACTS], known[FACTS], atol=1e-6)


@pytest.mark.parametrize(
    "name",
    ["equal_counts_dropped", "series_names_quantities", "coarser_name_column", "unknown_flag"],
)
def test_the_order_of_rows_changes_neither_the_records_nor_the_guesses(name):
    frame = pd.read_csv(ROOT / "tests" / "cases" / "reading" / f"{name}.csv")
    one, other = pva.read(frame), pva.read(frame.sample(frac=1, random_state=1))
    assert (one.digest, set(one._assumptions)) == (other.digest, set(other._assumptions))


@pytest.mark.parametrize(
    "name", ["Pink Creek", "Chinook River", "Trap", "Hatchery Creek", "Mean Creek"]
)
def test_a_name_changes_nothing_else(name):
    long = facts(0)[["population", "year", "wild"]]
    renamed = long.replace({"population": {"Cedar": name}})
    shapes = [
        lambda frame: frame,
        lambda frame: frame.pivot(index="year", columns="population", values="wild"),
        lambda frame: frame.pivot(index="population", columns="year", values="wild"),
    ]
    for shape in shapes:
        before, after = pva.read(shape(long)), pva.read(shape(renamed))
        table = after.table.replace({"population": {name: "Cedar"}})
        assert table.sort_values(["population", "year"], ignore_index=True).equals(before.table)
        assert after.context == before.context == ""
