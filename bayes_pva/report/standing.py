"""Where each population stands: the rows that a first page is written and drawn from."""

import pandas as pd

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report.wording import shortened, without_esu
from bayes_pva.risk import twenty_years
from bayes_pva.settings.spec import Model

RISK, RISK_NOTE = twenty_years.RISK, twenty_years.NOTE
HIGH_RISK, RAISED_RISK = 0.2, 0.1
"""The chances within 20 years from which a population is named. The first is the IUCN's for
Endangered."""
_NUMBERS = ["qet", "recent_mean", RISK, "persistence", WITH_DRIFT, "lower", "upper"]
_TEXTS = ["group", "stratum", "cautions", RISK_NOTE]
_LINES = "", lines.ODD, lines.EVEN
_LONGEST_NAME = 70


def rows(table: pd.DataFrame, period: str = ALL_YEARS) -> pd.DataFrame:
    """One period's rows of `persistence` or `status`, the most at risk first.

    Columns that an earlier release did not store are blank. `name` is what the page calls a row.
    """
    only_period = period == ALL_YEARS
    line_of = {lines.period_name(period, line, only_period): line for line in _LINES}
    # A population that could not be read has one row, of no period.
    in_period = table["period"].isin(line_of)
    lost = ~table["population"].isin(table.loc[in_period, "population"])
    frame = pd.concat([table[in_period], table[lost].drop_duplicates("population", keep="last")])
    frame = frame.assign(
        **{name: frame.get(name, float("nan")) for name in _NUMBERS},
        **{name: frame[name].fillna("") if name in frame else "" for name in _TEXTS},
    ).astype(dict.fromkeys(_NUMBERS, float))
    elsewhere = ~frame["period"].isin(line_of) & frame["persistence"].notna()
    frame.loc[elsewhere, [RISK, "recent_mean", "persistence", WITH_DRIFT]] = float("nan")
    frame.loc[elsewhere, "cautions"] = "not assessed: it has no data in this period"
    one_esu = frame["group"].nunique() == 1
    names = []
    for name, own_period, group in frame[["population", "period", "group"]].to_numpy():
        short = shortened(without_esu(name, group) if one_esu else name, _LONGEST_NAME)
        names.append(", ".join(filter(None, [short, line_of.get(own_period)])))
    frame = frame.assign(name=names, level=frame[RISK].round(2))
    order = frame.sort_values([RISK, "persistence"], ascending=[False, True], kind="stable")
    return order.reset_index(drop=True)


def latest_period(table: pd.DataFrame, model: Model) -> str:
    """The period that ends last, of those in which any population was assessed."""
    assessed = set(table.loc[table["persistence"].notna(), "period"])
    used = [
        period
        for period in reversed(model.periods)
        if any(lines.in_period(name, period, False) for name in assessed)
    ]
    return max(used, key=lambda period: model.periods[period].last, default=ALL_YEARS)


def noted(frame: pd.DataFrame, column: str, words: str) -> pd.DataFrame:
    """The rows whose notes have these words."""
    return frame[frame[column].str.contains(words, regex=False)]
