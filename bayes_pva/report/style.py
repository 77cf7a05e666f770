"""The look of the figures. The colours are Okabe and Ito's, and lines differ in dashes too."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from bayes_pva.report.wording import shortened

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8C8C8C"
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, VERMILION, SKY, INK)
_DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vP<X>"

SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


def line(i: int) -> dict[str, Any]:
    return {"color": _COLOURS[i % len(_COLOURS)], "linestyle": _DASHES[i % len(_DASHES)]}


def literal(text: str, most: int = 90) -> str:
    """A user's text, which Matplotlib must not take for mathematics."""
    return shortened(text, most).replace("$", r"\$")


def axes(ax: Axes | None, size: tuple[float, float] = (6, 3.6)) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def counts(axis: Any, ticks: int = 4) -> None:
    """Ticks as plain numbers, on a linear or a log axis."""
    logged = axis.get_scale() == "log"
    if logged:
        lower, upper = axis.get_view_interval()
        dense = ticks > 2 and upper < 150 * lower
        if dense:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=ticks + 8))
        else:
            axis.set_major_locator(LogLocator(subs=(1,), numticks=ticks + 2))
    else:
        axis.set_major_locator(MaxNLocator(ticks + 1 if ticks > 2 else ticks, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_count))


def years(axis: Any, ticks: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))


def legend(ax: Axes, columns: int = 3) -> None:
    """Above the plot at the right, where it hides no data."""
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        borderpad=0.2,
        handlelength=1.5,
        handletextpad=0.4,
        columnspacing=0.8,
    )


def _count(value: float, _: object) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{letter}"
    return f"{value:g}"
