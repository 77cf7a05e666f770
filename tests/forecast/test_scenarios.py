import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, populations, problems

import bayes_pva as pva
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.model_files import load_model


def persistence(forecast):
    return forecast.persistence["persistence"].to_numpy()


def test_no_change_is_the_assessment_exactly(pair):
    again = pair.forecast()
    for name in ("persistence", "risk", "abundance", "persistence_by_curve"):
        own = getattr(again, name).drop(columns="scenario")
        pd.testing.assert_frame_equal(own, getattr(pair, name)[own.columns])
    pd.testing.assert_frame_equal(again.assumptions.drop(columns="scenario"), pair.assumptions)


def test_identical_scenarios_differ_by_zero_and_adding_one_changes_no_other(pair):
    alone = persistence(pair.forecast(harvest_rate=0.5))
    grid = pair.forecast(harvest_rate=[0.1, 0.5, 0.5], years=[30, 100]).persistence
    assert len(grid) == 12
    chosen = grid.query("harvest_rate == 0.5 and years == 100")["persistence"]
    assert list(chosen) == [*alone, *alone]


@pytest.mark.slow
def test_equivalent_scenarios_agree(pair):
    def same(one, other):
        np.testing.assert_allclose(
            persistence(pair.forecast(**one)), persistence(pair.forecast(**other)), atol=0.001
        )

    same({"harvest_rate": {0: 0.5}}, {"harvest_rate": 0.5})
    same({"harvest_rate": {1e9: 0.5}}, {"harvest_rate": 0})
    same({"harvest_rate": {4: 0.6}, "rule_unit": "qet"}, {"harvest_rate": {600: 0.6}})
    same({"survival": 0.6}, {"productivity": 0.6, "capacity": 0.6})


def test_each_lever_moves_persistence_the_right_way(pair):
    base = {"harvest_rate": 0.55}
    middle = persistence(pair.forecast(**base))
    worse = {"harvest_rate": 0.7, "hatchery_fraction": 0, "productivity": 0.7, "capacity": 0.5}
    for key, value in (worse | {"qet": 300, "years": 200}).items():
        assert (persistence(pair.forecast(**base | {key: value})) < middle).all(), key
    assert (persistence(pair.forecast(harvest_rate={1000: 0.55})) > middle).all()


def test_the_highest_harvest_meets_the_goal_and_the_next_does_not(pair):
    answers = pair.highest_harvest(goal=0.8)
    for i, rate in enumerate(answers["harvest_rate"]):
        at, past = persistence(pair.forecast(harvest_rate=[rate, round(rate + 0.01, 2)]))[i::2]
        assert past < 0.8 <= at == answers["persistence"][i]


def test_the_smallest_gain_meets_the_goal_and_the_one_before_does_not(pair):
    answers = pair.smallest_survival_gain(goal=0.8, harvest_rate=0.7)
    for i, gain in enumerate(answers["survival_gain"]):
        levels = [round(1 + gain, 2), round(0.99 + gain, 2)]
        at, before = persistence(pair.forecast(survival=levels, harvest_rate=0.7))[i::2]
        assert before < 0.8 <= at


def test_a_goal_out_of_reach_gives_no_number(pair):
    for table, name in (
        (pair.highest_harvest(qet=1e6), "harvest_rate"),
        (pair.smallest_survival_gain(qet=1e6), "survival_gain"),
    ):
        assert table[name].isna().all()
        assert table["note"].str.contains("not met").all()


def test_a_population_that_overshoots_is_searched_at_its_peak():
    frame = populations(1, productivity=5, hatchery=0, years=60)
    result = pva.assess(frame, settings=QUICK | {"fit.curves": ["ricker"]}, qet=500, progress=False)
    levels = np.arange(100, 250, 5) / 100
    best = max(persistence(result.forecast(survival=levels, harvest_rate=0.5)))
    assert best > persistence(result.forecast(survival=10, harvest_rate=0.5))[0] + 0.1
    missed = result.smallest_survival_gain(goal=0.9999, harvest_rate=0.5).iloc[0]
    assert missed["persistence"] == pytest.approx(best, abs=0.005)
    assert "overshoots" in missed["note"]
    met = result.smallest_survival_gain(goal=missed["persistence"], harvest_rate=0.5).iloc[0]
    assert met["survival_gain"] > 0


