"""The questions that every table is asked, whatever its layout, once its roles are given."""

import re

from bayes_pva.reading import age_roles, arithmetic, columns, named_roles, wide
from bayes_pva.reading.layouts import Layout
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, holds, quoted, unread
from bayes_pva.reading.vocabulary import likely_role, wording
from bayes_pva.settings.reading import Reading

_HARVEST = ("catch", "harvest", "fishery")
_NOT_SPAWNERS = re.compile(r"catch|harvest|recruit|smolt|brood ?stock", re.I)
_UNIT = re.compile(
    r"\b(?:in|of) (?:thousands|millions)|[(_.](?:thousands|millions)|x ?1,?000|\b1?,?000'?s\b"
    r"|(?:\bthousands of|\bmillions of|\b1,?000) (?:fish|spawners|adults)",
    re.I,
)


def of_counts(layout: Layout, settings: Reading, log: Log) -> None:
    _year_is_there(layout, log)
    if layout.has_counts:
        _absent_roles(layout, log, supplied=set())
    else:
        _ask_for_counts(layout, log)
    _populations(layout, settings, log)
    _two_years(layout, settings, log)
    _recruits_go_by_brood(layout, settings, log)
    _ratio_is_of_the_recruits(layout, settings, log)
    _parts_add_up(layout, log)
    _units(layout, settings, log)
    _of_any_table(layout, settings, log)


def of_side_table(layout: Layout, settings: Reading, log: Log, supplied: set[str]) -> None:
    """`supplied` are the roles that the counts and the earlier side tables already give."""
    _absent_roles(layout, log, supplied)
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
    _upper_header(layout, settings, log)


def _listing(layout: Layout) -> str:
    return f"The columns are: {', '.join(list(layout.table.cells)[:30])}."


def _year_is_there(layout: Layout, log: Log) -> None:
    if "year" not in layout.roles:
        found = list(filter(layout.table.holds_years, layout.unused))
        log.ask(
            f"There is no column of years. {_listing(layout)} Name it with read.columns.year.",
            *(holds(header, role) for header in found for role in ("year", "brood_year")),
        )


def _ask_for_counts(layout: Layout, log: Log) -> None:
    def unlikeliness(header: str) -> tuple[bool, ...]:
        said = wording(header)
        spawners = said.has("spawners", "escapement", "wild", "natural", "unmarked")
        other = said.has("other", "error", "interval", "share", *_HARVEST, "recruits", "returns")
        return other, not spawners, said.has("part"), not said.has("number")

    numeric = [h for h in layout.open_columns if not layout.table.holds_years(h)]
    answers = wide.count_answers(layout.table, sorted(numeric, key=unlikeliness))
    sexes = [h for h in numeric if re.search("male", h, re.IGNORECASE)]
    if len(sexes) == 2:
        answers.insert(0, named_roles.adding("spawners", sexes))
    labels = [h for h in layout.unused if layout.table.is_text(h)]
    if len(numeric) == 1 and layout.keys().duplicated().any():
        answers += [
            Answer(
                f"'{label}' names what each row counts",
                {"columns": {"quantity": label, "value": numeric[0]}},
            )
            for label in labels[:3]
        ]
    log.ask(
        f"There is no column of spawner counts (wild or spawners). {_listing(layout)} Name it "
        "with read.columns.spawners or read.columns.wild.",
        *answers,
    )


def _absent_roles(layout: Layout, log: Log, supplied: set[str]) -> None:
    """Asks where a role that changes the answer is absent, and an unread column could hold it."""
    free = [h for h in layout.open_columns if not wording(h).has("other", "error", "interval")]
    free = [header for header in free if not layout.table.holds_years(header)]

    def hinting(*groups: str) -> list[str]:
        found = [header for header in free if wording(header).has(*groups)]
        free[:] = [header for header in free if header not in found]
        return found

    by_brood = layout.has_recruits or any(role.startswith("recruits") for role in supplied)
    fished = layout.has_harvest or bool(supplied & {"harvest_rate", "catch", "run"})
    harvest = [header for header in hinting(*_HARVEST) if not wording(header).has("hatchery")]
    if harvest and not (by_brood or fished):
        _ask_about_harvest(layout, harvest, log)
    taken = [header for header in hinting("broodstock") if not wording(header).has("hatchery")]
    if taken and not (by_brood or layout.has("broodstock") or "broodstock" in supplied):
        _ask_about(layout, taken, "broodstock", log)
    returns = hinting("recruits", "returns", "run")
    returns = [h for h in returns if not wording(h).has("hatchery", "spawners", "share", "age")]
    if not by_brood and layout.has_counts:
        _ask_about_returns(layout, returns, free, fished or bool(harvest), log)
    if not layout.has_origins and not supplied & {"hatchery", "fraction_hatchery", "fraction_wild"}:
        if hatchery := hinting("hatchery", "marked"):
            _ask_about(layout, hatchery, "hatchery", log)
        elif "wild" not in {*layout.roles, *supplied} and (
            wild := hinting("wild", "natural", "unmarked")
        ):
            _ask_about(layout, wild, "wild", log)
    if not {"qet", "size_class", "spawning_km"} & {*layout.roles, *supplied} and (
        qet := hinting("qet")
    ):
        _ask_about(layout, qet, "qet", log)


