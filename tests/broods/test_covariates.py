import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, counts, populations, problems

import bayes_pva as pva
from bayes_pva.broods import covariates
from bayes_pva.forecast.futures import covariate_forecasts
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.forecasting import CovariateFuture
from bayes_pva.settings.model_files import load_model


def series(frame, **covariate):
    return prepare_assessment(
        pva.read(frame), load_model("default", {"covariates.x": covariate})
    ).series[0]


@pytest.fixture(scope="module")
def known():
    """Recruits answer, by 0.02 a unit, to x two years after spawning."""
    x = np.random.default_rng(3).normal(100, 25, 82)
    frame = populations(1, years=80, sigma=0.3, offset=0.02 * (x[2:] - 100)).assign(x=x[:80])
    return frame, pva.assess(
        frame,
        settings=QUICK | {"covariates.x.lag": 2, "fit.curves": "ricker"},
        qet=600,
        progress=False,
    )


@pytest.mark.slow
def test_a_known_effect_and_lag_are_recovered(known):
    frame, result = known
    effect = result.parameters.set_index("parameter").loc["effect_x"]
    assert abs(effect["mean"] - 0.02) < 3 * effect["sd"] < 0.005
    screen = pva.reference_points(frame, posterior=False, resamples=100, lags=range(-2, 4)).screen
    assert (screen["covariate"][0], screen["lag"][0]) == ("x", 2)
    assert list(screen["p_holm"] < 0.001) == [True] + [False] * 5


@pytest.mark.slow
def test_a_covariates_future_moves_the_forecast_by_its_effect(known):
    result = known[1]

    def first_returns(value):
        future = {"x": {"source": "series", "values": value}}
        return result.forecast(covariates=future, years=5).abundance["q50"].to_numpy()

    # Broods before the last two have met their x already.
    assert np.log(first_returns(125) / first_returns(100))[:3] == pytest.approx(
        [0, 0.5, 0.5], abs=0.07
    )
    calm, resampled = result.forecast(covariates=[{"x": "mean"}, {}]).persistence["persistence"]
    assert calm > resampled + 0.05
    assert "needs x for 2071 to" in problems(
        covariates={"x": {"source": "series", "values": {2070: 1}}}, call=result.forecast
    )


def test_lags_logs_and_centring():
    frame = counts(x=np.exp(np.arange(14.0)))
    one = series(frame, lag=-1, log=True)
    track = one.covariates["x"]
    assert list(one.brood_years) == list(range(2001, 2011))
    np.testing.assert_allclose(
        track.at(one.brood_years) * track.scale, np.arange(10) - 4.5, atol=1e-9
    )
    assert series(frame, log=True, centre=False).covariates["x"].centre == 0
    assert len(series(frame, lag=-1, missing="centre").brood_years) == 11
    assert "Sixes, 2000 (row 2): x is unknown" in problems(
        frame, lag=-1, missing="error", call=series
    )
    assert "has no log" in problems(counts(x=np.arange(14.0)), log=True, call=series)
    assert "no numeric column 'x'" in problems(counts(), call=series)


MONTHS = [(year, month) for year in range(1999, 2014) for month in range(1, 13)]
FILES = {
    "stamped": "date,x\n" + "".join(f"{y}{m:02},{y + m / 100}\n" for y, m in MONTHS),
    "iso": "Title\nDate;x\n" + "".join(f"{y}-{m:02}-15;{y},{m:02}\n" for y, m in MONTHS),
    "columns": "Year,Month,x,y\n" + "".join(f"{y},{m},{y + m / 100},0\n" for y, m in MONTHS),
    "wide": "Year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec\n"
    + "".join(
        f"{y} " + " ".join(f"{y + m / 100}" for m in range(1, 13)) + "\n" for y in range(1999, 2014)
    ),
    "daily": "# station\n"
    + "".join(f" {y} {m} {d} {y + m / 100}\n" for y, m in MONTHS for d in range(1, 29)),
}


