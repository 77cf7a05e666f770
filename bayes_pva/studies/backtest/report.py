"""The report of `backtest`."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Bullets, Column, Heading, Paragraph, Table
from bayes_pva.report.panels import figure, small_multiples
from bayes_pva.studies.backtest.cases import COUNTS_BEFORE, SHARE_AFTER
from bayes_pva.studies.backtest.scores import ABUNDANCE, AVERAGE, BASE_RATE, WALK
from bayes_pva.studies.layout import Facts, Tables, columns

TITLE = "Back-test"
_STATED = 0.05


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    scores, options = tables["scores"], facts["options"]
    low = f"lowest {options.window}-year mean of wild spawners over {options.horizon} years"
    verdicts = [
        f"{row.model}: the real low was under the 5% bound in {row.under_5:.0%} of cases. It "
        f"expected {row.expected_falls:.0f} to fall below {options.qet:g} fish, and "
        f"{row.observed_falls} did.{_against_base_rate(row)}"
        for row in _unmixed(scores).itertuples()
    ]
    return [
        Heading("Has 5% meant 5%?"),
        Paragraph(
            f"Each model was fitted to the years up to {_listed(options.cuts)}, and forecast the "
            f"{low}. That gives {scores['cases'].iloc[0]} cases. A sound forecast has the real low "
            "under its 5% bound in about 5% of them. The forecast to beat is the base rate, "
            "which fits nothing: it gives every population the lows that other real ones have had."
        ),
        Bullets(verdicts),
        figure(
            "stated-and-real",
            "Left: how often the real low was under the level that it had a 5% chance of going "
            "under, with two standard errors. Right: the same for every stated chance. "
            "Above the diagonal, a forecast was too hopeful.",
            _stated_and_real,
            _unmixed(tables["bounds"]),
            grid=(1, 2),
            height=max(4.0, 1.0 + 0.38 * len(verdicts)),
        ),
        Heading("Scores"),
        *_score_tables(_unmixed(scores), low, options.qet),
        _others(scores.drop(_unmixed(scores).index)),
        _reliability(_unmixed(tables["reliability"]), options.qet),
        Heading("Cases"),
        *small_multiples(
            "lows",
            "Each case's real low against the forecast's median. Orange ones were under the 5% "
            "bound. Lows under one fish are drawn at one.",
            _lows,
            list(_unmixed(tables["cases"]).groupby("model", sort=False)),
            ("Forecast low (median)", "Real low"),
        ),
        Heading("Methods"),
        Bullets([f"{name}: {model.description}." for name, model in facts["models"].items()]),
        Paragraph(
            f"A case is a population at a cut, with {COUNTS_BEFORE} counts up to it and counts in "
            f"{SHARE_AFTER:.0%} of the years after it. The data up to the cut were prepared and "
            "fitted afresh. Forecast and real lows are both taken over the years that were "
            'counted. A row marked "+ drift" is the same fit with drift in the forecast alone, as '
            "in persistence_with_drift. The base rate is the low of about a thousand real series, "
            "as a share of their mean before the cut; they were counted in the same decades, and "
            "may include these populations. The 20-year risk is risk_20_years, with the first "
            "model's fit. The baseline of recent abundance keeps the geometric mean "
            "of the last 5 counts, with the scatter of all the earlier ones; its AUC ranks the "
            "cases by that mean alone. The random walk with drift is of the log counts. The "
            "count-based row is the model of bayes-pva status. An average "
            "takes half of its trajectories from each of its two forecasts."
        ),
        Paragraph(
            "Populations of one ESU rise and fall together, so standard errors come from leaving "
            "out one ESU at a time. They do not allow for how these populations came to be chosen: "
            "listed ones were listed because they fell, and fished ones have long series because "
            "they did not. A test of 20 or 40 years says only so much about 100."
        ),
    ]


def _unmixed(table: pd.DataFrame) -> pd.DataFrame:
    """Without the weak baselines and the averages of two forecasts, which have one table."""
    return table[~table["model"].str.startswith(AVERAGE) & ~table["model"].isin([ABUNDANCE, WALK])]


def _against_base_rate(row: Any) -> str:
    gap, error = row.crps_less_base_rate, row.crps_less_base_rate_se
    if row.model == BASE_RATE or np.isnan(error):
        return ""
    if abs(gap) < 2 * error:
        return " Its score cannot be told from the base rate's."
    return f" It scored {'better' if gap < 0 else 'worse'} than the base rate."


def _others(scores: pd.DataFrame) -> Table:
    shown = columns(
        scores,
        under_5=("Under 5%", ".2f"),
        crps=("CRPS", ".3f"),
        crps_less_base_rate=("Less base rate", "+.3f"),
        crps_less_base_rate_se=("SE", ".3f"),
        expected_falls=("Expected falls", ".1f"),
        brier=("Brier", ".3f"),
    )
    caption = "Two weaker baselines, and each model averaged with the count-based one."
    return Table("Others", "Other forecasts", caption, [Column("Model", scores["model"]), *shown])


def _listed(years: tuple[int, ...]) -> str:
    *first, last = map(str, years)
    return f"{', '.join(first)} or {last}" if first else last


def _score_tables(scores: pd.DataFrame, low: str, qet: float) -> list[Table]:
    poor = scores[scores["fits_not_converged"] > 0]
    notes = [
        f"{row.model}: {row.fits_not_converged} of the cases rest on a fit that did not converge."
        for row in poor.itertuples()
    ]
    name = Column("Model", scores["model"])
    lows = columns(
        scores,
        cases=("Cases", ".0f"),
        under_5=("Under 5%", ".2f"),
        under_5_se=("SE", ".2f"),
        over_95=("Over 95%", ".2f"),
        over_95_se=("SE", ".2f"),
        crps=("CRPS", ".3f"),
        crps_less_base_rate=("Less base rate", "+.3f"),
        crps_less_base_rate_se=("SE", ".3f"),
    )
    falls = columns(
        scores,
        expected_falls=("Expected", ".1f"),
        observed_falls=("Fell", ".0f"),
        falls_se=("SE of the gap", ".1f"),
        brier=("Brier", ".3f"),
        brier_se=("SE", ".3f"),
        auc=("AUC", ".2f"),
        auc_se=("SE", ".2f"),
    )
    return [
        Table(
            "Lows",
            "Forecasts of the low",
            f"The share of cases whose {low} was under the forecast's 5% bound, or over its 95% "
            "bound: both should be 0.05. The CRPS is about the error in the log of the low, so "
            "lower is better. The next column is its difference from the base rate's.",
            [name, *lows],
            notes=notes,
            headline=True,
        ),
        Table(
            "Falls",
            f"Falls below {qet:g} fish",
            "The stated risks added up, and the cases that fell. A lower Brier score is better. "
            "The AUC is the chance that a case that fell was rated riskier than one that did "
            "not. It is blank if none fell.",
            [name, *falls],
            headline=True,
        ),
    ]


def _reliability(table: pd.DataFrame, qet: float) -> Table:
    bands = [f"{row.risk_from:.0%} to {row.risk_to:.0%}" for row in table.itertuples()]
    shown = columns(
        table,
        cases=("Cases", ".0f"),
        stated=("Mean risk", ".3f"),
        observed=("Share that fell", ".3f"),
        observed_se=("SE", ".3f"),
    )
    return Table(
        "Reliability",
        "Reliability of the stated risks",
        f"Cases grouped by their stated risk of falling below {qet:g} fish.",
        [Column("Stated risk", bands), *shown],
        groups=Column("Model", table["model"]),
    )


def _stated_and_real(axes: Any, bounds: pd.DataFrame) -> None:
    bars, lines = axes
    models = list(bounds.groupby("model", sort=False))
    for i, (name, rows) in enumerate(models):
        look = style.line(i)
        row = rows[rows["stated"] == _STATED].iloc[0]
        share, reach = 100 * row["observed"], 200 * np.nan_to_num(row["observed_se"])
        bars.barh(i, share, color=look["color"], height=0.55)
        top = min(share + reach, 100)
        bars.hlines(i, max(share - reach, 0), top, color=style.INK, linewidth=0.8)
        bars.annotate(
            f" {share:.0f}%", (max(top, 100 * _STATED), i), va="center", fontweight="bold"
        )
        chances = 100 * rows["stated"], 100 * rows["observed"]
        # A name that begins with _ would be hidden.
        lines.plot(*chances, marker="o", ms=2.5, label=f" {style.literal(str(name), 40)}", **look)
    bars.axvline(100 * _STATED, color=style.INK, linestyle="--", linewidth=0.9)
    bars.set_yticks(range(len(models)), [fill(style.literal(name, 60), 26) for name, _ in models])
    bars.set(title='What "5%" has meant', xlabel="Real lows under the 5% bound (%)")
    bars.set_xlim(0, max(bars.get_xlim()[1] * 1.15, 12))
    bars.invert_yaxis()
    lines.plot([0, 100], [0, 100], color=style.GREY, linewidth=0.8, zorder=0)
    lines.set(title="Every stated chance", xlabel="Stated chance (%)", ylabel="Happened (%)")
    lines.figure.legend(loc="outside lower center", ncols=3, handlelength=3)


def _lows(ax: Any, rows: pd.DataFrame) -> None:
    forecast, real = rows["median"].clip(lower=1), rows["real_low"].clip(lower=1)
    colours = np.where(rows["rank"] < _STATED, style.ORANGE, style.BLUE)
    ax.scatter(forecast, real, s=7, c=colours, linewidths=0)
    ends = [min(forecast.min(), real.min()), max(forecast.max(), real.max())]
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8, zorder=0)
    ax.set(xscale="log", yscale="log")
    style.counts(ax.xaxis, 3)
    style.counts(ax.yaxis, 3)
