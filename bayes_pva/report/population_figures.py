"""The figures of one population. Each draws on the axes that it is given."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from scipy.ndimage import gaussian_filter1d

from bayes_pva.errors import InputError, suggest
from bayes_pva.inference.summaries import views
from bayes_pva.inference.summaries.prior_draws import prior_of
from bayes_pva.report import style
from bayes_pva.report.population import Population

PARAMETER_LABELS = {
    "productivity": "Productivity a",
    "capacity": "Capacity K",
    "psi": "Hatchery Ψ",
    "rho": "AR(1) ρ",
    "sigma": "Error σ",
    "drift_sd": "Drift τ",
    "beta": "Ricker β",
}
_LAGS = 8


def spawners(ax: Axes, population: Population) -> None:
    series = population.series
    wild, total = series.yearly.wild, series.yearly.wild + series.yearly.hatchery
    bars(ax, series.years, 0, wild, color=style.BLUE, label="Wild")
    if np.nansum(series.yearly.hatchery):
        bars(ax, series.years, wild, total, color=style.ORANGE, label="Hatchery")
    ax.set(xlabel="Year", ylabel="Spawners", ylim=(0, None))
    style.counts(ax.yaxis)
    style.years(ax.xaxis)
    style.legend(ax)


def curves(ax: Axes, population: Population) -> None:
    posteriors = population.posteriors
    weights = population.tables["comparison"].set_index("curve")["weight"]
    observed, recruits = views.broods(posteriors[weights.idxmax()])
    grid = views.spawner_grid(observed)
    for i, posterior in enumerate(posteriors.values()):
        lower, median, upper = views.curve_band(posterior, grid)
        ax.fill_between(grid, lower, upper, color=style.line(i)["color"], alpha=0.18, linewidth=0)
        ax.plot(grid, median, label=posterior.curve.label, **style.line(i))
    ax.plot(grid, grid, color=style.GREY, linewidth=0.7, linestyle=":")
    ax.plot(observed, recruits, "o", color=style.INK, markersize=2.5)
    ax.set(xlabel="Effective spawners", ylabel="Recruits")
    ax.set(xlim=(0, grid[-1]), ylim=(0, recruits.max() * 1.1))
    style.counts(ax.xaxis)
    style.counts(ax.yaxis)
    style.legend(ax)


def fitted(ax: Axes, population: Population) -> None:
    series = population.series
    years = np.arange(series.brood_years[0], series.brood_years[-1] + 1)
    for i, posterior in enumerate(population.posteriors.values()):
        band = np.full((3, len(years)), np.nan)
        band[:, series.brood_years - years[0]] = views.fitted_band(posterior)
        colour = style.line(i)["color"]
        ax.fill_between(years, band[0], band[2], color=colour, alpha=0.18, linewidth=0)
        ax.plot(years, band[1], label=posterior.curve.label, marker="_", ms=2, **style.line(i))
    ax.plot(
        series.brood_years,
        np.log(np.where(series.recruits > 0, series.recruits, np.nan)),
        "o",
        color=style.INK,
        markersize=2.5,
    )
    ax.set(xlabel="Brood year", ylabel="ln(recruits)")
    ax.locator_params(axis="y", nbins=4)
    style.years(ax.xaxis)
    style.legend(ax)


def autocorrelation(ax: Axes, population: Population) -> None:
    posteriors = population.posteriors
    limit = 1.96 / np.sqrt(len(population.series.brood_years))
    ax.axhspan(-limit, limit, color=style.GREY, alpha=0.15, linewidth=0)
    ax.axhline(0, color=style.GREY, linewidth=0.7)
    for i, posterior in enumerate(posteriors.values()):
        lags = np.arange(1, _LAGS + 1) + 0.5 * (i + 0.5) / len(posteriors) - 0.25
        values, colour = views.autocorrelation(posterior, _LAGS), style.line(i)["color"]
        ax.vlines(lags, 0, values, color=colour, linewidth=1)
        ax.plot(lags, values, style.MARKERS[i % 9], color=colour, ms=3, label=posterior.curve.label)
    ax.set(xlabel="Lag (years)", ylabel="Residual autocorrelation", ylim=(-1, 1))
    ax.set(xticks=range(2, _LAGS + 1, 2), yticks=[-1, 0, 1])
    style.legend(ax)


def prior_posterior(ax: Axes, population: Population, parameter: str = "productivity") -> None:
    posteriors = list(population.posteriors.values())
    having = [one for one in posteriors if parameter in one.draws]
    if not having:
        known = {name for one in posteriors for name in one.draws}
        raise InputError(f"'{parameter}' was not estimated. {suggest(parameter, sorted(known))}")
    logged = parameter in ("productivity", "capacity")
    scale = np.log if logged else np.asarray
    prior = scale(prior_of(having[0])[parameter])
    samples = [scale(one.draws[parameter].ravel()) for one in having]
    ends = [np.quantile(prior, [0.03, 0.97]), *(np.quantile(s, [0.001, 0.999]) for s in samples)]
    limits: Any = {"psi": (0, 1), "rho": (-1, 1)}.get(parameter, (np.min(ends), np.max(ends)))
    edges = np.linspace(limits[0], limits[1], 81)
    x = (np.exp if logged else np.asarray)((edges[1:] + edges[:-1]) / 2)

    def density(sample: np.ndarray) -> np.ndarray:
        smoothing = max(0.6, 0.2 * sample.std() / (edges[1] - edges[0]))
        return gaussian_filter1d(np.histogram(sample, edges)[0] / len(sample), smoothing)

    ax.fill_between(x, density(prior), color=style.GREY, alpha=0.35, linewidth=0, label="Prior")
    for one, sample in zip(having, samples, strict=True):
        ax.plot(x, density(sample), label=one.curve.label, **style.line(posteriors.index(one)))
    ax.set(xlabel=PARAMETER_LABELS.get(parameter, parameter), yticks=[], ylim=(0, None))
    ax.spines["left"].set_visible(False)
    if logged:
        ax.set_xscale("log")
    style.counts(ax.xaxis, ticks=2)


def fan(ax: Axes, population: Population) -> None:
    series, future = population.series, population.tables["abundance"]
    future, own = future[series.has_fish(future["year"].to_numpy())], series.has_fish(series.years)
    qet = population.tables["persistence"]["qet"].iloc[0]
    counts = series.yearly.wild[series.yearly.wild > 0]
    floor = min(qet / 5, counts.min(initial=qet) / 2)
    ax.set_yscale("log")
    for lower, upper, alpha, label in (("q05", "q95", 0.2, "90%"), ("q25", "q75", 0.35, "50%")):
        band = future[lower].clip(floor), future[upper].clip(floor)
        ax.fill_between(future["year"], *band, color=style.BLUE, alpha=alpha, lw=0, label=label)
    ax.plot(future["year"], future["q50"].clip(floor / 2), color=style.BLUE)
    ax.plot(series.years[own], series.yearly.wild[own].clip(floor), color=style.INK, linewidth=0.8)
    ax.axhline(qet, color=style.VERMILION, linestyle="--", linewidth=1, label=f"QET {qet:,g}")
    top = max(future["q95"].max(), counts.max(initial=qet), qet) * 2
    ax.set(xlabel="Year", ylabel="Wild spawners", ylim=(floor, top))
    style.counts(ax.yaxis)
    style.years(ax.xaxis)
    style.legend(ax)


def risk(ax: Axes, population: Population) -> None:
    by_year, allowed = population.tables["risk"], 1 - population.model.forecast.goal
    (held,) = ax.plot(by_year["year"], by_year["risk"], color=style.BLUE, clip_on=False)
    most = by_year["risk"].max()
    if "risk_with_drift" in by_year and not population.model.drifts:
        drifting = by_year["risk_with_drift"]
        held.set_label("Hold")
        ax.plot(by_year["year"], drifting, label="Drift", color=style.ORANGE, clip_on=False)
        most = max(most, drifting.max())
    label = f"Goal: {100 * allowed:.3g}%"
    ax.axhline(allowed, color=style.VERMILION, linestyle="--", linewidth=1, label=label)
    top = min(1, max(most * 1.15, 2 * allowed))
    ax.set(xlabel="Year", ylabel="Risk of quasi-extinction", ylim=(0, top))
    style.counts(ax.yaxis)
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    style.years(ax.xaxis)
    style.legend(ax)


def drift(ax: Axes, rows: pd.DataFrame) -> None:
    """`rows` are one population's, of the table `drift`."""
    ax.fill_between(
        rows["brood_year"], rows["lower"], rows["upper"], color=style.SKY, alpha=0.4, lw=0
    )
    ax.plot(rows["brood_year"], rows["median"], color=style.BLUE)
    ax.axhline(1, color=style.GREY, linewidth=0.7, linestyle=":")
    ax.set_yscale("log")
    style.counts(ax.yaxis, 3)
    style.years(ax.xaxis, 3)


def bars(ax: Axes, years: np.ndarray, bottom: Any, top: np.ndarray, **look: Any) -> None:
    """As one collection, which draws many times faster than a patch for each bar."""
    bottom = np.broadcast_to(bottom, years.shape)
    x = years[:, None] + [-0.42, -0.42, 0.42, 0.42]
    corners = np.stack([x, np.column_stack([bottom, top, top, bottom])], axis=-1)
    ax.add_collection(PolyCollection(list(corners[~np.isnan(bottom + top)]), linewidth=0, **look))
    ax.autoscale_view()
