"""An assessment's tables, laid out for reading. They follow ODFW's Tables A-II:1 to A-II:8."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import rating_tables, remarks
from bayes_pva.report.document import Column, Table, probability
from bayes_pva.report.five_year_tables import in_sections
from bayes_pva.report.methods_text import (
    conditional,
    far_behind,
    parameters_with_drift,
    scenario,
    surviving,
)
from bayes_pva.report.provisional import Guesses
from bayes_pva.storage.results import Results

if TYPE_CHECKING:
    from bayes_pva.forecast.questions.scenarios import Scenario

KEYS = ["population", "period"]
SYMBOLS = {"productivity": "a", "capacity": "K", "beta": "β", "psi": "Ψ", "rho": "ρ", "sigma": "σ"}
SYMBOLS |= {"drift_sd": "τ"}
_TRY_STATUS = (
    "For a population that was not assessed, the command bayes-pva status needs only years and "
    "counts. Its persistence is count-based, which is a figure of another kind."
)
_POOR = "* Rests on a fit that did not converge."


def headlines(results: Results) -> list[Table]:
    """What an assessment prints: its persistence, and any ratings."""
    scheme = results.model.ratings.scheme
    if scheme is None or "ratings" not in results.tables:  # The answer is printed before them.
        return [persistence(results)]
    ratings = rating_tables.populations(results.tables["ratings"], scheme, results.model.forecast)
    if results.records.simulated:
        ratings = replace(ratings, title=f"{ratings.title} (SIMULATED DATA)")
    return [persistence(results), guesses(results).marked(ratings)]


def guesses(results: Results) -> Guesses:
    return Guesses(results.tables.get("assumptions"))


def persistence(results: Results, with_advice: bool = True) -> Table:
    """A report's body has no advice on settings, since its reader changes none."""
    settings = results.model.forecast
    frame, sections = in_sections(results.tables["persistence"])
    marks, notes = remarks.of_rows(frame, frame["cautions"], guesses(results), with_advice)
    if results.unassessed:
        notes.append(_TRY_STATUS)
    models = [
        m.capitalize() if m in ("", "weighted") else results.model.curve(m).label
        for m in frame["model"]
    ]
    return table(
        results,
        frame,
        "Persistence",
        f"Probability of persistence over {settings.years} years",
        f"The chance that {surviving(settings, frame['window'])}, rounded down, with its Monte "
        "Carlo standard error. "
        f"The goal is {settings.goal:g} or more.{_two_numbers(results, frame)} "
        f"{scenario(settings)}".rstrip()
        + remarks.risk_legend(frame),
        [
            Column("QET", frame["qet"], "size"),
            Column("Model", models),
            *_outcome(results, frame, settings.goal),
            *remarks.risk_column(frame),
            marks,
        ],
        sections,
        notes,
    )


def scenarios(results: Results, frame: pd.DataFrame, grid: Sequence["Scenario"]) -> Table:
    marks, notes = remarks.of_rows(frame, frame["cautions"], guesses(results))
    goal = max((scenario.settings.goal for scenario in grid), key=lambda goal: len(str(goal)))
    return table(
        results,
        frame,
        "Scenarios",
        "Probability of persistence, by scenario",
        "Rounded down, with its Monte Carlo standard error. Scenarios share their random numbers, "
        "so differences between them are more precise than that." + _two_numbers(results, frame),
        [Column("QET", frame["qet"], "size"), *_outcome(results, frame, goal), marks],
        Column("Scenario", frame["scenario"]),
        notes,
    )


def answers(results: Results, frame: pd.DataFrame) -> Table:
    """The table of one of the inverse questions."""
    harvest = "harvest_rate" in frame
    what = "highest harvest rate" if harvest else "smallest gain in survival"
    cautions = frame[["note", "cautions"]].fillna("").agg("; ".join, axis=1).str.strip("; ")
    marks, notes = remarks.of_rows(frame, cautions, guesses(results))
    return table(
        results,
        frame,
        "Answers",
        f"The {what} that meets the goal",
        ("" if harvest else "A gain of 0.20 is 20% more recruits. ")
        + "Persistence is at that value or, where there is none, the highest that was found.",
        [
            Column("QET", frame["qet"], "size"),
            Column("Goal", frame["goal"], "size"),
            Column(
                *(
                    ("Harvest rate", frame["harvest_rate"])
                    if harvest
                    else ("Gain", frame["survival_gain"])
                ),
                ".2f",
            ),
            probability("Persistence", frame["persistence"], frame["goal"].max()),
            Column("MC error", frame["mc_se"], ".4f"),
            *_with_drift(results, frame, frame["goal"].max()),
            marks,
        ],
        Column("Scenario", frame["scenario"]),
        notes,
    )


