"""An assessment's first page, and what its body says of how far to trust it."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from bayes_pva.broods.prepare import ALL_YEARS, label
from bayes_pva.forecast.fitted import NEAR_GOAL, WITH_DRIFT
from bayes_pva.report import assumed, first_figure, first_page, methods_text, standing
from bayes_pva.report.cover import Cover, counted_years
from bayes_pva.report.document import Block, Paragraph
from bayes_pva.report.provisional import Guesses
from bayes_pva.report.wording import agreeing, listed, percent, percent_down
from bayes_pva.settings.spec import Period
from bayes_pva.storage.results import Results
from bayes_pva.support import notices

# From docs/validation.md, whose figures these must follow.
_BACKTEST = (
    "When forecasts like these were made from the past of NOAA's listed populations and run 20 "
    "years on, the real low was under the forecast's 5% bound in 34% of cases with conditions "
    "held, and in 14% with drift."
)
_BACKTEST_OF_DRIFT = (
    "When this model was fitted to the past of NOAA's listed populations and run 20 years on, the "
    "real low was under the forecast's 5% bound in 14% of cases, against 34% with no drift."
)
_DRIFT = (
    "Drift is a slow, lasting change, up or down, in how many adults return for each spawner, as "
    "a changing ocean or river can bring. It moves capacity too: the most fish a river can yield."
)
_FEW, _NAMED_ON_SCREEN = 3, 8
# A smaller change in persistence is not worth a manager's notice.
_WORTH_NAMING = 0.05


def page(results: Results, cover: Cover) -> list[Block]:
    period, frame = _standing(results)
    settings, drifts = results.model.forecast, results.model.drifts
    outlook = first_figure.Outlook(settings.years, "if conditions hold", settings.goal)
    shown = frame.assign(borderline=frame["cautions"].str.contains(NEAR_GOAL, regex=False))
    if drifts:
        outlook = first_figure.Outlook(settings.years, "if conditions drift")
        shown = shown.assign(**{WITH_DRIFT: float("nan")})
    stamp = Guesses(results.tables.get("assumptions")).stamp(results.records.simulated)
    picture = partial(first_figure.figure, "persistence", shown, outlook, stamp)
    return first_page.fitted(cover, _writer(results, period, frame), picture)


def summary(results: Results) -> list[Block]:
    """The first page's words, for a screen."""
    return list(_writer(results, *_standing(results))(_NAMED_ON_SCREEN))


def _standing(results: Results) -> tuple[str, pd.DataFrame]:
    table = results.tables["persistence"]
    period = standing.latest_period(table, results.model)
    return period, standing.rows(table, period)


def _writer(results: Results, period: str, frame: pd.DataFrame) -> Callable[[int], list[Paragraph]]:
    """What writes the page's words, given the most names that a sentence may have."""
    model, assessed = results.model, frame.dropna(subset="persistence")
    bounds = model.periods.get(period, Period())
    _, last_year = counted_years(results.records, bounds.last)
    reasons = frame["cautions"].str.removeprefix("not assessed: ")
    introduction, assumes = _introduction(results, period, frame), _assumed(results, frame)
    changes, means = pd.DataFrame(), results.tables.get("five_year_means")
    # A period that ended before the counts did has no "lately".
    if means is not None and len(means) and bounds.last >= means["last_year"].max():
        changes = first_page.changes(frame, means)

    def write(most: int) -> list[Paragraph]:
        return [
            *introduction,
            *first_page.at_risk(frame, last_year, most),
            *first_page.lately(changes, most),
            _goal(results, assessed, most),
            *first_page.ratings(results.tables, model.ratings.scheme, frame),
            *_drift(results, assessed, most),
            assumes,
            *first_page.left_out(frame, reasons, model.forecast.years, most),
            *_doubts(results, assessed, most),
        ]

    return write


def _introduction(results: Results, period: str, frame: pd.DataFrame) -> list[Paragraph]:
    model, source = results.model, "a model of each population's own history"
    text = first_page.threshold(frame, model.forecast.quasi_extinction == "each_year")
    text += first_page.two_methods(frame, model.forecast.years, source)
    if period != ALL_YEARS:
        others = "; the tables have the others too" if len(model.periods) > 1 else ""
        text = f"This page is of the period {period}{others}. {text}"
    return [first_page.SIMULATED] * results.records.simulated + [Paragraph(text)]


