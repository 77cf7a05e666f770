"""Harvest rules, alone and for a group: against closed forms, published cases and the twin."""

import numpy as np
import pandas as pd
import pytest
from forecasting import advanced, fits, future, with_scattered_ages
from helpers import counts, populations, problems
from scipy import stats

from bayes_pva.forecast.engine import kernel
from bayes_pva.forecast.futures import correlation
from bayes_pva.forecast.questions import sheets
from bayes_pva.settings.harvest import checked_rule, shipped_rules
from bayes_pva.settings.model_files import as_plain, load_model, restore

FLAT = {"productivity": 1e9, "capacity": 1000, "psi": 0, "rho": 0, "sigma": 0.5}
GOAL = {"escapement": 800, "floor": 0.1, "cap": 0.6}
MATRIX = {"spawners": [700], "survival": [0.03, 0.06], "typical_survival": 0.04}
MATRIX |= {"rates": [[0, 0.1, 0.2], [0.3, 0.4, 0.5]]}


def runs_and_rates(outcome):
    run = outcome.wild + outcome.ledger.catch
    return run, outcome.ledger.catch / run


def with_runs(*runs, **columns):
    """Populations whose next three runs are known, from a brood table."""
    return pd.concat(
        counts(population=f"Creek {n}", **{k: v[n] for k, v in columns.items()}).assign(
            recruits=run
        )
        for n, run in enumerate(runs)
    )


@pytest.mark.parametrize(
    ("name", "run", "spawners"),
    [
        ("klamath", 40_191, 30_143),
        ("klamath", 7_631.25, 7_631.25 * 0.95),
        ("klamath", 20_000, 18_000),
        ("klamath", 33_068.75, 33_068.75 * 0.825),
        ("klamath", 80_000, 40_700),
        ("klamath", 200_000, 64_000),
        ("fraser-pink", 3_529_500, 3_529_500 * 0.925),
        ("fraser-pink", 12e6, 6e6),
        ("fraser-pink", 30e6, 9e6),
    ],
)
def test_the_shipped_rules_leave_what_their_sources_say(name, run, spawners):
    (found,) = advanced(fits(with_runs(run), FLAT), harvest_rate=name, years=1)
    assert found.wild[0, 0] == pytest.approx(spawners, abs=0.5, rel=1e-6)
    assert run * (1 - checked_rule(name).rate_at(run)) == pytest.approx(spawners, abs=0.5)


def test_steps_are_a_case_of_bands():
    bands = [{"rate": 0}, {"at_least": 600, "rate": 0.1}, {"at_least": 1200, "rate": 0.3}]
    (steps,), (same,) = (
        advanced(fits(counts(), FLAT), harvest_rate=rule, years=8)
        for rule in ({600: 0.1, 1200: 0.3}, {"bands": bands})
    )
    np.testing.assert_array_equal(steps.wild, same.wild)
    run, rate = runs_and_rates(steps)
    np.testing.assert_allclose(rate, np.select([run >= 1200, run >= 600], [0.3, 0.1]), atol=1e-6)
    np.testing.assert_array_equal(steps.ledger.closed, run < 600)


def test_a_matrix_goes_by_the_parents_and_by_their_broods_survival():
    (found,) = advanced(fits(counts(), FLAT), harvest_rate=MATRIX, years=12)
    run, rate = runs_and_rates(found)
    # Recruits do not depend on spawners here, so survival is in proportion to the run.
    column = np.digitize(0.04 * run[3:] / 1000, MATRIX["survival"])
    expected = np.array(MATRIX["rates"])[(found.wild[:-3] >= 700).astype(int), column]
    assert np.isclose(rate[3:], expected, atol=1e-6).mean() > 0.9999
    assert len(np.unique(expected)) == 6


