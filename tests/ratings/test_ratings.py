"""Rating schemes, the roll-up to strata and ESUs, and ratings in an assessment."""

from dataclasses import replace

import pandas as pd
import pytest
from helpers import QUICK, counts, populations, problems
from hypothesis import given
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.ratings import tables
from bayes_pva.ratings.populations import Rated, Risks, band_of
from bayes_pva.report import assessment_report, plain
from bayes_pva.report.document import Table
from bayes_pva.settings.model_files import dump_model, load_model
from bayes_pva.settings.schemes import shipped_schemes
from bayes_pva.support import shipped

INTERIOR, WILLAMETTE = "interior-columbia", "willamette-lower-columbia"
SCHEMES = {
    name: load_model(settings={"ratings.scheme": name}).ratings.scheme for name in shipped_schemes()
}


def edited(write, name, old, new):
    text = (shipped.SCHEMES / f"{name}.toml").read_text("utf-8")
    assert old in text
    return write(text.replace(old, new), "mine.toml")


def rated(risk, stratum="North", mc_se=0.0, **others):
    others = {choice: {100: value} for choice, value in others.items()}
    risks = None if risk is None else Risks(4, 50, 4, {100: risk}, {100: mc_se}, others)
    return Rated("A", "all", stratum, "ESU", risks)


def verdicts(name, members):
    return list(tables.build(SCHEMES[name], members)["ratings_rolled_up"]["verdict"])


def test_the_bands_edges():
    def names(name, risks):
        return [band_of(SCHEMES[name], {100: risk}, 4).name.split() for risk in risks]

    found = names(INTERIOR, [0, 0.0099, 0.01, 0.05, 0.0501, 0.25, 0.2501, 1])
    assert [words[0] for words in found] == [
        "Very",
        "Very",
        "Low",
        "Low",
        *["Moderate"] * 2,
        "High",
        "High",
    ]
    found = names(WILLAMETTE, [0.009, 0.01, 0.049, 0.05, 0.25, 0.6, 0.61])
    assert [int(words[1]) for words in found] == [4, 3, 3, 2, 1, 1, 0]


def test_the_iucn_takes_the_longer_of_years_and_generations():
    scheme = SCHEMES["iucn-e"]
    assert [scheme.horizons(age) for age in (3, 5, 40)] == [[10, 20, 100], [15, 25, 100], [100]]
    cases = [(0.5, 0.6, 1), (0.49, 0.6, 1), (0.1, 0.19, 0.1), (0, 0, 0.09)]
    found = [band_of(scheme, dict(zip((15, 25, 100), r, strict=True)), 5).name for r in cases]
    assert found == scheme.ratings


@given(st.sampled_from(list(SCHEMES)), st.floats(0, 1), st.floats(0, 1))
def test_every_risk_has_a_rating_and_more_risk_is_never_better(name, one, other):
    scheme = SCHEMES[name]
    low, high = (
        scheme.bands.index(band_of(scheme, dict.fromkeys(scheme.horizons(4), risk), 4))
        for risk in sorted([one, other])
    )
    assert high <= low


def test_strata_and_the_esu_worked_by_hand():
    north = [rated(risk) for risk in (0.001, 0.03, 0.5, 0.5)]
    assert verdicts(INTERIOR, north) == ["not met", "not met"]  # Two are under the floor.
    sound = [rated(risk) for risk in (0.001, 0.001, 0.2, 0.2)]
    assert verdicts(INTERIOR, sound) == ["met", "met"]
    assert verdicts(INTERIOR, [*sound, rated(0.2)]) == ["not met", "not met"]  # 2 of 5
    assert verdicts(INTERIOR, [*sound, rated(None)]) == ["undecided", "undecided"]
    south = [rated(0.03, "South"), rated(0.03, "South")]  # None is at very low risk.
    assert verdicts(INTERIOR, sound + south) == ["met", "not met", "not met"]
    # Scores of 4, 3, 1 and 1 have a mean of just 2.25. Those of 4, 2 and 2 lack a second 3.
    assert verdicts(WILLAMETTE, north)[0] == "met"
    assert verdicts(WILLAMETTE, [*north[:3], rated(0.7)])[0] == "not met"
    assert verdicts(WILLAMETTE, [rated(0.001), rated(0.1), rated(0.1)])[0] == "not met"


def test_an_esu_of_one_stratum_needs_two_populations_at_very_low_risk():
    north, south = ([rated(0.001, name), rated(0.03, name)] for name in ("North", "South"))
    assert verdicts(INTERIOR, north + south) == ["met", "met", "met"]
    stratum, whole = tables.build(SCHEMES[INTERIOR], north)["ratings_rolled_up"].itertuples()
    assert (stratum.verdict, whole.verdict) == ("met", "not met")
    assert whole.shortfall == "Very low risk: 1 of 2 needed"


@pytest.mark.parametrize(
    ("minimum", "rating", "words"),
    [
        (399, "Very low risk", ""),
        (401, "Moderate risk", "under its"),
        (None, "Very low risk", "not checked"),
    ],
)
def test_a_population_under_its_minimum_abundance_is_not_viable(minimum, rating, words):
    # The last ten years have a geometric mean of 400, and an arithmetic one of 850.
    data = counts(20, wild=[9000] * 10 + [100, 1600] * 5, minimum_abundance=minimum, species="coho")
    one = replace(rated(0.001), population="Sixes")
    found = tables.of(SCHEMES[INTERIOR], [one], pva.read(data), load_model())
    (row,) = found["ratings"].itertuples()
    assert (row.rating, row.abundance) == (rating, pytest.approx(400))
    assert words in row.note and bool(words) == bool(row.note)
    assert ("not checked" in found["ratings_rolled_up"]["note"][0]) == (minimum is None)