def _assumed(results: Results, frame: pd.DataFrame) -> Paragraph:
    text = assumed.sentences(results, frame.dropna(subset="persistence"))
    if methods_text.scenario(results.model.forecast) and frame[standing.RISK].notna().any():
        text += " The 20-year risk takes no account of what was set."
    if "assumptions" in results.tables and not Guesses(results.tables["assumptions"]).populations:
        text += first_page.NO_GUESS
    return Paragraph(text, lead="Assumed.")


def _with_chances(frame: pd.DataFrame, goal: float, most: int) -> str:
    chances = [percent_down(chance, goal) for chance in frame["persistence"]]
    return first_page.with_figures(frame, chances, most)


def _goal(results: Results, assessed: pd.DataFrame, most: int) -> Paragraph:
    settings = results.model.forecast
    goal = f"a {100 * settings.goal:.10g}% chance of persisting for {settings.years} years"
    met = assessed[assessed["persistence"] >= settings.goal].sort_values("name")
    short = assessed[assessed["persistence"] < settings.goal].sort_values("persistence")
    lowest = _with_chances(short[: min(most, _FEW)], settings.goal, most)
    weakest = [f"Least likely to persist {agreeing(len(short), 'is', 'are')} {lowest}."]
    if results.model.drifts:
        said = [
            f"It is {goal}, by a method that holds conditions steady. This assessment lets them "
            "drift, so it counts no passes."
        ]
        return Paragraph(" ".join(said + weakest * bool(len(short))), lead="The goal.")
    changed = " apart from the changes assumed below" * bool(methods_text.scenario(settings))
    said = [f"It is {goal}, if past conditions hold{changed}."]
    if len(assessed) == 1:
        verdict = "meets" if len(met) else "does not meet"
        said.append(f"{_with_chances(assessed, settings.goal, 1)} {verdict} it.")
    elif short.empty:
        said.append(f"All {len(met)} meet it.")
    elif met.empty:
        said += [f"None of the {len(assessed)} meets it.", *weakest]
    else:
        verb = agreeing(len(met), "meets", "meet")
        said += [f"Of the {len(assessed)}, {len(met)} {verb} it: {listed(met['name'], most)}."]
        said += weakest
    said += _qualified(assessed, met, min(most, _FEW))
    said.append(f"For threatened populations this model has been too hopeful{_not_safe(met)}.")
    return Paragraph(" ".join(said), lead="The goal.")


def _not_safe(met: pd.DataFrame) -> str:
    if met.empty:
        return ""
    text, risks = ", so meeting the goal does not mean safe", met[standing.RISK].dropna()
    if risks.empty:
        return text
    span = " to ".join(dict.fromkeys([percent(risks.min()), percent(risks.max())]))
    return f"{text}: the 20-year risk of {agreeing(len(met), 'the one', 'those')} here is {span}"


def _qualified(assessed: pd.DataFrame, met: pd.DataFrame, most: int) -> list[str]:
    """What would make a reader wrong to rest on a verdict."""
    doubts = [
        (standing.noted(assessed, "cautions", NEAR_GOAL), "borderline"),
        (met[met["level"] >= standing.HIGH_RISK], "in need of attention all the same"),
        (
            standing.noted(met, "cautions", "in its forecast are hatchery fish"),
            "forecast to have mostly hatchery spawners",
        ),
    ]
    return [
        f"{listed(rows['name'], most)} {agreeing(len(rows), 'is', 'are')} {doubt}."
        for rows, doubt in doubts
        if len(rows)
    ]


