"""The figures across populations. Each draws on the axes that it is given."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_pva.broods.series import Key
from bayes_pva.errors import InputError, suggest
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import style
from bayes_pva.report.population_figures import PARAMETER_LABELS
from bayes_pva.storage.results import Results

_NAMED = 6


def label(results: Results, key: Key, most: int = 44) -> str:
    several = len({one.period for one in results.series}) > 1
    mark = "" if results.rows("convergence", key)["converged"].all() else " (not converged)"
    return style.literal(", ".join(key) if several else key[0], most) + mark


def simulated_mark(results: Results) -> str:
    return " (simulated data)" if results.records.simulated else ""


def persistence(ax: Axes, results: Results, keys: list[Key]) -> None:
    """Both of each population's numbers against the goal."""
    rows, y = _by_key(results.tables["persistence"], keys), np.arange(len(keys))
    held, drifting = rows["persistence"], rows.get(WITH_DRIFT)
    if results.model.drifts:
        held = _by_key(results.tables["robustness"], keys).get("without_drift")
    if held is not None and drifting is not None:
        ax.hlines(y, drifting, held, color=style.GREY, linewidth=0.8)
    if held is not None:
        ax.plot(held, y, "o", color=style.BLUE, ms=5, label="If conditions hold", clip_on=False)
    if drifting is not None:
        label = (
            "If they drift" if results.model.fit.drift else "If they drift as they have elsewhere"
        )
        ax.plot(drifting, y, "D", color=style.ORANGE, ms=4, label=label, clip_on=False)
    goal = results.model.forecast.goal
    ax.axvline(goal, color=style.VERMILION, linestyle="--", lw=1, label=f"Goal {goal:g}", zorder=0)
    ax.set(xlim=(0, 1), xlabel=f"Chance of persisting for {results.model.forecast.years} years")
    _name_rows(ax, results, keys)


def forest(ax: Axes, results: Results, keys: list[Key], parameter: str = "productivity") -> None:
    table = results.tables["parameters"]
    if parameter not in set(table["parameter"]):
        choices = table["parameter"].unique()
        raise InputError(f"'{parameter}' was not estimated. {suggest(parameter, choices)}")
    curves = list(results.groups)
    for i, curve in enumerate(curves):
        rows = _by_key(table[(table["parameter"] == parameter) & (table["curve"] == curve)], keys)
        y = np.arange(len(keys)) + 0.7 * (i + 0.5) / len(curves) - 0.35
        colour = style.line(i)["color"]
        if rows["median"].notna().any():
            ax.hlines(y, rows["lower"], rows["upper"], color=colour, linewidth=1)
            name = results.model.curve(curve).label
            ax.plot(rows["median"], y, style.MARKERS[i % 9], color=colour, ms=3.5, label=name)
    if parameter in ("productivity", "capacity", "beta"):
        ax.set_xscale("log")
    if parameter == "productivity":
        ax.axvline(1, color=style.GREY, linestyle=":", linewidth=1)
    style.counts(ax.xaxis, 5)
    ax.set_xlabel(f"{PARAMETER_LABELS.get(parameter, parameter)}: median and 95% interval")
    _name_rows(ax, results, keys)


def weights(ax: Axes, results: Results, keys: list[Key]) -> None:
    table, left = results.tables["comparison"], np.zeros(len(keys))
    for i, curve in enumerate(results.groups):
        width = _by_key(table[table["curve"] == curve], keys)["weight"].to_numpy()
        look: dict[str, Any] = {
            "color": style.line(i)["color"],
            "hatch": ["", "//", "..", "xx"][i % 4],
        }
        ax.barh(
            range(len(keys)),
            width,
            0.75,
            left,
            label=results.model.curve(curve).label,
            ec="white",
            **look,
        )
        left = left + width
    ax.set(xlabel=f"{results.model.weights.criterion.upper()} weight", xlim=(0, 1))
    _name_rows(ax, results, keys)


def persistence_by_qet(ax: Axes, results: Results, keys: list[Key]) -> None:
    own = _by_key(results.tables["persistence"], keys)
    lowest = list(own["persistence"].sort_values(kind="stable").index[:_NAMED])
    handles, names = [], []
    for key in [*(key for key in keys if key not in lowest), *lowest]:
        rows, point = results.rows("persistence_by_qet", key), own.loc[key]
        look = style.line(lowest.index(key)) if key in lowest else {"color": "#BBBBBB", "lw": 0.7}
        (line,) = ax.plot(rows["qet"], rows["persistence"], **look)
        ax.plot(point["qet"], point["persistence"], "o", color=look["color"], markersize=3.5)
        if key in lowest:
            handles.append(line)
            names.append(
                f" {label(results, key, 30)}"
            )  # A name that begins with _ would be hidden.
    ax.set(xscale="log", xlabel="Quasi-extinction threshold (wild spawners)", ylim=(0, 1.02))
    ax.set_ylabel(f"Persistence over {results.model.forecast.years} years")
    style.counts(ax.xaxis, 6)
    title = "Lowest at their own QET" if len(keys) > _NAMED else None
    ax.legend(handles, names, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _by_key(table: pd.DataFrame, keys: list[Key]) -> pd.DataFrame:
    return table.set_index(["population", "period"]).reindex(keys)


def _name_rows(ax: Axes, results: Results, keys: list[Key]) -> None:
    ax.set_yticks(range(len(keys)), [label(results, key) for key in keys])
    ax.set_ylim(len(keys) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    style.legend(ax)