def test_the_two_errors_have_their_closed_forms():
    known, sd = fits(with_runs(1000.0), FLAT), np.sqrt(np.log(1 + 0.3**2))
    (seen,) = advanced(known, harvest_rate={1200: 0.5}, forecast_error=0.3, years=3)
    opened = stats.norm.sf((np.log(1.2) + sd**2 / 2) / sd)
    assert 1 - seen.ledger.closed.mean() == pytest.approx(opened, abs=0.02)
    np.testing.assert_allclose(runs_and_rates(seen)[0], 1000, rtol=1e-5)
    (fished,) = advanced(known, harvest_rate=0.4, implementation_error=0.3, years=3)
    effort = np.log(fished.wild / 1000) / np.log(0.6)
    assert (effort.mean(), effort.std()) == pytest.approx((1, 0.3), abs=0.015)


@pytest.mark.parametrize(
    ("group", "rates"),
    [
        ("total", [0.6, 0.6, 0.6]),
        ("weakest", [0.1, 0.1, 0.1]),
        ("weakest_stratum", [0.3, 0.3, 0.3]),
        ({"by": "weakest", "members": ["Creek 1", "South"]}, [0.2, 0.2, 0.2]),
        ({"members": ["North"]}, [0.3, 0.3, 0.2]),
    ],
)
def test_a_group_has_one_rate_and_the_others_keep_their_own(group, rates):
    frame = with_runs(1000.0, 2000.0, 3500.0, stratum=["North", "North", "South"])
    ramp = {"bands": [{"rate": [0, 0.6]}, {"at_least": 6000, "rate": 0.6}]}
    found = advanced(fits(frame, FLAT), harvest_rate=ramp, harvest_group=group, years=1)
    assert [runs_and_rates(one)[1].mean() for one in found] == pytest.approx(rates, abs=1e-5)


def test_a_fixed_rate_for_named_members_leaves_the_others_alone():
    group = {"members": "Creek 1"}
    found = advanced(
        fits(with_runs(9.0, 9.0), FLAT), harvest_rate=0.5, harvest_group=group, years=1
    )
    assert [runs_and_rates(one)[1].mean() for one in found] == pytest.approx([0.2, 0.5])


def test_a_group_meets_the_same_calendar_years_though_its_counts_end_apart():
    wild = np.random.default_rng(1).lognormal(6.5, 0.5, 22)
    frame = pd.concat([counts(22, wild=wild), counts(22, wild=wild, population="Elk")[:-2]])
    elk, sixes = advanced(fits(frame, FLAT), harvest_rate=GOAL, harvest_group="total", years=9)
    np.testing.assert_allclose(elk.wild[4:], sixes.wild[4:], rtol=1e-3)
    assert sixes.wild[4:].std() > 100


def test_populations_are_as_correlated_as_their_residuals():
    normal = np.random.default_rng(2).normal(size=(3, 60))
    logs = [normal[0], 0.8 * normal[0] + 0.6 * normal[1], normal[2]]
    frame = pd.concat(
        counts(60, population=f"Creek {n}", wild=800 * np.exp(own / 2))
        for n, own in enumerate(logs)
    )
    fitted, past = fits(frame, FLAT), np.corrcoef(np.array(logs)[:, 3:])
    ahead = np.corrcoef([np.log(one.wild).ravel() for one in advanced(fitted, years=10)])
    np.testing.assert_allclose(ahead, past, atol=0.02)
    said = correlation.of_residuals(fitted).notices()[0].message
    assert f"from its residuals. It averages {past[np.triu_indices(3, 1)].mean():.2f}" in said


