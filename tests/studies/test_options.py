"""The comparison of options, as a user meets it."""

import numpy as np
import pandas as pd
import pytest
from forecasting import fits
from helpers import QUICK, command, counts, populations, problems
from scipy import optimize, stats

import bayes_pva as pva
from bayes_pva.forecast.questions import option_files
from bayes_pva.settings.harvest import EXAMPLES
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies.options import runs, tables

RULE = {"escapement": 1500, "cap": 0.7}
OPTIONS = {"none": {"harvest_rate": 0}, "half": {"harvest_rate": 0.5}}
OPTIONS |= {"same": {}, "too much": {"harvest_rate": 0.85}}


@pytest.fixture(scope="module")
def study(pair):
    return pva.options(pair, OPTIONS)


def measured(frame, values, curve, rate):
    choices = option_files.read({"x": {"harvest_rate": rate}}, load_model(), lambda *_: None)
    (fitted,) = fits(frame, values, (curve,))
    settings = choices.options[1].settings.model_copy(update={"years": 1000, "trajectories": 300})
    (found,) = runs.measures.of_neighbours(runs.Neighbours([fitted], None), [settings], [True], 1)
    return found.values[0]


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt"])
def test_catch_and_spawners_under_a_fixed_rate_have_closed_forms(curve):
    a, k, rate = 4, 3000, 0.4
    beta = a / (np.e * k)
    spawners = np.log(a * (1 - rate)) / beta if curve == "ricker" else k * (1 - rate - 1 / a)
    values = {"productivity": a, "capacity": k, "psi": 0, "rho": 0, "sigma": 0}
    found = measured(counts(), values, curve, rate)
    assert found["spawners_25_years"] == pytest.approx(spawners, rel=1e-3)
    assert found["median_catch"] == pytest.approx(spawners * rate / (1 - rate), rel=1e-5)
    assert found["mean_catch"] == pytest.approx(spawners * rate / (1 - rate), rel=1e-3)
    s_msy = k * (a**-0.5 - 1 / a)
    if curve == "ricker":
        s_msy = optimize.brentq(lambda s: (1 - beta * s) * a * np.exp(-beta * s) - 1, 0, k)
    assert found["s_msy"] == pytest.approx(s_msy, rel=1e-4)
    assert (found["years_closed"], found["years_under_sgen"], found["years_over_smsy"]) == (0, 0, 1)


@pytest.mark.slow
def test_a_log_normal_run_gives_its_own_measures_and_pinks_count_only_their_years():
    values = {"productivity": 1e6, "capacity": 1000, "psi": 0, "rho": 0, "sigma": 0.5}
    frame = counts(40, wild=900.0, hatchery=300.0, species="pink")[1::2]
    found = measured(frame, values, "beverton_holt", 0.4)
    assert found["mean_catch"] == pytest.approx(400 * np.exp(0.125), rel=0.01)
    assert found["median_catch"] == pytest.approx(400, rel=0.01)
    assert found["catch_cv"] == pytest.approx(np.sqrt(np.exp(0.25) - 1), rel=0.02)
    assert found["spawners_25_years"] == pytest.approx(600, rel=0.1)
    assert found["phos"] == pytest.approx(0.25, rel=1e-3)
    closed = measured(frame, values, "beverton_holt", {700: 0.4})["years_closed"]
    assert closed == pytest.approx(stats.norm.cdf(np.log(0.7) / 0.5), abs=0.01)


def test_persistence_is_the_forecasts_own(pair, study):
    rows = study.options.set_index("option")
    both = ["persistence", "persistence_with_drift", "mc_se"]
    np.testing.assert_allclose(rows.loc["today", both], pair.persistence[both], rtol=1e-12)
    alone = pair.forecast(harvest_rate=0.5).persistence
    np.testing.assert_allclose(rows.loc["half", both], alone[both], rtol=1e-12)
    change = (
        rows.loc["half", "persistence"].to_numpy() - rows.loc["today", "persistence"].to_numpy()
    )
    np.testing.assert_allclose(rows.loc["half", "persistence_change"], change)
    assert not rows.loc["same"].filter(like="_change").to_numpy().any()
    assert (rows.loc["none", ["mean_catch", "years_closed"]] == [0, 1]).all(axis=None)


def test_the_group_is_the_sum_of_its_populations(study):
    each, groups = study.options.groupby("option", sort=False), study.groups.set_index("option")
    np.testing.assert_allclose(groups["mean_catch"], each["mean_catch"].sum(), rtol=1e-5)
    np.testing.assert_allclose(groups["mean_persistence"], each["persistence"].mean())
    assert (groups["all_persist"] <= each["persistence"].min()).all()
    assert "half" in groups.loc["too much", "beaten_by"]
    assert not groups.loc["none", "beaten_by"]
    futures = study.group_futures.pivot(index="option", columns="future", values="typical_catch")
    assert futures.loc["half", "decline"] < futures.loc["half", "conditions hold"]


