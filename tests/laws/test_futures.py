"""More harvest, a higher QET and a longer horizon never help, and the size of counts is moot.

Each is held trajectory by trajectory, under every forecast setting, on a curve that never falls.
They run on the twin, which tests/forecast holds the engine to.
"""

import numpy as np
import pytest
from forecasting import advanced, fits, with_scattered_ages
from helpers import populations

YEARS = 24


def settings(fish=1.0):
    """Every setting but the harvest rate, with `fish` times the counts."""
    return {
        "plain": {},
        "drift": {"drift": True, "errors": "independent"},
        "window": {"quasi_extinction": "each_year", "window": 2, "reproductive_failure": 0.5},
        "habitat": {"productivity": 0.8, "capacity": 1.3, "survival": 0.9},
        "hatchery": {"hatchery_draws": "beta", "recent_years": 5, "broodstock_rate": 0.1},
        "releases": {"hatchery_spawners": 80 * fish},
        "errors": {"forecast_error": 0.4, "implementation_error": 0.3},
        "trend": {"survival_trend": {"percent": -15, "sd": 10, "until": 2035}},
        "fitness": {"fitness": True, "pnob": 0.2, "hatchery_fraction": 0.3},
        "phases": {
            "capacity": 0.7,
            "hatchery_fraction": 0,
            "phase_in": {"start": 2024, "years": 6},
        },
    }


def rules(fish=1.0, more=0.0):
    ramp = [{"rate": [more, 0.3 + more]}, {"at_least": 900 * fish, "rate": 0.3 + more}]
    rates = np.array([[0, 0.1], [0.2, 0.4]]) + more
    matrix = {"spawners": [500 * fish], "survival": [1], "rates": rates.tolist()}
    return {
        "fixed": {"harvest_rate": 0.2 + more},
        "ramp": {"harvest_rate": {"bands": ramp}},
        "goal": {"harvest_rate": {"escapement": 600 * fish, "floor": more, "cap": 0.5 + more}},
        "steps": {"harvest_rate": {2: 0.1, 4: 0.4}, "rule_unit": "qet"},
        "recent": {},
        "follows_run": {"harvest_rate": "follows_run"},
        "matrix": {"harvest_rate": matrix, "harvest_group": "weakest"},
        "group": {"harvest_rate": {"bands": ramp}, "harvest_group": "total"},
    }


def world(seed, fish=1.0):
    """Two populations of one life history, of which one has a gap and ends sooner."""
    random = np.random.default_rng(seed)
    ages = [3, {3: 0.3, 4: 0.5, 5: 0.2}, {2: 0.4, 3: 0.6}][seed % 3]
    frame = with_scattered_ages(populations(2, ages=ages, seed=seed), seed)
    frame = frame.drop(index=[int(random.integers(35, 50)), 59])
    frame[["wild", "hatchery"]] *= fish
    ranges = {"productivity": (1, 3), "psi": (0, 1), "rho": (0, 0.6), "sigma": (0.4, 0.8)}
    values = {name: random.uniform(*ends, 50) for name, ends in ranges.items()}
    return fits(frame, values | {"capacity": fish * random.uniform(800, 2500, 50)}, draws=50)


def lifetimes(fitted, **changes):
    found = advanced(fitted, **{"years": YEARS, "qet": 250} | changes)
    return np.array([one.years_above for one in found])


each_setting = pytest.mark.parametrize(("seed", "name"), list(enumerate(settings())))
each_pairing = pytest.mark.parametrize(
    ("seed", "name", "rule"),
    [(n, name, list(rules())[n % 8]) for n, name in enumerate(settings())],
)


@each_setting
def test_more_harvest_never_helps(seed, name):
    # A rule with a jump, or one that heeds a forecast or a neighbour, can spare the smaller run.
    rule = "fixed" if name == "errors" else ["fixed", "ramp", "goal"][seed % 3]
    fitted = world(seed)
    less, more = (lifetimes(fitted, **settings()[name], **rules(more=m)[rule]) for m in (0, 0.1))
    assert (more <= less).all()
    assert (more < less).any()


