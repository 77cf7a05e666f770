"""Each ESU's small multiples: counts, smoothed total and smoothed wild spawners."""

import textwrap
from functools import partial
from typing import Any

import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.report import style
from bayes_pva.report.document import Figure, file_name
from bayes_pva.report.wording import without_esu
from bayes_pva.studies.layout import KEYS

_COLUMNS, _MOST_ROWS = 4, 7
# In inches. The layout is fixed: working one out would double the time to draw.
_WIDTH, _LEFT, _TOP, _BOTTOM = 7, 0.2, 0.45, 0.15
_TITLE, _YEARS, _TICKS, _RIGHT = 0.3, 0.22, 0.38, 0.08
_LINES = {"smoothed_total": "Smoothed total", "smoothed_wild": "Smoothed wild"}
Panels = list[tuple[str, pd.DataFrame]]


def by_esu(smoothed: pd.DataFrame) -> list[Figure]:
    figures: list[Figure] = []
    for group, rows in smoothed.groupby("group"):
        years = rows["year"].min() - 1, rows["year"].max() + 1
        panels = [(without_esu(label(key), group), own) for key, own in rows.groupby(KEYS)]
        caption = (
            f"{group or 'All populations'}: counts of all spawners, with the smoothed total and "
            "smoothed wild spawners, on a log scale. Lines are faint outside a population's own "
            "years, where they rest on its neighbours and its trend."
        )
        for first in range(0, len(panels), _COLUMNS * _MOST_ROWS):
            page = panels[first : first + _COLUMNS * _MOST_ROWS]
            columns = min(len(page), _COLUMNS)
            lines = -(-len(page) // columns)
            height = _TOP + _BOTTOM + lines * (1.07 if lines > 2 else 2.8 - 0.3 * columns)
            draw = partial(_page, group, page, (lines, columns), years)
            name = file_name(len(figures) + 1, group or "spawners")
            figures.append(Figure(name, caption, draw, (_WIDTH, height)))
    return figures


def _page(
    title: str, panels: Panels, grid: tuple[int, int], years: tuple[int, int], canvas: Any
) -> None:
    width, height = canvas.get_size_inches()
    across, down = (width - _LEFT) / grid[1], (height - _TOP - _BOTTOM) / grid[0]
    letters = int(across * 13.5)
    keys: dict[str, Any] = {}
    for i, (name, rows) in enumerate(panels):
        left = _LEFT + i % grid[1] * across + _TICKS
        bottom = height - _TOP - (i // grid[1] + 1) * down + _YEARS
        size = (across - _TICKS - _RIGHT) / width, (down - _YEARS - _TITLE) / height
        ax = canvas.add_axes((left / width, bottom / height, *size))
        ax.set_xlim(years)
        _spawners(ax, rows)
        wrapped = textwrap.fill(style.literal(name, 2 * letters - 6), letters)
        ax.set_title(wrapped, fontsize=6.5, pad=3, linespacing=0.95)
        # Left to itself, Matplotlib measures every tick label to place these.
        ax.xaxis.set_label_coords(0.5, 0)
        ax.yaxis.set_label_coords(0, 0.5)
        keys |= {text: line for line, text in zip(*ax.get_legend_handles_labels(), strict=True)}
    top = 1 - 0.05 / height
    canvas.text(0.01, top, style.literal(title), va="top", fontsize=9, fontweight="bold")
    canvas.legend(
        keys.values(), keys, loc="upper right", bbox_to_anchor=(1, top - 0.13 / height), ncols=4
    )
    canvas.text(0.005, 0.5, "Spawners", rotation=90, va="center")
    canvas.text(0.5, 0.03 / height, "Year", ha="center", va="bottom")


def _spawners(ax: Any, rows: pd.DataFrame) -> None:
    counts = rows["total"].fillna(rows["wild"])
    counted = rows["year"][counts.notna()]
    own = rows[rows["year"].between(counted.min(), counted.max())]
    values = pd.concat([counts, *(own[column] for column in _LINES)])
    values = values[values > 0] if (values > 0).any() else pd.Series([1.0])
    ax.set_ylim(values.min() / 2, values.max() * 2)
    ax.set_yscale("log")
    style.counts(ax.yaxis, 2 if values.max() > 25 * values.min() else 3)
    style.years(ax.xaxis, 4)
    ax.tick_params(labelsize=6.5, length=2, pad=1.5)
    for i, (column, name) in enumerate(_LINES.items()):
        if rows[column].notna().any():
            look = style.line(i) | {"linewidth": 1}
            ax.plot(rows["year"], rows[column], alpha=0.25, **look)
            ax.plot(own["year"], own[column], label=name, **look)
    fish = rows["total"].where(rows["total"] > 0)
    ax.plot(rows["year"], fish, "o", color=style.INK, markersize=1.2, label="Count")
    if (counts == 0).any():
        zeros = rows["year"][counts == 0]
        floor = {"transform": ax.get_xaxis_transform(), "color": style.VERMILION, "markersize": 3}
        ax.plot(zeros, 0 * zeros + 0.05, "x", label="Count of zero", **floor)
