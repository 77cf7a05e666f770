"""`status` against the example report of NOAA's NWCTrends, and its smoother against algebra."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize

import bayes_pva as pva
from bayes_pva.studies.status import smoother


@pytest.fixture(scope="module")
def study(agency):
    data = agency / "Lower_Columbia_River_Chinook.csv"
    return pva.status(data, settings={"forecast.trajectories": 100})


@pytest.fixture(scope="module")
def compared(study, shared):
    """Every printed number beside ours. A blank is NaN."""
    path = shared.parent / "published" / "nwctrends_lower_columbia_chinook.csv"
    printed = pd.read_csv(path, keep_default_na=False)
    # NOAA shortens the names, but they sort in the same order.
    names = dict(zip(sorted(set(printed["population"])), study.status["population"], strict=True))
    rows = []
    for table, short, years, text in printed.to_numpy():
        source = study.trends if table == "trend" else study.five_year_means
        source = study.percent_change if years == "% Change" else source
        own = source[source["population"] == names[short]]
        if years != "% Change":
            own = own[own["first_year"] == int(years[:4])]
        first, second = re.fullmatch(r"([^( ]*) ?(?:\((.*)\))?", text).groups("")
        cells = {
            "raw_geomean": {"wild": first, "total": second},
            "smoothed_geomean": {"smoothed_wild": first, "smoothed_total": second},
            "fraction_wild": {"fraction_wild": first},
            "trend": {"wild": first, "wild_lower": second.partition(",")[0]},
        }[table]
        rows += [
            (table, short, years, column, float(value or "nan"), own[column].item())
            for column, value in cells.items()
        ]
    return pd.DataFrame(rows, columns=["table", "name", "years", "column", "noaa", "ours"])


def misses(rows, within):
    close = np.isclose(rows["ours"], rows["noaa"], rtol=0, atol=within + 1e-9, equal_nan=True)
    return rows.loc[~close, ["name", "years", "column"]].to_numpy().tolist()


def test_raw_means_and_fractions_match_to_the_printed_digit(compared):
    raw, fractions = (compared[compared["table"] == t] for t in ("raw_geomean", "fraction_wild"))
    assert (len(raw), len(fractions)) == (252, 105)
    assert misses(raw, 0.5) == []
    assert misses(fractions, 0.005) == []


def test_smoothed_means_are_close(compared):
    rows = compared.query("table == 'smoothed_geomean' and years != '% Change'")
    assert rows["ours"].isna().equals(rows["noaa"].isna())
    off = (rows["ours"] / rows["noaa"] - 1).abs()
    assert off.median() < 0.01 and off.max() < 0.07


def test_trends_are_within_a_hundredth(compared):
    rows = compared.query("table == 'trend'")
    assert len(rows) == 68
    # NOAA prints nothing for this one, although it has two wild counts or more at each end.
    unprinted = ["White Salmon R. SpR", "1999-2014"]
    assert misses(rows, 0.01) == [[*unprinted, "wild"], [*unprinted, "wild_lower"]]


def test_the_smoother_is_the_maximum_likelihood_fit_of_one_large_normal():
    random, (years, size) = np.random.default_rng(3), (25, 3)
    steps = random.normal(0, 0.3, (years, 1)) + random.normal([0.05, 0, -0.05], 0.25, (years, size))
    logs = 6 + steps.cumsum(axis=0) + random.normal(0, 0.25, (years, size))
    logs[:4, 0] = logs[10, :] = logs[-2:, 2] = np.nan
    seen = np.isfinite(logs.ravel())
    year, which = np.repeat(np.arange(1, years + 1), size), np.tile(np.eye(size), (years, 1))
    lines, values = np.c_[which, which * year[:, None]], logs.ravel()[seen]

    def dense(log_variances):
        shared, own, counting = np.exp(log_variances)
        walks = (np.minimum.outer(year, year) * (shared + own * which @ which.T))[:, seen]
        covariance = walks[seen] + counting * np.eye(seen.sum())
        weighted = linalg.solve(covariance, lines[seen])
        line = lines @ linalg.solve(lines[seen].T @ weighted, weighted.T @ values)
        pull = linalg.solve(covariance, values - line[seen])
        misfit = np.linalg.slogdet(covariance)[1] + (values - line[seen]) @ pull
        return misfit, (line + walks @ pull).reshape(logs.shape)

    best = optimize.minimize(lambda v: dense(v)[0], np.log([0.1, 0.1, 0.1]))
    found, doubt = smoother.fit(logs)
    assert not doubt
    np.testing.assert_allclose(found, dense(best.x)[1], atol=0.003)