@pytest.mark.parametrize(
    "changes",
    [
        {"harvest_rate": GOAL, "harvest_group": {"members": ["Creek 00", "Elk"]}, "drift": True},
        pytest.param(
            {"harvest_rate": MATRIX, "harvest_group": "weakest", "fitness": True}
            | {"survival_trend": {"percent": -5, "sd": 5}, "phase_in": {"years": 4}},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_engine_of_a_group_equals_its_twin(changes):
    aged = with_scattered_ages(populations(1, ages={2: 0.3, 3: 0.7})).assign(population="Elk")
    frame = pd.concat([populations(2, ages={2: 0.3, 3: 0.7}, seed=2), aged[:-2]])
    random = np.random.default_rng(1)
    ranges = {"productivity": (1.5, 3), "capacity": (1000, 3000), "psi": (0, 1), "rho": (0, 0.6)}
    values = {name: random.uniform(*ends, 200) for name, ends in ranges.items()} | {"sigma": 0.5}
    fitted = fits(frame, values, ("ricker", "beverton_holt"))
    changes |= {"years": 20, "qet": 400, "forecast_error": 0.3, "implementation_error": 0.1}
    engine = advanced(fitted, project=kernel.project_together, **changes)
    for ours, theirs in zip(engine, advanced(fitted, **changes), strict=True):
        for own, its in zip((ours.wild, *ours.ledger), (theirs.wild, *theirs.ledger), strict=True):
            assert np.isclose(own, its, rtol=2e-3, atol=0.01).all(axis=0).mean() > 0.99
        assert np.mean(ours.years_above == theirs.years_above) > 0.99
        assert 0.02 < np.mean(theirs.years_above == 20) < 0.98


def bands(*given):
    return {"bands": list(given)}


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        (bands({"below": 5, "rate": 0}, {"at_least": 9, "rate": 0.1}), "gap .* from 5 to 9"),
        (bands({"below": 9, "rate": 0}, {"at_least": 5, "rate": 0.1}), "1 and 2 overlap"),
        (bands({"rate": 0}, {"rate": 0.1}), "overlap"),
        (bands({"at_least": 5, "rate": 0.1}), "gap: no rate is given for runs below 5"),
        (bands({"below": 5, "rate": 0.1}), "gap: no rate is given for runs of 5 or more"),
        (bands({"rate": [0, 0.1]}), "ramp needs an end"),
        (bands({"rate": 0}, {"at_least": 5, "rate": 30}), "band 2: rate is 30.*write 0.3"),
        (bands({"rate": 0, "belwo": 5}), "band 1: .* Did you mean 'below'"),
        ({"escapement": 5, "floor": 0.5, "cap": 0.2}, "floor, 0.5, is above the cap"),
        ({"escapement": 5, "rate": 0.2}, "either a rate or an escapement goal"),
        ({1000: -0.1}, "from a run of 1000 is -0.1"),
        (MATRIX | {"spawners": []}, "needs 1 rows, and it has 2"),
        (MATRIX | {"survival": [0.06, 0.03]}, "must rise"),
        (MATRIX | {"rates": [[0, 0, 0], [0, 0]]}, "row 2 of rates needs 3"),
        (MATRIX | {"rates": [[0, 0, 0], [0, 0, 45]]}, "row 2 is 45"),
        (MATRIX | {"typical_survival": 4}, "far from the breaks"),
        (MATRIX | {"survival": [2, 8], "typical_survival": 1}, "far from the breaks"),
        ("klamth", "Did you mean 'klamath'"),
    ],
)
def test_a_bad_rule_says_what_is_wrong(rule, said):
    with pytest.raises(ValueError, match=said):
        future(harvest_rate=rule)


@pytest.mark.parametrize("rule", [*shipped_rules(), GOAL, MATRIX, {5: 0.1}])
def test_a_rule_is_stored_whole(rule):
    model = load_model("default", {"forecast.harvest_rate": rule, "forecast.fitness": True})
    assert (
        restore(as_plain(model), "stored").forecast == load_model(model).forecast == model.forecast
    )


def test_a_matrix_is_read_from_a_sheet_in_either_order(write, tmp_path):
    write("parents,0,3%,6%\n700,30%,0.4,0.5\n0,0,0.1,0.2\n", "matrix.csv")
    given = {"file": "matrix.csv", "typical_survival": 0.04}
    assert sheets.filled_in("harvest_rate", given, tmp_path) == MATRIX
    write("parents,0,3%\n0,0.1,\n", "matrix.csv")
    said = problems("harvest_rate", given, tmp_path, call=sheets.filled_in)
    assert "matrix.csv, row 2: a cell is blank" in said
