"""The report of `curves`."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table
from bayes_pva.report.panels import figure, small_multiples
from bayes_pva.studies.layout import Facts, Tables, by_series, columns, names

TITLE = "Spawner-recruit curve selection"


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    frame, counts = tables["curves"], tables["counts"]
    labels = {name: curve.label for name, curve in facts["curves"].items()}
    curve = Column("Curve", frame["curve"].map(labels))
    own = list(by_series(tables, "curves"))
    compared = columns(
        frame,
        productivity=("a", "size"),
        capacity=("K", "size"),
        sigma=("σ", ".2f"),
        aicc=("AICc", ".2f"),
        delta_aicc=("ΔAICc", ".2f"),
        at_bound=("At a bound", "text"),
    )
    totals = [
        Column("Curve", counts["curve"].map(labels)),
        *columns(counts, best=("Best", ".0f"), near_best=("Best or near", ".0f")),
    ]
    (least_a, most_a), (least_k, most_k) = facts["bounds"].values()
    found: list[Block] = [
        Heading("Selection"),
        Table(
            "Counts",
            "Best curves",
            f"Of {len(own)} series, those in which each curve has the lowest AICc, or is less "
            "than 2 from it.",
            totals,
            headline=True,
        ),
        Paragraph(
            "Where constant recruitment is best or near it, the data say little about productivity."
        ),
        figure(
            "counts",
            "How often each curve is best, or near the best.",
            _counts,
            counts,
            labels,
            height=2.6,
        ),
        Table(
            "Estimates",
            "Estimates and AICc",
            "Maximum-likelihood productivity (a), capacity (K) and sd of log recruits (σ). A "
            "value at a bound is set by the bound, not by the data.",
            [curve, *compared],
            names(frame),
            headline=len(own) <= 3,
        ),
        _intervals(
            frame, curve, {"productivity": "a", "capacity": "K", "sigma": "σ"}, "Intervals", facts
        ),
    ]
    if facts["effects"]:
        effects = {EFFECT + name: name for name in facts["effects"]}
        found.append(_intervals(frame, curve, effects, "Covariate effects", facts))
    found.append(Heading("Curves"))
    caption = "The fitted curves, over the broods. The best is drawn thicker."
    panels, axes = [(name, rows) for name, _, rows in own], ("Effective spawners", "Recruits")
    found += small_multiples("curves", caption, partial(_curves, labels), panels, axes)
    return [
        *found,
        Heading("Methods"),
        Paragraph(
            "The method is that of Willamette/Lower Columbia Salmonid Viability Criteria, "
            "Appendix G. "
            "Errors in log recruits are normal and independent, and a hatchery spawner counts for "
            f"{facts['psi']:g} of a wild one. Productivity is bounded by {least_a:g} and "
            f"{most_a:g}, "
            f"and capacity by {least_k:g} and {most_k:g} times mean recruits. The curves are: "
            + "; ".join(f"{one.label}, {one.equation}" for one in facts["curves"].values())
            + "."
        ),
    ]


def _intervals(
    frame: pd.DataFrame, curve: Column, symbols: dict[str, str], title: str, facts: Facts
) -> Table:
    shown = [
        Column(f"{symbol} {header}".strip(), frame[name + end], "size")
        for name, symbol in symbols.items()
        for end, header in (("", ""), ("_lower", "2.5%"), ("_upper", "97.5%"))
    ]
    legend = f"Estimates with 95% intervals, from {facts['resamples']:,} resamples of the broods."
    return Table(title, title, legend, [curve, *shown], names(frame))


def _counts(ax: Any, counts: pd.DataFrame, labels: dict[str, str]) -> None:
    y = np.arange(len(counts))
    ax.barh(y, counts["near_best"], 0.7, color=style.SKY, label="Near the best")
    ax.barh(y, counts["best"], 0.7, color=style.BLUE, label="Best")
    ax.set_yticks(y, counts["curve"].map(labels))
    ax.set(xlabel="Series", ylim=(len(y) - 0.4, -0.6))
    style.years(ax.xaxis)
    style.legend(ax)


def _curves(labels: dict[str, str], ax: Any, own: Tables) -> None:
    best, broods = own["curves"].set_index("curve")["best"], own["broods"]
    for i, (curve, line) in enumerate(own["fitted_curves"].groupby("curve", sort=False)):
        look = {"label": labels[curve], "lw": 2.2 if best[curve] else 0.9, **style.line(i)}
        ax.plot(line["spawners"], line["recruits"], **look)
    ax.plot(broods["spawners"], broods["recruits"], "o", color=style.INK, markersize=2)
    ax.set(xlim=(0, None), ylim=(0, broods["recruits"].max() * 1.1))
    style.counts(ax.xaxis, 4)
    style.counts(ax.yaxis, 4)
