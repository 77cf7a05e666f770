import re
import runpy

import pandas as pd
import pytest
from helpers import ROOT, counts, prepared

import bayes_pva as pva
from bayes_pva.broods import ages, typical_ages
from bayes_pva.broods.prepare import populations_of
from bayes_pva.reading.log import Log
from bayes_pva.reading.words import species
from bayes_pva.settings.model_files import load_model, parse_setting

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


def test_a_title_may_state_the_species(write):
    path = write("Coho escapement\n" + counts().to_csv(index=False), "spenpinks2019.csv")
    assert assumptions(path)["species"] == ("coho", "data")
    assert species.of_file([], [], path.name) == species.Found("pink", stated=False)


def test_a_file_named_for_chum_is_not_given_the_age_of_coho(tmp_path):
    path = saved(tmp_path, "ChumESC_area.csv", counts().drop(columns="population"))
    (why,) = prepared(path).unusable.values()
    assert "chum" in why
    assert assumptions(path, ages="typical")["species"] == ("chum", "guess")


TYPICAL = {"ages": "typical"}


def river(name, kind, esu="Coast", **columns):
    return counts(20, population=name, species=kind, esu=esu, **columns)


def ages_by_name(*frames, **policies):
    return {one.population: one.ages for one in prepared(pd.concat(frames), **policies).series}


def test_typical_ages_come_from_neighbours_and_then_from_the_species():
    found = ages_by_name(
        river("Elk", "Chinook", age_3=0.5, age_4=0.5),
        river("Sixes", "Chinook", age_3=0.0, age_4=1.0),
        river("Near", "Chinook"),
        river("Far", "Chinook", "Inland"),
        river("Other fish", "chum"),
        river("Silver", "coho"),
        **TYPICAL,
    )
    assert found["Elk"] == {3: 0.5, 4: 0.5}
    assert found["Near"] == {3: 0.25, 4: 0.75}
    assert found["Far"] == pytest.approx(typical_ages.of_species("Chinook"))
    assert found["Other fish"] == pytest.approx(typical_ages.of_species("chum"))
    assert found["Silver"] == {3: 1.0}


def test_years_at_sea_are_doubted_and_never_lent():
    frame = pd.concat([river("Elk", "steelhead", age_2=0.6, age_3=0.4), river("Near", "steelhead")])
    elk, near = prepared(frame, **TYPICAL).series
    assert any("years at sea" in caution for caution in elk.cautions)
    assert near.ages == pytest.approx(typical_ages.of_species("steelhead"))


@pytest.mark.parametrize("kind", ["steelhead", "Atlantic salmon", "XX"])
def test_every_cure_that_a_refusal_offers_works_when_pasted(kind):
    frame = river("Elk", kind)
    (why,) = prepared(frame).unusable.values()
    cures = re.findall(r'--set ("[^"]+"|[\w.=]+)', why)
    assert ("data.ages=typical" in cures) == (kind == "steelhead")
    assert cures
    for cure in cures:
        key, value = parse_setting(cure.strip('"'))
        assert prepared(frame, **{key.removeprefix("data."): value}).series


@pytest.mark.parametrize(
    ("kind", "source"), [("sockeye", "default"), ("Chinook", "default"), ("XX", "guess")]
)
def test_a_brood_table_needs_no_ages(kind, source):
    frame = river("Elk", kind, recruits=900.0).rename(columns={"year": "brood_year"})
    (series,) = prepared(frame).series
    assert series.generation in (4, 5)
    assert assumptions(frame)["ages"][1] == source


def test_typical_ages_of_a_guessed_species_rest_on_a_guess(tmp_path):
    found = assumptions(saved(tmp_path, "LCchinook2020.csv", counts()), **TYPICAL)
    assert (found["species"], found["ages"][1]) == (("Chinook", "guess"), "setting")


def test_the_shipped_table_is_what_its_script_makes(shared):
    script = runpy.run_path(str(ROOT / "scripts" / "make_typical_ages.py"))
    assert script["table_text"](shared) == typical_ages.TABLE.read_text(encoding="utf-8")


def test_typical_chinook_are_near_those_of_appendix_g():
    own = typical_ages.of_species("Chinook")
    assert max(abs(own[age] - share) for age, share in ages.CHINOOK.items()) < 0.07


def test_nearly_all_of_noaas_series_can_be_assessed(shared):
    found = prepared(shared / "agency-files" / "PNW_Listed_Salmonids_2016.csv", **TYPICAL)
    assert len(found.series) >= 170