def test_an_option_is_beaten_only_on_both():
    found = tables.beaten_by(list("abcde"), [1, 2, 2, 3, np.nan], [0.9, 0.9, 0.9, 0.5, np.nan])
    assert found == ["b, c", "", "", "", ""]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"harvest_rate": 1.5}, "harvest_rate is 1.5"),
        ({"harvest_rat": 0.1}, "Did you mean 'harvest_rate'"),
        ({"fit.psi": 0.1}, "needs a refit"),
        ({"harvest_rate": {"bands": [{"at_least": 5, "rate": 0.1}]}}, "gap"),
        ({"harvest_rate": RULE, "harvest_group": {"members": ["Creek 0"]}}, "no population or"),
        ({"harvest_rate": 0.1, "harvest_group": {"members": ["Nowhere"]}}, "'Nowhere'"),
        ({"harvest_rate": RULE, "harvest_group": "weakest_stratum"}, "no stratum"),
        ({"harvest_group": "total"}, "needs a rate"),
        ({"capacity": 2, "phase_in": {"start": 5}}, "calendar year"),
        ({"survival_trend": {"percent": -5, "untill": 2050}}, "Did you mean 'until'"),
    ],
)
def test_a_bad_option_is_named_before_anything_runs(pair, monkeypatch, given, said):
    monkeypatch.delattr(runs, "of_choices")
    text = problems(pair, {"fine": {}, "odd one": given}, call=pva.options)
    assert text.startswith("In option 'odd one': ")
    assert said in text


def test_a_group_is_refused_where_populations_are_forecast_apart(pair):
    group = {"harvest_rate": RULE, "harvest_group": "total"}
    settings = {f"forecast.{key}": value for key, value in group.items()}
    assert "options" in problems(counts(), settings=settings, call=pva.assess)
    assert "alone" in problems(call=pair.smallest_survival_gain, **group)


@pytest.mark.slow
def test_a_group_rule_gives_one_answer_in_forecast_and_in_options(pair):
    group = {"harvest_rate": RULE, "harvest_group": {"members": "Creek 00"}}
    forecast, rows = pair.forecast(**group), pva.options(pair, {"x": group}).options[2:]
    np.testing.assert_array_equal(forecast.persistence["persistence"], rows["persistence"])
    assert "outside the harvest group" in rows["cautions"].iloc[1]
    assert rows["persistence_change"].iloc[1] == 0
    alone = pair.forecast(harvest_rate=RULE).persistence.iloc[0]
    assert rows["persistence"].iloc[0] == pytest.approx(
        alone["persistence"], abs=5 * alone["mc_se"]
    )
    last = forecast.risk.groupby("population")["risk"].last()
    np.testing.assert_allclose(1 - last, rows["persistence"], atol=1e-9)
    assert forecast.abundance["q50"].notna().all()


@pytest.mark.slow
def test_the_error_of_a_change_is_its_scatter_over_seeds():
    values = {"productivity": 2.5, "capacity": 1500, "psi": 0, "rho": 0.3, "sigma": 0.7}
    given = {
        "forecast": {"trajectories": 2000, "qet": 150},
        "options": {"x": {"harvest_rate": 0.25}},
    }
    choices, fitted = (
        option_files.read(given, load_model(), lambda *_: None),
        fits(counts(), values),
    )
    found = []
    for seed in range(25):
        made = runs.of_choices(fitted, choices, seed)
        own, today = made.persistence[("x", runs.AS_SET), 0]
        mine, theirs = (made.measures[(n, runs.AS_SET), *made.units] for n in ("x", "today"))
        found.append([own.change_from(today), mine.catch_change(theirs, 0)])
    changes, errors = np.moveaxis(found, -1, 0)
    np.testing.assert_allclose(changes.std(axis=0, ddof=1) / errors.mean(axis=0), 1, atol=0.4)


@pytest.mark.slow
def test_the_command_runs_the_example_and_keeps_every_population(tmp_path):
    few = counts(4, population="Few")
    frame = pd.concat([populations(2), few]).drop(columns="harvest_rate")
    pva.assess(frame, settings=QUICK, out=tmp_path / "fit", report=False, progress=False)
    assert command("options", "--example", "mine.toml", cwd=tmp_path).returncode == 0
    assert (tmp_path / "mine.toml").read_bytes() == (EXAMPLES / "options.toml").read_bytes()
    assert "already exists" in command("options", "--example", "mine.toml", cwd=tmp_path).stderr
    done = command("options", "fit", "mine.toml", "--out", "out", cwd=tmp_path)
    assert done.returncode in (0, 3), done.stderr
    rows = pd.read_csv(tmp_path / "out" / "options.csv").set_index(["option", "population"])
    assert rows.loc[("fixed_30", "Few"), "cautions"].startswith("not assessed")
    assert "on top of past fishing" in rows.loc[("fixed_30", "Creek 00"), "cautions"]
    assert "unconfirmed rates" in rows.loc[("matrix", "Creek 00"), "guesses"]
    page = " ".join((tmp_path / "out" / "report.html").read_text("utf-8").split())
    for words in ("of the run is off", "assumed genetics", "only 2 of its 3", "its residuals"):
        assert words in page
    assert {"report.docx", "tables.xlsx"} < {path.name for path in (tmp_path / "out").iterdir()}