def curve_parameters(results: Results, curve: str) -> Table:
    form = results.model.curve(curve)
    rows = results.tables["parameters"].query("curve == @curve")
    names = [
        n for n in ("productivity", *(form.derived or ["capacity"])) if n in set(rows["parameter"])
    ]
    columns, frame = [], rows.drop_duplicates(KEYS)
    driven = pd.Series("", frame.index)
    for name in names:
        own, symbol = rows[rows["parameter"] == name], SYMBOLS[name]
        columns += [
            Column(f"{symbol} {header}", own[statistic], "size")
            for statistic, header in _STATISTICS.items()
        ]
        driven += [f"{symbol} " if flag else "" for flag in own["prior_driven"]]
    return table(
        results,
        frame,
        f"{form.label} parameters",
        f"{form.label} parameters",
        f"{form.equation}. Posterior mean, standard deviation, median and equal-tailed 95% "
        "interval. The last column names any that the prior limits more than the data do: "
        f"for those, prefer the median. {parameters_with_drift(results.model)}".strip(),
        [*columns, Column("Prior", driven.str.strip())],
    )


_STATISTICS = {"mean": "mean", "sd": "sd", "median": "median", "lower": "2.5%", "upper": "97.5%"}


def other_parameters(results: Results, names: Sequence[str], title: str, meaning: str) -> Table:
    rows = results.tables["parameters"]
    frame = rows[rows["parameter"] == "sigma"]
    columns = [Column("Curve", [results.model.curve(curve).label for curve in frame["curve"]])]
    for name in names:
        if len(own := rows[rows["parameter"] == name]):
            own = frame[[*KEYS, "curve"]].merge(own, how="left")
            columns += [
                Column(
                    f"{SYMBOLS.get(name, name)} {_STATISTICS[statistic]}",
                    own[statistic],
                    ".2f" if name in SYMBOLS else "size",
                )
                for statistic in ("median", "lower", "upper")
            ]
    legend = f"Posterior median and equal-tailed 95% interval. {meaning}"
    return table(results, frame, title, title, legend, columns)


def curve_persistence(results: Results, curve: str) -> Table:
    settings, name = results.model.forecast, results.model.curve(curve).label
    rows = results.tables["persistence_by_curve"].query("curve == @curve")
    frame = rows.merge(results.tables["persistence"][[*KEYS, "qet"]])
    columns = [
        probability(f"QET {qet:,g}", rows.loc[rows["qet"] == qet, "persistence"], settings.goal)
        for qet in sorted(set(settings.qets))
    ]
    columns += [
        Column("Own QET", frame["qet"], "size"),
        probability("At own QET", frame["persistence"], settings.goal),
        Column("MC error", frame["mc_se"], ".4f"),
        *_with_drift(results, frame, settings.goal),
    ]
    legend = f"The share of {settings.trajectories:,} trajectories that persist, rounded down."
    return table(
        results,
        frame,
        f"{name} persistence",
        f"Persistence under the {name} curve",
        legend,
        columns,
    )


def comparison(results: Results) -> Table:
    frame, settings = results.tables["comparison"], results.model.weights
    criterion = {"hindcast": "hindcast", "equal": ""}.get(
        settings.criterion, settings.criterion.upper()
    )
    rule = f"Δ is the distance from the best {criterion} score. {far_behind(results)}".rstrip()
    return table(
        results,
        frame,
        "Comparison",
        "Comparison of curves",
        "DIC, WAIC and PSIS-LOO on the deviance scale: lower is better. "
        f"{rule if criterion else 'Weights are equal.'} "
        f"LOO is unreliable where the largest Pareto k is above 0.7. {conditional(results.model)}",
        [
            Column("Curve", [results.model.curve(curve).label for curve in frame["curve"]]),
            *(Column(name.upper(), frame[name], ".2f") for name in ("dic", "waic", "loo")),
            Column("Pareto k", frame["pareto_k"], ".2f"),
            Column(f"Δ{criterion}", frame["delta"], ".2f"),
            Column("Weight", frame["weight"], ".2f"),
        ],
    )


