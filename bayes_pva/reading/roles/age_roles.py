"""Columns by age: which ages they are, and whether they are shares, samples or a brood's fish."""

import re
from dataclasses import replace
from itertools import combinations

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, holds, quoted, unread
from bayes_pva.reading.roles import arithmetic
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words import age_codes
from bayes_pva.reading.words.vocabulary import likely_role, wording
from bayes_pva.settings.reading import Reading

_AGE_LIKE = re.compile(
    r"(?:age|r|rec|recruits?|returns?)(?:at)?(?:age)?\d|(?:ocean|sea|salt|total)age\d"
    r"|\d(?:salt|ocean|sw|y(?:ea)?rs?old|yo$)"
)
_AT_SEA = re.compile(r"(?:ocean|sea|salt)age(\d)|(\d)(?:salt|ocean|sw)")


def rows_by_age(layout: Layout, settings: Reading) -> Layout:
    """Finds a column of ages, where each year has a row for each age."""
    if "age" not in layout.roles and layout.keys().duplicated().any():
        for header in layout.unused:
            if likely_role(header) == "age" and age_codes.in_cells(
                layout.table[header].texts.unique()
            ):
                layout = layout.inferring({"age": header})
                break
    if "age" not in layout.roles:
        return layout
    if not {"year", "brood_year"} & settings.columns.keys():
        layout = _year_of_the_count(layout)
    plain = [
        header
        for header in layout.open_columns
        if wording(header).groups <= {"share", "sample", "number", "age"}
        and set(wording(header).unknown) <= {"value", "p"}
    ]
    unsettled = "value" not in layout.roles and len(plain) == 1
    return layout.inferring({"value": plain[0]}) if unsettled else layout


def _year_of_the_count(layout: Layout) -> Layout:
    """Rows may give both the brood year and the return year. The spawners stay put within one."""

    def is_steady(year: str) -> bool:
        keys = layout.keys().drop(columns="age").assign(year=layout.table[year].years)
        return layout.spawners().groupby([keys[name] for name in keys]).nunique().max() == 1

    if not layout.by_brood_year or is_steady(layout.roles["year"]):
        return layout
    for header in layout.unused:
        if columns.any_role(header) == "year" and is_steady(header):
            # The recruits in a return year's rows are that year's run by age.
            fish = [h for h in layout.table.cells if columns.any_role(h) == "recruits"]
            return layout.inferring({"year": header} | ({"value": fish[0]} if fish else {}))
    return layout


def by_spelling(layout: Layout, log: Log) -> Layout:
    """Gives roles to ages in rarer spellings, and asks about those that it cannot read."""
    totals = {layout.roles[role]: role for role in layout.ages("age", "age_count", "recruits_age")}
    free = [header for header in layout.unused if layout.standard.needs(header)]
    free = [header for header in free if not layout.table[header].is_text]
    if not totals and (histories := age_codes.by_life_history(free)):
        layout = layout.inferring({role: headers[0] for role, headers in histories.items()})
        return replace(layout, parts=layout.parts | histories)
    if codes := age_codes.two_digit_codes(free):
        # Beside them, `age12` is a code too.
        codes |= age_codes.two_digit_codes(h for h, role in totals.items() if "." not in role)
        systems = age_codes.systems(code[1:] for code in codes.values())
        readings = {
            system: {
                f"{family}_{age_codes.as_european(first, second, system)}": header
                for header, (family, first, second) in codes.items()
            }
            for system in systems
        }
        alone = totals.keys() <= codes.keys() and len(codes) > 1
        if len(systems) == 1 and alone and len(readings[systems[0]]) == len(codes):
            log.note(f"The ages {quoted(codes)} were read as {systems[0]} codes.")
            return layout.inferring(readings[systems[0]])
        unclear = [header for header in free if _AGE_LIKE.match(columns.key(header))]
        answers = [Answer(f"They are {s} codes", {"columns": r}) for s, r in readings.items()]
    elif not totals and (spelt := age_codes.other_spellings(free)):
        return layout.inferring({role: header for header, role in spelt.items()})
    else:
        unclear = [header for header in free if _AGE_LIKE.match(columns.key(header))]
        answers = _as_ocean_ages(unclear)
    unclear = [h for h in unclear if not columns.role_of(h) and not wording(h).has("interval")]
    unclear = [header for header in unclear if not layout.table[header].is_blank]
    if layout.standard.compiled:  # Harvest by age is asked about where there is no other harvest.
        unclear = [header for header in unclear if not wording(header).has("harvest")]
    if unclear:
        log.ask(
            f"These columns look like ages, but are not understood: {', '.join(unclear)}. Head "
            "them with total ages (age_5) or European codes (1.3), or:",
            *answers,
            unread(*unclear),
        )
        return layout.without(unclear)
    return layout


def _as_ocean_ages(headers: list[str]) -> list[Answer]:
    at_sea = {h: int(m[1] or m[2]) for h in headers if (m := _AT_SEA.match(columns.key(h)))}
    if not len(set(at_sea.values())) == len(headers) > 1 or not all(
        0 < n < 8 for n in at_sea.values()
    ):
        return []
    return [
        Answer(
            f"They are winters at sea, of fish that left fresh water {when}",
            {"columns": {f"age_{winters + before}": header for header, winters in at_sea.items()}},
        )
        for before, when in ((2, "as yearlings"), (1, "in their first year"), (3, "at age 2"))
    ]


def coded_shares(layout: Layout, settings: Reading) -> Layout:
    """European codes head a brood's recruits, unless each row of them adds up to 1 or 100."""
    coded = [role for role in layout.ages("recruits_age") if role not in settings.columns]
    if not coded or not all("." in role for role in coded):
        return layout
    only_recruits = "brood_year" in settings.columns and "recruits" not in layout.roles
    return _as(layout, coded, "age") if not only_recruits and _are_shares(layout, coded) else layout


