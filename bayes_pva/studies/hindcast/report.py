"""The report of `hindcast`."""

from typing import Any

import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Heading, Paragraph, Table, probability
from bayes_pva.report.panels import figure, small_multiples
from bayes_pva.studies.layout import Facts, Tables, columns, names

TITLE = "Hindcasts"


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    skill, moves, model = tables["skill"], tables["persistence_by_cut"], facts["model"]
    shown = columns(
        skill,
        forecasts=("Forecasts", ".0f"),
        crps=("CRPS", ".3f"),
        baseline_crps=("Baseline", ".3f"),
        difference=("Difference", "+.3f"),
        difference_se=("SE", ".3f"),
        coverage=("Coverage", ".2f"),
        baseline_coverage=("Baseline's", ".2f"),
    )
    grid = moves.pivot(index="population", columns="cut", values="persistence")
    sound = moves.groupby("population")["converged"].all().reset_index()
    found: list[Block] = [
        Heading("Skill"),
        Table(
            "Skill",
            "Hindcast skill",
            "The mean continuous ranked probability score (CRPS) of log wild spawners: lower is "
            "better. The "
            "baseline is the mean of the last 5 log counts. Coverage is the share of counts "
            "inside the 90% "
            "interval. The standard error takes each cut as one unit.",
            [names(skill), *shown],
            headline=True,
        ),
        Table(
            "Persistence",
            "Persistence as it would have been assessed",
            f"Over {model.forecast.years} years, from the data up to each cut and with the harvest "
            "and hatchery fish that were then recent, rounded down.",
            [
                names(sound),
                *(probability(str(cut), grid[cut], model.forecast.goal) for cut in grid),
            ],
            headline=True,
        ),
        figure(
            "persistence", "Persistence from cut to cut; each line is a population.", _moves, grid
        ),
        Heading("Forecasts"),
    ]
    caption = "Forecast medians and 90% intervals, each from the cut before it, and the counts."
    panels = list(tables["hindcast"].groupby("population"))
    found += small_multiples("forecasts", caption, _forecasts, panels, ("Year", "Wild spawners"))
    return [
        *found,
        Heading("Methods"),
        Paragraph(
            f"The model is: {model.description}. At each cut, the data up to the end of that "
            "year were "
            "prepared and fitted afresh, priors and filled values included, and wild spawners were "
            "forecast for one generation. Harvest, hatchery fish and covariates after the cut were "
            "forecast too. Only counts that were observed are scored, and logs are of at least "
            "one fish."
        ),
    ]


def _moves(ax: Any, grid: pd.DataFrame) -> None:
    ax.plot(
        grid.columns, grid.T, color=style.BLUE, marker="o", markersize=2.5, linewidth=0.8, alpha=0.6
    )
    ax.set(
        xlabel="Last year of data", ylabel="Persistence", ylim=(-0.02, 1.02), xticks=grid.columns
    )


def _forecasts(ax: Any, rows: pd.DataFrame) -> None:
    ax.vlines(rows["year"], rows["lower"], rows["upper"], color=style.SKY, linewidth=2.5)
    ax.plot(rows["year"], rows["median"], "_", color=style.BLUE)
    ax.plot(rows["year"], rows["observed"].clip(lower=1), "o", color=style.INK, markersize=2.5)
    ax.set_yscale("log")
    style.counts(ax.yaxis, 3)
    style.years(ax.xaxis, 3)
