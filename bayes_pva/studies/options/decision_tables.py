"""The tables in the report of a comparison of options."""

from collections.abc import Sequence

import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.forecast import wording
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.forecast.questions.option_files import TODAY, Option
from bayes_pva.report.document import Column, Table, footnotes, probability, sentence
from bayes_pva.settings.forecasting import CHANGES, Forecasting
from bayes_pva.studies import layout
from bayes_pva.studies.options.runs import FUTURES
from bayes_pva.studies.options.tables import catch_of

TYPICAL = "A typical catch is the yearly mean in the median trajectory."
_CATCH_AND_SPAWNERS = {
    "median_catch": ("Median catch", ",.0f"),
    "catch_cv": ("CV of catch", ".2f"),
    "years_closed": ("Years closed", ".0%"),
    "years_under_sgen": ("Under Sgen", ".0%"),
    "years_over_smsy": ("Over 0.8 Smsy", ".0%"),
    "spawners_25_years": ("Spawners in 25 years", ",.0f"),
    "phos": ("pHOS", ".2f"),
    "pni": ("PNI", ".2f"),
}
_CATCH_LEGEND = (
    "The CV is of the catch from year to year, in the median trajectory: less is steadier. Years "
    "closed have no fishery. Sgen and Smsy are posterior medians of today's curves, and are blank "
    "where those have none. Spawners are the median of wild ones."
)
_CHANGE_LEGEND = "Each change is from today's, with its own Monte Carlo standard error (SE)."
_MOST_NAMED = 2
_WORDED = (*CHANGES["harvest"], "pnob", "forecast_error", "implementation_error", "survival_trend")
_WORDED += ("fitness", "phase_in")


def of_groups(rows: pd.DataFrame, options: Sequence[Option]) -> list[Table]:
    rows, goal = _by(rows, "group"), options[0].settings.goal
    alone, groups = (rows["assessed"] <= 1).all(), _group_names(rows)
    marks, notes = _notes(rows, None, rows["mean_persistence"].isna())
    booms = catch_of(rows) == "typical_catch"
    counted = [] if alone else [Column("Meet goal", rows["meeting_goal"], ".0f")]
    legend = (
        "Persistence is rounded down. "
        if alone
        else (
            "Persistence is the mean over the assessed populations, rounded down, and catch is "
            f"their sum. The goal is a persistence of {goal:g}. "
        )
    )
    every = [] if alone else [probability("All persist", rows["all_persist"], goal)]
    return [
        Table(
            "Decision",
            "Catch and persistence under each option",
            f"{legend}Catch is of wild fish, in a year. An option is beaten by one that does "
            "better on catch or persistence, and no worse on the other.",
            [
                Column("Option", rows["option"]),
                Column("Mean catch", rows["mean_catch"], ",.0f"),
                *([Column("Typical catch", rows["typical_catch"], ",.0f")] if booms else []),
                probability("Persistence", rows["mean_persistence"], goal),
                probability("With drift", rows[f"mean_{WITH_DRIFT}"], goal),
                *counted,
                _beaten(rows),
                marks,
            ],
            groups,
            notes,
            headline=True,
        ),
        Table(
            "Changes",
            "The change from today under each option",
            _CHANGE_LEGEND
            + ("" if alone else " For a mean of populations, that is an upper limit."),
            [Column("Option", rows["option"]), *_changes(rows)],
            groups,
        ),
        Table(
            "Catch and spawners",
            "The steadiness of the catch, and the spawners that it leaves",
            _CATCH_LEGEND
            + (
                ""
                if alone
                else " The shares under Sgen and over 0.8 Smsy are the populations' mean."
            ),
            [
                Column("Option", rows["option"]),
                *layout.columns(rows, **_CATCH_AND_SPAWNERS),
                *every,
            ],
            groups,
        ),
    ]


def of_options(options: Sequence[Option]) -> Table:
    today = options[0].settings
    return Table(
        "Options",
        "What each option is",
        "Whatever is not mentioned stays as it is today.",
        [
            Column("Option", [option.name for option in options]),
            Column("What it does", [_described(option, today) for option in options]),
        ],
    )