def _role_by_range(layout: Layout, header: str, role: str) -> list[str]:
    """The role and its share, whichever fits the values first."""
    largest, share = layout.table.numbers(header).max(), columns.AS_SHARES.get(role)
    if not share or largest > 100:
        return [role]
    if largest <= 1 or wording(header).has("share"):
        return [share]
    return [role, share]


def _ask_about(
    layout: Layout, headers: list[str], role: str, log: Log, first: Answer | None = None
) -> None:
    answers = [
        holds(header, fitting, instead_of=headers)
        for header in headers[:6]
        for fitting in _role_by_range(layout, header, role)
    ]
    subject = (
        f"column {quoted(headers)} is" if len(headers) == 1 else f"columns {quoted(headers)} are"
    )
    log.ask(
        f"The {subject} not understood, and there is no {role} column.",
        *([first] if first else []),
        *answers,
        unread(*headers),
    )


def _ask_about_harvest(layout: Layout, headers: list[str], log: Log) -> None:
    roles = {_role_by_range(layout, header, "catch")[0] for header in headers}
    for header in headers:
        others = [other for other in headers if other != header]
        if len(others) > 1 and arithmetic.add_up_to(
            layout, others, layout.table.numbers(header), 0
        ):
            return _ask_about(layout, [header, *others], "catch", log)
    together = (
        named_roles.adding(min(roles), headers) if len(headers) > 1 and len(roles) == 1 else None
    )
    return _ask_about(layout, headers, "catch", log, together)


def _ask_about_returns(
    layout: Layout, named: list[str], others: list[str], fished: bool, log: Log
) -> None:
    """Columns that may be recruits or the run: by their words, or else by their numbers alone."""
    table, spawners = layout.table, layout.spawners()
    strange = [h for h in others if not wording(h).groups - {"number", "population"}]
    if not fished and not named and (found := arithmetic.removal(layout, strange)):
        part, whole = found
        log.ask(
            f"The spawners and '{part}' add up to '{whole}', and there is no catch column.",
            holds(part, "catch", instead_of=found),
            unread(*found),
            holds(whole, "spawners", instead_of=[part, *_count_headers(layout)]),
        )
        return
    aged = bool(layout.ages("age", "age_count"))
    suspects = []
    for header in (*named, *strange[:12]) if not (fished and aged) else ():
        numbers = table.numbers(header)
        if arithmetic.agree(numbers, spawners):
            continue
        if fished:
            # They can be rebuilt, unless they show that the fish are older than would be assumed.
            worded = wording(header).has("recruits")
            suspect = worded or arithmetic.years_later(layout, numbers) > 3
        elif header in named:
            suspect = True
        else:
            like_fish = (
                0.3 < numbers.median() / max(spawners.median(), 1) < 20 and numbers.min() >= 0
            )
            suspect = (
                (layout.by_brood_year and like_fish and not aged)
                or arithmetic.has_ratio(layout, numbers)
                or bool(arithmetic.years_later(layout, numbers))
            )
        suspects += [header] if suspect else []
    if not suspects:
        return
    year, answers = layout.roles.get("year", ""), []
    for header in suspects[:6]:
        as_brood = holds(header, "recruits", instead_of=suspects)
        as_brood.settings["columns"]["brood_year"] = year
        as_run = [] if fished else [holds(header, "run", instead_of=suspects)]
        timing = arithmetic.timing(layout, table.numbers(header))
        says_run = wording(header).has("run") and not layout.by_brood_year
        run_first = timing == arithmetic.RUN or (says_run and not timing)
        answers += [*as_run, as_brood] if run_first else [as_brood, *as_run]
    log.ask(
        f"{quoted(suspects)} could hold a brood's recruits, or the run of that calendar year.",
        *answers,
        unread(*suspects),
    )


def _count_headers(layout: Layout) -> list[str]:
    return [layout.roles[role] for role in columns.COUNT_ROLES if role in layout.roles]


