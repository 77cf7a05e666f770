"""Figures of one panel or several."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from bayes_pva.report import style
from bayes_pva.report.document import Figure

_PER_FIGURE = 12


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
