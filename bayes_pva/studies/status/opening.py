"""The first page of `status`."""

from functools import partial

import pandas as pd

from bayes_pva.report import first_figure, first_page, standing
from bayes_pva.report.cover import Cover
from bayes_pva.report.document import Block, Paragraph
from bayes_pva.report.provisional import Guesses
from bayes_pva.report.wording import agreeing, listed, percent_down
from bayes_pva.studies.layout import Facts, Tables

_FEW = 3


def page(
    tables: Tables, facts: Facts, cover: Cover, guesses: Guesses, simulated: bool
) -> list[Block]:
    model, frame = facts["model"], standing.rows(tables["status"])
    years = model.forecast.years
    threshold = first_page.threshold(frame, model.forecast.quasi_extinction == "each_year")
    assumed = (
        "Harvest, hatchery fish and broodstock are not modelled: their past effects "
        "are part of the counts, and are taken to go on."
    ) + ("" if guesses.populations else first_page.NO_GUESS)
    intro = threshold + first_page.two_methods(frame, years, "each population's own ups and downs")

    changes = first_page.changes(frame, tables["five_year_means"])

    def write(most: int) -> list[Paragraph]:
        return [
            *([first_page.SIMULATED] if simulated else []),
            *([Paragraph(intro)] if intro else []),
            *first_page.at_risk(frame, facts["bands"][-1][1], most),
            *first_page.lately(changes, most),
            *_goals(frame, most),
            *first_page.ratings(tables, model.ratings.scheme, frame),
            *_outlook(frame, years, most),
            Paragraph(assumed, lead="Assumed."),
            *first_page.left_out(frame, frame["reason"], years, most),
            *guesses.paragraphs(min(most, _FEW)),
        ]

    if frame[[standing.RISK, "persistence"]].isna().all(axis=None):
        return list(write(_FEW))
    outlook = first_figure.Outlook(years, "from counts alone")
    picture = partial(first_figure.figure, "risk", frame, outlook, guesses.stamp(simulated))
    return first_page.fitted(cover, write, picture)


def _goals(frame: pd.DataFrame, most: int) -> list[Paragraph]:
    if "goal" not in frame:
        return [Paragraph("No recovery goals were given, so none is judged.", lead="The goal.")]
    if (known := frame.dropna(subset="share_of_goal")).empty:
        return [Paragraph("None has both a recovery goal and recent counts.", lead="The goal.")]
    if len(known) == 1:
        (name,), (share,) = known["name"], known["share_of_goal"]
        verb = "has reached" if share >= 1 else f"is at {percent_down(share)} of"
        return [Paragraph(f"{name} {verb} its recovery goal.", lead="The goal.")]
    met = known[known["share_of_goal"] >= 1].sort_values("name")
    short = known[known["share_of_goal"] < 1].nsmallest(min(most, _FEW), "share_of_goal")
    text = (
        f"Of the {len(known)} with a recovery goal and recent counts, {len(met) or 'none'} "
        f"{'has' if len(met) < 2 else 'have'} reached it"
    )
    text += f": {listed(met['name'], most)}." if len(met) else "."
    if len(short):
        shares = [f"{percent_down(share)} of its goal" for share in short["share_of_goal"]]
        furthest = first_page.with_figures(short, shares, most)
        text += f" Furthest from it {agreeing(len(short), 'is', 'are')} {furthest}."
    return [Paragraph(text, lead="The goal.")]


def _outlook(frame: pd.DataFrame, years: int, most: int) -> list[Paragraph]:
    lowest = frame.dropna(subset="persistence").nsmallest(min(most, _FEW), "persistence")
    if lowest.empty:
        return []
    chances = [percent_down(chance) for chance in lowest["persistence"]]
    text = f"is lowest for {first_page.with_figures(lowest, chances, most)}"
    if frame["persistence"].count() == 1:
        text = f"is {chances[0]} for {lowest['name'].iloc[0]}"
    return [
        Paragraph(
            f"The chance of persisting for {years} years {text}. Counts alone say little about so "
            "long a time.",
            lead="The long run.",
        )
    ]