def _second_harvest(layout: Layout, log: Log) -> None:
    role = next((role for role in ("harvest_rate", "catch") if layout.has(role)), "")
    more = [
        header
        for header in (layout.open_columns if role and not layout.has_recruits else ())
        if wording(header).has(*_HARVEST)
        and not wording(header).has("other", "error", "interval", "hatchery")
        and not arithmetic.restates_the_rate(layout, header)
    ]
    slack = 1.0 if role == "catch" else 0.01
    if not more or (
        len(more) > 1 and arithmetic.add_up_to(layout, more, layout.values(role), slack)
    ):
        return
    read = layout.headers_of(role)
    answers = [unread(*more, label=f"{quoted(read)} is all of the harvest")]
    if all(_role_by_range(layout, header, "catch")[0] == role for header in more):
        total = named_roles.adding(role, [*read, *more])
        within = all((layout.table.numbers(h) > layout.values(role)).sum() == 0 for h in more)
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
        found = layout.table.numbers(header)
        fractions = found.between(0, 1, inclusive="neither").any() and found.max() <= 1
        unsettled = role not in settings.columns and settings.multiply == "auto"
        if role in columns.FISH_ROLES and fractions and unsettled:
            others_whole = layout.spawners().max() > 100
            spared = role in columns.AS_SHARES and _count_headers(layout) != [header]
            share = [holds(header, columns.AS_SHARES[role])] if spared else []
            log.ask(
                f"'{header}' is never above 1, but must be a number of fish.",
                *share,
                *([unread(header)] if others_whole else _multiples(10**6, 1000)),
                holds(header, role),
            )
        unmarked = header not in percent and not columns.says_percent(header)
        if role in (*columns.SHARE_ROLES, "cv") and unmarked and found.max() <= 100:
            over = found[found > 0] > (5 if role == "cv" else 1)
            if over.sum() > 1 and over.mean() > 0.5:
                headers = layout.headers_of(role)
                log.ask(
                    f"'{header}' must be a proportion, but most of its values are above 1.",
                    Answer("They are percentages", {"percent": headers}),
                    unread(*headers),
                )


def _multiples(*sizes: int) -> list[Answer]:
    words = {1: "single fish", 1000: "thousands of fish", 10**6: "millions of fish"}
    return [Answer(f"The counts are in {words[size]}", {"multiply": size}) for size in sizes]


def _upper_header(layout: Layout, settings: Reading, log: Log) -> None:
    header = layout.table.header
    for role in (*columns.COUNT_ROLES, "hatchery"):
        name = layout.roles.get(role, "")
        label = header.above.get(name, "")
        other = _NOT_SPAWNERS.search(label) and not re.search("spawn|escap", label.lower())
        if other and role not in settings.columns:
            both = [header.rows[0] - 1, header.rows[0]]
            log.ask(
                f"'{name}' would be read as spawners, but '{label}' stands above it.",
                Answer("The header has two rows", {"header_rows": both}),
                holds(name, role),
            )


def _two_years(layout: Layout, settings: Reading, log: Log) -> None:
    chosen, table = layout.roles.get("year"), layout.table
    settled = {"year", "brood_year"} & settings.columns.keys()
    if not chosen or settled or (layout.has_recruits and layout.by_brood_year):
        return
    for header in layout.unused:
        plain = (columns.role_of(header) or [""])[0] == "year"
        likely = "year" in layout.inferred and likely_role(header) == "year"
        apart = (plain or likely) and (table.years(header) - table.years(chosen)).abs().max() > 0
        if apart and not layout.has_recruits:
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
        if rival and arithmetic.has_ratio(layout, layout.table.numbers(header)):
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


def _populations(layout: Layout, settings: Reading, log: Log) -> None:
    if {"population", "population_id"} & layout.roles.keys() or settings.population:
        return
    table = layout.table
    if not layout.keys().duplicated().any():  # Repeated years get a question of their own.
        for header in filter(table.is_text, layout.extras):
            names = table.texts(header)
            if names.all() and 1 < names.nunique() <= len(names) / 2:
                as_names, as_notes = holds(header, "population"), unread(header)
                named = wording(header).has("population")
                log.ask(
                    f"There is no population column, but '{header}' may be one.",
                    *((as_names, as_notes) if named else (as_notes, as_names)),
                )
    if table.repeats and table.notes:
        log.ask(
            f"Row {table.repeats[0]} begins another table. Give each row its population in a "
            "column, or put each table on a sheet of its own.",
            Answer("They are all one population", {"population": table.sheet or "All"}),
        )


def _units(layout: Layout, settings: Reading, log: Log) -> None:
    if settings.multiply != "auto":
        return
    texts = [*layout.table.titles, *layout.table.notes, *layout.roles.values()]
    if stated := _UNIT.search(" ".join(texts)):
        sizes = (10**6, 1000, 1) if "million" in stated[0].lower() else (1000, 10**6, 1)
        words = stated[0].lstrip("(_.")
        log.ask(f"The sheet says '{words}', but counts must be in fish.", *_multiples(*sizes))
        return
    counts = layout.spawners().dropna()
    if len(counts) >= 8 and 1 < counts.max() < 20 and (counts % 1 > 0).mean() > 0.5:
        log.ask(
            f"The spawners are never above {counts.max():g}, and are seldom whole fish.",
            *_multiples(10**6, 1000, 1),
        )
