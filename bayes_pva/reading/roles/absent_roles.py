"""Questions for a role that changes the answer, is absent, and may be in an unread column."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, holds, quoted, unread
from bayes_pva.reading.roles import arithmetic, columns, named_roles
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.roles.vocabulary import HARVEST, wording
from bayes_pva.reading.tables import not_places, wide

_RATIO = re.compile(r"(ln|log)?(?:r|rec|recruits?|returns?)(?:p|per)?(?:s|spawner)")
_NATURAL_ORIGIN = re.compile(r"(?:^|[_ ])(?:no|NO)(?:_|$)|\bNO\b")
_UPPER_BOUND = re.compile(r"upp|upr|high|max|9[057]", re.IGNORECASE)
# Modellers write H for harvest or for hatchery fish, and C for catch.
_LETTERS = re.compile(r"[hc](?:[._][a-z]{1,3})?", re.IGNORECASE)


def ask_for_essentials(layout: Layout, log: Log) -> None:
    """Records cannot do without years and counts."""
    if "year" not in layout.roles:
        _ask_for_years(layout, log)
    if not layout.has_counts:
        _ask_for_counts(layout, log)


def _listing(layout: Layout) -> str:
    return f"The columns are: {', '.join(list(layout.table.cells)[:30])}."


def _ask_for_years(layout: Layout, log: Log) -> None:
    found = [h for h in layout.unused if layout.table[h].holds_years]
    log.ask(
        f"There is no column of years. {_listing(layout)} Name it with read.columns.year.",
        *(holds(header, role) for header in found for role in ("year", "brood_year")),
    )


def _ask_for_counts(layout: Layout, log: Log) -> None:
    def unlikeliness(header: str) -> tuple[bool, ...]:
        said = wording(header)
        spawners = said.has("spawners", "escapement", "wild", "natural", "unmarked")
        other = said.has("other", "error", "interval", "share", *HARVEST, "recruits", "returns")
        return other, not spawners, said.has("part"), not said.has("number")

    numeric = [h for h in layout.open_columns if not layout.table[h].holds_years]
    named = bool({"population", "population_id"} & layout.roles.keys())
    year = layout.roles.get("year")
    doubt = not_places.evidence(layout.table, layout.open_columns, year) if year else ""
    answers = wide.count_answers(
        layout.table, sorted(numeric, key=unlikeliness), named, bool(doubt)
    )
    why = f" They were not taken for populations, because {doubt}." if doubt and not named else ""
    sexes = [h for h in numeric if re.search("male", h, re.IGNORECASE)]
    if len(sexes) == 2:
        answers.insert(0, named_roles.adding("spawners", sexes))
    by_age = {role: layout.roles[role] for role in layout.ages("age_count")}
    if by_age and any(wording(h).has("spawners", "escapement") for h in by_age.values()):
        total = named_roles.adding("spawners", list(by_age.values()))
        answers.insert(0, Answer(total.label, total.settings | {"columns": by_age}))
    labels = [h for h in layout.unused if layout.table[h].is_text]
    if len(numeric) == 1 and layout.keys().duplicated().any():
        answers += [
            Answer(
                f"'{label}' names what each row counts",
                {"columns": {"quantity": label, "value": numeric[0]}},
            )
            for label in labels[:3]
        ]
    log.ask(
        f"There is no column of spawner counts (wild or spawners). {_listing(layout)}{why} Name "
        "it with read.columns.spawners or read.columns.wild, or its parts with read.sum.spawners.",
        *answers,
    )


def ask(layout: Layout, log: Log, supplied: set[str], side: bool = False) -> None:
    """`supplied` are the roles that other tables give. `side` says that this is a side table."""
    given = {role for role in layout.roles if layout.has(role) or role == "size_class"} | supplied
    free = [
        header
        for header in layout.open_columns
        if not wording(header).has("other", "error", "interval", "quality", "notes")
        and not layout.table[header].holds_years
    ]

    def hinting(*groups: str, but: tuple[str, ...] = ()) -> list[str]:
        """Each column is asked about once."""
        found = [h for h in free if wording(h).has(*groups) and not wording(h).has(*but)]
        free[:] = [header for header in free if header not in found]
        return found

    by_brood = any(role.startswith("recruits") for role in given)
    fished = bool(given & {"harvest_rate", "catch", "run", "wild_run"})
    harvest = hinting(*HARVEST, but=("hatchery",))
    taken = hinting("broodstock", but=("hatchery",))
    hinting(*HARVEST, "broodstock")  # Hatchery fish that were removed have no part in a brood.
    returns = hinting("recruits", "returns", "run", but=("hatchery", "spawners", "share", "age"))
    # A fishery beside the counts is not accounted for by a side table's harvest.
    unread_harvest = harvest and not (fished if side else layout.has_harvest)
    if not by_brood and unread_harvest:
        _ask_about_harvest(layout, harvest, log)
    if not by_brood and taken and "broodstock" not in given:
        _ask_about(layout, taken, "broodstock", log)
    if not by_brood and layout.has_counts and not unread_harvest:
        _ask_about_returns(layout, returns, free, fished, log)
        if not fished and not returns and "year" in layout.roles:
            _ask_about_ratios(layout, log)
    if not layout.has_origins and not given & {"hatchery", "fraction_hatchery", "fraction_wild"}:
        if hatchery := hinting("hatchery", "marked"):
            _ask_about(layout, hatchery, "hatchery", log)
        elif "wild" not in given and (
            wild := hinting("wild", "natural", "unmarked") or _natural_origin(layout, free)
        ):
            _ask_about(layout, wild, "wild", log)
        else:
            _ask_about_parts(layout, free, log)
    if not given & {"qet", "size_class", "spawning_km"} and (qet := hinting("qet")):
        _ask_about(layout, qet, "qet", log)


def roles_by_range(layout: Layout, header: str, role: str) -> list[str]:
    """Of the role and its share, those that fit the values."""
    largest, share = layout.table[header].numbers.max(), columns.AS_SHARES.get(role)
    if not share or largest > 100:
        return [role]
    if largest <= 1 or wording(header).has("share"):
        return [share]
    return [role, share]


def _ask_about(
    layout: Layout,
    headers: list[str],
    role: str,
    log: Log,
    *first: Answer,
    last: Sequence[Answer] = (),
) -> None:
    answers = [
        holds(header, fitting, instead_of=headers)
        for header in headers[:6]
        for fitting in roles_by_range(layout, header, role)
    ]
    if role == "wild" and "spawners" in layout.inferred:
        for answer in answers:  # With a wild count named, the total would no longer be looked for.
            answer.settings["columns"]["spawners"] = layout.roles["spawners"]
    subject = "column {} is" if len(headers) == 1 else "columns {} are"
    log.ask(
        f"The {subject.format(quoted(headers))} not understood, and there is no {role} column.",
        *first,
        *answers,
        *last,
        unread(*headers),
    )


def _ask_about_harvest(layout: Layout, headers: list[str], log: Log) -> None:
    """Several columns are most likely several fisheries, unless one is the sum of the rest."""
    for header in headers:
        others = [other for other in headers if other != header]
        numbers = layout.table[header].numbers
        if len(others) > 1 and arithmetic.add_up_to(layout, others, numbers, 0):
            return _ask_about(layout, [header, *others], "catch", log)
    roles = {roles_by_range(layout, header, "catch")[0] for header in headers}
    # Rates by age are each of other fish, so they do not add up.
    rates_by_age = "harvest_rate" in roles and any(wording(h).has("age") for h in headers)
    alike = len(headers) > 1 and len(roles) == 1 and not rates_by_age
    # Two that are nearly the same are more likely two estimates of one catch.
    twins = len(headers) == 2 and arithmetic.move_together(
        *(layout.table[h].numbers for h in headers)
    )
    together = [named_roles.adding(roles.pop(), headers)] if alike else []
    if twins:
        return _ask_about(layout, headers, "catch", log, last=together)
    return _ask_about(layout, headers, "catch", log, *together)


def _natural_origin(layout: Layout, headers: list[str]) -> list[str]:
    """`no_spawners` is a number of spawners, unless it is only a part of the total beside it."""
    total, counted = layout.values("spawners"), wording(layout.roles.get("spawners", ""))
    return [
        header
        for header in headers
        if _NATURAL_ORIGIN.search(header)
        and wording(header).groups == counted.groups
        and (layout.table[header].numbers < total).any()
        and not (layout.table[header].numbers > total + 1).any()
    ]


def _ask_about_parts(layout: Layout, headers: list[str], log: Log) -> None:
    """Two columns such as `N_spawn` and `H_spawn`, which add up to the spawners."""
    terse = [
        header
        for header in headers[:20]
        if wording(header).groups <= {"spawners", "escapement"}
        and all(word.isalpha() and len(word) <= 2 for word in wording(header).unknown)
    ]
    for pair in combinations(terse, 2):
        if arithmetic.add_up_to(layout, list(pair), layout.values("spawners")):
            log.ask(
                f"{quoted(pair)} add up to the spawners, and there is no hatchery column.",
                *(holds(h, "hatchery") for h in sorted(pair, key=lambda h: h[0] not in "hH")),
                unread(*pair),
            )
            return


def _ask_about_returns(
    layout: Layout, named: list[str], others: list[str], fished: bool, log: Log
) -> None:
    """Columns that may be recruits or the run: by their words, or else by their numbers alone."""
    strange = [h for h in others if wording(h).groups <= {"number", "population"}][:12]
    if not fished and not named and _ask_about_removals(layout, strange, log):
        return
    suspects = [header for header in (*named, *strange) if _may_be_returns(layout, header, fished)]
    answers = []
    for header in suspects[:6]:
        as_brood = holds(header, "recruits", instead_of=suspects)
        as_brood.settings["columns"]["brood_year"] = layout.roles.get("year", "")
        runs = ["wild_run", "run"] if layout.has_origins else ["run"]
        as_run = [] if fished else [holds(header, run, instead_of=suspects) for run in runs]
        numbers = layout.table[header].numbers
        timing = arithmetic.timing(layout, numbers)
        unworded = header in strange and arithmetic.could_be_run(layout, numbers)
        like_run = wording(header).has("run") or unworded
        run_first = timing == arithmetic.RUN or (
            like_run and not timing and not layout.by_brood_year
        )
        own = [*as_run, as_brood] if run_first else [as_brood, *as_run]
        if unworded and "wild" in layout.roles and not layout.has_origins:
            # Beside wild spawners, a bare `Total` is most likely all the spawners.
            at = len(own) if wording(header).unknown else 0
            own.insert(at, holds(header, "spawners", instead_of=suspects))
        answers += own
    if suspects and "year" in layout.roles:
        log.ask(
            f"{quoted(suspects)} could hold a brood's recruits, or the run of that calendar year.",
            *answers,
            unread(*suspects),
        )


def _ask_about_ratios(layout: Layout, log: Log) -> None:
    """Recruits per spawner hold the harvest, unless they were worked out from these spawners."""
    for header in layout.open_columns:
        if not (match := _RATIO.fullmatch(columns.key(header))):
            continue
        numbers = layout.table[header].numbers
        recruits = layout.spawners() * (np.exp(numbers.clip(upper=50)) if match[1] else numbers)
        if (
            not layout.ages("age", "age_count")
            and not 0 < arithmetic.years_later(layout, recruits) <= 3
        ):
            as_ratio = holds(
                header, "recruits_per_spawner_log" if match[1] else "recruits_per_spawner"
            )
            as_ratio.settings["columns"]["brood_year"] = layout.roles["year"]
            text = f"'{header}' may give the recruits, and there is no recruits column."
            log.ask(text, as_ratio, unread(header))
        return


def _ask_about_removals(layout: Layout, headers: list[str], log: Log) -> bool:
    if found := arithmetic.removal(layout, headers):
        part, whole = found
        log.ask(
            f"The spawners and '{part}' add up to '{whole}', and there is no catch column.",
            holds(part, "catch", instead_of=found),
            unread(*found),
            holds(whole, "spawners", instead_of=[part, *layout.count_headers]),
        )
        return True
    letters = [h for h in headers if _LETTERS.fullmatch(h) and layout.table[h].numbers.min() >= 0]
    for header in letters:
        roles = [
            *roles_by_range(layout, header, "catch"),
            *roles_by_range(layout, header, "hatchery"),
        ]
        log.ask(
            f"The column '{header}' is not understood, and there is no catch column.",
            *(holds(header, role) for role in roles),
            unread(header),
        )
    return bool(letters)


def _may_be_returns(layout: Layout, header: str, fished: bool) -> bool:
    said, numbers, spawners = wording(header), layout.table[header].numbers, layout.spawners()
    aged = bool(layout.ages("age", "age_count"))
    if arithmetic.agree(numbers, spawners) or (fished and aged):
        return False
    if fished:
        # They can be rebuilt, unless they show that the fish are older than would be assumed.
        return said.has("recruits") or arithmetic.years_later(layout, numbers) > 3
    filled = numbers.count() >= spawners.count() / 2
    worded = said.has("returns", "run") and not said.has("species")
    if said.has("recruits") or (worded and (filled or not said.unknown)):
        return True
    like_fish = 0.3 < numbers.median() / max(spawners.median(), 1) < 20 and numbers.min() >= 0
    return (
        (layout.by_brood_year and like_fish and not aged)
        or (arithmetic.could_be_run(layout, numbers) and not _UPPER_BOUND.search(header))
        or arithmetic.has_ratio(layout, numbers)
        or bool(arithmetic.years_later(layout, numbers))
    )
