"""The report of a comparison of options."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from bayes_pva.broods.prepare import label
from bayes_pva.forecast import wording
from bayes_pva.forecast.questions.option_files import TODAY, Option
from bayes_pva.report.document import Block, Bullets, Figure, Heading, Paragraph, sentence
from bayes_pva.report.wording import agreeing, listed
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.harvest import Matrix, Rule
from bayes_pva.studies.layout import Facts, Tables
from bayes_pva.studies.options import decision_tables, figures
from bayes_pva.studies.options.runs import DRIFT, HOLD
from bayes_pva.studies.options.tables import catch_of

TITLE = "Management options: catch and risk"
_WIDTH, _RULES_IN_A_FIGURE, _MOST_NAMED = 6.5, 6, 6
# Words of the cautions that belong on the first page.
_GRAVE = ("no harvest", "covers only", "sees no fish")


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    options: list[Option] = facts["choices"].options
    decline = wording.trend(facts["choices"].decline)
    groups = list(_groups(tables, facts))
    found: list[Block] = []
    for ending, name, own in groups:
        found += _opening(own, ending, name, options)
    found += _warnings(options)
    found += [
        Heading("The decision table"),
        *decision_tables.of_groups(tables["groups"], options),
        Heading("The options"),
        decision_tables.of_options(options),
        *_rules(options),
        Heading("If the future differs"),
        Paragraph(
            "Each option is tried in three futures: conditions hold; they drift, up or down, as "
            f"they have elsewhere; or they decline, and survival {decline}."
        ),
    ]
    for ending, name, own in groups:
        caption = f"Risk and catch of {name} under each option, in each future."
        draw = partial(figures.futures, rows=own["group_futures"])
        found.append(
            Figure(f"futures{ending}", caption, draw, (_WIDTH, min(1.2 + 0.3 * len(options), 8)))
        )
    found += [decision_tables.of_futures(tables["group_futures"]), Heading("Each population")]
    for ending, name, own in groups:
        today = own["options"].query("option == @TODAY")
        labels = [label(key) for key in zip(today["population"], today["period"], strict=True)]
        caption = f"Persistence of each of {name}, rounded down. Darker is riskier."
        draw = partial(figures.populations, rows=own["options"], labels=labels)
        if len(labels) > 1:
            size = _WIDTH, min(1.3 + 0.2 * len(labels), 8.5)
            found.append(Figure(f"populations{ending}", caption, draw, size))
    found += decision_tables.of_populations(tables["options"], options)
    return [*found, Heading("Methods"), Bullets(_methods(facts, options))]


def _groups(tables: Tables, facts: Facts) -> Iterator[tuple[str, str, Tables]]:
    """For each group with a result: the ending of its figures' names, its name, and its rows."""
    every = tables["options"]
    keys = pd.MultiIndex.from_frame(every[["population", "period"]])
    for n, (unit, members) in enumerate(facts["members"].items(), 1):
        lost = every["persistence"].isna() & every["group"].isin(unit.groups)
        own = {"options": every[keys.isin(members) | lost]}
        for name in ("groups", "group_futures"):
            rows = tables[name]
            own[name] = rows[(rows["group"] == unit.name) & (rows["period"] == unit.period)]
        whom = f"the {len(members)} assessed populations{f' of {unit.name}' if unit.name else ''}"
        whom = members[0][0] if len(members) == 1 else whom
        yield "" if n == 1 else f"-{n}", label((whom, unit.period)), own


def _opening(own: Tables, ending: str, name: str, options: list[Option]) -> list[Block]:
    rows, futures = own["groups"], own["group_futures"]
    alone, years = rows["assessed"].iloc[0] == 1, options[0].settings.years
    holding, drifting = (futures[futures["future"] == future] for future in (HOLD, DRIFT))
    if catch_of(rows) == "mean_catch":
        holding = rows
    risk, averaged = ("Risk", "") if alone else ("Mean risk", ", averaged over the populations")
    caption = (
        f"Catch against risk for {name}. Lower and further right is better. Risk is the chance of "
        f"quasi-extinction within {years} years{averaged}. {decision_tables.TYPICAL}"
    )
    if len(options) > figures.MOST_NAMED:
        caption += " " + ", ".join(f"{n} {o.name}" for n, o in enumerate(options, 1)) + "."
    axis = f"{risk} of quasi-extinction"
    draw = partial(figures.opening, holding=holding, drifting=drifting, risk_label=axis)
    holding, drifting = holding.set_index("option"), drifting.set_index("option")
    catch, persistence = holding[catch_of(holding)], holding["mean_persistence"]

    def outcome(option: str) -> str:
        return (
            f"{catch[option]:,.0f} wild fish a year, at a {risk.lower()} of "
            f"{_risk(persistence[option])}, or {_risk(drifting['mean_persistence'][option])} "
            "with drift."
        )

    safest, richest = str(persistence.idxmax()), str(catch.idxmax())
    found: list[Block] = [
        Figure(f"catch-and-risk{ending}", caption, draw, (_WIDTH, 3.6)),
        Paragraph(f"The catch is {outcome(TODAY)}", lead="Today."),
        Paragraph(f"The option '{safest}' catches {outcome(safest)}", lead="Least risk."),
        Paragraph(f"The option '{richest}' catches {outcome(richest)}", lead="Most catch."),
    ]
    beaten = holding["beaten_by"].astype(bool) & drifting["beaten_by"].astype(bool)
    text = "No option is beaten both if conditions hold and if they drift."
    if always := [f"'{option}'" for option in beaten.index[beaten]]:
        text = (
            "Whether conditions hold or drift, another option does better on catch and risk than "
            f"{listed(always, _MOST_NAMED)}. What an option would cost is not counted."
        )
    found.append(Paragraph(text, lead="Beaten on both."))
    cautions = dict.fromkeys("; ".join(rows["cautions"]).split("; "))
    grave = [sentence(one) for one in cautions if any(words in one for words in _GRAVE)]
    if not rows["converged"].all():
        grave.insert(0, "A fit did not converge, so these numbers are not to be trusted.")
    if grave:
        found.append(Paragraph(" ".join(grave), alert=True, lead="Take care."))
    return found


