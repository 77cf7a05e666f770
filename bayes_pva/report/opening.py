"""The report's first section: the two persistence numbers, and how far to trust them."""

from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import methods_text
from bayes_pva.report.document import Block, Paragraph
from bayes_pva.storage.results import Results
from bayes_pva.support import notices

# From docs/validation.md, whose figures these must follow.
BACKTEST = (
    "When forecasts like these were made from the past of NOAA's listed populations and run 20 "
    "years on, the real low was under the forecast's 5% bound in 34% of cases with conditions "
    "held, and in 14% with drift."
)
BACKTEST_OF_DRIFT = (
    "When this model was fitted to the past of NOAA's listed populations and run 20 years on, the "
    "real low was under the forecast's 5% bound in 14% of cases, against 34% with no drift."
)


def summary(results: Results) -> list[Block]:
    frame, settings = results.tables["persistence"], results.model.forecast
    blocks: list[Block] = []
    if results.records.simulated:
        blocks.append(
            Paragraph("These data are SIMULATED. They describe no real population.", True)
        )
    if not results.converged:
        blocks.append(Paragraph("Some fits failed or did not converge: see the notes.", True))
    for period, rows in frame.dropna(subset="persistence").groupby("period", sort=False):
        several = results.model.periods or frame["period"].nunique() > 1
        lead = f"For {period}, populations" if several else "Populations"
        counts = f"{rows['meets_goal'].sum()} of {len(rows)} assessed"
        if WITH_DRIFT in rows and not results.model.drifts:
            counts += (
                f" if conditions hold, and {(rows[WITH_DRIFT] >= settings.goal).sum()} if they "
                "drift as they have elsewhere"
            )
        blocks.append(
            Paragraph(
                f"{lead} that meet the goal, a chance of {settings.goal:g} or more of persisting "
                f"for {settings.years} years: {counts}."
            )
        )
    if WITH_DRIFT in frame:
        blocks.append(Paragraph(BACKTEST_OF_DRIFT if results.model.fit.drift else BACKTEST))
    if lost := len(results.unassessed):
        pointer = "For these, bayes-pva status can give a status from years and counts alone."
        blocks.append(Paragraph(f"Not assessed: {lost}. The notes say why. {pointer}"))
    unread = [one for one in results.notices if one.kind == notices.UNREAD_COLUMN]
    return blocks + [Paragraph(text) for text in notices.summarise(unread)]


def limits(results: Results) -> list[str]:
    model = results.model
    assumed = "assumes that the conditions of the fitted years go on: it measures present status."
    if model.drifts:
        assumed = "lets productivity go on drifting, with no trend up or down."
    elif methods_text.scenario(model.forecast):
        assumed = (
            "is of the future that the persistence table's caption states, and otherwise assumes "
            "that the conditions of the fitted years go on."
        )
    found = [
        f"The forecast {assumed} It is best read as risk relative to other populations.",
        "The Monte Carlo error measures the computation alone. The choice of curve and of error "
        "model usually moves persistence far more: see the robustness table.",
    ]
    if WITH_DRIFT in results.tables["persistence"]:
        found.append(
            "Drift has been tested over 20 to 40 years only. Over 100 it may be too gloomy, so "
            "read the number with drift beside the one without."
        )
    if not model.fit.state_space:
        found.append(
            "Counts are taken as exact. Error in counting can bias productivity and inflate sigma."
        )
    if model.fit.errors == "independent" or model.forecast.errors == "independent":
        found.insert(
            0, "The forecast has no runs of bad years (no AR(1)). That usually raises persistence."
        )
    if any(
        view.structure.pooled for views in results.posteriors.values() for view in views.values()
    ):
        found.append(
            "Pooling draws each population's productivity toward the group's, which can flatter "
            "the weakest. The setting checks.other_pooling shows by how much."
        )
    return found