def by_values(layout: Layout, settings: Reading, log: Log) -> Layout:
    """Settles what the columns by age hold, from what each row of them adds up to."""
    _ask_if_one_total(
        layout, [r for r in layout.ages("recruits_age") if r not in settings.columns], log
    )
    _ask_if_shares_of_nothing(layout, log)
    ages = layout.ages("age")
    if not layout.has(*ages) or _are_shares(layout, ages) or layout.standard.compiled:
        return layout
    total = arithmetic.total_of(layout, ages)
    numbers = [layout.values(role).dropna() for role in ages]
    largest = max(own.max() for own in numbers if not own.empty)
    if largest <= 1 or (largest <= 100 and any((own % 1 > 0).any() for own in numbers)):
        return layout  # Shares that do not add up, which are refused row by row.
    timing = arithmetic.timing(layout, total) if layout.has_counts else ""
    by_brood = layout.by_brood_year or "brood_year" in settings.columns
    whole = layout.values("recruits")
    if (by_brood and largest > 100) or arithmetic.agree(total, whole):
        return _as(layout, ages, "recruits_age")
    spawners = layout.spawners()
    sample = not layout.has_counts or arithmetic.mostly(total <= spawners, total + spawners > 0)
    if timing == arithmetic.RUN or (sample and not timing and not by_brood):
        log.note("The ages are numbers of fish, and were turned into shares of each year's run.")
        return _as(layout, ages, "age_count")
    if "year" not in layout.roles:
        return _as(layout, ages, "age_count")  # A side table by population has no broods.
    if timing != arithmetic.BROOD or layout.has_harvest:
        ask_brood_or_run(layout, ages, log)
    # The year is now the brood year, on this evidence or until the question is answered.
    return _as(layout, ages, "recruits_age").inferring({"year": layout.roles["year"]})


def ask_brood_or_run(layout: Layout, roles: list[str], log: Log, run_first: bool = False) -> None:
    """Asks whether the columns with these roles are a brood's recruits, or a year's run."""
    year, headers = layout.roles.get("year", ""), [layout.roles[role] for role in roles]
    as_brood, as_run, spare = {"brood_year": year}, {}, []
    for role, header in zip(roles, headers, strict=True):
        age = role.rpartition("_")[2]
        if age_codes.family(role):
            as_brood[f"recruits_age_{age}"], as_run[f"age_count_{age}"] = header, header
        elif layout.has_harvest:
            as_brood["recruits"] = header
            spare.append(header)
        else:
            as_brood["recruits"], as_run["run"] = header, header
    answers = [
        Answer(f"'{year}' is the brood year, and these are its recruits", {"columns": as_brood}),
        Answer(
            "They are the fish that returned in that year",
            {"columns": as_run} | ({"ignore": spare} if spare else {}),
        ),
    ]
    log.ask(
        f"{quoted(headers)} could hold a brood's recruits, or the run of that calendar year.",
        *(reversed(answers) if run_first else answers),
    )


def _are_shares(layout: Layout, roles: list[str]) -> bool:
    total = arithmetic.total_of(layout, roles)
    near = [(total / whole - 1).abs()[total > 0] <= 0.1 for whole in (1, 100)]
    return any(rows.mean() >= 0.75 for rows in near)


def _as(layout: Layout, roles: list[str], family: str) -> Layout:
    names = {role: f"{family}_{role.rpartition('_')[2]}" for role in roles}
    return replace(
        layout,
        roles={names.get(role, role): header for role, header in layout.roles.items()},
        parts={names.get(role, role): headers for role, headers in layout.parts.items()},
    )


def _ask_if_shares_of_nothing(layout: Layout, log: Log) -> None:
    """Shares of a brood's recruits give no fish without their total."""
    roles = layout.ages("recruits_age")
    if len(roles) < 2 or layout.has("recruits", "recruits_per_spawner", "recruits_per_spawner_log"):
        return
    if arithmetic.whole_of_shares(pd.concat([layout.values(role) for role in roles], axis=1)):
        headers = [layout.roles[role] for role in roles]
        log.ask(
            f"{quoted(headers)} are shares of a brood, and there is no column of its recruits.",
            unread(*headers),
            *(holds(h, "recruits") for h in layout.open_columns[:6]),
        )


def _ask_if_one_total(layout: Layout, roles: list[str], log: Log) -> None:
    """`rec_2` and `rec_3` may be the second and third estimates, and not ages 2 and 3."""
    roles = [
        role for role in roles if "." not in role and not wording(layout.roles[role]).has("age")
    ]
    if not roles or arithmetic.agree(arithmetic.total_of(layout, roles), layout.values("recruits")):
        return
    others = [h for h in layout.open_columns if wording(h).groups == {"recruits"}]
    others += [layout.roles["recruits"]] if "recruits" in layout.roles else []
    headers = [*others, *(layout.roles[role] for role in roles)]
    filled = [header for header in headers if layout.table[header].numbers.max() > 0]
    pairs = combinations((layout.table[h].numbers for h in filled), 2)
    alike = [arithmetic.move_together(*pair) for pair in pairs]
    # One estimate that is blank or far off does not make ages of the others.
    if sum(alike) > len(alike) / 2:
        ages = {"columns": {role: layout.roles[role] for role in roles}}
        log.ask(
            f"{quoted(filled)} are nearly the same, so they may be estimates of one total, and "
            "not ages to add up. Which is to be used?",
            *(holds(header, "recruits", instead_of=headers) for header in filled),
            Answer("The numbered ones are ages, and add up", ages),
        )
