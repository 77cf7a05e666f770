"""The assessment report: what it says, and in what order."""

from functools import partial
from typing import Any

from matplotlib.figure import Figure as Canvas

from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key
from bayes_pva.inference.likelihood import EFFECT
from bayes_pva.report import assessment_tables as tables
from bayes_pva.report import evidence_tables, methods_text, overview_figures, population_figures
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
)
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
_PANEL_KEY = (
    "Each population has one figure. (a) Spawners by origin, with any values that were filled "
    "in. (b) Median recruits under each curve, with 95% intervals, over the broods; the dotted "
    "line is replacement. (c) Observed log recruits, and those expected from the spawners and the "
    "brood before, with 95% intervals for that expectation. (d) Autocorrelation that the model "
    "leaves unexplained; most values should lie in the grey band. (e) Wild spawners, observed and "
    "forecast, with the median and the central 50% and 90% of trajectories. (f) The chance of "
    "having fallen below the QET by each year. (g) Priors in grey, and posteriors as lines: where "
    "they coincide, the data have said little."
)


def build(results: Results) -> Document:
    curves = list(results.groups)
    periods: list[Block] = [tables.differences(results)] if "differences" in results.tables else []
    blocks: list[Block] = [
        Heading("Persistence"),
        *_summary(results),
        tables.persistence(results),
        Heading("How far to trust these numbers", 2),
        Bullets(_doubts(results)),
        evidence_tables.robustness(results),
        *(
            [evidence_tables.joint(results, results.tables["joint"])]
            if "joint" in results.tables
            else []
        ),
        Heading("Across populations"),
        *_overview(results),
        Heading("Tables"),
        *(tables.curve_parameters(results, c) for c in curves if results.model.curve(c).parameters),
        *_other_parameters(results),
        *(tables.curve_persistence(results, curve) for curve in curves),
        tables.comparison(results),
        *(periods or [Paragraph("One period was fitted, so there is no table of differences.")]),
        Heading("Checks of the model"),
        evidence_tables.predictive(results),
        evidence_tables.sensitivity(results),
        Heading("Methods"),
        *map(Paragraph, methods_text.paragraphs(results)),
        tables.priors(results),
        tables.convergence(results),
        *closing(results.notices, results.provenance),
        Heading("Populations"),
        Paragraph(_PANEL_KEY),
    ]
    for number, one in enumerate(results.series, 1):
        name = label(one.key)
        caption = f"{name}{_simulated(results)}: data, fit and forecast."
        figure = Figure(
            file_name(number, name), caption, partial(_page, results, one.key), (7, 8.1)
        )
        blocks += [Heading(name, 2, new_page=True), figure]
    return Document("Population viability assessment", results.records.title, blocks)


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
        "Counting error": (["count_cv"], "The CV of those counts that have none given."),
    }
    return [
        tables.other_parameters(results, names, title, meaning)
        for title, (names, meaning) in kinds.items()
        if set(names) & set(estimated)
    ]


def _summary(results: Results) -> list[Block]:
    frame, settings = results.tables["persistence"], results.model.forecast
    blocks: list[Block] = []
    if results.records.simulated:
        blocks.append(
            Paragraph("These data are SIMULATED. They describe no real population.", True)
        )
    if not results.converged:
        blocks.append(Paragraph("Some fits failed or did not converge: see the notes.", True))
    for period, rows in frame.dropna(subset="persistence").groupby("period", sort=False):
        lead = f"For {period}, populations" if results.model.periods else "Populations"
        blocks.append(
            Paragraph(
                f"{lead} that meet the goal, a chance of {settings.goal:g} or more of persisting "
                f"for {settings.years} years: {rows['meets_goal'].sum()} of {len(rows)} assessed."
            )
        )
    if lost := len(results.unassessed):
        blocks.append(Paragraph(f"Not assessed: {lost}. The notes say why."))
    return blocks


def _doubts(results: Results) -> list[str]:
    model = results.model
    assumed = (
        "is of the future that the persistence table's caption states, and otherwise assumes that "
        "the conditions of the fitted years go on."
        if methods_text.scenario(model.forecast)
        else "assumes that the conditions of the fitted years go on: it measures present status."
    )
    doubts = [
        f"The forecast {assumed} It is best read as risk relative to other populations.",
        "The Monte Carlo error measures the computation alone. The choice of curve and of error "
        "model usually moves persistence far more: see the robustness table.",
    ]
    if not model.fit.state_space:
        doubts.append(
            "Counts are taken as exact. Error in counting can bias productivity and inflate sigma."
        )
    if model.fit.errors == "independent" or model.forecast.errors == "independent":
        doubts.insert(
            0, "The forecast has no runs of bad years (no AR(1)). That usually raises persistence."
        )
    if any(
        view.structure.pooled for views in results.posteriors.values() for view in views.values()
    ):
        doubts.append(
            "Pooling draws each population's productivity toward the group's, which can flatter "
            "the weakest. The setting checks.other_pooling shows by how much."
        )
    return doubts


def _overview(results: Results) -> list[Block]:
    keys, mark = [one.key for one in results.series], _simulated(results)
    pages = [keys[i : i + _ROWS_PER_FIGURE] for i in range(0, len(keys), _ROWS_PER_FIGURE)]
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
    return " (simulated data)" * results.records.simulated


def _one(draw: Any, results: Results, keys: list[Key], canvas: Canvas) -> None:
    canvas.set_layout_engine("constrained")
    ax = canvas.subplots()
    draw(ax, results, keys)
    ax.set_title(_simulated(results).strip())


def _page(results: Results, key: Key, canvas: Canvas) -> None:
    """A fixed layout: working one out would double the time to draw."""
    title = overview_figures.label(results, key, 70) + _simulated(results)
    canvas.text(0.01, 0.992, title, fontsize=10, fontweight="bold", va="top")
    crowded = len(results.groups) > 2
    for i, (name, draw) in enumerate(_PANELS.items()):
        ax = canvas.add_axes((0.085 + 0.5 * (i % 2), 0.755 - 0.262 * (i // 2), 0.395, 0.185))
        draw(ax, results, key)
        ax.set_title(name)
        if crowded and i in (1, 2, 3):
            ax.get_legend().remove()  # type: ignore[union-attr]
        _place_labels(ax, -0.16)
    names = list(dict.fromkeys(n for one in results.posteriors[key].values() for n in one.draws))
    names = [name for name in population_figures.PARAMETER_LABELS if name in names]
    for i, name in enumerate(names):
        ax = canvas.add_axes((0.04 + 0.96 * i / len(names), 0.055, 0.8 / len(names), 0.085))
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


def _place_labels(ax: Any, below: float) -> None:
    """Left to itself, Matplotlib measures every tick label again to place these."""
    ax.xaxis.set_label_coords(0.5, below)
    ax.yaxis.set_label_coords(-0.145, 0.5)