def _risk(persistence: float) -> str:
    return "under 0.1%" if persistence > 0.999 else f"{1 - persistence:.1%}"


def _warnings(options: list[Option]) -> list[Block]:
    """What a reader of the first page alone must know."""
    found: list[Block] = []
    unconfirmed = [f"'{o.name}'" for o in options if not _confirmed(o.settings)]
    if unconfirmed:
        text = f"The rates of {listed(unconfirmed)} are stand-ins that nobody has confirmed."
        found.append(Paragraph(text, alert=True, lead="Provisional."))
    if genetic := [f"'{o.name}'" for o in options if o.settings.fitness]:
        text = (
            f"The change in fitness under {listed(genetic, _MOST_NAMED)} rests on assumed "
            "genetics, which these data cannot test."
        )
        found.append(Paragraph(text, alert=True, lead="Assumed genetics."))
    return [*found, Paragraph(_errors(options), lead="Errors in management.")]


def _confirmed(settings: Forecasting) -> bool:
    return not isinstance(settings.harvest_rate, Rule | Matrix) or settings.harvest_rate.confirmed


def _errors(options: list[Option]) -> str:
    ruled = [o for o in options if o.settings.has_rule]
    targeted = [o for o in options if not isinstance(o.settings.harvest_rate, str)]
    kinds = {
        "Error in the forecast of the run": (ruled, "forecast_error", "managers know it exactly"),
        "Error in carrying out the rate": (
            targeted,
            "implementation_error",
            "the target is always hit",
        ),
    }
    sentences = []
    for what, (concerned, setting, meaning) in kinds.items():
        off = [f"'{o.name}'" for o in concerned if not getattr(o.settings, setting)]
        if len(off) == len(concerned):
            sentences.append(f"{what} is off{f': {meaning}' if off else ''}.")
        elif off:
            whom = f"{agreeing(len(off), 'the option', 'the options')} {listed(off, _MOST_NAMED)}"
            sentences.append(f"{what} is off for {whom}: {meaning}.")
        else:
            sentences.append(f"{what} is allowed for.")
    return " ".join(sentences)


def _rules(options: list[Option]) -> Iterator[Figure]:
    ruled = [option for option in options if option.settings.has_rule]
    for n, first in enumerate(range(0, len(ruled), _RULES_IN_A_FIGURE), 1):
        own = ruled[first : first + _RULES_IN_A_FIGURE]
        size = _WIDTH, 2.3 * -(-len(own) // 2)
        caption = "The harvest rules: the rate that each aims at."
        yield Figure(
            "rules" if n == 1 else f"rules-{n}", caption, partial(figures.rules, options=own), size
        )


def _methods(facts: Facts, options: list[Option]) -> list[str]:
    settings = options[0].settings
    found = [
        "The options use the assessment's fits, with no refit. They share their random numbers, so "
        "a change from today is known better than either result.",
        f"Persistence is from {settings.trajectories:,} trajectories of {settings.years} years for "
        "each curve, and from at most 4,096 in the decline. Catch and spawners are from 2,048 to "
        "8,192, in which the populations of a group are advanced together.",
        "A year goes: the true run, its forecast, the rule's rate, the error in carrying that out, "
        "and the spawners. Catch is of wild fish, and counts every death from fishing. It leaves "
        "out hatchery fish and broodstock.",
    ]
    for unit, mean in facts["correlations"].items():
        if mean is not None:
            whose = f" in {unit.name}" if unit.name else ""
            found.append(
                f"The fit has no shared years, so the correlation between populations{whose} is "
                f"taken from its residuals. It averages {mean:.2f}."
            )
    if any(isinstance(option.settings.harvest_rate, Matrix) for option in options):
        found.append(
            "A matrix's survival is its typical value, times the returning broods' recruits over "
            "what their curve alone gives. For a group, that ratio is its members' geometric mean."
        )
    if any(option.settings.fished_together for option in options):
        found.append(
            "Under a rule for a group, each trajectory gives each population one curve, by weight. "
            "Its change is from today's in the same trajectories, so it may differ from a "
            "subtraction by the Monte Carlo error."
        )
    if any(option.settings.fitness for option in options):
        found.append(
            "Fitness follows Ford (2002), with assumed genetics. Recruits are multiplied by "
            "fitness over today's, which comes from each population's own hatchery history."
        )
    return found
