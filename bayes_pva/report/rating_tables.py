"""The report's section on ratings, which `status` and an assessment share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.ratings.populations import forecast_for
from bayes_pva.ratings.roll_up import ESU
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table, footnotes
from bayes_pva.report.five_year_tables import in_sections
from bayes_pva.report.methods_text import surviving
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.schemes import Need, RollUp, Scheme

_ONLY_A_PART = (
    "This is the abundance and productivity part of a rating only. An agency's full rating also "
    "weighs spatial structure and diversity, which counts cannot give."
)


def blocks(
    tables: Mapping[str, pd.DataFrame], scheme: Scheme, settings: Forecasting, kind: str = ""
) -> list[Block]:
    """`kind` goes before the word risk, as in `count-based `."""
    found: list[Block] = [Heading("Ratings"), Paragraph(f"{_ONLY_A_PART} {scheme.source}".strip())]
    if scheme.unconfirmed:
        found.append(Paragraph(_unconfirmed(scheme), alert=True))
    return [
        *found,
        populations(tables["ratings"], scheme, settings, kind),
        _rolled_up(tables["ratings_rolled_up"], scheme),
        _bands(scheme),
    ]


def populations(
    ratings: pd.DataFrame, scheme: Scheme, settings: Forecasting, kind: str = ""
) -> Table:
    frame, sections = in_sections(ratings)
    own = forecast_for(scheme, settings, settings.years)
    names = [label(tuple(key)) for key in frame[["population", "period"]].to_numpy()]
    legend = (
        f"The {kind}risk is of quasi-extinction within the years shown. A population escapes it if "
        f"{surviving(own, frame['window'])}."
    )
    if own != settings:
        legend += (
            " That definition is the scheme's own, so the risk is not one less the persistence "
            "shown elsewhere."
        )
    legend += (
        " 'Could be' gives any other rating that is within two Monte Carlo standard errors, "
        f"{'or at either end of the 95% interval, ' if kind else ''}"
        "or that another choice would give."
    )
    marks, notes = _lettered(frame, names)
    sizes = []
    if scheme.abundance and "minimum_abundance" in frame and frame["minimum_abundance"].any():
        sizes = [
            Column("Spawners", frame["abundance"], ",.0f"),
            Column("Minimum", frame["minimum_abundance"], ",.0f"),
        ]
    return Table(
        "Ratings",
        f"Ratings: {scheme.name}",
        legend,
        [
            Column("Population", _marked(names, frame)),
            Column("QET", frame["qet"], "size"),
            Column("Years", frame["years"], ".0f"),
            Column("Risk", frame["risk"], ".4f"),
            Column("MC error", frame["mc_se"], ".4f"),
            *sizes,
            Column("Rating", frame["rating"].replace("", "not rated")),
            Column("Could be", frame["could_be"]),
            *marks,
        ],
        sections,
        [*notes, *_notes(frame, scheme)],
        headline=True,
    )


def _lettered(frame: pd.DataFrame, names: Any) -> tuple[list[Column], list[str]]:
    """A column of notes, if any row needs one. An earlier release stored none."""
    if "note" not in frame:
        return [], []
    marks, notes = footnotes(frame["note"].fillna(""), names, [False] * len(frame))
    return [marks] if any(marks.values) else [], notes


def _rolled_up(frame: pd.DataFrame, scheme: Scheme) -> Table:
    names = frame["stratum"].replace("", "No stratum").mask(frame["level"] == ESU, "Whole ESU")
    shown = [
        Column("Stratum", _marked(list(names), frame)),
        Column("Populations", frame["populations"], ".0f"),
        Column("Ratings", frame["ratings"]),
    ]
    legend = "This scheme has no rule for a stratum or an ESU, so the ratings are only counted."
    if scheme.roll_up is not None:
        legend = _rule(scheme.roll_up)
        shown += [
            Column("Rule", frame["verdict"]),
            Column("Shortfall", frame["shortfall"]),
            Column("Could be", frame["could_be"]),
        ]
    headings = [
        label((group or "All", period)) for group, period in frame[["group", "period"]].to_numpy()
    ]
    marks, notes = _lettered(frame, None)
    return Table(
        "Strata and ESUs",
        f"Strata and ESUs: {scheme.name}",
        legend,
        [*shown, *marks],
        Column("ESU", headings) if len(set(headings)) > 1 else None,
        [*notes, *_notes(frame, scheme)],
    )


def _rule(rule: RollUp) -> str:
    needs = []
    if rule.stratum_mean_score is not None:
        needs.append(f"a mean score of {rule.stratum_mean_score:g}")
    needs += map(_need, rule.stratum_needs)
    lone = ""
    if rule.lone_stratum_needs:
        more = "; and ".join(map(_need, rule.lone_stratum_needs))
        lone = f" An ESU of one stratum also needs {more}."
    return (
        f"A stratum needs {'; and '.join(needs)}. The ESU needs {rule.share_of_strata:.0%} of its "
        f"strata.{lone} Only the populations in the data are counted, not any that are lost or "
        "unmonitored. The rule is undecided where it turns on a population with no rating, which "
        "the shortfall counts at the worst."
    )


def _need(need: Need) -> str:
    if need.share == 1:
        return f"all of its populations at {need.rating} or better"
    share = f", and {need.share:.0%}," if need.share else ""
    return f"at least {need.populations}{share} of its populations at {need.rating} or better"


def _bands(scheme: Scheme) -> Table:
    horizons = [
        f"{band.years} years or {band.generations} generations, whichever is longer"
        if band.generations
        else f"{band.years} years"
        for band in scheme.bands
    ]
    shown = [
        Column("Rating", scheme.ratings),
        Column("Risk", [band.risks for band in scheme.bands]),
        Column("Within", horizons),
    ]
    if any(band.score is not None for band in scheme.bands):
        shown.append(Column("Score", [band.score for band in scheme.bands], "size"))
    legend = "A population has the first rating that holds its risk."
    if rule := scheme.abundance:
        legend += (
            f" It is at best {rule.best_if_under} if its wild spawners, as the geometric mean of "
            f"its last {rule.years} years, are under its minimum abundance."
        )
    notes = [_unconfirmed(scheme)] if scheme.unconfirmed else []
    return Table("Bands", f"Bands: {scheme.name}", legend, shown, notes=notes)


def _marked(names: list[str], frame: pd.DataFrame) -> list[str]:
    return [
        name if sound else f"{name} *"
        for name, sound in zip(names, frame["converged"], strict=True)
    ]


def _notes(frame: pd.DataFrame, scheme: Scheme) -> list[str]:
    notes = [_ONLY_A_PART]
    if scheme.unconfirmed:
        notes.append(_unconfirmed(scheme))
    if not frame["converged"].all():
        notes.append("* Rests on a fit that did not converge.")
    return notes


def _unconfirmed(scheme: Scheme) -> str:
    return (
        f"Unconfirmed in this scheme: {scheme.unconfirmed}. Check them against the agency's own "
        "criteria before you quote a rating."
    )
