"""The back-test again, through `assess` alone, so that it can score any release.

    python scripts/backtest_by_assess.py DATA CUT,CUT,... OUT.csv [MODEL]

It shares no scoring code with `bayes-pva backtest`, and so also checks it.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import bayes_pva as pva

HORIZON, WINDOW, BEFORE, AFTER = 20, 4, 20, 18
LOG_QETS = np.linspace(0, np.log(1e8), 461)


def wild_counts(rows: pd.DataFrame) -> pd.Series:
    """Where the hatchery fraction is unknown, it is the mean of the 3 nearest known years."""
    rows = rows.set_index("year")
    wild = rows["wild"].copy()
    fraction = (rows["hatchery"] / (rows["wild"] + rows["hatchery"])).dropna()
    for year, total in rows.get("spawners", pd.Series()).dropna().items():
        nearest = np.argsort(abs(fraction.index - year), kind="stable")[:3]
        wild[year] = total * (1 - (fraction.iloc[nearest].mean() if len(fraction) else 0))
    return wild.reindex(range(rows.index[0], rows.index[-1] + HORIZON))


def scores_at(table: pd.DataFrame, cut: int, model: str) -> list[dict]:
    lows = {}
    for name, rows in table.groupby("population"):
        wild = wild_counts(rows)
        after = wild.loc[cut + 1 : cut + HORIZON]
        if wild.loc[:cut].count() >= BEFORE and after.count() >= AFTER and wild.notna()[cut]:
            means = wild.rolling(WINDOW, min_periods=WINDOW - 1).mean()
            lows[name] = means.loc[cut + 1 : cut + HORIZON].min()
    past = table[table["population"].isin(lows) & (table["year"] <= cut)]
    settings = {"forecast.years": HORIZON, "forecast.window": WINDOW}
    settings["forecast.qets"] = np.exp(LOG_QETS)
    result = pva.assess(past, model, settings=settings, qet=50, progress=False)
    scored = []
    for name, curve in result.persistence_by_qet.groupby("population"):
        log_qets, low = np.log(curve["qet"]), np.log(max(lows[name], 1))
        below = np.interp(LOG_QETS, log_qets, 1 - curve["persistence"])
        scored.append(
            {
                "population": name,
                "cut": cut,
                "real_low": lows[name],
                "rank": np.interp(low, LOG_QETS, below) / (2 if low == 0 else 1),
                "crps": np.trapezoid((below - (low <= LOG_QETS)) ** 2, LOG_QETS),
                "risk": np.interp(np.log(50), LOG_QETS, below),
            }
        )
    return scored


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data, cuts, out, model = [*sys.argv[1:], "default"][:4]
    table = pva.read(data).table
    cases = pd.DataFrame(
        row for cut in cuts.split(",") for row in scores_at(table, int(cut), model)
    )
    cases.to_csv(out, index=False)
    print(
        f"{len(cases)} cases; under the 5% bound {(cases['rank'] < 0.05).mean():.1%}; "
        f"over the 95% bound {(cases['rank'] > 0.95).mean():.1%}; CRPS {cases['crps'].mean():.3f}; "
        f"under 50 fish {cases['risk'].sum():.1f} expected, {(cases['real_low'] < 50).sum()} real"
    )
