"""The app's pictures: the report's own, with a scenario laid over them, and those of the data."""

import base64
import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from bayes_pva.broods.series import Key
from bayes_pva.reading.records.checked import Records
from bayes_pva.report import population_figures, population_page, style
from bayes_pva.report.document import Figure
from bayes_pva.report.easel import Easel
from bayes_pva.report.population import Population
from bayes_pva.settings.harvest import checked_rule
from bayes_pva.storage.results import Results

MOST_PANELS = 24
_PANELS_ACROSS = 6


@dataclass(frozen=True)
class Picture:
    address: str
    """A `data:` address, which holds the image itself."""
    size: tuple[float, float]
    """In inches."""


def fan(results: Results, key: Key, scenario: pd.DataFrame | None) -> Picture:
    """The assessed forecast, and over it the `scenario`'s table of abundance."""

    def draw(canvas: Canvas) -> None:
        ax = canvas.add_axes((0.14, 0.15, 0.83, 0.7))
        own = Population.of(results, key)
        population_figures.fan(ax, own)
        if scenario is not None:
            future = scenario[own.series.has_fish(scenario["year"].to_numpy())]
            floor, top = ax.get_ylim()
            for name, dashes, width, label in (
                ("q50", "-", 1.6, "Scenario: median"),
                ("q05", "--", 0.9, "Scenario: 90%"),
                ("q95", "--", 0.9, None),
            ):
                values = future[name].clip(floor / 2)
                ax.plot(future["year"], values, dashes, color=style.GREEN, lw=width, label=label)
            ax.set_ylim(floor, max(top, 2 * future["q95"].max()))
            style.counts(ax.yaxis)
            style.legend(ax)

    return picture(draw, (3.9, 3.1), results.records)


def population(results: Results, key: Key) -> Picture:
    """The population's page of the report."""
    page = population_page.figure(results, key, "")
    return picture(page.draw, page.size)


def rule(value: Any, unit: str) -> Picture:
    """A harvest rule or matrix, as the options' report draws it."""
    from bayes_pva.studies.options import figures

    def draw(canvas: Canvas) -> None:
        canvas.set_layout_engine("constrained")
        figures.rule(canvas.add_subplot(), checked_rule(value), unit)

    return picture(draw, (3.7, 2.5))


def counts(records: Records, broods: pd.DataFrame | None, name: str) -> Picture:
    """One population's spawners as they were read, and its brood table."""

    def draw(canvas: Canvas) -> None:
        left, right = (canvas.add_axes((x, 0.19, 0.39, 0.69)) for x in (0.095, 0.595))
        table = records.table
        _spawners(left, table[table["population"] == name])
        left.set(xlabel="Brood year" if records.is_brood_table else "Year", ylabel="Spawners")
        style.legend(left)
        if broods is not None:
            right.plot(broods["spawners"], broods["recruits"], "o", color=style.INK, ms=3)
            right.axline((0, 0), slope=1, color=style.GREY, ls=":", lw=1, label="Replacement")
            style.legend(right)
        right.set(xlabel="Spawners", ylabel="Recruits", xlim=(0, None), ylim=(0, None))
        style.counts(right.xaxis)
        style.counts(right.yaxis)

    return picture(draw, (6.2, 2.3), records)


def all_counts(records: Records, names: list[str]) -> Picture:
    down = math.ceil(len(names) / _PANELS_ACROSS)
    height = 1.15 * down + 0.15

    def draw(canvas: Canvas) -> None:
        by_name = records.table.groupby("population")
        for i, name in enumerate(names):
            row, column = divmod(i, _PANELS_ACROSS)
            bottom = 1 - (1.15 * row + 0.93) / height
            ax = canvas.add_axes((0.04 + column / _PANELS_ACROSS, bottom, 0.11, 0.7 / height))
            _spawners(ax, by_name.get_group(name), ticks=2)
            ax.set_title(style.literal(name, 20), fontsize=7.5)

    return picture(draw, (10, height), records)


def _spawners(ax: Axes, rows: pd.DataFrame, ticks: int = 4) -> None:
    rows = rows.reindex(columns=["year", "wild", "hatchery", "spawners"]).astype(float)
    years, wild = rows["year"].to_numpy(), rows["wild"].to_numpy()
    layers = (
        (0, wild, style.BLUE, "Wild"),
        (wild, wild + rows["hatchery"].to_numpy(), style.ORANGE, "Hatchery"),
        (0, np.where(np.isnan(wild), rows["spawners"], np.nan), style.GREY, "Origin unknown"),
    )
    for bottom, top, colour, label in layers:
        if np.nansum(top - bottom) or label == "Wild":
            population_figures.bars(ax, years, bottom, top, color=colour, label=label)
    ax.set_ylim(0, None)
    style.counts(ax.yaxis, ticks)
    style.years(ax.xaxis, ticks + 1)


def picture(
    draw: Callable[[Canvas], None], size: tuple[float, float], records: Records | None = None
) -> Picture:
    stamp = "Simulated data" if records and records.simulated else ""
    image, _ = Easel().draw(Figure("", "", draw, size, stamp))
    content = io.BytesIO()
    image.save(content, "png", compress_level=1)
    return Picture(f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}", size)
