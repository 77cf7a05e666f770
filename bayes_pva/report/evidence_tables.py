"""The tables that say how far to trust an assessment."""

import pandas as pd

from bayes_pva.report.assessment_tables import table
from bayes_pva.report.document import Column, Table, probability
from bayes_pva.storage.results import Results

_CHOICES = {
    "with_ar1": "With AR(1)",
    "without_ar1": "Without AR(1)",
    "no_hatchery": "No hatchery fish",
    "without_drift": "Drift stops",
    "pooled": "Pooled",
    "unpooled": "Unpooled",
    "ages_younger": "Ages younger",
    "ages_older": "Ages older",
}
# Of each pair, one is the assessment's own choice.
_PAIRED = ("with_ar1", "without_ar1", "pooled", "unpooled")
_MEANINGS = {
    "with_ar1": "AR(1) carries runs of good and bad years into the forecast.",
    "without_ar1": "AR(1) carries runs of good and bad years into the forecast.",
    "pooled": "Pooled is fitted together with its neighbours.",
    "unpooled": "Unpooled is fitted to its own data alone.",
    "ages_younger": "Ages younger takes a year from any ages that are assumed.",
    "ages_older": "Ages older adds a year to any ages that are assumed.",
}
_CHECKS = {
    "worst_brood": "Worst brood",
    "skew": "Skew",
    "autocorrelation": "Autocorrelation",
    "trend": "Trend",
    "lowest_mean": "Lowest mean",
}
_UNUSUAL = 0.025


def robustness(results: Results) -> Table:
    frame, goal = results.tables["robustness"], results.model.forecast.goal
    labels = _CHOICES | {name: results.model.curve(name).label for name in results.groups}
    depends = [
        ", ".join(labels[n] for n in text.split(", ") if n) for text in frame["verdict_depends_on"]
    ]
    repeats = [
        name
        for name in _PAIRED
        if name in frame and frame[name].fillna(frame["persistence"]).equals(frame["persistence"])
    ]
    shown = [name for name in frame if name in labels and name not in repeats]
    meanings = "".join(f" {_MEANINGS[name]}" for name in shown if name in _MEANINGS)
    return table(
        results,
        frame,
        "Robustness",
        "Persistence under other choices",
        f"Each column changes one choice.{meanings} The last column names any that turn a pass "
        "into a fail, or a fail into a pass.",
        [
            probability("As assessed", frame["persistence"], goal),
            *(probability(labels[name], frame[name], goal) for name in shown),
            Column("Verdict changes with", depends),
        ],
    )


def joint(results: Results, frame: pd.DataFrame) -> Table:
    kinds = [n for n in ("scenario", "group", "period") if n in frame and frame[n].nunique() > 1]
    heading = pd.Series([", ".join(filter(None, row)) for row in frame[kinds].to_numpy()])
    simulated = " (SIMULATED DATA)" if results.records.simulated else ""
    return Table(
        "Together",
        f"Populations that persist together{simulated}",
        "The chance that at least so many of the assessed populations persist, given that they "
        "share their good and bad years, with its Monte Carlo standard error. A stratum with no "
        "assessed population is not counted, and a population with no stratum counts only among "
        "all.",
        [
            Column("Among", frame["scope"].str[0].str.upper() + frame["scope"].str[1:]),
            Column("At least", frame["at_least"], ".0f"),
            probability("Probability", frame["probability"], results.model.forecast.goal),
            Column("MC error", frame["mc_se"], ".4f"),
        ],
        Column("Group", heading) if heading.nunique() > 1 else None,
        [] if frame["converged"].all() else ["Rests on a fit that did not converge."],
    )


def predictive(results: Results) -> Table:
    frame = results.tables["predictive_checks"]
    unusual = (frame[list(_CHECKS)] - 0.5).abs() > 0.5 - _UNUSUAL
    return table(
        results,
        frame,
        "Predictive checks",
        "Posterior predictive checks",
        "The share of data sets simulated from the fit in which the feature is lower than in the "
        "real data. The first four are features of the residuals; the last is the lowest running "
        "mean of wild spawners, on which persistence depends. A small value for the worst brood or "
        "the lowest mean says that the real population did worse than the model allows, and so "
        f"that persistence may be too high. Unusual is within {_UNUSUAL} of 0 or 1.",
        [
            *(Column(header, frame[name], ".3f") for name, header in _CHECKS.items()),
            Column(
                "Unusual",
                [
                    ", ".join(_CHECKS[n].lower() for n in unusual.columns[row])
                    for row in unusual.to_numpy()
                ],
            ),
        ],
    )


def influential_years(results: Results) -> list[Table]:
    frame, goal = results.tables.get("influential_years"), results.model.forecast.goal
    if frame is None or frame.empty:
        return []
    legend = (
        "Populations with a zero, or a year far out of line with their others, were fitted again "
        "without that year, by a shorter run. A verdict rests on the year if persistence moves by "
        "0.2, or crosses the goal and moves by 0.03."
    )
    columns = [
        Column("Year", frame["year"].astype(str)),
        probability("As assessed", frame["persistence"], goal),
        probability("Without the year", frame["without_year"], goal),
        Column("Rests on it", ["yes" if matters else "" for matters in frame["matters"]]),
    ]
    return [table(results, frame, "Single years", "The weight of single years", legend, columns)]


def sensitivity(results: Results) -> Table:
    frame, goal = results.tables["prior_sensitivity"], results.model.forecast.goal
    met = frame[["persistence", "weaker_priors", "stronger_priors"]] >= goal
    return table(
        results,
        frame,
        "Prior sensitivity",
        "Sensitivity to the priors",
        "Persistence with the priors raised to the powers 0.8 (weaker) and 1.25 (stronger), by "
        "importance sampling, with the curves' weights held. Then ArviZ's power-scaling "
        "sensitivity of each parameter, in the most sensitive curve: above 0.05, the prior "
        "matters.",
        [
            probability("As assessed", frame["persistence"], goal),
            probability("Weaker priors", frame["weaker_priors"], goal),
            probability("Stronger priors", frame["stronger_priors"], goal),
            Column("Productivity", frame["productivity_sensitivity"], ".2f"),
            Column("Capacity", frame["capacity_sensitivity"], ".2f"),
            Column(
                "Verdict changes", ["yes" if count > 1 else "" for count in met.nunique(axis=1)]
            ),
        ],
    )
