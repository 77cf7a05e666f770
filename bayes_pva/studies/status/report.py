"""The report of `status`."""

import pandas as pd

from bayes_pva.report import five_year_tables, rating_tables, remarks
from bayes_pva.report.document import (
    Block,
    Column,
    Heading,
    Paragraph,
    Table,
    probability,
)
from bayes_pva.report.five_year_tables import in_sections
from bayes_pva.report.methods_text import LIMITS_OF_RISK, surviving, tested_risk
from bayes_pva.report.provisional import Guesses
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.spec import Model
from bayes_pva.studies.layout import KEYS, Facts, Tables, columns, names
from bayes_pva.studies.status import figures, review, smoother, walk
from bayes_pva.studies.status.opening import page

__all__ = ["TITLE", "blocks", "page"]

TITLE = "Status review"
_OF_ANOTHER_KIND = (
    "It has no density dependence, so nothing helps a small population recover and nothing caps a "
    "large one. It takes no scenarios: past harvest and hatchery fish are part of the counts. It "
    "is not the figure that an assessment gives from spawners and recruits, and the two should "
    "not share a column."
)


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    model, status, means = facts["model"], tables["status"], tables["five_year_means"]
    settings, scheme = model.forecast, model.ratings.scheme
    found: list[Block] = [
        Heading("Status", new_page=True),
        _status(status, settings, facts["bands"][-1], Guesses(tables.get("assumptions"))),
        Paragraph(f"This persistence is count-based: {_carried(model)}. {_OF_ANOTHER_KIND}"),
        Paragraph(LIMITS_OF_RISK),
    ]
    if scheme is not None:
        found += rating_tables.blocks(tables, scheme, settings, "count-based ")
    return [
        *found,
        Heading("Five-year review tables", appendix=True),
        *five_year_tables.geometric_means(means),
        *five_year_tables.geometric_means(means, smoothed=True),
        *_trends(tables["trends"]),
        *five_year_tables.fraction_wild(means),
        Heading("Spawners", appendix=True),
        *figures.by_esu(tables["smoothed"]),
        Heading("Methods", appendix=True),
        _walks(status),
        *map(Paragraph, _methods(model)),
    ]


def _carried(model: Model) -> str:
    if model.count_based.priors == "wide":
        return "it carries each population's past trend and scatter forward"
    return (
        "it carries each population's scatter forward, but little of its past trend, since in real "
        "salmon series trends have seldom lasted"
    )


def _status(
    status: pd.DataFrame, settings: Forecasting, band: tuple[int, int], guesses: Guesses
) -> Table:
    frame, sections = in_sections(status)
    cautions = frame["cautions"].mask(frame["reason"] != "", "not assessed: " + frame["reason"])
    zeros = frame["recent_zeros"].fillna(0) > 0
    flattered = "its recent mean leaves out years with no wild fish"
    cautions = cautions.mask(zeros & (frame["reason"] == ""), cautions + "; " + flattered)
    marks, notes = remarks.lettered(frame, cautions, guesses, with_advice=False)
    shown = [names(frame), *columns(frame, recent_wild=("Wild", ",.0f"))]
    shown += columns(frame, recent_total=("Total", ",.0f"), goal=("Goal", ",.0f"))
    if "goal" in frame:
        # Rounded down, so that a population under its goal never reads as 100%.
        shown.append(Column("% of goal", (100 * frame["share_of_goal"]).round(9) // 1, ",.0f"))
    shown += [
        Column("QET", frame["qet"], "size"),
        probability("Persistence", frame["persistence"]),
        *columns(frame, mc_se=("MC error", ".4f"), lower=("2.5%", ".2f"), upper=("97.5%", ".2f")),
        *remarks.risk_column(frame),
        marks,
    ]
    return Table(
        "Status",
        f"Recent spawners, and count-based persistence over {settings.years} years",
        f"Wild and Total are geometric means of the spawners counted in {band[0]}-{band[1]}. "
        f"Persistence is the chance that {surviving(settings, frame['window'])}, rounded down, "
        "with its Monte Carlo standard error. The interval shows how far it depends on the "
        "uncertain trend and scatter. It is count-based: it has no density dependence, and takes "
        "no scenarios." + remarks.risk_legend(frame),
        shown,
        sections,
        notes,
        headline=True,
    )


def _walks(status: pd.DataFrame) -> Table:
    frame, sections = in_sections(status)
    shown = columns(
        frame,
        counts=("Counts", ".0f"),
        last_count=("Last", ".0f"),
        window=("Window", ".0f"),
        trend=("Trend", "+.3f"),
        trend_lower=("2.5%", "+.3f"),
        trend_upper=("97.5%", "+.3f"),
        forecast_trend=("Trend ahead", "+.3f"),
        process_sd=("Process sd", ".2f"),
        counting_sd=("Counting sd", ".2f"),
    )
    legend = (
        "Posterior medians from all the years of wild counts. The trend is the mean yearly change "
        "in log wild spawners, and the trend ahead is what the forecast uses. The window is the "
        "years in the rule for quasi-extinction."
    )
    return Table(
        "Count-based model", "The count-based model", legend, [names(frame), *shown], sections
    )


def _trends(trends: pd.DataFrame) -> list[Table]:
    ordered, _ = in_sections(trends)
    frame, sections = in_sections(ordered.drop_duplicates(KEYS))
    found = []
    for kind in ("wild", "total"):
        shown = [names(frame)]
        for (first, last), rows in ordered.groupby(["first_year", "last_year"]):
            rows = rows.drop_duplicates(KEYS)
            shown += [
                Column(f"{first}-{last}", rows[kind], "+.2f"),
                Column("2.5%", rows[f"{kind}_lower"], "+.2f"),
                Column("97.5%", rows[f"{kind}_upper"], "+.2f"),
            ]
        legend = (
            f"The least-squares slope of smoothed log {kind} spawners: +0.05 is about 5% more "
            f"each year. It is blank without {review.FEWEST_AT_EACH_END} counts in each of the "
            f"first and last {review.END_YEARS} years. As in NOAA's reviews, the intervals ignore "
            "the smoothing, so they are too narrow."
        )
        if trends[kind].notna().any():
            found.append(
                Table(f"Trends, {kind}", f"Trends in {kind} spawners", legend, shown, sections)
            )
    return found


def _methods(model: Model) -> list[str]:
    settings = model.forecast
    return [
        "Review tables. They follow NOAA's package NWCTrends. The smoother is one state-space "
        "model of log total spawners for each ESU, fitted by maximum likelihood. Each population "
        "is a random walk with its own trend. The yearly steps have one variance and one "
        "covariance, and the counting errors one variance. A population needs "
        f"{smoother.FEWEST_COUNTS} counts, and zeros count as missing. The fraction wild is "
        "smoothed as a random walk with both variances 1, and smoothed wild spawners are the "
        "product of the two.",
        "Count-based persistence. Each population's log wild spawners are a random walk with a "
        "trend, counted with log-normal error. A zero says only that the count was under a limit, "
        f"so it is a bad year and not a missing one. {walk.priors_in_words(model)} Each of "
        f"{settings.trajectories:,} trajectories draws the parameters and the last true abundance "
        f"from their posterior, and runs {settings.years} years from the population's last count. "
        "Quasi-extinction is judged on true spawners, not on counts of them.",
        tested_risk(fitted=False),
    ]