@pytest.mark.parametrize("form", FILES)
def test_monthly_and_daily_files_are_reduced_by_the_stated_rule(write, form):
    def value(**rule):
        return (
            series(counts(), file=str(write(FILES[form], "x.txt")), **rule)
            .covariates["x"]
            .raw(np.array([2003]))[0]
        )

    assert value() == pytest.approx(2003.065)
    assert value(months=[12, 1, 2]) == pytest.approx((2002.12 + 2003.01 + 2003.02) / 3)
    assert value(months=[5, 6], reduce="max", lag=2) == pytest.approx(2005.06)


def test_a_year_with_too_few_months_is_unknown_and_listed(write):
    text = "".join(
        line for line in FILES["stamped"].splitlines(True) if not line.startswith("20040")
    )
    model = load_model("default", {"covariates.x.file": str(write(text, "x.csv"))})
    found = prepare_assessment(pva.read(counts()), model)
    assert 2004 not in found.series[0].brood_years
    assert [n.year for n in found.notices if "under 75%" in n.message] == [2004]
    assert "given twice" in problems(
        counts(), file=str(write(text + "200101,5\n", "x.csv")), call=series
    )


def paths(values, **future):
    one = series(counts(len(values), x=values))
    track, years = one.covariates["x"], np.arange(one.years[-1] - 2, one.years[-1] + 41)
    forecast = covariate_forecasts.of_covariate("x", one, CovariateFuture(**future), years)
    drawn = forecast.paths(np.random.default_rng(1), 4000, 3) * track.scale + track.centre
    np.testing.assert_allclose(drawn[:3, 0], values[-3:], atol=1e-4)
    return drawn[3:]


def test_each_source_of_future_values():
    t, noise = np.arange(200.0), np.random.default_rng(5).normal(size=200)
    assert set(paths(t % 2 * 3).round(3).ravel()) == {0, 3}
    np.testing.assert_allclose(
        paths(2 + 0.5 * t, source="trend")[:, 0], 102 + 0.5 * np.arange(40), atol=1e-3
    )
    np.testing.assert_allclose(
        paths(2 + 0.5 * t, source="trend", slope=-1)[:3, 0], [100.5, 99.5, 98.5], atol=1e-3
    )
    wave = paths(np.sin(2 * np.pi * t / 25), source="cycle")[:, 0]
    np.testing.assert_allclose(wave, np.sin(2 * np.pi * np.arange(200, 240) / 25), atol=1e-3)
    for i in range(1, 200):
        noise[i] += 0.7 * noise[i - 1]
    drawn = paths(noise, source="ar1")
    assert np.corrcoef(drawn[-1], drawn[-2])[0, 1] == pytest.approx(
        np.corrcoef(noise[1:], noise[:-1])[0, 1], abs=0.04
    )
    assert drawn[-1].std() == pytest.approx(noise.std(), rel=0.06)


def test_the_survival_index_fills_the_missing_rate_as_the_klamath_report_does():
    table = pva.read("klamath").table
    rates = table[["survival_iron_gate", "survival_trinity"]].to_numpy().copy()
    rates[11, 1] = np.nan  # 1990, which the report imputed
    index, filled = covariates.survival_index(
        rates, table[["spawners_klamath", "spawners_trinity"]].to_numpy()
    )
    assert list(np.flatnonzero(filled)) == [11]
    np.testing.assert_allclose(index, table["survival"], atol=1e-4, rtol=0.01)


@pytest.mark.slow
def test_the_real_coho_table_runs_with_the_pdo(shared, agency, tmp_path):
    pdo = {"file": str(agency / "pdo_data.csv"), "months": [5, 6, 7, 8, 9], "lag": 2}
    changes = {
        "covariates.pdo": pdo,
        "forecast.covariates.pdo": "ar1",
        "fit.curves": "beverton_holt",
    }
    result = pva.assess(shared / "oregon_coast_coho.csv", settings=changes, progress=False)
    assert result.converged
    # Warm ocean years are poor ones for Oregon coho.
    assert (result.parameters.query("parameter == 'effect_pdo'")["median"] < 0).all()
    again = pva.load(result.save(tmp_path / "pdo", report=False)).forecast().persistence
    pd.testing.assert_series_equal(again["persistence"], result.persistence["persistence"])


