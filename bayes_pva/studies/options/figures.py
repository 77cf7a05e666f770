"""The pictures of a comparison of options."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayes_pva.forecast.questions.option_files import TODAY, Option
from bayes_pva.forecast.wording import UNITS
from bayes_pva.report import style
from bayes_pva.settings.harvest import Matrix, Rule, as_rule
from bayes_pva.studies.options.runs import FUTURES
from bayes_pva.studies.options.tables import catch_of

MOST_NAMED = 10
"""With more options than this, the points have numbers."""
_LONGEST_NAME, _LABEL_SIZE = 24, 7.5
_TITLES = ("If conditions hold", "If conditions drift")


def catch_and_risk(ax: Axes, rows: pd.DataFrame, risk_label: str = "") -> None:
    """From one population's rows of `options`, or one group's rows of `groups`."""
    alone = "persistence" in rows
    risk = 1 - rows["persistence" if alone else "mean_persistence"].to_numpy(float)
    catch, names = rows[catch_of(rows)].to_numpy(float), rows["option"].to_numpy()
    beaten, known = rows["beaten_by"].astype(bool).to_numpy(), np.isfinite(risk + catch)
    best = np.flatnonzero(known & ~beaten)[np.argsort(catch[known & ~beaten])]
    ax.plot(catch[best], risk[best], color=style.SKY, linewidth=1, zorder=1)
    for n in np.flatnonzero(known):
        ax.plot(catch[n], risk[n], **_marker(names[n] == TODAY, beaten[n]), clip_on=False, zorder=3)
    ax.set_xlim(0, 1.15 * (catch[known].max(initial=0) or 1))
    ax.set_ylim(0, min(max(1.2 * risk[known].max(initial=0), 0.01), 1.05))
    ax.set_xlabel(f"{catch_of(rows).split('_')[0].capitalize()} yearly catch of wild fish")
    ax.set_ylabel(
        risk_label or ("Risk of quasi-extinction" if alone else "Mean risk of quasi-extinction")
    )
    style.counts(ax.xaxis)
    ax.yaxis.set_major_formatter(_percent)
    labels = [style.literal(name, _LONGEST_NAME) for name in names]
    if len(names) > MOST_NAMED:
        labels = [str(n) for n in range(1, len(names) + 1)]
    _label_points(ax, np.array(labels)[known], catch[known], risk[known], beaten[known])


def opening(canvas: Figure, holding: pd.DataFrame, drifting: pd.DataFrame, risk_label: str) -> None:
    """From one group's rows in two futures."""
    canvas.set_layout_engine("constrained")
    for ax, rows, title in zip(canvas.subplots(1, 2), (holding, drifting), _TITLES, strict=True):
        catch_and_risk(ax, rows, risk_label)
        ax.set_title(title)
    kinds = {"Today": (True, False), "No option beats it": (False, False)}
    kinds["Another has more catch and less risk"] = (False, True)
    handles = [Line2D([], [], **_marker(*kind), label=label) for label, kind in kinds.items()]
    canvas.legend(handles=handles, loc="outside lower center", ncols=3)


def futures(canvas: Figure, rows: pd.DataFrame) -> None:
    """From one group's rows of `group_futures`."""
    canvas.set_layout_engine("constrained")
    names = list(rows["option"].unique())
    risk, catch = canvas.subplots(1, 2, sharey=True)
    for n, future in enumerate(FUTURES):
        own = rows[rows["future"] == future]
        look = {"marker": style.MARKERS[n], "color": style.line(n)["color"], "clip_on": False}
        places = np.arange(len(names)) + 0.14 * (n - 1)
        risk.plot(
            1 - own["mean_persistence"], places, ls="", ms=4.5, label=future.capitalize(), **look
        )
        catch.plot(own["typical_catch"], places, ls="", ms=4.5, **look)
    risk.set_yticks(range(len(names)), [style.literal(name, 30) for name in names])
    risk.set_ylim(len(names) - 0.5, -0.5)
    for ax, label in ((risk, "Mean risk of quasi-extinction"), (catch, "Typical yearly catch")):
        ax.set_xlim(left=0)
        ax.set_xlabel(label)
        ax.grid(axis="y", color="#E5E5E5")
    risk.xaxis.set_major_formatter(_percent)
    style.counts(catch.xaxis)
    canvas.legend(loc="outside lower left", ncols=len(FUTURES))


def populations(canvas: Figure, rows: pd.DataFrame, labels: Sequence[str]) -> None:
    """From one group's rows of `options`: each population's persistence under each option."""
    canvas.set_layout_engine("constrained")
    names = list(rows["option"].unique())
    values = rows["persistence"].to_numpy(float).reshape(len(names), -1).T
    ax = canvas.subplots()
    _shaded(ax, 1 - values, 1, "Oranges")
    for (row, column), value in np.ndenumerate(values):
        text = "–" if np.isnan(value) else f"{np.floor(round(100 * value, 9)) / 100:.2f}"
        colour = "white" if value < 0.35 else style.INK
        ax.text(
            column,
            row,
            text,
            ha="center",
            va="center",
            color=colour,
            size=min(7.5, 120 / len(names)),
        )
    ax.set_yticks(range(len(labels)), [style.literal(label, 34) for label in labels])
    shown = [style.literal(name, _LONGEST_NAME) for name in names]
    ax.set_xticks(range(len(names)), shown, rotation=40, ha="left", rotation_mode="anchor")
    ax.xaxis.tick_top()