@pytest.mark.parametrize("rule", ["matrix", "group"])
def test_more_harvest_on_a_group_never_helps_on_the_whole(rule):
    less, more = (lifetimes(world(1), **rules(more=m)[rule]) == YEARS for m in (0, 0.1))
    assert (more.mean(axis=1) < less.mean(axis=1)).all()


@each_pairing
def test_a_higher_qet_or_a_longer_horizon_never_helps(seed, name, rule):
    # A rule in QETs moves with the QET, and so is another rule.
    fitted, given = world(seed), settings()[name] | rules()["goal" if rule == "steps" else rule]
    base, higher = lifetimes(fitted, **given), lifetimes(fitted, **given, qet=350)
    assert (higher <= base).all()
    assert (higher < base).any()
    longer = lifetimes(fitted, **given, years=YEARS + 6)
    np.testing.assert_array_equal(np.minimum(longer, YEARS), base)


@each_pairing
def test_scaling_fish_qet_and_rules_together_changes_nothing(seed, name, rule):
    few, many = (
        lifetimes(world(seed, k), qet=250 * k, **settings(k)[name], **rules(k)[rule])
        for k in (1, 1000)
    )
    assert np.mean(few == many) > 0.999
    assert 0.01 < np.mean(few == YEARS) < 0.99


@pytest.mark.parametrize(
    ("one", "same"),
    [
        ({"harvest_rate": 0.3}, {"harvest_rate": {0: 0.3}, "forecast_error": 0.5}),
        (
            {"harvest_rate": 0.3},
            {"harvest_rate": {"spawners": [], "survival": [1], "rates": [[0.3] * 2]}},
        ),
        ({"harvest_rate": 0}, {"harvest_rate": 0, "implementation_error": 0.5}),
        ({}, {"fitness": {"heritability": 0}, "survival_trend": {"percent": 0}}),
        ({}, {"harvest_rate": 0.9, "survival": 0.1, "phase_in": {"start": 3000}}),
        ({"capacity": 0.5}, {"capacity": 0.5, "phase_in": {"start": 2000, "years": 3}}),
    ],
)
def test_one_future_written_in_two_ways_has_one_answer(one, same):
    fitted = world(2)
    assert np.mean(lifetimes(fitted, **one) == lifetimes(fitted, **same)) > 0.999


def test_a_group_of_one_is_the_population_alone():
    fitted, rule = world(0)[:1], rules()["ramp"] | {"forecast_error": 0.3}
    assert (
        np.mean(lifetimes(fitted, **rule) == lifetimes(fitted, **rule, harvest_group="total"))
        > 0.999
    )


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ({"survival_trend": -5}, {"survival_trend": -20}),
        ({"survival_trend": {"percent": -20, "until": 2025}}, {"survival_trend": -20}),
        ({"capacity": 2}, {"capacity": 2, "phase_in": {"years": 15}}),
        (
            {"survival": 2, "phase_in": {"start": 2022}},
            {"survival": 2, "phase_in": {"start": 2030}},
        ),
        ({"fitness": True, "pnob": 0.8}, {"fitness": True, "pnob": 0}),
    ],
)
def test_a_worse_future_never_helps(better, worse):
    high, low = (lifetimes(world(0), **one) for one in (better, worse))
    assert (low <= high).all()
    assert (low < high).any()


@pytest.mark.parametrize("rule", rules())
def test_a_run_is_caught_or_taken_or_spawns(rule):
    """The first runs are from past broods, so they are the same under any harvest."""
    fitted = world(0)[:1]
    (unfished,) = advanced(fitted, harvest_rate=0, years=3)
    (found,) = advanced(
        fitted, years=3, broodstock_rate=0.2, **settings()["errors"], **rules()[rule]
    )
    np.testing.assert_allclose(found.wild / 0.8 + found.ledger.catch, unfished.wild, rtol=1e-5)
    assert found.ledger.catch.min() >= 0
    assert not found.ledger.catch[found.ledger.closed].any()