def test_a_scheme_can_give_one_minimum_for_all(write):
    path = edited(write, INTERIOR, "years = 10 ", "minimum = 1000\nyears = 10 ")
    model, one = load_model(settings={"ratings.scheme": path}), rated(0.001)
    records = pva.read(counts(population="A", wild=[900, 950] * 7))
    found = tables.of(model.ratings.scheme, [one], records, model)
    assert list(found["ratings"]["rating"]) == ["Moderate risk"]


def test_a_rating_that_turns_on_something_shows_both():
    members = [rated(0.009, mc_se=0.001, drifting=0.3, same=0.002), rated(0.03, mc_se=0.001)]
    found = tables.build(SCHEMES[INTERIOR], members)
    assert list(found["ratings"]["could_be"]) == [
        "Low risk (within Monte Carlo error); High risk (drifting)",
        "",
    ]
    stratum = found["ratings_rolled_up"].iloc[0]
    assert stratum["verdict"] == "met"
    assert stratum["could_be"] == "not met (within Monte Carlo error, drifting)"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("over = 0.25", "over = 0.2", "'High risk' (over 20%) and 'Moderate risk'"),
        ("over = 0.25", "at_least = 0.25", "overlap"),
        ("over = 0.25", "over = 0.3", "leave a gap"),
        ("at_most = 0.25", "under = 0.25", "leave a gap"),
        ("over = 0.25", "over = 25", "bands.over is 25"),
        ("over = 0.25", "ovr = 0.25", "Did you mean 'over'?"),
        ("under = 0.01", "over = 0.001, under = 0.01", "no band holds a risk below"),
        ("over = 0.25", "over = 0.25, under = 0.9", "holds a risk above"),
        ('rating = "Low risk"', 'rating = "Low"', "which is not a band"),
        ("share_of_strata = 1", "stratum_mean_score = 2", "a score for every band"),
        ('best_if_under = "Moderate risk"', 'best_if_under = "Poor"', "best_if_under names"),
        ("window = 4", "window = ", "cannot be read as a rating scheme"),
    ],
)
def test_a_faulty_scheme_gets_a_clear_error(write, old, new, words):
    settings = {"ratings.scheme": edited(write, INTERIOR, old, new)}
    assert words in problems(call=load_model, settings=settings)


@pytest.mark.parametrize("name", SCHEMES)
def test_a_written_model_holds_the_scheme_itself(name, write):
    model = load_model(settings={"ratings.scheme": name})
    assert load_model(write(dump_model(model), "model.toml")).ratings.scheme == SCHEMES[name]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """The `pair` of populations with a third that is too short, by a scheme whose file has gone."""
    path = tmp_path_factory.mktemp("scheme") / "mine.toml"
    text = (shipped.SCHEMES / f"{INTERIOR}.toml").read_text("utf-8")
    path.write_text(text.replace("qet = 50", "qet = 400"), "utf-8")
    data = pd.concat([populations(2), populations(1).assign(population="Short")[:7]])
    settings = QUICK | {"ratings.scheme": path}
    found = pva.assess(data, settings=settings, qet=150, progress=False)
    path.unlink()
    return found


@pytest.mark.slow
def test_an_assessment_is_rated_by_the_schemes_own_rule_and_is_otherwise_unchanged(result, pair):
    columns = ["persistence", "persistence_with_drift"]
    assert result.persistence[columns][:2].equals(pair.persistence[columns])
    assert pair.ratings.empty
    again = result.forecast(quasi_extinction="each_year", window=4, qet=400).persistence[:2]
    ratings = result.ratings[:2]
    assert list(ratings["risk"]) == pytest.approx(list(1 - again["persistence"]))
    by_mean = result.forecast(window=4, qet=400).persistence["persistence"][:2]
    assert (again["persistence"] > by_mean).all()
    for row, drifting in zip(ratings.itertuples(), again["persistence_with_drift"], strict=True):
        other = band_of(SCHEMES[INTERIOR], {100: 1 - drifting}, 3).name
        assert (other != row.rating) == ("with drift" in row.could_be)


def test_a_stored_assessment_opens_and_reports_without_the_schemes_file(result, tmp_path):
    loaded = pva.load(result.save(tmp_path / "stored", report=False))
    for name in ("ratings", "ratings_rolled_up", "five_year_means"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name))
    blocks = assessment_report.build(loaded._results).blocks
    text = " ".join(plain.tables(b for b in blocks if isinstance(b, Table)).split())
    for words in ("Ratings: Interior Columbia (SIMULATED", "of raw wild", "bayes-pva status"):
        assert words in text


def test_diff_lists_changed_ratings_first(result, pair):
    own = result._results.tables
    ratings = own["ratings"].copy()
    ratings.loc[1, "rating"] = "Another"
    other = pva.Assessment(replace(result._results, tables=own | {"ratings": ratings}))
    changes = pva.diff(result, other)
    expected = [["Creek 01", own["ratings"]["rating"][1], "Another"]]
    assert changes.ratings[["name", "old", "new"]].to_numpy().tolist() == expected
    assert repr(changes).startswith("Ratings changed")
    assert repr(pva.diff(pair, pair)).startswith("Years added")
    added = pva.diff(pair, result).settings.to_numpy().tolist()
    assert added == [["ratings.scheme", "none", "Interior Columbia"]]
