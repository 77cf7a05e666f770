"""The report of `calibrate`."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table
from bayes_pva.report.studies.common import Facts, Tables, columns, figure

TITLE = "Calibration on simulated data"


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    found: list[Block] = []
    if "calibration" in tables:
        frame = tables["calibration"]
        shown = columns(
            frame, parameter=("Parameter", "text"), coverage=("Coverage", ".3f"), mean_rank=("Mean rank", ".3f"),
            p_coverage=("p, coverage", ".4f"), p_uniform=("p, uniform", ".4f"),
        )  # fmt: skip
        legend = (
            f"From {frame['replicates'].max()} SIMULATED data sets each: the share of 90% intervals that hold the "
            "truth, and the truth's mean rank in the posterior, which should be 0.5. A parameter passes if both "
            f"p-values are at least {frame['limit'].iloc[0]:.2g}."
        )
        verdict = Column("Passes", ["yes" if passes else "NO" for passes in frame["passes"]])
        count = frame["structure"].nunique()
        grid = -(-count // 3), min(count, 3)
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
            figure(
                "ranks",
                "Simulated data: each parameter's distribution of ranks, less the uniform one. The band holds a single line 95% of the time.",
                _ranks,
                tables["ranks"],
                grid=grid,
                height=0.6 + 1.45 * grid[0],
            ),
            Paragraph(
                "The truth was drawn from the priors of the fit, which were the defaults but for: "
                + "; ".join(f"{k} {v}" for k, v in facts["priors"].items())
                + "."
            ),
        ]
    if "bias" in tables:
        shown = columns(
            tables["bias"], data=("Data", "text"), model=("Model", "text"), bias=("Bias", "+.3f"),
            bias_se=("SE", ".3f"), coverage=("Coverage", ".3f"),
        )  # fmt: skip
        truth = ", ".join(f"{name} {value:g}" for name, value in facts["truth"].items())
        legend = (
            f"From {tables['bias']['replicates'].max()} SIMULATED Ricker series of 30 years ({truth}), fitted with the default "
            "priors: the relative error of the posterior median, and the coverage of 90% intervals."
        )
        found += [
            Heading("Bias"),
            Table("Bias", "Bias in productivity", legend, shown, headline=True),
        ]
    return found


def _ranks(axes: Any, ranks: pd.DataFrame) -> None:
    axes, structures = np.atleast_1d(axes), list(ranks.groupby("structure", sort=False))
    for ax in axes[len(structures) :]:
        ax.remove()
    for ax, (name, own) in zip(axes, structures, strict=False):
        for _, rows in own.groupby("parameter"):
            ordered = np.sort(rows["rank"])
            ax.plot(
                ordered,
                (np.arange(len(rows)) + 0.5) / len(rows) - ordered,
                color=style.BLUE,
                linewidth=0.6,
            )
        limit = 1.358 / np.sqrt(len(rows))
        ax.axhspan(-limit, limit, color=style.GREY, alpha=0.15, linewidth=0)
        ax.set(title=name, ylim=(-2 * limit, 2 * limit), xticks=[0, 0.5, 1])
    axes[0].figure.supxlabel("Rank of the truth", fontsize=8)
