"""The report of `calibrate`."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table
from bayes_pva.report.panels import small_multiples
from bayes_pva.studies.layout import Facts, Tables, columns

TITLE = "Calibration on simulated data"


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    found: list[Block] = []
    if "calibration" in tables:
        frame = tables["calibration"]
        shown = columns(
            frame,
            parameter=("Parameter", "text"),
            coverage=("Coverage", ".3f"),
            mean_rank=("Mean rank", ".3f"),
            p_coverage=("p, coverage", ".4f"),
            p_uniform=("p, uniform", ".4f"),
        )
        legend = (
            f"From {frame['replicates'].max()} SIMULATED data sets each: the share of 90% "
            "intervals that hold the "
            "truth, and the truth's mean rank in the posterior, which should be 0.5. A "
            "parameter passes if both "
            f"p-values are at least {frame['limit'].iloc[0]:.2g}."
        )
        verdict = Column("Passes", ["yes" if passes else "NO" for passes in frame["passes"]])
        found += [
            Heading("Calibration"),
            Table(
                "Calibration",
                "Simulation-based calibration",
                legend,
                [*shown, verdict],
                Column("Structure", frame["structure"]),
                headline=True,
            ),
            *small_multiples(
                "ranks",
                "Simulated data: each parameter's distribution of ranks, less the uniform one. "
                "The band holds a single line 95% of the time.",
                _ranks,
                list(tables["ranks"].groupby("structure", sort=False)),
                ("Rank of the truth", "Excess over uniform"),
            ),
            Paragraph(
                "The truth was drawn from the priors of the fit, which were the defaults but for: "
                + "; ".join(f"{k} {v}" for k, v in facts["priors"].items())
                + "."
            ),
        ]
    if "bias" in tables:
        shown = columns(
            tables["bias"],
            data=("Data", "text"),
            model=("Model", "text"),
            bias=("Bias", "+.3f"),
            bias_se=("SE", ".3f"),
            coverage=("Coverage", ".3f"),
        )
        truth = ", ".join(f"{name} {value:g}" for name, value in facts["truth"].items())
        legend = (
            f"From {tables['bias']['replicates'].max()} SIMULATED Ricker series of 30 years "
            f"({truth}), fitted with the default "
            "priors: the relative error of the posterior median, and the coverage of 90% intervals."
        )
        found += [
            Heading("Bias"),
            Table("Bias", "Bias in productivity", legend, shown, headline=True),
        ]
    return found


def _ranks(ax: Any, ranks: pd.DataFrame) -> None:
    for _, rows in ranks.groupby("parameter"):
        ordered = np.sort(rows["rank"])
        excess = (np.arange(len(rows)) + 0.5) / len(rows) - ordered
        ax.plot(ordered, excess, color=style.BLUE, linewidth=0.6)
    limit = 1.358 / np.sqrt(len(rows))
    ax.axhspan(-limit, limit, color=style.GREY, alpha=0.15, linewidth=0)
    ax.set(ylim=(-2 * limit, 2 * limit), xticks=[0, 0.5, 1])
