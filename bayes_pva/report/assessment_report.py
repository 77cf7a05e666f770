"""The assessment report: what it says, and in what order."""

from functools import partial
from typing import Any

from matplotlib.figure import Figure as Canvas

from bayes_pva.broods import five_year
from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.inference.likelihood import EFFECT
from bayes_pva.report import assessment_tables as tables
from bayes_pva.report import (
    evidence_tables,
    five_year_tables,
    methods_text,
    opening,
    overview_figures,
    population_figures,
    rating_tables,
    style,
)
from bayes_pva.report.document import (
    Block,
    Bullets,
    Document,
    Figure,
    Heading,
    Paragraph,
    Table,
    closing,
    file_name,
    labelled,
)
from bayes_pva.report.panels import small_multiples
from bayes_pva.storage.results import Results

_ROWS_PER_FIGURE = 36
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


def build(results: Results) -> Document:
    curves = list(results.groups)
    periods: list[Block] = [tables.differences(results)] if "differences" in results.tables else []
    blocks: list[Block] = [
        Heading("Persistence"),
        *opening.summary(results),
        *_persistence_pictures(results),
        tables.persistence(results),
        Heading("How far to trust these numbers", 2),
        Bullets(opening.limits(results)),
        evidence_tables.robustness(results),
        *(
            [evidence_tables.joint(results, results.tables["joint"])]
            if "joint" in results.tables
            else []
        ),
        *rating_blocks(results),
        *_recent_spawners(results),
        Heading("Across populations"),
        *_overview(results),
        *_drift(results),
        Heading("Tables"),
        *(tables.curve_parameters(results, c) for c in curves if results.model.curve(c).parameters),
        *_other_parameters(results),
        *(tables.curve_persistence(results, curve) for curve in curves),
        tables.comparison(results),
        *(periods or [Paragraph("One period was fitted, so there is no table of differences.")]),
        Heading("Checks of the model"),
        evidence_tables.predictive(results),
        evidence_tables.sensitivity(results),
        *evidence_tables.influential_years(results),
        Heading("Methods"),
        *map(Paragraph, methods_text.paragraphs(results)),
        tables.priors(results),
        tables.convergence(results),
        *closing(results.notices, results.provenance),
        Heading("Populations"),
        Paragraph(PANEL_KEY),
    ]
    for number, one in enumerate(results.series, 1):
        name = label(one.key)
        caption = f"{name}{_simulated(results)}: data, fit and forecast."
        figure = Figure(
            file_name(number, name),
            caption,
            partial(population_page, results, one.key),
            (7, 8.1),
            layout="population",
        )
        blocks += [Heading(name, 2, new_page=True), figure]
    return Document("Population viability assessment", results.records.title, blocks)


def rating_blocks(results: Results) -> list[Block]:
    if (scheme := results.model.ratings.scheme) is None:
        return []
    section = rating_tables.blocks(results.tables, scheme, results.model.forecast)
    return labelled(section, results.records.simulated)


def _recent_spawners(results: Results) -> list[Block]:
    means = results.tables.get("five_year_means")
    if means is None:  # An earlier release stored none.
        means = five_year.of_records(results.records, results.model.data)
    section: list[Block] = [Heading("Spawners in five-year bands")]
    section += five_year_tables.geometric_means(means)
    return labelled(section, results.records.simulated)


def _other_parameters(results: Results) -> list[Table]:
    estimated = list(results.tables["parameters"]["parameter"].unique())
    kinds = {
        "Hatchery weight and errors": (
            ["psi", "rho", "sigma"],
            "Ψ is what a hatchery spawner counts for: with few of them it is only its prior. "
            "ρ and σ are the errors' autocorrelation and yearly sd.",
        ),
        "Covariates": (
            [name for name in estimated if name.startswith(EFFECT)],
            "Each is the change in log recruits for one unit of the covariate.",
        ),
        "Drift": (["drift_sd"], "τ is the sd of a year's step in the drift of log recruits."),
        "Counting error": (["count_cv"], "The CV of those counts that have none given."),
    }
    return [
        tables.other_parameters(results, names, title, meaning)
        for title, (names, meaning) in kinds.items()
        if set(names) & set(estimated)
    ]


