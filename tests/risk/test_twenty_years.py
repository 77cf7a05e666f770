"""The 20-year risk: its table, its laws, and the rows that get none."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.risk import base_rate, twenty_years
from bayes_pva.risk.record import Record
from bayes_pva.settings.model_files import load_model

COUNTS = st.lists(st.integers(0, 10**5) | st.just(0), min_size=1, max_size=30)


def creek(name, wild, last=2019, **columns):
    years = np.arange(last + 1 - len(wild), last + 1)
    return pd.DataFrame(
        {"population": name, "year": years, "wild": wild, "species": "coho"} | columns
    )


def risks(creeks, keys=None, modelled=None, **settings):
    records = pva.read(pd.concat(creeks))
    keys = keys or [(name, "all") for name in [*records.populations, *records.set_aside]]
    rows = pd.DataFrame(keys, columns=["population", "period"]).assign(qet=np.nan, window=np.nan)
    found = twenty_years.added(rows, records, load_model("default", settings), modelled or {})
    return found.rename(columns={"risk_20_years": "risk", "risk_20_years_note": "note"})


def test_the_shipped_base_rate_is_what_pandas_finds_in_the_real_series(shared):
    wild = pd.read_csv(shared / "count_series.csv").pivot_table(
        "wild", "year", ["source", "esu", "population"]
    )
    means, ratios = wild.reindex(range(1930, 2060)).rolling(4, min_periods=3).mean(), []
    means = means.where(wild.bfill().notna())  # No window ends after the last count.
    for cut in range(1960, 2020, 3):
        counted = (wild.loc[cut + 1 : cut + 20].count() >= 18) & wild.loc[cut].notna()
        counted &= (wild.loc[:cut].count() >= 8) & (means.loc[cut] >= 10)
        ratios += list((means.loc[cut + 1 : cut + 20].min() / means.loc[cut])[counted])
    row = base_rate.table().query("kind == 'plain' and horizon == 20 and window == 4").iloc[0]
    assert row["cases"] == len(ratios)
    expected = np.quantile(ratios, base_rate.LEVELS)
    np.testing.assert_allclose(row[base_rate.QUANTILES].astype(float), expected, rtol=0.006)


def test_a_steady_population_has_the_tables_own_chances():
    row = base_rate.table().query("kind == 'refined' and rule == 'mean' and window == 4").iloc[0]
    for level in (0.05, 0.5):
        settings = {"forecast.window": 4, "forecast.qet": float(1000 * row[f"q{level}"])}
        found = risks([creek("A", [1000] * 25)], **settings).iloc[0]
        assert (found["risk"], found["recent_mean"], found["note"]) == (
            pytest.approx(level),
            1000,
            "",
        )


def test_a_boom_is_half_discounted_and_a_slump_is_not():
    years = np.arange(20)
    assert Record(years, np.r_[[25.0] * 16, [400] * 4]).level(4) == pytest.approx(200)
    assert Record(years, np.r_[[400.0] * 16, [25] * 4]).level(4) == 25


def test_a_short_window_feels_the_poor_years_of_a_cycle():
    cyclic = Record(np.arange(20), np.resize([3940.0, 20, 20, 20], 20))
    assert cyclic.level(1) == pytest.approx(20) and cyclic.level(4) == pytest.approx(1000)


@given(COUNTS, st.integers(1, 20), st.sampled_from(["mean", "each_year"]), st.floats(0.01, 1e5))
def test_a_higher_qet_never_helps_and_the_unit_is_moot(counts, window, rule, qet):
    years, wild = np.arange(len(counts)), np.array(counts, float)
    lows = Record(years, wild).lows(rule, window)
    risk = lows.chance_below(qet)
    assert 0 < risk <= lows.chance_below(1.5 * qet) < 1
    assert Record(years, 1024 * wild).lows(rule, window).chance_below(1024 * qet) == pytest.approx(
        risk
    )
    assert (lows.sample(2000) < qet).mean() == pytest.approx(risk, abs=0.006)


def test_a_longer_horizon_brings_lower_lows():
    medians = [
        base_rate.shares("plain", "mean", years, 4).sample(1)[0] for years in (5, 12, 20, 40)
    ]
    assert medians == sorted(set(medians), reverse=True)


def test_a_gloomier_fit_raises_the_risk_and_a_wide_gap_is_told():
    creeks = [creek(name, [200] * 25) for name in "ABC"]
    found = risks(creeks, modelled={("B", "all"): 0.95, ("C", "all"): 0.0})
    alone, gloomy, hopeful = found["risk"]
    assert hopeful == alone and gloomy == pytest.approx(0.75 * alone + 0.25 * 0.95)
    assert list(found["note"].str.contains("disagree")) == [False, True, True]


def test_mixed_lows_have_the_mixed_risk():
    random = np.random.default_rng(1)
    record, model = random.lognormal(0, 1, 4000), random.lognormal(0.5, 3, 3000)
    lows = twenty_years.mixed_lows(record, model)
    for qet in (0.05, 0.5, 5):
        expected = twenty_years.mixed((record < qet).mean(), (model < qet).mean())
        assert (lows < qet).mean() == pytest.approx(expected, abs=1e-3)


def test_every_row_has_a_risk_or_the_reason_for_none():
    found = risks(
        [
            creek("Empty", [900] * 20 + [0] * 4),
            creek("Lapsed", [900] * 20, last=2016),
            creek("Late", [900] * 20, last=2017),
            creek("New", [900], qet=150),
            creek("Small", [20] * 20),
            creek("Uncounted", [np.nan]),
        ]
    ).set_index("population")
    assert list(found.index[found["risk"].isna()]) == ["Lapsed", "Uncounted"]
    assert min(found.loc[["Empty", "Small"], "risk"]) > 0.95
    assert list(found.loc["New", ["qet", "window"]]) == [150, 3]
    words = [
        "no wild fish",
        "(2017-2019)",
        "from 2017",
        "1 recent count",
        "below the QET",
        "no counts",
    ]
    for note, expected in zip(found["note"], words, strict=True):
        assert expected in note


def test_each_period_and_each_line_of_pinks_has_its_own_counts():
    wild = np.r_[np.resize([5000, 300], 20), np.resize([40, 9000], 20)]
    names = [f"{period}, {line} years" for period in ("early", "late") for line in ("even", "odd")]
    periods = {"early": {"last": 1999}, "late": {"first": 2000}}
    found = risks(
        [creek("A", wild, species="pink")], [("A", name) for name in names], periods=periods
    )
    assert list(found["recent_mean"]) == [5000, 300, 40, 9000]
    assert list(found["risk"].rank()) == [2, 3, 4, 1]
    assert list(found["note"].str.contains("run from 199")) == [True, True, False, False]


def test_a_status_marks_a_guess_or_refuses_it_and_says_when_a_forecast_starts_early():
    data = pd.concat([creek("A", [900, 500] * 6), creek("B", [900, 500] * 6, last=2018)])
    settings = {"forecast.trajectories": 200}
    guessed = pva.status(data.drop(columns="species"), settings=settings)
    assert guessed.status["provisional"].all() and "age" in guessed.status["guesses"][0]
    assert {"ages", "qet", "window"} <= set(guessed.assumptions["subject"])
    assert list(guessed.status["cautions"].str.contains("starts from 2018")) == [False, True]
    with pytest.raises(pva.InputError, match="strict run"):
        pva.status(data.drop(columns="species"), settings=settings, strict=True)
    assert not pva.status(data, settings=settings, strict=True).status["provisional"].any()
