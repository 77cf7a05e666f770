"""The questions that every table is asked, whatever its layout, once its roles are given."""

import re

from bayes_pva.reading import confirmation
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, adding, holds, quoted, unread
from bayes_pva.reading.roles import age_roles, arithmetic, essentials, leftovers, row_key, units
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words.vocabulary import HARVEST, likely_role, wording
from bayes_pva.settings.reading import Reading
from bayes_pva.support.assumptions import Assumption

_NOT_SPAWNERS = re.compile(r"catch|harvest|recruit|smolt|brood ?stock", re.I)


def of_counts(layout: Layout, settings: Reading, log: Log) -> None:
    _upper_header(layout, settings, log)
    essentials.ask(layout, log)
    _counts_are_fish(layout, settings, log)
    row_key.ask_about_names(layout, settings, log)
    _two_years(layout, settings, log)
    _recruits_go_by_brood(layout, settings, log)
    _ratio_is_of_the_recruits(layout, settings, log)
    _parts_add_up(layout, log)
    units.ask(layout, settings, log)
    _of_any_table(layout, settings, log)


def of_side_table(layout: Layout, settings: Reading, log: Log, supplied: set[str]) -> None:
    """`supplied` are the roles that the counts and the earlier side tables already give."""
    _upper_header(layout, settings, log)
    leftovers.ask(layout, log, supplied, side=True)
    _of_any_table(layout, settings, log)
    of_runs = layout.has_harvest or layout.ages("age", "age_count")
    by_brood = any(role.startswith("recruits") for role in supplied)
    if of_runs and layout.by_brood_year and not by_brood and "year" not in settings.columns:
        year = layout.roles["year"]
        log.ask(
            f"harvest and ages must be by the year of the run, but it is headed '{year}'. If they "
            "are by brood, they cannot be joined.",
            Answer("That is the year in which these fish returned", {"columns": {"year": year}}),
        )


def _of_any_table(layout: Layout, settings: Reading, log: Log) -> None:
    _second_harvest(layout, log)
    _ranges(layout, settings, log)


def _second_harvest(layout: Layout, log: Log) -> None:
    role = next((role for role in ("harvest_rate", "catch") if layout.has(role)), "")
    more = [
        header
        for header in (layout.open_columns if role and not layout.has_recruits else ())
        if wording(header).has(*HARVEST)
        and not wording(header).has("other", "error", "interval", "hatchery")
        and not (layout.standard.compiled and wording(header).has("age"))  # The same, by age.
        and not arithmetic.is_within_the_harvest(
            layout, layout.table[header].numbers, role == "catch"
        )
    ]
    slack = 1.0 if role == "catch" else 0.01
    if not more or (
        len(more) > 1 and arithmetic.add_up_to(layout, more, layout.values(role), slack)
    ):
        return
    total_run = layout.spawners() + layout.values("catch") + layout.values("broodstock").fillna(0)
    if any(arithmetic.agree(layout.table[h].numbers, total_run) for h in layout.open_columns):
        return  # The table's own run is its spawners and this catch, so there is no more.
    read = layout.headers_of(role)
    answers = [unread(*more, label=f"{quoted(read)} is all of the harvest")]
    if all(leftovers.fitting(layout.table[header], "catch")[0] == role for header in more):
        total = adding(role, [*read, *more])
        within = all((layout.table[h].numbers > layout.values(role)).sum() == 0 for h in more)
        answers.insert(1 if within else 0, total)
        answers += [holds(header, role, instead_of=[*read, *more]) for header in more[:4]]
    log.ask(
        f"Harvest is read from {quoted(read)} alone, but {quoted(more)} may be more of it.",
        *answers,
    )


def _ranges(layout: Layout, settings: Reading, log: Log) -> None:
    percent = {columns.find(name, layout.table.cells) for name in settings.percent}
    for role, header in layout.roles.items():
        if role in (*columns.TEXT_ROLES, "year", "se"):
            continue
        found = layout.table[header].numbers
        fractions = found.between(0, 1, inclusive="neither").any() and found.max() <= 1
        unsettled = role not in settings.columns and settings.multiply == "auto"
        if role in columns.FISH_ROLES and fractions and unsettled:
            others_whole = layout.spawners().max() > 100
            spared = role in columns.AS_SHARES and layout.count_headers != [header]
            share = [holds(header, columns.AS_SHARES[role])] if spared else []
            log.ask(
                f"'{header}' is never above 1, but must be a number of fish.",
                *share,
                *([unread(header)] if others_whole else units.multiples(10**6, 1000)),
                holds(header, role),
            )
        unmarked = header not in percent and not columns.says_percent(header)
        if role in (*columns.SHARE_ROLES, "cv") and unmarked and found.max() <= 100:
            over = found[found > 0] > (5 if role == "cv" else 1)
            if over.sum() > 1 and over.mean() > 0.5:
                headers = layout.headers_of(role)
                log.ask(
                    f"'{header}' must be a proportion, but most of its values are above 1.",
                    Answer("They are percentages", {"percent": headers}, "none is over 100"),
                    unread(*headers),
                )


