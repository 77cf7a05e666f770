"""The report's figures, one at a time. Each takes and returns Matplotlib axes.

`population` may be left out if there is only one, and `period` for the latest.
"""

from collections.abc import Callable
from typing import Any

from bayes_pva.support import session

with session.preserved():
    from matplotlib.axes import Axes

    from bayes_pva.assessment import Assessment
    from bayes_pva.report import overview_figures, population_figures, style

__all__ = [
    "autocorrelation",
    "curves",
    "fan",
    "fitted",
    "forest",
    "persistence_by_qet",
    "prior_posterior",
    "risk",
    "spawners",
    "weights",
]


def _of_one(draw: Callable[..., None], summary: str) -> Callable[..., Axes]:
    @session.preserved()
    def plot(
        result: Assessment,
        population: str | None = None,
        period: str | None = None,
        *,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        results = result._results
        key = results.key(population, period)
        ax = style.axes(ax)
        draw(ax, results, key, **options)
        if ax.get_legend() is None:
            style.legend(ax)
        return _titled(ax, result, overview_figures.label(results, key))

    plot.__name__, plot.__qualname__, plot.__doc__ = draw.__name__, draw.__name__, summary
    return plot


def _of_all(draw: Callable[..., None], summary: str) -> Callable[..., Axes]:
    @session.preserved()
    def plot(result: Assessment, *, ax: Axes | None = None, **options: Any) -> Axes:
        keys = [one.key for one in result._results.series]
        ax = style.axes(ax, (7, max(3.6, 1 + 0.22 * len(keys))))
        draw(ax, result._results, keys, **options)
        return _titled(ax, result, "")

    plot.__name__, plot.__qualname__, plot.__doc__ = draw.__name__, draw.__name__, summary
    return plot


def _titled(ax: Axes, result: Assessment, name: str) -> Axes:
    title = f"{name} (simulated)" if result.records.simulated else name
    ax.set_title(title.strip(), loc="left", fontweight="bold", pad=18)
    return ax


spawners = _of_one(population_figures.spawners, "Spawners over time, by origin.")
curves = _of_one(population_figures.curves, "The curves with 95% intervals, over the data.")
fitted = _of_one(population_figures.fitted, "Fitted and observed log recruits, by brood year.")
autocorrelation = _of_one(population_figures.autocorrelation, "Residual autocorrelation.")
prior_posterior = _of_one(
    population_figures.prior_posterior, "Prior and posterior of `parameter` (productivity)."
)
fan = _of_one(population_figures.fan, "The forecast of wild spawners, with the QET.")
risk = _of_one(population_figures.risk, "The chance of quasi-extinction by each year.")
forest = _of_all(overview_figures.forest, "`parameter` (productivity) in every population.")
weights = _of_all(overview_figures.weights, "Each population's weights on the curves.")
persistence_by_qet = _of_all(overview_figures.persistence_by_qet, "Persistence against the QET.")
