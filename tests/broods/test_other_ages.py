"""The robustness table's other ages and other pooling are what a run with those settings gives."""

import numpy as np
import pytest
from helpers import QUICK, counts, populations

import bayes_pva as pva
from bayes_pva.broods import typical_ages
from bayes_pva.broods.ages import Shifted
from bayes_pva.broods.prepare import prepare
from bayes_pva.settings.model_files import load_model

SETTINGS = QUICK | {"fit.curves": "ricker", "fit.psi": 0.5}
# Short chains and 2,000 trajectories on both sides.
NOISE = 0.06


def assessed(frame, **settings):
    return pva.assess(frame, qet=300, settings=SETTINGS | settings, progress=False)


def shifted(frame, years, ages=None):
    model = load_model("default", {"data.ages": ages} if ages else {})
    policies = Shifted(**dict(model.data), older_by=years)
    return prepare(pva.read(frame), model.model_copy(update={"data": policies})).series[0].ages


@pytest.mark.parametrize(
    ("columns", "ages", "younger", "older"),
    [
        ({}, None, [2], [4]),
        ({"species": "coho"}, None, [3], [4]),
        ({"species": "pink"}, None, [2], [2]),
        ({"species": "Chinook"}, "typical", [2, 3, 4], [3, 4, 5, 6]),
        ({}, 4, [4], [4]),
        ({"age_3": 0.5, "age_4": 0.5}, "typical", [3, 4], [3, 4]),
    ],
)
def test_only_assumed_ages_are_moved_and_only_to_ages_that_occur(columns, ages, younger, older):
    frame = counts(30, **columns)
    assert [list(shifted(frame, years, ages)) for years in (-1, 1)] == [younger, older]


@pytest.mark.slow
def test_other_ages_and_no_pooling_are_given_by_default():
    frame = populations(2, sigma=0.7).filter(regex="^(?!age_|species)")
    pooled = {"fit.pooling": "partial"}
    table = assessed(frame, **pooled, **{"checks.refits": True}).robustness
    expected = {
        "unpooled": assessed(frame, **{"fit.pooling": "none"}),
        "ages_older": assessed(frame, **pooled, **{"data.ages": 4}),
        "ages_younger": assessed(frame, **pooled, **{"data.ages": 2}),
    }
    for name, other in expected.items():
        weakest = other.persistence.groupby("population")["persistence"].min()
        np.testing.assert_allclose(table[name], weakest, atol=NOISE, err_msg=name)
    assert abs(table["ages_younger"] - table["persistence"]).max() > NOISE


@pytest.mark.slow
def test_a_brood_table_keeps_its_fit_under_other_ages():
    own = populations(1, sigma=0.7)
    frame = own[["year", "wild"]].rename(columns={"year": "brood_year"})
    frame = frame.assign(recruits=own["wild"].shift(-3), species="chum")
    table = assessed(frame, **{"checks.refits": True}).robustness
    older = {age + 1: share for age, share in typical_ages.of_species("chum").items()}
    expected = assessed(frame, **{"data.ages": older}).persistence["persistence"]
    assert table["ages_older"].tolist() == expected.tolist() != table["persistence"].tolist()
