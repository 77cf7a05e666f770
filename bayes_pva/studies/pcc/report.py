"""The report of `pcc`."""

from typing import Any

import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table
from bayes_pva.report.panels import figure
from bayes_pva.studies.layout import Facts, Tables, columns

TITLE = "Population change criteria"
_POPULATION, _NOTE = {"population": ("Population", "text")}, {"note": ("Note", "text")}
_PER_TABLE = 6


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    criteria = facts["criteria"]
    found: list[Block] = [Heading("Targets")]
    if "targets" in tables:
        shown = columns(
            tables["targets"],
            **_POPULATION,
            year=("Year", ".0f"),
            current_size=("Current", ",.0f"),
            target_size=("Target", ",.0f"),
            growth_rate=("Growth a year", "+.3f"),
            qet=("QET", "size"),
            hatchery_fraction=("Hatchery", ".2f"),
            **_NOTE,
        )
        legend = (
            f"The 4-year mean of wild spawners to reach in {criteria.years} years, and the "
            "growth that it takes."
        )
        found.append(Table("Targets", "Targets", legend, shown, headline=True))
    if "target_curve" in tables:
        found.append(
            figure(
                "targets",
                "The target at each current size; the dotted line is no change.",
                _curve,
                tables["target_curve"],
            )
        )
    if "progress" in tables:
        found += _observed(tables, facts)
    if "sensitivity" in tables:
        found += [Heading("Sensitivity"), *_sensitivity(tables["sensitivity"])]
    if "decisions" in tables:
        found += [Heading("Test of the criteria"), _decisions(tables["decisions"])]
    given = (
        "those in targets.csv, but a past target has its own hatchery fraction"
        if "progress" in tables
        else (
            f"{criteria.variance:g} with {criteria.df:g} degrees of freedom, "
            f"{criteria.hatchery_fraction:g} and {criteria.qet:g}"
        )
    )
    return [
        *found,
        Heading("Methods"),
        Paragraph(
            "The method is that of Willamette/Lower Columbia Salmonid Viability Criteria, "
            "Appendix D. "
            "A target is the size at which the growth needed to reach it gives a risk of "
            f"{criteria.risk:g} in {criteria.horizon} years, for a running sum whose ceiling is "
            "that size. "
            f"The process variance, hatchery fraction and QET are {given}. The marine ratio is "
            f"{criteria.marine_ratio:g}; only one above 1 changes a target. "
            + (
                "Each trajectory draws its own growth and variance."
                if criteria.uncertainty
                else "Growth and variance are taken as known."
            )
            + f" There are {criteria.trajectories:,} trajectories."
        ),
    ]


def _observed(tables: Tables, facts: Facts) -> list[Block]:
    frame = tables["progress"]
    progress = columns(
        frame,
        **_POPULATION,
        first_year=("From", ".0f"),
        last_year=("To", ".0f"),
        initial_size=("Initial", ",.0f"),
        target_size=("Target", ",.0f"),
        final_size=("Final", ",.0f"),
        hatchery_fraction=("Hatchery", ".2f"),
    )
    met = frame["met"].map({True: "yes", False: "no"}) if "met" in frame else [""] * len(frame)
    growth = columns(
        tables["growth"],
        **_POPULATION,
        years=("Years", ".0f"),
        growth_rate=("Growth a year", "+.3f"),
        variance_dennis=("Dennis variance", ".3f"),
        df_dennis=("Dennis df", ".0f"),
        variance_slope=("Slope variance", ".3f"),
        df_slope=("Slope df", ".1f"),
        variance=("Variance used", ".3f"),
        df=("df used", ".1f"),
    )
    pooled = ", pooled within each ESU" if facts["pool"] else ""
    used = f"The {facts['method']} estimate is used{pooled}, unless a variance was given."
    return [
        Heading("The observed series"),
        Table(
            "Progress",
            "Whether the past target was met",
            "The target for the size at the start of these years, corrected for their mean "
            "hatchery fraction unless one was given.",
            [*progress, Column("Met", met), *columns(frame, **_NOTE)],
            headline=True,
        ),
        figure(
            "progress",
            "The final size as a share of the target that would have been set.",
            _progress,
            frame,
            height=1 + 0.19 * min(len(frame), 36),
        ),
        Table(
            "Growth",
            "Growth and process variance",
            f"From 4-year running sums of wild spawners; growth is from the first to the last. "
            f"{used}",
            growth,
        ),
    ]


def _sensitivity(frame: pd.DataFrame) -> list[Block]:
    found: list[Block] = []
    changes = list(frame["change"].unique())
    for values, what, digits in (
        ("target_size", "Target abundance", ",.0f"),
        ("growth_rate", "Target growth", "+.3f"),
    ):
        grid = frame.pivot(index="current_size", columns="change", values=values)
        for first in range(0, len(changes), _PER_TABLE):
            shown = [
                Column(
                    name.replace("_fraction", "").replace("_ratio", "").replace("=", " "),
                    grid[name],
                    digits,
                )
                for name in changes[first : first + _PER_TABLE]
            ]
            title = f"{what}, part {first // _PER_TABLE + 1}"
            legend = (
                "Each column changes one condition. A blank is where no size can meet the target."
            )
            found.append(
                Table(
                    title,
                    title,
                    legend,
                    [Column("Current", grid.index, ",.0f"), *shown],
                    headline=values == "target_size",
                )
            )
    return found


def _decisions(frame: pd.DataFrame) -> Table:
    shown = columns(
        frame,
        world=("World", "text"),
        populations=("Populations", ",.0f"),
        passed_and_persisted=("Right pass", ".3f"),
        failed_and_went_extinct=("Right fail", ".3f"),
        passed_but_went_extinct=("Wrong pass", ".3f"),
        failed_but_persisted=("Wrong fail", ".3f"),
        risk_among_passed=("Risk if passed", ".3f"),
    )
    legend = (
        "Shares of SIMULATED age-structured populations, with productivity from 0.6 to 2.5 and "
        "capacity from 10 to "
        "1,000 times the QET. A wrong pass met its target and then fell below the QET; a wrong "
        "fail missed it and persisted."
    )
    return Table("Decisions", "Right and wrong decisions", legend, shown, headline=True)


def _curve(ax: Any, frame: pd.DataFrame) -> None:
    ax.plot(frame["current_size"], frame["target_size"], color=style.BLUE)
    ax.plot(frame["current_size"], frame["current_size"], color=style.GREY, linestyle=":")
    ax.set(xlabel="Current size", ylabel="Target size", xscale="log", yscale="log")
    style.counts(ax.xaxis)
    style.counts(ax.yaxis)


def _progress(ax: Any, frame: pd.DataFrame) -> None:
    share = (frame["final_size"] / frame.get("target_size", float("nan"))).fillna(0)
    lowest = share.sort_values(kind="stable").index[:36]
    ax.barh(range(len(lowest)), share[lowest], 0.7, color=style.BLUE)
    ax.set_yticks(
        range(len(lowest)), [style.literal(name, 44) for name in frame["population"][lowest]]
    )
    ax.axvline(1, color=style.VERMILION, linestyle="--")
    ax.set(
        xlabel="Final size ÷ target" + (" (the 36 lowest)" if len(frame) > 36 else ""),
        ylim=(len(lowest) - 0.4, -0.6),
    )
