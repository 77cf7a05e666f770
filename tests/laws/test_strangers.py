"""An answer does not depend on what else the file holds."""

import pandas as pd
import pytest
import worlds
from test_same_facts import CHANCES, SCHEME, assert_same_numbers
from worlds import FITTED, assessed, assessed_world, status_of, status_of_world, world


def among_strangers(seed):
    """Without the populations that were set aside, and with two of another ESU and species."""
    other = world(seed + 1).query("population in ['Alder', 'Elm']").assign(esu="South Coast")
    other["population"] += " Fork"
    return pd.concat([other, world(seed).query("population not in ['Uncounted', 'Vexed']")])


def own_rows(table):
    return table[table["population"].isin(FITTED)].reset_index(drop=True)


@pytest.mark.parametrize(("model", "seed"), worlds.every_model_and_species(in_ci=["default"]))
def test_an_assessment(model, seed):
    ours, theirs = assessed_world(seed, model), assessed(among_strangers(seed), model, SCHEME)
    ours, theirs = own_rows(ours.persistence), own_rows(theirs.persistence)
    if model == "shared-years":  # There, a population's place picks its own random numbers.
        gap = (ours["persistence"] - theirs["persistence"]).abs()
        assert (gap <= 4 * (ours["mc_se"] ** 2 + theirs["mc_se"] ** 2) ** 0.5).all()
    else:
        assert_same_numbers(ours, theirs, CHANCES)


@pytest.mark.slow
def test_a_status():
    ours, theirs = status_of_world(0), status_of(among_strangers(0), SCHEME)
    assert_same_numbers(own_rows(ours.status), own_rows(theirs.status), CHANCES[::2])
