"""The agencies' standards, on small made-up tables."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import bayes_pva as pva
from bayes_pva.reading.words import vocabulary

CAX = pd.DataFrame({"PopID": 9, "SpawningYear": [2001, 2002], "NOSAEJ": 800, "pHOSej": 0.2})
CASES = ROOT / "tests" / "cases" / "formats"
AGES = {"Age2Prop": 0.1, "Age3Prop": 0.1, "Age4Prop": 0.8}


def first(frame, *names, **options):
    return pytest.approx(pva.read(frame, **options).table.loc[0, list(names)].tolist())


def guesses(records):
    return {(one.population, one.subject) for one in records._assumptions if one.source == "guess"}


def spawners(records):
    table = records.table.reindex(columns=["year", "spawners", "wild"]).set_index("year")
    return table["spawners"].fillna(table["wild"])


def nuseds(**columns):
    frame = pd.DataFrame({name.upper(): values for name, values in columns.items()})
    return pva.read(frame.assign(WATERBODY="ELK", ANALYSIS_YR=2001 + frame.index))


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


def test_cax_never_joins_two_agencies_counts_of_different_places():
    table = pva.read(CASES / "cax_two_sites.csv").table
    assert table.groupby("population")["wild"].first().index.tolist() == [
        "Elk [Lower Dam]",
        "Elk [Upper Weir]",
    ]
    assert table["wild"][0] == 2185
    respelt = pd.read_csv(CASES / "cax_two_sites.csv")
    respelt.loc[0, ["run", "contactagency"]] = ["SPRING.", "a"]
    pd.testing.assert_frame_equal(pva.read(respelt).table, table)
    assert pva.read(CASES / "cax_two_sites.csv", ignore=["ContactAgency"]).populations == ["Elk"]


@pytest.mark.parametrize(
    ("more", "populations", "doubted"),
    [
        ({"ContactAgency": "A", "WaterBody": ["Elk", "Elk and Rock"], "PopFit": "Same"}, 1, ""),
        ({"WaterBody": ["Dam", "Weir"]}, 1, "WaterBody"),
        ({"ContactAgency": ["A", "B"], "WaterBody": "Elk"}, 1, "ContactAgency"),
        ({"ContactAgency": ["A", "B"], "SpawningYear": 2001, "NOSAEJ": [5, 6]}, 2, ""),
        ({"EstimateType": "NOSA", "PopFit": "Same"}, 1, ""),
    ],
)
def test_cax_doubts_a_series_that_changes_hands_or_place(more, populations, doubted):
    records = pva.read(CAX.assign(**more))
    assert len(records.populations) == populations
    assert guesses(records) == ({("9", doubted)} if doubted else set())


def test_cax_escapement_and_portions_are_guesses_for_their_own_series_alone():
    assert guesses(pva.read(CASES / "cax_escapement.csv")) == {("Elk", "EstimateType")}
    mixed = pva.read(CAX.assign(PopFit=["Portion", "Same"]))
    assert guesses(mixed) == {("9 [Portion]", "PopFit")}


def test_cax_names_a_population_by_its_other_columns():
    records = pva.read(CASES / "cax_blank_common.csv")
    assert (records.populations, guesses(records)) == (["Elk", "Sixes River"], set())
    assert pva.read(CAX.assign(CommonPopName=["", "Elk"])).populations == ["Elk"]


@pytest.mark.parametrize(
    ("more", "taken", "doubted"),
    [
        ({"NOSJF": 0.2}, 160, False),
        ({"NOSAIJ": [None, 1000]}, 160, False),
        (AGES, 180, False),
        ({"NOSAIJ": 1000, "pHOSij": 0.2}, 200, False),
        ({"CommonName": "Steelhead"}, 200, False),
        ({}, 200, True),
    ],
)
def test_cax_broodstock_is_on_the_counts_basis_for_jacks(more, taken, doubted):
    records = pva.read(CAX.assign(NOBroodStockRemoved=200, **more))
    assert (records.table["broodstock"][0], bool(guesses(records))) == (taken, doubted)


def test_salmonipm_gilbert_rich_samples_and_observation_error():
    frame = pd.DataFrame({"pop": "Elk", "year": [2001], "S_obs": 100, "tau_S_obs": 0.2})
    frame = frame.assign(n_GRage_3_1_obs=10, n_GRage_4_1_obs=10, n_GRage_4_2_obs=20)
    assert first(frame, "age_4", "age_sample", "cv") == [0.75, 40, np.sqrt(np.exp(0.04) - 1)]


def test_salmonipm_counts_hatchery_fish_that_were_seen():
    frame = pd.DataFrame(
        {"year": [2001], "S_obs": 100, "n_H_obs": 5, "n_W_obs": 15, "fit_p_HOS": False}
    )
    assert first(frame, "hatchery", "origin_sample") == [25, 20]


def test_nuseds_takes_no_false_zero():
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
    np.testing.assert_array_equal(counts, [500, np.nan, 0, 850])
    assert records.table["broodstock"][0] == 20
    assert first(frame, "spawners", columns={"spawners": "TOTAL_RETURN_TO_RIVER"}) == [550]


def test_nuseds_none_observed_is_a_zero():
    frame = pd.read_csv(CASES / "nuseds_none_observed.csv")
    typed = pva.read(frame.fillna({"NATURAL_ADULT_SPAWNERS": 0})).table
    for options in ({}, {"columns": {"spawners": "NATURAL_ADULT_SPAWNERS"}}):
        records = pva.read(frame, **options)
        assert spawners(records).loc[2013:].tolist() == [0] * 8
        pd.testing.assert_frame_equal(records.table, typed)


def test_nuseds_removals_are_not_spawners():
    returned = spawners(pva.read(CASES / "nuseds_total_return.csv"))
    np.testing.assert_array_equal(returned, [np.nan, 40, 30])
    records = pva.read(CASES / "nuseds_max.csv")
    assert (spawners(records)[1991], records.table["broodstock"][1]) == (882, 2000)
    assert not guesses(records)


def test_nuseds_works_out_adult_spawners_from_any_of_its_fields():
    _ = None
    records = nuseds(
        natural_adult_spawners=[100, _, _, _, _],
        natural_jack_spawners=[5, 5, 5, _, _],
        natural_spawners_total=[105, 105, _, _, _],
        jack_broodstock_removals=[_, _, 2, _, _],
        total_broodstock_removals=[_, _, 22, 20, 20],
        other_removals=[_, _, 3, _, _],
        total_return_to_river=[105, 105, 130, 120, 20],
    )
    np.testing.assert_array_equal(spawners(records), [100, 100, 100, 100, np.nan])
    assert records.table["broodstock"][2:].tolist() == [20, 20, 20]


@pytest.mark.parametrize(("removed", "doubted"), [(0, False), (400, True)])
def test_nuseds_early_returns_are_a_guess_where_many_fish_are_removed(removed, doubted):
    records = nuseds(
        natural_adult_spawners=[None, None, 300],
        other_removals=[None, None, removed],
        total_return_to_river=[750, 400, 300 + removed],
    )
    assert (spawners(records).tolist(), bool(guesses(records))) == ([750, 400, 300], doubted)
    assert guesses(nuseds(max_estimate=[750, 400])) == {("ELK", "spawners")}


def test_nuseds_presence_is_no_count():
    counts = spawners(pva.read(CASES / "nuseds_class.csv"))
    assert counts.dropna().index.tolist() == list(range(1990, 2015))


@pytest.mark.parametrize(("index", "doubted"), [(700, False), (90, True)])
def test_nuseds_doubts_an_index_that_is_far_from_the_true_counts(index, doubted):
    kinds = ["TRUE ABUNDANCE (TYPE-1)", "RELATIVE ABUNDANCE (TYPE-5)"]
    records = nuseds(natural_adult_spawners=[900, index], estimate_classification=kinds)
    assert bool(guesses(records)) == doubted


def test_nuseds_run_type_never_parts_one_population():
    records = nuseds(natural_adult_spawners=[5, 6, 7], pop_id=44, run_type=["1", "", "FALL"])
    assert records.populations == ["ELK"]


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