def _drift(results: Results, assessed: pd.DataFrame, most: int) -> list[Paragraph]:
    held = assessed["persistence"]
    if results.model.drifts:
        keys = ["population", "period"]
        others = assessed[keys].merge(results.tables["robustness"], how="left")
        if "without_drift" not in others:
            return [Paragraph(_DRIFT, lead="Drift.")]
        held = others["without_drift"].set_axis(assessed.index)
    elif assessed[WITH_DRIFT].isna().all():
        return []
    frame = assessed.assign(held=held, loss=held - assessed[WITH_DRIFT])
    frame = frame[frame["loss"] >= _WORTH_NAMING].nlargest(min(most, _FEW), "loss")
    goal, years = results.model.forecast.goal, results.model.forecast.years
    falls = [
        f"{percent_down(before, goal)} falls to {percent_down(after, goal)}"
        for before, after in frame[["held", WITH_DRIFT]].to_numpy()
    ]
    text = f"Drift lowers no {years}-year chance by much."
    if len(assessed) == 1 and falls:
        text = f"With drift, the {years}-year chance of {falls[0]}."
    elif falls:
        whose = first_page.with_figures(frame, falls, most)
        text = f"The {years}-year chance depends most on conditions holding in {whose}."
    return [Paragraph(f"{_DRIFT} {text}", lead="If conditions drift.")]


def _doubts(results: Results, assessed: pd.DataFrame, most: int) -> list[Paragraph]:
    found = Guesses(results.tables.get("assumptions")).paragraphs(min(most, _FEW))
    poor = assessed[~assessed["converged"].astype(bool)]
    if len(poor):
        whose = "" if len(poor) == len(assessed) else f" for {listed(poor['name'], most)}"
        text = f"The model's fit did not converge{whose}. Have it run again for longer."
        found.append(Paragraph(text, alert=True, lead="Not to be used yet."))
    if "assumptions" in results.tables:
        return found
    text = (
        "It has no 20-year risk, and no record of guesses about the data. Assess again for those."
    )
    unread = [one.detail for one in results.notices if one.kind == notices.UNREAD_COLUMN]
    if unread:
        text += f" These columns of numbers were not read: {listed(unread, most)}."
    return [*found, Paragraph(text, lead="An earlier release made this assessment.")]


def limits(results: Results) -> list[str]:
    model, table = results.model, results.tables["persistence"]
    future = "assumes that the conditions of the fitted years go on: it measures present status."
    if model.drifts:
        future = "lets productivity go on drifting, with no trend up or down."
    elif methods_text.scenario(model.forecast):
        future = (
            "is of the future that the persistence table's caption states, and otherwise assumes "
            "that the conditions of the fitted years go on."
        )
    found = [f"The forecast {future} It is best read as risk relative to other populations."]
    if model.fit.errors == "independent" or model.forecast.errors == "independent":
        found.append(
            "The forecast has no runs of bad years (no AR(1)). That usually raises persistence."
        )
    if WITH_DRIFT in table:
        found.append(
            f"{_BACKTEST_OF_DRIFT if model.fit.drift else _BACKTEST} Long records support "
            "the size of the drift for about 60 years. Beyond that it may be too gloomy."
        )
    if standing.RISK in table:
        found.append(methods_text.LIMITS_OF_RISK)
    found.append(
        "The Monte Carlo error measures the computation alone. The choice of method usually moves "
        "persistence far more: see the table of other choices."
    )
    if not model.fit.state_space:
        found.append(
            "Counts are taken as exact. Error in counting can bias productivity and inflate the "
            "scatter."
        )
    return found + _pooling(results)


def _pooling(results: Results) -> list[str]:
    if not (results.tables["convergence"]["populations_in_fit"] > 1).any():
        return []
    if results.model.fit.pooling == "none":
        return []
    text = (
        "Pooling lends each population its neighbours' productivity, scatter and runs of bad "
        "years. That can raise its persistence or lower it."
    )
    frame = results.tables["robustness"]
    if "unpooled" in frame and frame["unpooled"].notna().any():
        row = frame.loc[(frame["unpooled"] - frame["persistence"]).abs().idxmax()]
        goal = results.model.forecast.goal
        text += (
            f" It matters most for {label((row['population'], row['period']))}: "
            f"{percent_down(row['persistence'], goal)} as assessed, and "
            f"{percent_down(row['unpooled'], goal)} on its own data."
        )
    return [text]
