"""How forecasts of the low are scored, singly and over all the cases."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayes_pva.evidence import past
from bayes_pva.support.arrays import Array

KEYS = ["population", "period", "cut"]
AVERAGE, BASE_RATE, TESTED, COUNT_BASED = "average of", "base rate", "20-year risk", "count-based"
ABUNDANCE, WALK = "recent abundance", "random walk with drift"
LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
RISK_BANDS = (0, 0.01, 0.05, 0.25, 0.5, 1)
Statistic = Callable[[pd.DataFrame], float]


def of_case(lows: Array, real_low: float, qet: float) -> dict[str, Any]:
    """Logs are of at least one fish, so that a population that vanished can be scored."""
    logs, real = np.log(np.maximum(lows, 1)), np.log(max(real_low, 1))
    # A low that is already in the past is the same in every trajectory, so ties count for half.
    tied = np.isclose(logs, real, rtol=0, atol=1e-6)
    lower, median, upper = np.quantile(lows, [0.05, 0.5, 0.95])
    return {
        "real_low": real_low,
        "lower": lower,
        "median": median,
        "upper": upper,
        "rank": np.mean((logs < real) & ~tied) + tied.mean() / 2,
        "crps": past.crps(logs, real),
        "risk": np.mean(lows < qet),
        "fell": real_low < qet,
    }


def auc(rows: pd.DataFrame) -> float:
    """The chance that a case that fell was rated riskier than one that did not."""
    fell, held = (rows.loc[rows["fell"] == outcome, "ordering"] for outcome in (True, False))
    if not len(fell) or not len(held):
        return np.nan
    return float(
        stats.mannwhitneyu(fell, held, method="asymptotic").statistic / len(fell) / len(held)
    )


def standard_error(rows: pd.DataFrame, statistic: Statistic) -> float:
    """By leaving out one unit at a time, since a unit's cases rise and fall together."""
    units = rows["unit"].unique()
    if len(units) < 2:
        return np.nan
    left_out = np.array([statistic(rows[rows["unit"] != unit]) for unit in units])
    return float(np.sqrt((len(units) - 1) * left_out.var()))


def summary(cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each forecaster. `crps_difference` is from the first."""
    cases = cases.assign(brier=(cases["risk"] - cases["fell"]) ** 2)
    cases = cases.assign(
        gap=_less(cases, "crps", cases["model"].iloc[0]),
        crps_less_base_rate=_less(cases, "crps", BASE_RATE),
        brier_less_base_rate=_less(cases, "brier", BASE_RATE),
    )
    statistics: dict[str, Statistic] = {
        "under_5": lambda rows: (rows["rank"] < 0.05).mean(),
        "over_95": lambda rows: (rows["rank"] > 0.95).mean(),
        "crps": lambda rows: rows["crps"].mean(),
        "crps_difference": lambda rows: rows["gap"].mean(),
        "brier": lambda rows: rows["brier"].mean(),
        "auc": auc,
    }
    found = []
    for name, rows in cases.groupby("model", sort=False):
        row = {"model": name, "cases": len(rows), "units": rows["unit"].nunique()}
        for column, statistic in statistics.items():
            row |= {column: statistic(rows), f"{column}_se": standard_error(rows, statistic)}
        excess = standard_error(rows, lambda own: (own["fell"] - own["risk"]).mean())
        row |= {"expected_falls": rows["risk"].sum(), "observed_falls": int(rows["fell"].sum())}
        row |= {"falls_se": excess * len(rows), "fits_not_converged": int((~rows["sound"]).sum())}
        for column in ("crps_less_base_rate", "brier_less_base_rate"):
            error = standard_error(rows.assign(gap=rows[column]), statistics["crps_difference"])
            row |= {column: rows[column].mean(), f"{column}_se": error}
        found.append(row)
    return pd.DataFrame(found)


def _less(cases: pd.DataFrame, score: str, model: str) -> pd.Series:
    """Each score, less that of `model` on the same case."""
    theirs = cases[cases["model"] == model].set_index(KEYS)[score]
    return cases[score] - theirs.reindex(cases.set_index(KEYS).index).to_numpy()


def bounds(cases: pd.DataFrame) -> pd.DataFrame:
    """How often the real low was under each of the forecast's bounds."""
    found = []
    for name, rows in cases.groupby("model", sort=False):
        for level in LEVELS:
            marked = rows.assign(under=rows["rank"] < level)
            error = standard_error(marked, lambda own: own["under"].mean())
            found.append((name, level, marked["under"].mean(), error))
    return pd.DataFrame(found, columns=["model", "stated", "observed", "observed_se"])


def reliability(cases: pd.DataFrame) -> pd.DataFrame:
    """How often the cases with a like stated risk fell below the threshold."""
    band = np.searchsorted(RISK_BANDS[1:-1], cases["risk"], side="right")
    found = []
    for name, own in cases.assign(band=band).groupby("model", sort=False):
        for i, rows in own.groupby("band"):
            found.append(
                {
                    "model": name,
                    "risk_from": RISK_BANDS[i],
                    "risk_to": RISK_BANDS[i + 1],
                    "cases": len(rows),
                    "stated": rows["risk"].mean(),
                    "observed": rows["fell"].mean(),
                    "observed_se": standard_error(rows, lambda part: part["fell"].mean()),
                }
            )
    return pd.DataFrame(found)