def _pages(keys: list[Key]) -> list[list[Key]]:
    return [keys[i : i + _ROWS_PER_FIGURE] for i in range(0, len(keys), _ROWS_PER_FIGURE)]


def _persistence_pictures(results: Results) -> list[Block]:
    order = results.tables["persistence"].dropna(subset="persistence")
    order = order.sort_values([name for name in ("persistence", WITH_DRIFT) if name in order])
    keys = list(zip(order["population"], order["period"], strict=True))
    caption = f"Each population's persistence against the goal{_simulated(results)}."
    figures: list[Block] = []
    for number, page in enumerate(_pages(keys), 1):
        draw = partial(_one, overview_figures.persistence, results, page)
        name = f"persistence-{number}" if len(keys) > _ROWS_PER_FIGURE else "persistence"
        figures.append(Figure(name, caption, draw, (7, 1.0 + 0.18 * len(page))))
    return figures


def _drift(results: Results) -> list[Block]:
    if "drift" not in results.tables:
        return []
    caption = (
        "How productivity has drifted: each brood's expected recruits as a multiple of the "
        f"population's usual level, with 95% intervals{_simulated(results)}."
    )
    panels = [(label(one.key), results.rows("drift", one.key)) for one in results.series]
    labels = ("Brood year", "Times the usual level" + _simulated(results))
    return [
        Heading("Drift"),
        *small_multiples("drift", caption, population_figures.drift, panels, labels),
    ]


def _overview(results: Results) -> list[Block]:
    keys, mark = [one.key for one in results.series], _simulated(results)
    pages = _pages(keys)
    figures: list[Block] = []
    kinds = [("weights", overview_figures.weights, "The weight of each curve")]
    if "productivity" in set(results.tables["parameters"]["parameter"]):
        caption = "Productivity; the dotted line is replacement"
        kinds.insert(0, ("forest", overview_figures.forest, caption))
    for name, draw, caption in kinds:
        for number, page in enumerate(pages, 1):
            size = (7, 1.1 + 0.19 * len(page) * max(1, len(results.groups) / 3))
            named = f"{name}-{number}" if len(pages) > 1 else name
            figures.append(
                Figure(named, f"{caption}{mark}.", partial(_one, draw, results, page), size)
            )
    caption = f"Persistence against the QET; a dot marks each population's own{mark}."
    draw_all = partial(_one, overview_figures.persistence_by_qet, results, keys)
    return [*figures, Figure("persistence-by-qet", caption, draw_all, (7, 3.4))]


def _simulated(results: Results) -> str:
    return " (simulated data)" if results.records.simulated else ""


def _one(draw: Any, results: Results, keys: list[Key], canvas: Canvas) -> None:
    canvas.set_layout_engine("constrained")
    ax = canvas.subplots()
    draw(ax, results, keys)
    if results.records.simulated:
        canvas.text(0.995, 0.005, "Simulated data", ha="right", va="bottom", color=style.VERMILION)


def population_page(results: Results, key: Key, canvas: Canvas) -> None:
    """A fixed layout: working one out would double the time to draw."""
    title = overview_figures.label(results, key, 70) + _simulated(results)
    canvas.text(0.01, 0.992, title, fontsize=10, fontweight="bold", va="top")
    crowded = len(results.groups) > 2
    for i, (name, draw) in enumerate(_PANELS.items()):
        ax = _axes(canvas, i, (0.085 + 0.5 * (i % 2), 0.755 - 0.262 * (i // 2), 0.395, 0.185))
        draw(ax, results, key)
        ax.set_title(name)
        legend = ax.get_legend()
        if legend is not None and crowded and i in (1, 2, 3):
            legend.remove()
        _place_labels(ax, -0.16)
    names = list(dict.fromkeys(n for one in results.posteriors[key].values() for n in one.draws))
    names = [name for name in population_figures.PARAMETER_LABELS if name in names]
    for i, name in enumerate(names):
        ax = _axes(
            canvas, len(_PANELS) + i, (0.04 + 0.96 * i / len(names), 0.055, 0.8 / len(names), 0.085)
        )
        population_figures.prior_posterior(ax, results, key, name)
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