def test_dates_that_may_have_the_day_first_are_refused(write):
    def file(form):
        rows = [f"{form.format(m, y)},{y + m}" for y in range(2000, 2014) for m in range(1, 13)]
        return str(write("\n".join(["date,x", *rows]), "x.csv"))

    track = series(counts(), file=file("{}/1/{}"), months=[5]).covariates["x"]
    assert track.raw(np.array([2002])) == 2007
    settings = {"covariates.x.file": file("1/{}/{}")}
    with pytest.raises(pva.InputError, match="'1/2/2000' may have the day first"):
        pva.assess(counts(), settings=settings)


def with_file(path, values):
    pd.DataFrame({"year": 1990 + np.arange(len(values)), "x": values}).to_csv(path, index=False)
    return {"file": str(path), "lag": 2, "log": True}


def test_given_values_come_before_a_files_own_projections(tmp_path):
    one = series(counts(), **with_file(tmp_path / "x.csv", 10.0 + np.arange(60)))
    track, broods = one.covariates["x"], np.arange(2011, 2016)

    def forecast(values):
        found = covariate_forecasts.of_covariate(
            "x", one, CovariateFuture(source="series", values=values), broods
        )
        return np.exp(found.expected * track.scale + track.centre), found.about

    # The last count is 2013's, and the last fitted brood met the value of 2012.
    np.testing.assert_allclose(forecast(20)[0], [33, 20, 20, 20, 20])
    values, said = forecast({2012: 21, 2013: 22, 2016: 23})
    np.testing.assert_allclose(values, [22, 34, 35, 23, 37])
    assert "not those for 2012," in said


@pytest.mark.slow
def test_a_future_far_outside_the_fitted_range(known):
    wrong_unit = {"x": {"source": "series", "values": 100_000}}
    assert "Check their unit" in problems(covariates=wrong_unit, call=known[1].forecast)
    futures = [{"x": {"source": "trend", "slope": slope}} for slope in (0, 1e5)]
    table = known[1].forecast(covariates=futures).persistence
    assert list(table["cautions"].str.contains("far outside")) == [False, True]
    assert table["persistence"].between(0, 1).all()


def test_diff_lists_a_revised_covariate_file(tmp_path):
    values, results = 10 + np.cos(np.arange(41.0)), []
    for own in (values[:40], values + 2 * (np.arange(41) == 5)):
        settings = QUICK | {"covariates.x": with_file(tmp_path / "x.csv", own)}
        settings |= {"fit.curves": "ricker"}
        results.append(pva.assess(populations(1), settings=settings, progress=False))
    found = pva.diff(*results)
    assert found.years.to_numpy().tolist() == [["x (covariate)", 2030, "added"]]
    assert found.revisions[["year", "old", "new"]].to_numpy().tolist() == [
        pytest.approx([1995, values[5], values[5] + 2])
    ]


def test_too_few_broods_are_not_blamed_on_a_covariate():
    model = load_model("default", {"covariates.x.lag": 0, "periods.late": {"first": 2012}})
    (reason,) = prepare_assessment(pva.read(counts(x=np.arange(14.0))), model).unusable.values()
    assert "too few complete broods (0)" in reason


def test_a_line_of_pinks_takes_a_covariate_from_the_other_lines_years():
    frame = counts(30, species="pink", flow=np.arange(30.0) ** 2)
    model = load_model(settings={"covariates.flow": {"lag": 1}})
    odd, even = prepare_assessment(pva.read(frame), model).series
    for line in (odd, even):
        found = line.covariates["flow"].raw(line.brood_years)
        np.testing.assert_array_equal(found, (line.brood_years + 1 - 2000) ** 2)