def _upper_header(layout: Layout, settings: Reading, log: Log) -> None:
    header = layout.table.header
    for role in (*columns.COUNT_ROLES, "hatchery"):
        name = layout.roles.get(role, "")
        label = header.above.get(name, "")
        other = _NOT_SPAWNERS.search(label) and not re.search("spawn|escap", label.lower())
        if other and role not in settings.columns:
            both = [header.row_above, *header.rows]
            log.ask(
                f"'{name}' would be read as spawners, but '{label}' stands above it.",
                Answer("The header has two rows", {"header_rows": both}),
                holds(name, role),
            )
            log.raise_problems()  # Every other question names headers that may be about to change.


def _two_years(layout: Layout, settings: Reading, log: Log) -> None:
    chosen, table = layout.roles.get("year"), layout.table
    settled = {"year", "brood_year"} & settings.columns.keys()
    if not chosen or settled or (layout.has_recruits and layout.by_brood_year):
        return
    for header in layout.unused:
        plain = (columns.role_of(header) or [""])[0] == "year"
        likely = "year" in layout.inferred and likely_role(header) == "year"
        apart = (plain or likely) and (table[header].years - table[chosen].years).abs().max() > 0
        if apart and not layout.has_recruits and "age" not in layout.roles:
            log.ask(
                f"'{chosen}' and '{header}' are different years. Which is that of the count?",
                holds(chosen, "year"),
                holds(header, "year"),
            )


def _recruits_go_by_brood(layout: Layout, settings: Reading, log: Log) -> None:
    roles = [role for role in layout.roles if role.startswith("recruits")]
    if not roles or "year" not in layout.roles or "brood_year" in settings.columns:
        return
    by_age = layout.ages("recruits_age")
    total = layout.values("recruits").fillna(arithmetic.total_of(layout, by_age or roles))
    varies = total.nunique() > 2 and "age" not in layout.roles
    if varies and any(arithmetic.agree(total, run) for run in arithmetic.runs(layout)):
        age_roles.ask_brood_or_run(layout, roles, log, run_first=True)
        return
    says_run = re.search("return|run|calendar", layout.roles["year"].lower())
    says_recruits = all(
        "rec" in header.lower() or likely_role(header) == "recruits"
        for header in map(layout.roles.get, roles)
        if header
    )
    shown_by_numbers = "year" in layout.inferred and by_age
    if layout.by_brood_year or shown_by_numbers or (says_recruits and not says_run):
        return
    if says_run or arithmetic.timing(layout, total) != arithmetic.BROOD:
        age_roles.ask_brood_or_run(layout, roles, log, run_first=bool(says_run))


def _ratio_is_of_the_recruits(layout: Layout, settings: Reading, log: Log) -> None:
    """A column of recruits per spawner shows which recruits the table's author meant."""
    if "recruits" not in layout.roles or "recruits" in settings.columns:
        return
    read = layout.roles["recruits"]
    if arithmetic.has_ratio(layout, layout.values("recruits")):
        return
    for header in layout.open_columns[:12]:
        said = wording(header)
        rival = said.has("recruits", "returns") and not said.has("other", "spawners")
        if rival and arithmetic.has_ratio(layout, layout.table[header].numbers):
            log.ask(
                f"The recruits would be '{read}', but the table's recruits per spawner are "
                f"worked out from '{header}'.",
                holds(header, "recruits", instead_of=[read]),
                holds(read, "recruits"),
            )


def _parts_add_up(layout: Layout, log: Log) -> None:
    if not layout.has("spawners") or not layout.has("wild", "hatchery"):
        return
    total, parts = layout.values("spawners"), arithmetic.total_of(layout, ["wild", "hatchery"])
    slack = 2 + 0.01 * total
    short = total - layout.values("wild") - layout.values("hatchery") > slack
    wrong = ((parts - total > slack) | short)[total.notna() & parts.notna()]
    if wrong.sum() > 1 and wrong.mean() > 0.5:
        names = [layout.roles[role] for role in ("wild", "hatchery") if role in layout.roles]
        whole = layout.roles["spawners"]
        log.ask(
            f"In most rows, {quoted(names)} cannot be part of '{whole}'.",
            *([unread(whole)] if "wild" in layout.roles else []),
            unread(*names),
        )


def _counts_are_fish(layout: Layout, settings: Reading, log: Log) -> None:
    """Whoever chose the column. Under a plain header, what it holds is the file's own affair."""
    chosen = {"wild", "spawners"} & layout.roles.keys() & {*settings.columns, *layout.inferred}
    for role in sorted(chosen - layout.parts.keys()):
        column = layout.table[layout.roles[role]]
        if column.is_fractions or not (fault := essentials.fault(layout, column)):
            continue  # Fractions are asked about with the unit.
        doubt = Assumption(role, f"'{column.header}', though it {fault}", "guess")
        log.assumptions.append(doubt)
        plain = column.words.has("spawners", "escapement", "wild")
        if not plain and not confirmation.is_confirmed(doubt, settings):
            others = [
                h for h in layout.open_columns if not essentials.fault(layout, layout.table[h])
            ]
            log.ask(
                f"'{column.header}' cannot be the spawners, since it {fault}.",
                *(holds(header, role) for header in others),
                Answer("It is the count all the same", {"confirmed": [str(doubt)]}),
            )
