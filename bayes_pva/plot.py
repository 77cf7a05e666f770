"""The report's figures, one at a time. Each takes and returns Matplotlib axes.

`population` may be left out if there is only one, and `period` for the latest.
"""

from collections.abc import Callable
from typing import Any

from bayes_pva.support import session

with session.preserved():
    from matplotlib.axes import Axes

    from bayes_pva.assessment import Assessment
    from bayes_pva.errors import InputError
    from bayes_pva.report import overview_figures, population_figures, style
    from bayes_pva.report.population import Population

__all__ = [
    "autocorrelation",
    "curves",
    "drift",
    "fan",
    "fitted",
    "forest",
    "persistence",
    "persistence_by_qet",
    "prior_posterior",
    "risk",
    "spawners",
    "weights",
]


_DOCSTRING = """{summary}

Parameters
----------
result
    What `assess` or `load` returned.
{which}ax
    The Matplotlib axes to draw on. By default, those of a new figure.
**options
    {options}

Returns
-------
matplotlib.axes.Axes

Examples
--------
>>> pva.plot.{name}(pva.assess("klamath", model="{model}"))
"""
_WHICH = """population
    The population to draw. It may be left out if there is only one.
period
    The period to draw, where there are several. By default, the latest.
"""
_NO_OPTIONS = "This figure has none."


def _of_one(
    name: str,
    draw: Callable[..., None],
    summary: str,
    options: str = _NO_OPTIONS,
    model: str = "default",
) -> Callable[..., Axes]:
    """The public function for a figure of one population."""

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
        draw(ax, Population.of(results, key), **options)
        if ax.get_legend() is None and ax.get_legend_handles_labels()[0]:
            style.legend(ax)
        return _titled(ax, result, overview_figures.label(results, key))

    plot.__name__ = plot.__qualname__ = name
    plot.__doc__ = _DOCSTRING.format(
        name=name, summary=summary, which=_WHICH, options=options, model=model
    )
    return plot


def _of_all(
    name: str, draw: Callable[..., None], summary: str, options: str = _NO_OPTIONS
) -> Callable[..., Axes]:
    """The public function for a figure across populations."""

    @session.preserved()
    def plot(result: Assessment, *, ax: Axes | None = None, **options: Any) -> Axes:
        keys = [one.key for one in result._results.series]
        ax = style.axes(ax, (7, max(3.6, 1 + 0.22 * len(keys))))
        draw(ax, result._results, keys, **options)
        return _titled(ax, result, "")

    plot.__name__ = plot.__qualname__ = name
    plot.__doc__ = _DOCSTRING.format(
        name=name, summary=summary, which="", options=options, model="default"
    )
    return plot


def _titled(ax: Axes, result: Assessment, name: str) -> Axes:
    if result.records.simulated:
        name = f"{name} (simulated)" if name else "Simulated data"
    ax.set_title(name, loc="left", fontweight="bold", pad=18)
    return ax


def _drift(ax: Axes, population: Population) -> None:
    if "drift" not in population.tables:
        raise InputError(
            'This assessment\'s model has no fitted drift to draw. Assess with model="drift".'
        )
    population_figures.drift(ax, population.tables["drift"])
    ax.set(xlabel="Brood year", ylabel="Recruits, times the usual level")


_PARAMETER = '``parameter`` names the parameter to draw. By default it is ``"productivity"``.'

spawners = _of_one("spawners", population_figures.spawners, "Spawners over time, by origin.")
curves = _of_one(
    "curves", population_figures.curves, "The curves with 95% intervals, over the data."
)
fitted = _of_one(
    "fitted", population_figures.fitted, "Fitted and observed log recruits, by brood year."
)
autocorrelation = _of_one(
    "autocorrelation", population_figures.autocorrelation, "The autocorrelation of the residuals."
)
prior_posterior = _of_one(
    "prior_posterior",
    population_figures.prior_posterior,
    "A parameter's prior and posterior.",
    _PARAMETER,
)
fan = _of_one("fan", population_figures.fan, "The forecast of wild spawners, with the QET.")
risk = _of_one("risk", population_figures.risk, "The chance of quasi-extinction by each year.")
drift = _of_one(
    "drift",
    _drift,
    "The fitted drift in productivity with its 95% interval, for a model that has drift.",
    model="drift",
)
persistence = _of_all(
    "persistence",
    overview_figures.persistence,
    "Each population's persistence, if conditions hold and if they drift, against the goal.",
)
forest = _of_all("forest", overview_figures.forest, "A parameter in every population.", _PARAMETER)
weights = _of_all("weights", overview_figures.weights, "Each population's weights on the curves.")
persistence_by_qet = _of_all(
    "persistence_by_qet", overview_figures.persistence_by_qet, "Persistence against the QET."
)