def of_futures(rows: pd.DataFrame) -> Table:
    each = {future: _by(rows[rows["future"] == future], "group") for future in FUTURES}
    first, short = each[FUTURES[0]], {future: future.split()[-1] for future in FUTURES}
    return Table(
        "Futures",
        "Persistence and catch under each option, in each future",
        f"Mean persistence, rounded down, and typical catch. {TYPICAL} A plain mean would be ruled "
        "by a few booms. The decline is blank for an option with a trend in survival of its own.",
        [
            Column("Option", first["option"]),
            *(
                probability(f"Persistence: {short[f]}", each[f]["mean_persistence"])
                for f in FUTURES
            ),
            *(Column(f"Catch: {short[f]}", each[f]["typical_catch"], ",.0f") for f in FUTURES),
        ],
        _group_names(first),
    )


def of_populations(rows: pd.DataFrame, options: Sequence[Option]) -> list[Table]:
    rows, goal = _by(rows, "population"), options[0].settings.goal
    marks, notes = _notes(rows, rows["population"], rows["persistence"].isna())
    names, option = layout.names(rows.fillna({"converged": True})), Column("Option", rows["option"])
    changes = _changes(rows)
    return [
        Table(
            "Populations",
            "Each population's persistence and catch under each option",
            f"Persistence is rounded down. {_CHANGE_LEGEND}",
            [
                option,
                probability("Persistence", rows["persistence"], goal),
                *changes[2:4],
                probability("With drift", rows[WITH_DRIFT], goal),
                Column("Mean catch", rows["mean_catch"], ",.0f"),
                *changes[:2],
                marks,
            ],
            names,
            notes,
        ),
        Table(
            "Population details",
            "Each population's catch, spawners and hatchery fish under each option",
            f"{_CATCH_LEGEND} pHOS is the mean share of hatchery fish among the spawners. PNI is "
            "blank where the wild share of the broodstock was not given.",
            [option, *layout.columns(rows, **_CATCH_AND_SPAWNERS)],
            names,
        ),
    ]


def _by(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """The sort is stable, so the options keep their order."""
    return rows.sort_values([name, "period"], kind="stable")


def _group_names(rows: pd.DataFrame) -> Column | None:
    keys = zip(rows["group"], rows["period"], strict=True)
    names = [label((group or "All populations", period)) for group, period in keys]
    return Column("Group", names) if len(set(names)) > 1 else None


def _notes(
    rows: pd.DataFrame, names: pd.Series | None, lost: pd.Series
) -> tuple[Column, list[str]]:
    marks, notes = footnotes(rows["cautions"], names, lost)
    flags = zip(rows["provisional"], rows["converged"].fillna(True), marks.values, strict=True)
    cells = [
        ", ".join(filter(None, ["provisional" * bool(guessed), "not converged" * (not sound), own]))
        for guessed, sound, own in flags
    ]
    return Column(marks.header, cells), notes


def _beaten(rows: pd.DataFrame) -> Column:
    counts = rows["beaten_by"].str.count(", ") + 1
    texts = rows["beaten_by"].where(counts <= _MOST_NAMED, counts.astype(str) + " others")
    return Column("Beaten by", texts)


def _changes(rows: pd.DataFrame) -> list[Column]:
    kinds = {
        "catch": ("Change in catch", ",.0f", ",.0f"),
        "persistence": ("Change in persistence", ".3f", ".4f"),
        "with_drift": ("Change with drift", ".3f", ".4f"),
    }
    others, found = rows["option"] != TODAY, []
    for name, (header, form, form_of_error) in kinds.items():
        # Adding 0 takes the sign off a change that rounds to nothing.
        change = rows[f"{name}_change"].where(others).round(int(form[-2])) + 0.0
        error = rows[f"{name}_change_se"].where(others)
        found += [Column(header, change, form), Column("SE", error, form_of_error)]
    return found


def _described(option: Option, today: Forecasting) -> str:
    own, is_today = option.settings, option.name == TODAY
    changed = [name for name, value in own if value != getattr(today, name)]
    clauses = []
    if is_today or set(changed) & set(CHANGES["harvest"]):
        clauses.append(f"the harvest rate {wording.harvest(own)}")
    if is_today:
        changed = [
            name for name in ("productivity", "capacity", "survival") if getattr(own, name) != 1
        ]
        changed += [
            "hatchery_fraction" if own.hatchery_spawners == "fraction" else "hatchery_spawners"
        ]
    clauses += [wording.of_setting(own, name) for name in changed if name not in _WORDED]
    clauses += wording.extras(own)
    text = sentence("; ".join(filter(None, clauses)) or "the same as today")
    return f"{sentence(option.description.rstrip('.'))} {text}" if option.description else text
