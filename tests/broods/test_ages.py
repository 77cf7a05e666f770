import pytest
from helpers import counts, prepared

import bayes_pva as pva
from bayes_pva.broods import ages
from bayes_pva.broods.prepare import populations_of
from bayes_pva.reading.log import Log
from bayes_pva.reading.records import species
from bayes_pva.settings.model_files import load_model

PLACES = [
    "Pink Creek", "Chinook River", "Coho Bay", "Pink Salmon Creek", "King Salmon River",
    "Keta River", "Tule Lake", "Sockeye Cr.", "Grays and Chinook Rivers", "Grays/Chinook",
    "Chinook/Grays", "Upper Chinook", "Lake Billy Chinook", "pink_creek", "PinkCreek",
    "Steelhead Falls", "Chum Wallow", "North Fork Coho", "Pinkerton", "Cohoe",
]  # fmt: skip
STATED = {
    "Elk River pink salmon": "pink",
    "Chinook River coho": "coho",
    "Pink Creek chum salmon": "chum",
    "Alsea coho": "coho",
    "Chilko Lake sockeye": "sockeye",
    "Elk River fall Chinook (wild)": "Chinook",
    "Salmon, coho (Oregon Coast ESU)": "coho",
    "Kenai_Sockeye_BroodTable": "sockeye",
    "Oncorhynchus keta, Grays River": "chum",
}


def assumptions(data, **policies):
    """The value and source of what is assumed about the first population, by subject."""
    records, log = pva.read(data), Log()
    model = load_model("default", {f"data.{key}": value for key, value in policies.items()})
    population = populations_of(records, log)[0]
    if not ages.observed(population, records, model.data):
        ages.assumed(population, records, model.data, [])
    return {one.subject: (one.value, one.source) for one in log.assumptions}


def saved(folder, name, frame):
    frame.to_csv(folder / name, index=False)
    return folder / name


@pytest.mark.parametrize("name", PLACES)
def test_a_place_gives_no_species(name):
    assert species.of_name(name) == species.Found()


@pytest.mark.parametrize(("name", "kind"), STATED.items())
def test_a_name_may_state_the_species(name, kind):
    assert species.stated_in(name) == kind


def test_a_creek_named_for_pinks_is_assessed_as_any_other(tmp_path):
    path = saved(tmp_path, "pink_creek.csv", counts(population="Pink Creek"))
    (pink,), (alder,) = prepared(path).series, prepared(counts(population="Alder Creek")).series
    assert pink.ages == alder.ages == {3: 1.0}
    assert pink.recruits.tolist() == alder.recruits.tolist()


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, {"ages": ("all at age 3", "guess")}),
        ({"species": "CO"}, {"species": ("coho", "data"), "ages": ("all at age 3", "default")}),
        (
            {"population": "Elk River pink salmon"},
            {"species": ("pink", "data"), "ages": ("all at age 2", "default")},
        ),
        ({"population": "Pink"}, {"species": ("pink", "guess"), "ages": ("all at age 2", "guess")}),
        ({"age_3": 0.25, "age_4": 0.75}, {"ages": ("0.25 at 3, 0.75 at 4", "data")}),
    ],
)
def test_species_and_ages_are_recorded_with_their_source(columns, expected):
    assert assumptions(counts(**columns)) == expected


def test_ages_that_are_set_are_no_guess():
    assert assumptions(counts(population="Pink"), ages=4) == {"ages": ("all at age 4", "setting")}


@pytest.mark.parametrize(
    ("name", "source"), [("oregon_coast_coho.csv", "data"), ("OCcoho2020.csv", "guess")]
)
def test_a_files_name_is_a_guess_unless_it_is_plain(tmp_path, name, source):
    assert assumptions(saved(tmp_path, name, counts()))["species"] == ("coho", source)


def test_a_file_named_for_chum_is_not_given_the_age_of_coho(tmp_path):
    path = saved(tmp_path, "ChumESC_area.csv", counts().drop(columns="population"))
    (why,) = prepared(path).unusable.values()
    assert "chum" in why
