"""A population's page of the report: its data, fit and forecast in one figure."""

from functools import partial
from typing import Any

from matplotlib.figure import Figure as Canvas

from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key
from bayes_pva.report import overview_figures, population_figures
from bayes_pva.report.document import Figure
from bayes_pva.report.population import Population
from bayes_pva.storage.results import Results

_PANELS = {
    "a  Spawners": population_figures.spawners,
    "b  Curves": population_figures.curves,
    "c  Fit": population_figures.fitted,
    "d  Residuals": population_figures.autocorrelation,
    "e  Forecast": population_figures.fan,
    "f  Risk": population_figures.risk,
}
PANEL_KEY = (
    "Each population has one figure. (a) Spawners by origin, with any values that were filled "
    "in. (b) Median recruits under each curve, with 95% intervals, over the broods; the dotted "
    "line is replacement. (c) Observed log recruits, and those expected from the spawners and the "
    "brood before, with 95% intervals for that expectation. (d) Autocorrelation that the model "
    "leaves unexplained; most values should lie in the grey band. (e) Wild spawners, observed and "
    "forecast, with the median and the central 50% and 90% of trajectories. (f) The chance of "
    "having fallen below the QET by each year, if conditions hold and if they drift. (g) Priors "
    "in grey, and posteriors as lines: where they coincide, the data have said little."
)


def figure(results: Results, key: Key, name: str) -> Figure:
    mark = overview_figures.simulated_mark(results)
    title = overview_figures.label(results, key, 70) + mark
    draw = partial(_draw, Population.of(results, key), title)
    caption = f"{label(key)}{mark}: data, fit and forecast."
    return Figure(name, caption, draw, (7, 8.1), layout="population")


def _draw(population: Population, title: str, canvas: Canvas) -> None:
    """A fixed layout: working one out would double the time to draw."""
    canvas.text(0.01, 0.992, title, fontsize=10, fontweight="bold", va="top")
    crowded = len(population.posteriors) > 2
    for i, (name, draw) in enumerate(_PANELS.items()):
        ax = _axes(canvas, i, (0.085 + 0.5 * (i % 2), 0.755 - 0.262 * (i // 2), 0.395, 0.185))
        draw(ax, population)
        ax.set_title(name)
        legend = ax.get_legend()
        if legend is not None and crowded and i in (1, 2, 3):
            legend.remove()
        _place_labels(ax, -0.16)
    names = list(dict.fromkeys(n for one in population.posteriors.values() for n in one.draws))
    names = [name for name in population_figures.PARAMETER_LABELS if name in names]
    for i, name in enumerate(names):
        ax = _axes(
            canvas, len(_PANELS) + i, (0.04 + 0.96 * i / len(names), 0.055, 0.8 / len(names), 0.085)
        )
        population_figures.prior_posterior(ax, population, name)
        _place_labels(ax, -0.34)
    canvas.text(0.04, 0.155, "g  Priors and posteriors", fontsize=8.5, fontweight="bold")
    lines = {
        text: line
        for one in canvas.axes[6:]
        for line, text in zip(*one.get_legend_handles_labels(), strict=True)
    }
    where = {"loc": "lower right", "bbox_to_anchor": (0.99, 0.143), "fontsize": 7 - crowded}
    canvas.legend(lines.values(), lines.keys(), ncols=min(len(lines), 4), labelspacing=0.1, **where)  # type: ignore[call-overload]


def _axes(canvas: Canvas, number: int, place: tuple[float, float, float, float]) -> Any:
    return canvas.axes[number] if number < len(canvas.axes) else canvas.add_axes(place)


def _place_labels(ax: Any, below: float) -> None:
    """Left to itself, Matplotlib measures every tick label again to place these."""
    ax.xaxis.set_label_coords(0.5, below)
    ax.yaxis.set_label_coords(-0.145, 0.5)