def test_bad_scenarios(pair):
    assert "Did you mean 'harvest_rate'?" in problems(harvest=0.3, call=pair.forecast)
    assert "less than 1" in problems(harvest_rate=30, call=pair.forecast)
    assert "no values" in problems(qet=[], call=pair.forecast)
    assert "solved for" in problems(harvest_rate=0.1, call=pair.highest_harvest)


def test_diff_lists_what_changed(pair):
    frame = pd.concat([populations(2, years=32), populations(3).tail(30)], ignore_index=True)
    was = frame.loc[4, "hatchery"]
    frame.loc[4, "hatchery"] = was + 5
    frame = frame.drop(index=0)
    settings = QUICK | {"forecast.harvest_rate": 0.7}
    changes = pva.diff(pair, pva.assess(frame, settings=settings, qet=150, progress=False))
    first = changes.years.query("population == 'Creek 00'")
    assert first[["year", "change"]].to_numpy().tolist() == [
        [1990, "removed"],
        [2020, "added"],
        [2021, "added"],
    ]
    assert changes.revisions.to_numpy().tolist() == [["Creek 00", 1994, "hatchery", was, was + 5]]
    assert changes.settings.to_numpy().tolist() == [["forecast.harvest_rate", "recent", "0.7"]]
    assert changes.persistence["exceeds_mc_error"][:2].all()
    assert "only in the new" in repr(changes)


def test_diff_of_an_assessment_with_itself_is_empty(pair):
    changes = pva.diff(pair, pair)
    assert [len(changes.years), len(changes.revisions), len(changes.settings)] == [0, 0, 0]
    assert list(changes.persistence["change"]) == [0, 0]
    assert "within MC error" in changes._repr_html_()


@pytest.mark.parametrize("name", ["persistence", "parameters"])
def test_editing_a_table_leaves_the_result_alone(pair, name):
    table = getattr(pair, name)
    table["population"] = "edited"
    assert getattr(pair, name)["population"][0] == "Creek 00"


@pytest.mark.slow
def test_survival_acts_on_a_curve_with_no_parameters_and_productivity_says_it_cannot():
    walk = pva.assess(populations(1), settings=QUICK | {"fit.curves": "random_walk"})
    medians = [walk.forecast(survival=s).abundance["q50"].iloc[4] for s in (1, 2)]
    assert medians[1] == pytest.approx(2 * medians[0], rel=0.01)
    assert "no effect on random_walk" in walk.forecast(productivity=2).persistence["cautions"][0]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"covariates.x.lag": 1, "forecast.covariates.x.slope": -1}, 'without source = "trend"'),
        ({"covariates.x.lag": 1, "forecast.covariates.x.values": 0}, 'without source = "series"'),
        ({"fit.state_space": True, "data.last_complete_brood": 2000}, "do not apply"),
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(settings, said):
    assert said in problems("default", settings, call=load_model)


def test_an_unknown_covariate_takes_its_mean_even_when_not_centred():
    frame = populations(1)
    frame["x"] = np.r_[np.nan, 12 + np.sin(np.arange(len(frame) - 1))]
    model = load_model("default", {"covariates.x": {"centre": False, "missing": "centre"}})
    (series,) = prepare_assessment(pva.read(frame), model).series
    track = series.covariates["x"]
    assert track.filled(series.brood_years)[0] * track.scale == pytest.approx(12, abs=0.1)


def test_more_hatchery_fish_than_were_ever_seen_gets_a_caution(pair):
    cautions = pair.forecast(hatchery_fraction=["recent", 0.1, 0.95]).persistence["cautions"]
    assert list(cautions.str.contains("largely assumed")) == [False] * 4 + [True] * 2


def test_an_assessed_scenario_is_named_under_its_table(pair):
    changes = {"fit.curves": "ricker", "forecast.survival": 0.8, "forecast.harvest_rate": 0.3}
    result = pva.assess(populations(1), settings=QUICK | changes, progress=False)
    said = " ".join(repr(result).split())
    assert "the harvest rate is fixed at 0.3; survival is multiplied by 0.8." in said
    assert "In this forecast" not in " ".join(repr(pair).split())
