"""The assessment report: what it says, and in what order."""

from dataclasses import replace
from typing import Any

from bayes_pva.broods import five_year
from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.inference.model.likelihood import EFFECT
from bayes_pva.report import assessment_tables as tables
from bayes_pva.report import (
    assumed,
    closing,
    cover,
    evidence_tables,
    five_year_tables,
    methods_text,
    opening,
    overview_figures,
    panels,
    population_figures,
    population_page,
    rating_tables,
)
from bayes_pva.report.document import (
    Block,
    Bullets,
    Document,
    Figure,
    Heading,
    Paragraph,
    Table,
    file_name,
    labelled,
)
from bayes_pva.report.overview_figures import simulated_mark
from bayes_pva.storage.results import Results

_ROWS_PER_FIGURE = 36


def build(results: Results) -> Document:
    """A first page that stands alone, a short body, and then the appendices."""
    head = cover.of(
        "Population viability assessment", results.records, results.model.report, results.provenance
    )
    blocks = [*opening.page(results, head), *_body(results), *_appendices(results)]
    blocks = tables.guesses(results).throughout(blocks)
    return head.over(
        [*blocks, *closing.appendices(results.notices, results.provenance), *_populations(results)]
    )


def _body(results: Results) -> list[Block]:
    blocks: list[Block] = [
        Heading("Persistence", new_page=True),
        tables.persistence(results, with_advice=False),
    ]
    if "differences" in results.tables:
        blocks.append(tables.differences(results))
    if "joint" in results.tables:
        blocks.append(evidence_tables.joint(results, results.tables["joint"]))
    return [
        *blocks,
        *rating_blocks(results),
        Heading("How far to trust these numbers"),
        Bullets(opening.limits(results)),
        evidence_tables.robustness(results),
    ]


def _appendices(results: Results) -> list[Block]:
    curves = list(results.groups)
    return [
        *assumed.appendix(results.tables.get("assumptions")),
        *_recent_spawners(results),
        Heading("Figures across populations", appendix=True),
        *_persistence_pictures(results),
        *_overview(results),
        *_drift(results),
        Heading("Curves and parameters", appendix=True),
        *(tables.curve_parameters(results, c) for c in curves if results.model.curve(c).parameters),
        *_other_parameters(results),
        *(tables.curve_persistence(results, curve) for curve in curves),
        tables.comparison(results),
        Heading("Checks of the model", appendix=True),
        evidence_tables.predictive(results),
        evidence_tables.sensitivity(results),
        *evidence_tables.influential_years(results),
        Heading("Methods", appendix=True),
        *map(Paragraph, methods_text.paragraphs(results)),
        tables.priors(results),
        tables.convergence(results),
    ]


def _populations(results: Results) -> list[Block]:
    blocks: list[Block] = [
        Heading("Each population", appendix=True),
        Paragraph(population_page.PANEL_KEY),
    ]
    for one, figure in zip(results.series, pages(results), strict=True):
        blocks += [Heading(label(one.key), 2, new_page=True), figure]
    return blocks


def pages(results: Results) -> list[Figure]:
    """Each population's figure. These need the fits and the forecast, but none of the checks."""
    return [
        population_page.figure(results, one.key, file_name(number, label(one.key)))
        for number, one in enumerate(results.series, 1)
    ]


def rating_blocks(results: Results) -> list[Block]:
    if (scheme := results.model.ratings.scheme) is None:
        return []
    section = rating_tables.blocks(results.tables, scheme, results.model.forecast)
    return labelled(section, results.records.simulated)


def _recent_spawners(results: Results) -> list[Block]:
    means = results.tables.get("five_year_means")
    if means is None:  # An earlier release stored none.
        means = five_year.of_records(results.records, results.model.data)
    section: list[Block] = [Heading("Spawners in five-year bands", appendix=True)]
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
    """Only where there are too many for the first page's picture."""
    order = results.tables["persistence"].dropna(subset="persistence")
    if len(order) <= _ROWS_PER_FIGURE:
        return []
    order = order.sort_values([name for name in ("persistence", WITH_DRIFT) if name in order])
    keys = list(zip(order["population"], order["period"], strict=True))
    caption = f"Each population's persistence against the goal{simulated_mark(results)}."
    figures: list[Block] = []
    for number, page in enumerate(_pages(keys), 1):
        name, height = f"persistence-{number}", 1.0 + 0.18 * len(page)
        figures.append(_across(name, caption, overview_figures.persistence, results, page, height))
    return figures


def _drift(results: Results) -> list[Block]:
    if "drift" not in results.tables:
        return []
    caption = (
        "How productivity has drifted: each brood's expected recruits as a multiple of the "
        f"population's usual level, with 95% intervals{simulated_mark(results)}."
    )
    paths = [(label(one.key), results.rows("drift", one.key)) for one in results.series]
    labels = ("Brood year", "Times the usual level" + simulated_mark(results))
    return [
        Heading("Drift", 2),
        *panels.small_multiples("drift", caption, population_figures.drift, paths, labels),
    ]


def _overview(results: Results) -> list[Block]:
    keys, mark = [one.key for one in results.series], simulated_mark(results)
    pages = _pages(keys)
    figures: list[Block] = []
    kinds = [("weights", overview_figures.weights, "The weight of each curve")]
    if "productivity" in set(results.tables["parameters"]["parameter"]):
        caption = "Productivity; the dotted line is replacement"
        kinds.insert(0, ("forest", overview_figures.forest, caption))
    for name, draw, caption in kinds:
        for number, page in enumerate(pages, 1):
            height = 1.1 + 0.19 * len(page) * max(1, len(results.groups) / 3)
            named = f"{name}-{number}" if len(pages) > 1 else name
            figures.append(_across(named, f"{caption}{mark}.", draw, results, page, height))
    caption = f"Persistence against the QET; a dot marks each population's own{mark}."
    draw_all = overview_figures.persistence_by_qet
    return [*figures, _across("persistence-by-qet", caption, draw_all, results, keys, 3.4)]


def _across(
    name: str, caption: str, draw: Any, results: Results, keys: list[Key], height: float
) -> Figure:
    plain = panels.figure(name, caption, draw, results, keys, height=height)
    return replace(plain, stamp="Simulated data" if results.records.simulated else "")
