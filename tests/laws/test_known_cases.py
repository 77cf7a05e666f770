"""Made-up files that once gave a wrong number with no error, each with its right value."""

import pandas as pd
import pytest
from helpers import QUICK, ROOT

import bayes_pva as pva
from bayes_pva.broods import five_year
from bayes_pva.settings.model_files import load_model

CASES = ROOT / "tests" / "cases" / "results"
SCHEME = "willamette-lower-columbia"

pytestmark = pytest.mark.slow


def persistence(data, **policies):
    settings = {f"data.{name}": value for name, value in policies.items()}
    return pva.assess(data, settings=settings, progress=False).persistence.iloc[0]


def esus(name):
    units = pva.status(CASES / name, scheme=SCHEME).ratings_rolled_up
    return units[units["level"] == "ESU"].set_index("period")


def test_a_closed_fishery_stays_closed():
    assert persistence(CASES / "harvest_blanks.csv", unknown_harvest="zero")["persistence"] > 0.995


def test_a_closed_hatchery_stays_closed():
    row = persistence(CASES / "hatchery_blanks.csv", unknown_hatchery="zero")
    assert row["persistence"] == pytest.approx(0.667, abs=0.03)


def test_pink_creek_is_a_place():
    table = pd.read_csv(CASES / "pink_creek.csv")
    pink, alder = (persistence(table.assign(population=f"{n} Creek")) for n in ("Pink", "Alder"))
    assert pink["persistence"] == alder["persistence"] == pytest.approx(0.732, abs=0.03)


def test_chinook_river_stays_in_its_esu():
    (whole,) = esus("chinook_river.csv").itertuples()
    assert (whole.populations, whole.verdict) == (4, "not met")
    assert "mean score: 2.00" in whole.shortfall


def test_a_stratum_with_no_counts_leaves_its_esu_undecided():
    settings = QUICK | {"ratings.scheme": SCHEME}
    assessed = pva.assess(CASES / "uncounted_stratum.csv", settings=settings, progress=False)
    for whole in (esus("uncounted_stratum.csv").iloc[0], assessed.ratings_rolled_up.iloc[-1]):
        assert (whole["populations"], whole["verdict"]) == (4, "undecided")


def test_populations_with_one_line_of_pinks_count_in_that_line():
    found = esus("pink_lines.csv")
    assert found["populations"].to_dict() == {"even years": 2, "odd years": 4}
    assert found.loc["odd years", "verdict"] == "not met"


def test_a_year_with_no_hatchery_count_is_in_both_means(shared):
    means = five_year.of_records(pva.read(shared / "oregon_coast_coho.csv"), load_model().data)
    tenmile = means.query("population == 'Tenmile'").iloc[-1]
    assert round(tenmile["wild"]) == 2090 and tenmile["note"] == five_year.FILLED
    assert (means["wild"] <= means["total"] * (1 + 1e-9)).all()


def test_one_stratum_of_noaas_file_gives_no_verdict_on_its_esu(agency):
    where = {"MAJOR_POPULATION_GROUP": "South Fork Salmon River"}
    found = pva.status(
        agency / "PNW_Listed_Salmonids_2016.csv",
        scheme="interior-columbia",
        settings={"read.where": where},
    )
    stratum, whole = found.ratings_rolled_up.itertuples()
    assert stratum.verdict and not whole.verdict
    assert (whole.rated, whole.populations) == (3, 26)


def test_an_uncounted_population_of_a_real_file_keeps_its_place(agency):
    means = five_year.of_records(pva.read(agency / "LCchinook2020.csv"), load_model().data)
    uncounted = means[means["note"].str.startswith("not read")]
    assert uncounted["population"].str.contains("Kalama").any()
    assert set(uncounted["group"]) <= set(means.drop(uncounted.index)["group"])
    assert uncounted["stratum"].all()
