"""What the companion methods' reports share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.report import style
from bayes_pva.report.document import Column, Figure, file_name

Tables = Mapping[str, pd.DataFrame]
Facts = Mapping[str, Any]
KEYS = ["population", "period"]
_PER_FIGURE = 12


def names(frame: pd.DataFrame) -> Column:
    """Each row's population, with its period if it has one, and a mark if its fit is poor."""
    periods = frame["period"] if "period" in frame else ["all"] * len(frame)
    poor = frame["converged"].eq(False) if "converged" in frame else [False] * len(frame)
    rows = zip(frame["population"], periods, poor, strict=True)
    return Column(
        "Population",
        [label((name, period)) + " (not converged)" * bad for name, period, bad in rows],
    )


def columns(frame: pd.DataFrame, **wanted: tuple[str, str]) -> list[Column]:
    """From column names to their headers and styles. Any that the frame lacks are passed over."""
    return [
        Column(header, frame[name], form)
        for name, (header, form) in wanted.items()
        if name in frame
    ]


def by_series(tables: Tables, main: str) -> Iterator[tuple[str, str, dict[str, pd.DataFrame]]]:
    """Each series' name, a name for its files, and its rows of every table."""
    parts = {
        n: dict(list(t.groupby(KEYS, sort=False))) for n, t in tables.items() if set(KEYS) <= set(t)
    }
    for number, key in enumerate(parts[main], 1):
        own = {name: found.get(key, tables[name][:0]) for name, found in parts.items()}
        yield label(key), file_name(number, label(key)), own


def figure(
    name: str,
    caption: str,
    draw: Callable[..., None],
    *given: Any,
    grid: tuple[int, int] = (1, 1),
    height: float = 3.2,
) -> Figure:
    """`draw` is given the axes, one or an array of them, and then `given`."""
    return Figure(name, caption, partial(_panels, grid, draw, given), (7, height))


def _panels(grid: tuple[int, int], draw: Callable[..., None], given: Any, canvas: Any) -> None:
    canvas.set_layout_engine("constrained")
    axes = canvas.subplots(*grid)
    draw(axes if grid == (1, 1) else axes.ravel(), *given)


def small_multiples(
    name: str,
    caption: str,
    draw: Callable[[Any, Any], None],
    panels: Sequence[tuple[str, Any]],
    axis_labels: tuple[str, str],
) -> list[Figure]:
    """A titled panel for each item, over as many figures as it takes, with one legend each."""

    def page(own: Sequence[tuple[str, Any]], axes: Any) -> None:
        axes = np.atleast_1d(axes)
        canvas = axes[0].figure
        keys: dict[str, Any] = {}
        for ax in axes[len(own) :]:
            ax.remove()
        for ax, (title, item) in zip(axes, own, strict=False):
            draw(ax, item)
            ax.set_title(style.literal(title, 84 // min(len(own), 3)))
            handles, labels = ax.get_legend_handles_labels()
            keys |= dict(zip(labels, handles, strict=True))
        canvas.supxlabel(axis_labels[0], fontsize=8)
        canvas.supylabel(axis_labels[1], fontsize=8)
        if keys:
            legend = canvas.legend(keys.values(), keys.keys(), loc="outside upper center", ncols=3)
            for line in legend.get_lines():
                line.set_linewidth(1.3)

    figures = []
    for first in range(0, len(panels), _PER_FIGURE):
        own = panels[first : first + _PER_FIGURE]
        grid = -(-len(own) // 3), min(len(own), 3)
        height = 3.6 if len(own) == 1 else 0.7 + 1.7 * grid[0]
        numbered = f"{name}-{first // _PER_FIGURE + 1}"
        figures.append(figure(numbered, caption, partial(page, own), grid=grid, height=height))
    return figures
