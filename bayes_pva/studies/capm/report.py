"""The report of `capm`."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.curves import CURVES
from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table
from bayes_pva.report.panels import figure
from bayes_pva.studies.layout import Facts, Tables, by_series, columns, names

TITLE = "Conservation Assessment and Planning Model (CAPM)"


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    frame, options, snow = tables["extinction"], facts["options"], facts["snow"]
    shown = columns(
        frame,
        median=("Median", ".3f"),
        mean=("Mean", ".3f"),
        lower=("5%", ".3f"),
        upper=("95%", ".3f"),
        fits=("Fits", ".0f"),
        failed=("Failed", ".0f"),
        at_bound=("At bound", ".0f"),
        qet=("Threshold", "size"),
        harvest_rate=("Harvest", ".2f"),
        **({"lag": ("Lag", "+.0f")} if snow else {}),
    )
    curves = Column(
        "Curve", [CURVES[name].label if name in CURVES else "Overall" for name in frame["curve"]]
    )
    found: list[Block] = [
        Heading("Extinction"),
        Table(
            "Extinction",
            f"Probability of extinction in {facts['years']} years",
            "Its distribution over the bootstrap fits. Failed fits are left out. Those with "
            "productivity or capacity at a bound are kept.",
            [curves, *shown],
            names(frame),
            headline=True,
        ),
    ]
    for name, stem, own in by_series(tables, "samples"):
        caption = (
            f"{name}: the bootstrap fits' probabilities of extinction, and their parameters. "
            "Crosses are at a bound."
        )
        found.append(figure(stem, caption, _distribution, own["samples"], grid=(1, 2)))
    covariate = "There is no covariate."
    if snow:
        lags = columns(tables["lags"], lag=("Lag", "+.0f"), squares=("Sum of squares", ".2f"))
        lags.append(Column("Used", ["yes" if used else "" for used in tables["lags"]["used"]]))
        found += [
            Heading("Snow"),
            figure(
                "snow",
                "Greatest snow depth and SNEG, and the one future course of SNEG that every fit "
                "meets.",
                _snow,
                tables,
                snow,
                grid=(1, 2),
                height=2.6,
            ),
            Table(
                "Lags",
                "The lag of the snow index",
                "Squared log residuals, summed over the three curves, on the broods that every "
                "lag covers.",
                lags,
                names(tables["lags"]),
            ),
        ]
        covariate = (
            "Recruits are multiplied by exp(c SNEG). SNEG is the centred 7-year mean of the "
            "greatest "
            f"snow depth, less {snow.mean:.0f} cm. Future depths are normal with sd "
            f"{snow.sd:.0f} cm, "
            f"shifted by {snow.shift:+.0f} cm for recent conditions and {options.snow_trend:+g} "
            "cm a year."
        )
    return [
        *found,
        Heading("Methods"),
        Paragraph(
            "The method is that of Chilcote (ODFW, 2007), Viability Status of Oregon Salmon and "
            "Steelhead Populations, Appendix E. Three curves were fitted to each of "
            f"{options.samples} "
            f"resamples of the broods, by least squares on log recruits. {covariate} Each fit was "
            f"run {options.trajectories} times from its capacity, with independent errors and no "
            "hatchery fish. Spawners under 20% of the threshold leave no recruits. Extinction is a "
            "running mean, over the mean spawning age, below the threshold."
        ),
    ]


def _distribution(axes: Any, samples: pd.DataFrame) -> None:
    samples = samples.dropna(subset="extinction")
    for i, (curve, rows) in enumerate(samples.groupby("curve", sort=False)):
        look, bound = style.line(i), rows["status"] == "at bound"
        axes[0].ecdf(rows["extinction"], label=CURVES[curve].label, **look)
        for kept, marker in ((~bound, style.MARKERS[i]), (bound, "x")):
            axes[1].plot(
                rows["productivity"][kept],
                rows["capacity"][kept],
                marker,
                color=look["color"],
                ms=2 + (marker == "x"),
                alpha=0.5,
            )
    if len(samples):
        axes[0].ecdf(samples["extinction"], label="Overall", color=style.INK, linewidth=1.8)
    axes[0].set(
        xlabel="Probability of extinction", ylabel="Share of fits at or below it", ylim=(0, 1.02)
    )
    axes[0].set_xlim(-0.02, 1.02)
    axes[1].set(xlabel="Productivity a", ylabel="Capacity K", xscale="log", yscale="log")
    style.counts(axes[1].xaxis)
    style.counts(axes[1].yaxis)
    axes[0].figure.legend(loc="outside upper center", ncols=4)


def _snow(axes: Any, tables: Tables, snow: Any) -> None:
    past, future = tables["snow"], tables["future_snow"]
    axes[0].plot(past["year"], past["depth_cm"] - snow.mean, "o", color=style.GREY, markersize=2)
    axes[0].plot(past["year"], past["sneg"], color=style.BLUE)
    axes[1].plot(future["years_ahead"], future["sneg"], color=style.BLUE)
    axes[1].sharey(axes[0])
    for ax, name in zip(axes, ("Year", "Years ahead"), strict=True):
        ax.axhline(0, color=style.GREY, linewidth=0.7)
        ax.set(xlabel=name, ylabel=f"Depth less {np.round(snow.mean):.0f} cm")