def rules(canvas: Figure, options: Sequence[Option]) -> None:
    canvas.set_layout_engine("constrained")
    columns = min(len(options), 2)
    axes = canvas.subplots(-(-len(options) // columns), columns, squeeze=False).ravel()
    for ax, option in zip(axes, options, strict=False):
        assert not isinstance(option.settings.harvest_rate, str)
        rule(ax, as_rule(option.settings.harvest_rate), option.settings.rule_unit)
        ax.set_title(style.literal(option.name, 30) + ax.get_title(loc="left"))
    for ax in axes[len(options) :]:
        ax.remove()


def rule(ax: Axes, given: Rule | Matrix, unit: str = "fish") -> None:
    """The target rate at each size of run or, for a matrix, in each of its cells."""
    ax.set_title("" if given.confirmed else " (UNCONFIRMED rates)")
    if isinstance(given, Matrix):
        _matrix(ax, given, unit)
        return
    last = given.bands[-1]
    levels_off = (last.escapement or 0) / (1 - min(0.7 if last.cap is None else last.cap, 0.9))
    most = 1.3 * max(last.at_least, levels_off) or 1
    starts = np.array([band.at_least for band in given.bands])
    runs = np.unique([*np.linspace(0, most, 400), *starts, *starts * (1 - 1e-9)])
    rates = given.rate_at(runs)
    ax.plot(runs, rates, color=style.BLUE, clip_on=False)
    ax.set(xlim=(0, most), ylim=(0, min(1.15 * rates.max(), 1) or 1))
    ax.set(xlabel=f"Run ({UNITS[unit]})", ylabel="Harvest rate")
    style.counts(ax.xaxis)
    ax.yaxis.set_major_formatter(_percent)


def _matrix(ax: Axes, matrix: Matrix, unit: str) -> None:
    rates = np.array(matrix.rates)
    _shaded(ax, rates, 1.6 * rates.max() or 1, "Blues")
    for (row, column), rate in np.ndenumerate(rates):
        ax.text(column, row, f"{100 * rate:.3g}%", ha="center", va="center", color=style.INK)
    ax.invert_yaxis()
    for axis, breaks in ((ax.xaxis, matrix.survival), (ax.yaxis, matrix.spawners)):
        axis.set_ticks(np.arange(len(breaks)) + 0.5, [f"{value:,.10g}" for value in breaks])
    measure = "share of full seeding" if matrix.full_seeding else UNITS[unit]
    ax.set(
        xlabel=f"Survival (typically {matrix.typical_survival:g})", ylabel=f"Parents ({measure})"
    )


def _percent(share: float, _: object) -> str:
    return f"{100 * share:.3g}%"


def _shaded(ax: Axes, values: Any, most: float, colours: str) -> None:
    ax.imshow(values, cmap=colours, vmin=0, vmax=most, aspect="auto", interpolation="nearest")
    ax.spines[:].set_visible(False)


def _marker(today: bool, beaten: bool) -> dict[str, Any]:
    colour = style.VERMILION if today else style.GREY if beaten else style.BLUE
    look = {"marker": "s" if today else "o", "markersize": 6, "linestyle": "", "color": colour}
    return look | {"markerfacecolor": "white" if beaten else colour}


def _label_points(ax: Axes, labels: Any, x: Any, y: Any, faint: Any) -> None:
    """Each label takes the nearest place that is clear of the points and of earlier labels."""
    box = ax.get_position()
    size = np.array(ax.figure.bbox.size) * [box.width, box.height] * 72 / ax.figure.dpi
    points = np.column_stack([x / ax.get_xlim()[1], y / ax.get_ylim()[1]]) * size
    taken = [(point, np.array([4.0, 4.0])) for point in points]
    ways = np.array([(-1, 1), (1, -1), (0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, -1)])
    for label, point, where, grey in zip(
        labels, points, zip(x, y, strict=True), faint, strict=True
    ):
        half = np.array([0.3 * len(label), 0.6]) * _LABEL_SIZE
        places: list[tuple[Any, ...]] = []
        for reach, way in product((4, 12, 22, 34), ways):
            centre = point + way * (half + reach)
            clashes = sum((abs(centre - other) < half + room).all() for other, room in taken)
            outside = ((centre < half) | (centre + half > size)).any()
            places.append((clashes + 2 * outside, len(places), reach, centre))
        *_, reach, centre = min(places)
        taken.append((centre, half))
        leader = {
            "arrowstyle": "-",
            "color": style.GREY,
            "linewidth": 0.5,
            "shrinkA": 0,
            "shrinkB": 4,
        }
        text = ax.annotate(
            label,
            where,
            centre - point,
            textcoords="offset points",
            ha="center",
            va="center",
            size=_LABEL_SIZE,
            color="#666666" if grey else style.INK,
            arrowprops=leader if reach > 4 else None,
        )
        text.set_in_layout(False)
