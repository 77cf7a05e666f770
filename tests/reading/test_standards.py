"""The agencies' standards, on small made-up tables."""

import numpy as np
import pandas as pd
import pytest

import bayes_pva as pva
from bayes_pva.reading.roles import vocabulary

CAX = pd.DataFrame({"PopID": 9, "SpawningYear": [2001, 2002], "NOSAEJ": 800, "pHOSej": 0.2})
AGES = {"Age2Prop": 0.1, "Age3Prop": 0.1, "Age4Prop": 0.8}


def first(frame, *names, **options):
    return pytest.approx(pva.read(frame, **options).table.loc[0, list(names)].tolist())


@pytest.mark.parametrize(
    ("more", "age_4"),
    [
        ({}, 0.8 / 0.9),
        ({"CommonName": "Chinook salmon", "Run": "Spring"}, 1),
        ({"CommonName": "Steelhead"}, 0.8),
        ({"NOSJF": 0.2}, 1),
        ({"NOSAIJ": [1000, None]}, 1),
        ({"NOSAIJ": [800, None]}, 0.8),
        ({"NOSAIJ": 1000, "pHOSij": 0.2}, 0.8),
    ],
)
def test_cax_ages_are_on_the_counts_basis_for_jacks(more, age_4):
    assert first(CAX.assign(**AGES, **more), "age_4") == [age_4]


def test_cax_prefers_the_basis_that_has_a_hatchery_fraction():
    assert first(CAX.assign(NOSAIJ=1000), "wild", "hatchery") == [800, 200]
    assert first(CAX.assign(NOSAIJ=1000), "wild", "hatchery", jacks="include") == [1000, 250]


def test_cax_keeps_rows_that_no_better_one_replaces():
    other = CAX.assign(PopID=10, BestValue="Not specified")
    frame = pd.concat(
        [CAX.assign(BestValue="No"), other, other[:1].assign(BestValue="Yes", NOSAEJ=5)]
    )
    assert pva.read(frame).table["wild"].tolist() == [5, 800, 800, 800]


def test_salmonipm_gilbert_rich_samples_and_observation_error():
    frame = pd.DataFrame({"pop": "Elk", "year": [2001], "S_obs": 100, "tau_S_obs": 0.2})
    frame = frame.assign(n_GRage_3_1_obs=10, n_GRage_4_1_obs=10, n_GRage_4_2_obs=20)
    assert first(frame, "age_4", "age_sample", "cv") == [0.75, 40, np.sqrt(np.exp(0.04) - 1)]


def test_salmonipm_counts_hatchery_fish_that_were_seen():
    frame = pd.DataFrame(
        {"year": [2001], "S_obs": 100, "n_H_obs": 5, "n_W_obs": 15, "fit_p_HOS": False}
    )
    assert first(frame, "hatchery", "origin_sample") == [25, 20]


def test_nuseds_takes_one_kind_of_count_and_no_false_zero():
    frame = pd.DataFrame(
        {
            "WATERBODY": "ELK RIVER",
            "ANALYSIS_YR": [2001, 2002, 2003, 2004],
            "NATURAL_ADULT_SPAWNERS": [500, 0, 0, None],
            "NATURAL_JACK_SPAWNERS": 30,
            "ADULT_BROODSTOCK_REMOVALS": 20,
            "TOTAL_RETURN_TO_RIVER": [550, None, None, 900],
            "ADULT_PRESENCE": ["PRESENT", "NOT INSPECTED", "NONE OBSERVED", "PRESENT"],
        }
    )
    records = pva.read(frame)
    assert (records.layout, records.populations) == ("DFO NuSEDS", ["ELK RIVER"])
    counts = records.table["spawners"].fillna(records.table["wild"])
    np.testing.assert_array_equal(counts, [500, np.nan, 0, np.nan])
    assert records.table["broodstock"][0] == 20
    assert first(frame, "spawners", columns={"spawners": "TOTAL_RETURN_TO_RIVER"}) == [550]


def test_grandtabs_hatchery_fish_did_not_spawn_in_the_river(write):
    records = pva.read(
        write('Year,Hatchery,In-River,TOTAL\n2010,300,"1,200","1,500"\n[2011],5,7,12\n')
    )
    assert records.layout == "CDFW GrandTab"
    assert records.table["spawners"].tolist() == [1200, 7]
    assert records.table["hatchery"].isna().all()


def test_the_vocabulary_gives_each_word_and_phrase_one_meaning():
    file = vocabulary._FILE
    words = [word for group in file["words"].values() for word in group]
    roles = file["roles"].values()
    phrases = [frozenset(phrase.split()) for role in roles for phrase in role.get("phrases", ())]
    headers = [
        vocabulary.key(h) for r in roles for h in (*r.get("headers", ()), *r.get("also", ()))
    ]
    for listed in (words, phrases, headers):
        assert len(listed) == len(set(listed))
    assert frozenset().union(*phrases) <= file["words"].keys()