def differences(results: Results) -> Table:
    frame = results.tables["differences"]
    frame = frame.assign(period=frame["earlier"].astype(str) + " to " + frame["later"].astype(str))
    return table(
        results,
        frame,
        "Differences",
        "Change in persistence between periods",
        "The later period less the earlier, at the population's QET. It is stable if every "
        "change rounds to 0.02 or less, and has a direction if all go further the same way.",
        [
            *(
                Column(results.model.curve(curve).label, frame[curve], "+.3f")
                for curve in results.groups
            ),
            Column("Weighted", frame["weighted"], "+.3f"),
            Column("MC error", frame["mc_se"], ".4f"),
            Column("Direction", frame["direction"]),
        ],
    )


def convergence(results: Results) -> Table:
    frame = results.tables["convergence"]
    # One row for each fit: a pooled one has the same figures for all of its populations.
    pooled = frame["populations_in_fit"] > 1
    names = frame["population"].mask(pooled, frame["populations_in_fit"].astype(str) + " pooled")
    frame = frame.assign(population=names).drop_duplicates()
    return table(
        results,
        frame,
        "Convergence",
        "Convergence",
        "The largest rank-normalised R-hat and smallest bulk effective sample size (ESS) over a "
        "fit's parameters. A fit passes with R-hat at most 1.01, ESS at least 400 and no "
        "divergent transitions.",
        [
            Column("Curve", [results.model.curve(curve).label for curve in frame["curve"]]),
            Column("R-hat", frame["r_hat"], ".3f"),
            Column("ESS", frame["ess_bulk"], ",.0f"),
            Column("Divergences", frame["divergences"], ".0f"),
            Column("Attempts", frame["attempts"], ".0f"),
            Column("Passes", ["yes" if passes else "NO" for passes in frame["converged"]]),
        ],
    )


def priors(results: Results) -> Table:
    frame = results.tables["priors"]
    columns = [
        Column(name.replace("_", " ").capitalize(), frame[name]) for name in frame.columns[:3]
    ]
    legend = "Change one in the model file's [priors] section."
    return Table("Priors", "Priors", legend, columns)


def table(
    results: Results,
    frame: pd.DataFrame,
    name: str,
    title: str,
    legend: str,
    columns: list[Column],
    groups: Column | None = None,
    notes: Sequence[str] = (),
) -> Table:
    """A table that begins with the population, and is marked wherever it must be."""
    poor = ~frame["converged"].astype("boolean").fillna(True).astype(bool)
    first = [Column("Population", frame["population"].mask(poor, frame["population"] + " *"))]
    periods = frame["period"].unique()
    if len(periods) > 1:
        first.append(Column("Period", frame["period"]))
    elif len(periods) and periods[0] != ALL_YEARS:
        title += f", {periods[0]}"
    if results.records.simulated:
        title += " (SIMULATED DATA)"
    all_notes = [*notes, _POOR] if poor.any() else list(notes)
    return guesses(results).marked(Table(name, title, legend, first + columns, groups, all_notes))


def _outcome(results: Results, frame: pd.DataFrame, goal: float) -> list[Column]:
    verdicts = [_verdict(met) for met in frame["meets_goal"]]
    return [
        probability("Persistence", frame["persistence"], goal),
        Column("MC error", frame["mc_se"], ".4f"),
        Column("Goal", verdicts),
        *_with_drift(results, frame, goal),
    ]


def _verdict(met: object) -> str:
    if pd.isna(met):
        return ""
    return "pass" if met else "fail"


def _with_drift(results: Results, frame: pd.DataFrame, goal: float) -> list[Column]:
    """No column where it would repeat persistence, or where a stored assessment has none."""
    if WITH_DRIFT not in frame or (
        results.model.drifts and frame[WITH_DRIFT].equals(frame["persistence"])
    ):
        return []
    return [probability("With drift", frame[WITH_DRIFT], goal)]


def _two_numbers(results: Results, frame: pd.DataFrame) -> str:
    if not _with_drift(results, frame, 1.0):
        return " Productivity drifts in this forecast." if results.model.drifts else ""
    return (
        " Persistence is the chance if conditions hold. With drift is the chance if they drift as "
        "they have elsewhere, up or down."
    )
