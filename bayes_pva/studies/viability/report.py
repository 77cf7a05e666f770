"""The report of `viability`."""

from functools import partial
from typing import Any

import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table, probability
from bayes_pva.report.panels import figure, small_multiples
from bayes_pva.studies.layout import Facts, Tables, by_series, names

TITLE = "Viability curves"
_KINDS = {
    "running_sum": (
        "Running sum",
        "Productivity is median yearly growth, and abundance is both the start and the ceiling.",
    ),
    "hockey_stick": ("Hockey stick", "Abundance is capacity, which is also the start."),
    "ricker": ("Ricker", "Abundance is the equilibrium, which is also the start."),
    "beverton_holt": ("Beverton-Holt", "Abundance is the equilibrium, which is also the start."),
    "marine_cycle": (
        "Ricker with an ocean cycle",
        "Marine survival is a 40-year sine, 0.05 ± 0.03. Productivity is in adults at its mean: "
        "multiply by 20 for smolts.",
    ),
}


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    options = facts["options"]
    risk = f"a risk of {options.risk:g} in {options.years} years"
    if "viability" in tables:
        return _own(tables, facts["model"], risk)
    found: list[Block] = [Heading("Curves")]
    for kind, rows in tables["curves"].groupby("kind", sort=False):
        title, meaning = _KINDS[kind]
        grid = rows.drop_duplicates(["productivity", "variance"]).pivot(
            index="productivity", columns="variance", values="abundance"
        )
        shown = [
            Column("Productivity", grid.index, ".3f"),
            *(Column(f"Variance {v:g}", grid[v], ",.0f") for v in grid),
        ]
        legend = (
            f"Spawners a year, for {risk} of a 4-year mean under {options.qet:g}. {meaning} A "
            "blank is where no size will do."
        )
        found += [
            Table(title, f"{title}: abundance needed", legend, shown, headline=True),
            figure(
                kind.replace("_", "-"), f"{title}: the abundance needed for {risk}.", _generic, grid
            ),
        ]
    ages = ", ".join(f"{share:g} at {age}" for age, share in options.ages.items())
    return [
        *found,
        Heading("Methods"),
        Paragraph(
            "The models are those of Willamette/Lower Columbia Salmonid Viability Criteria: the "
            "running sum of Appendix D, and the age-structured ones of Appendix G, in which a "
            "brood "
            f"returns {ages}. Errors are log-normal and independent. Each point rests on "
            f"{options.trajectories:,} trajectories. Over a billion fish counts as no size."
        ),
    ]


def _own(tables: Tables, model: Any, risk: str) -> list[Block]:
    frame = tables["viability"]
    labels = {name: model.curve(name).label for name in model.fit.curves} | {"weighted": "Weighted"}
    shown = [
        names(frame),
        Column("QET", frame["qet"], "size"),
        Column("Curve", frame["curve"].map(labels)),
    ]
    shown += [
        Column("Weight", frame["weight"], ".2f"),
        probability("Above the curve", frame["probability_above"]),
    ]
    legend = (
        f"The posterior probability that productivity and abundance are enough for {risk}, or "
        "less, starting from equilibrium. It is good to about 0.03."
    )
    found: list[Block] = [
        Heading("Populations"),
        Table(
            "Viability", "Chance of lying above the viability curve", legend, shown, headline=True
        ),
    ]
    caption = (
        "Posterior draws over each population's viability curves at its median errors. Draws whose "
        "equilibrium is under the QET, or that have none, lie on the bottom edge."
    )
    panels = [(name, rows) for name, _, rows in by_series(tables, "draws")]
    axes = "Productivity", "Equilibrium wild spawners"
    found += small_multiples("populations", caption, partial(_posterior, labels), panels, axes)
    return [
        *found,
        Heading("Methods"),
        Paragraph(
            "Each population has its own curve under each fitted spawner-recruit curve: with its "
            "QET, ages, recent harvest and hatchery fraction, and its median σ, ρ and Ψ. For "
            "the table, each of up to 1,000 posterior draws is judged at its own σ, ρ and Ψ, so a "
            "draw just above the drawn curve may fail, and one just below it pass. "
            "Abundance is equilibrium wild spawners under that harvest, and is also the start. "
            "Covariates and shared years vary as in the assessment's forecast."
        ),
    ]


def _generic(ax: Any, grid: pd.DataFrame) -> None:
    for i, variance in enumerate(grid):
        ax.plot(
            grid.index,
            grid[variance],
            marker=style.MARKERS[i % 9],
            ms=2.5,
            label=f"Variance {variance:g}",
            **style.line(i),
        )
    ax.set(xlabel="Productivity", ylabel="Spawners needed")
    if grid.notna().any(axis=None):
        ax.set_yscale("log")
    style.counts(ax.yaxis, 6)
    style.legend(ax, 4)


def _posterior(labels: dict[str, str], ax: Any, own: Tables) -> None:
    floor = own["viability"]["qet"].iloc[0]
    for curve, line in own["curves"].groupby("curve", sort=False):
        look, draws = style.line(list(labels).index(curve)), own["draws"].query("curve == @curve")
        dots = {"color": look["color"], "ms": 2, "alpha": 0.4}
        ax.plot(draws["productivity"], draws["abundance"].clip(lower=floor), ".", **dots)
        ax.plot(line["productivity"], line["abundance"], label=labels[curve], **look)
    top = max(own["draws"]["abundance"].max(), floor) * 30
    ax.set(xscale="log", yscale="log", ylim=(floor * 0.9, top))
    style.counts(ax.xaxis, 3)
    style.counts(ax.yaxis, 3)
