"""Unread columns whose words or numbers say that they would change the answer."""

import re
from itertools import permutations

import numpy as np

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, adding, holds, quoted, unread
from bayes_pva.reading.roles import arithmetic
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.profiles import Profile
from bayes_pva.reading.words.vocabulary import HARVEST

_RATIO = re.compile(r"(ln|log)?(?:r|rec|recruits?|returns?)(?:p|per)?(?:s|spawner)")
_UPPER_BOUND = re.compile(r"upp|upr|high|max|9[057]", re.IGNORECASE)
# Modellers write H for harvest or for hatchery fish, and C for catch.
_LETTERS = re.compile(r"[hc](?:[._][a-z]{1,3})?", re.IGNORECASE)
_WILD, _HATCHERY = ("wild", "natural", "unmarked"), ("hatchery", "marked")
_MOST = 16
"""Pairs are tried among only this many columns."""


def ask(layout: Layout, log: Log, supplied: set[str], side: bool = False) -> None:
    """`supplied` are the roles that other tables give. `side` says that this is a side table."""
    given = {role for role in layout.roles if layout.has(role) or role == "size_class"} | supplied
    free = [
        one
        for one in layout.profiles(layout.open_columns)
        if not (one.words.has("other", "error", "interval", "quality", "notes") or one.holds_years)
    ]
    if not side and _ask_about_parts(layout, free[:_MOST], log):
        return

    def hinting(*groups: str, but: tuple[str, ...] = ()) -> list[Profile]:
        """Each column is asked about once."""
        found = [one for one in free if one.words.has(*groups) and not one.words.has(*but)]
        free[:] = [one for one in free if one not in found]
        return found

    by_brood = any(role.startswith("recruits") for role in given)
    fished = bool(given & {"harvest_rate", "catch", "run", "wild_run"})
    harvest, taken = hinting(*HARVEST, but=("hatchery",)), hinting("broodstock", but=("hatchery",))
    hinting(*HARVEST, "broodstock")  # Hatchery fish that were removed have no part in a brood.
    returns = hinting("recruits", "returns", "run", but=("hatchery", "spawners", "share", "age"))
    if not by_brood and "broodstock" not in given:
        _ask_about(layout, taken, "broodstock", log)
    # A fishery beside the counts is not accounted for by a side table's harvest.
    if not by_brood and harvest and not (fished if side else layout.has_harvest):
        _ask_about(layout, harvest, "catch", log)
    elif not by_brood and layout.has_counts and "year" in layout.roles:
        strange = [one for one in free if one.words.groups <= {"number", "population"}][:12]
        if fished or returns or not _ask_about_removals(layout, strange, log):
            _ask_about_returns(layout, [*returns, *strange], fished, log)
    if not layout.has_origins and not given & {"hatchery", "fraction_hatchery", "fraction_wild"}:
        if hatchery := hinting(*_HATCHERY):
            _ask_about(layout, hatchery, "hatchery", log)
        elif "wild" not in given:
            _ask_about(layout, hinting(*_WILD) or _natural_origin(layout, free), "wild", log)
    if not given & {"qet", "size_class", "spawning_km"}:
        _ask_about(layout, hinting("qet"), "qet", log)


def fitting(column: Profile, role: str) -> list[str]:
    """Of the role and its share, those that fit the values."""
    largest, share = column.numbers.max(), columns.AS_SHARES.get(role)
    if not share or largest > 100:
        return [role]
    return [share] if largest <= 1 or column.words.has("share") else [role, share]


def _ask_about(layout: Layout, found: list[Profile], role: str, log: Log) -> None:
    if not found:
        return
    headers, said = [one.header for one in found], found[0].words
    sums = [one for one in found if role == "catch" and _is_total_of(layout, one, headers)]
    found = sorted(found, key=lambda one: one not in sums)
    kinds = {fit for one in found for fit in fitting(one, role)[:1]}
    mixed = said.has("returns", "run", "escapement", "recruits", "part", "age", "sample")
    because = "it is the sum of the others" if sums else ""
    if len(found) == len(fitting(found[0], role)) == 1 and not mixed:
        because = "its words and range fit" if role == "catch" or not said.unknown else ""
    answers = [holds(c.header, fit, headers, because) for c in found for fit in fitting(c, role)]
    # Rates by age are each of other fish, so they do not add up.
    addable = kinds == {"catch"} or (kinds == {"harvest_rate"} and not said.has("age"))
    parts = [one.header for one in found if not one.words.has("spawners", "escapement")]
    if addable and len(parts) > 1:
        rivals = sums or arithmetic.move_together(found[0].numbers, found[1].numbers)
        answers.insert(len(answers) if rivals else 0, _adding(kinds.pop(), parts, headers))
    for answer in answers if role == "wild" and "spawners" in layout.inferred else ():
        # With a wild count named, the total would no longer be looked for.
        answer.settings["columns"]["spawners"] = layout.roles["spawners"]
    subject = "column {} is" if len(headers) == 1 else "columns {} are"
    text = f"The {subject.format(quoted(headers))} not understood, and there is no {role} column."
    log.ask(text, *answers, unread(*headers))


def _adding(role: str, parts: list[str], headers: list[str]) -> Answer:
    answer, rest = adding(role, parts), [header for header in headers if header not in parts]
    return Answer(answer.label, answer.settings | (unread(*rest).settings if rest else {}))


def _is_total_of(layout: Layout, column: Profile, headers: list[str]) -> bool:
    others = [header for header in headers if header != column.header]
    return len(others) > 1 and arithmetic.add_up_to(layout, others, column.numbers, 0)


def _natural_origin(layout: Layout, free: list[Profile]) -> list[Profile]:
    """`no_spawners` is a number of spawners, unless it is only a part of the total beside it."""
    total = layout.values("spawners")
    return [
        one
        for one in free
        if re.search(r"(?:^|[_ ])(?:no|NO)(?:_|$)|\bNO\b", one.header)
        and one.words.has("spawners", "escapement")
        and (one.numbers < total).any()
        and not (one.numbers > total + 1).any()
    ]


def _ask_about_parts(layout: Layout, free: list[Profile], log: Log) -> bool:
    """Whether a column that was read is an unread one plus the catch, or plus hatchery fish."""
    catch = layout.profiles(layout.headers_of("catch")) if "catch" in layout.roles else []
    wanted: dict[str, str] = {}
    sums = {}
    for role in [r for r in layout.roles if r == "spawners" or r.startswith("recruits")]:
        for part, rest in permutations([*free, *catch], 2):
            roles = _roles_of_parts(layout, role, part, rest)
            if roles and arithmetic.is_split(layout.values(role), part.numbers, rest.numbers):
                wanted |= roles
                sums[layout.roles[role]] = [part.header, rest.header]
                break
    if sums:
        first, parts = next(iter(sums)), [pair[0] for pair in sums.values()]
        settings = {"columns": wanted, "ignore": list(sums)}
        log.ask(
            f"'{first}' would be read whole, but it is the sum of {quoted(sums[first])}.",
            Answer(f"Take {quoted(parts)} as the fish that count", settings, "the sum is exact"),
            unread(*parts, label=f"Read {quoted(sums)} whole"),
        )
    return bool(sums)


def _roles_of_parts(layout: Layout, role: str, part: Profile, rest: Profile) -> dict[str, str]:
    """How to read the parts of a column with this role; empty if the whole is what counts."""
    wild = part.words.has(*_WILD) and not rest.words.has(*_WILD)
    if role != "spawners":
        return {role: part.header} if wild else {}
    if rest.words.has(*HARVEST):
        return {role: part.header}
    terse = re.match(r"[hH][a-z]?(?![a-z])", rest.header)
    by_origin = (wild or terse) and not layout.has_origins
    return {"wild": part.header, "hatchery": rest.header} if by_origin else {}


def _ask_about_removals(layout: Layout, strange: list[Profile], log: Log) -> bool:
    spawners = layout.spawners()
    for part, whole in permutations(strange, 2):
        if arithmetic.is_split(whole.numbers, spawners, part.numbers):
            both = [part.header, whole.header]
            log.ask(
                f"The spawners and '{both[0]}' add up to '{both[1]}', and there is no catch.",
                holds(part.header, "catch", both),
                unread(*both),
                holds(whole.header, "spawners", [part.header, *layout.count_headers]),
            )
            return True
    letters = [one for one in strange if _LETTERS.fullmatch(one.header) and one.numbers.min() >= 0]
    for one in letters:
        roles = [*fitting(one, "catch"), *fitting(one, "hatchery")]
        text = f"The column '{one.header}' is not understood, and there is no catch column."
        log.ask(text, *(holds(one.header, role) for role in roles), unread(one.header))
    return bool(letters)


def _ask_about_returns(layout: Layout, found: list[Profile], fished: bool, log: Log) -> None:
    """Columns that may be recruits or the run: by their words, or else by their numbers alone."""
    suspects = [one for one in found if _may_be_returns(layout, one, fished)]
    headers, answers = [one.header for one in suspects], []
    for one in suspects[:6]:
        timing, worded = (
            arithmetic.timing(layout, one.numbers),
            one.words.has("recruits", "returns"),
        )
        shown = worded and timing == arithmetic.BROOD and len(suspects) == 1
        because = "its numbers are a brood's, and not that year's run" if shown else ""
        runs = [] if fished else ["wild_run", "run"] if layout.has_origins else ["run"]
        own = [holds(one.header, run, headers) for run in runs]
        unworded = not worded and arithmetic.could_be_run(layout, one.numbers)
        like_run = (one.words.has("run") or unworded) and not timing and not layout.by_brood_year
        at = len(own) if like_run or timing == arithmetic.RUN else 0
        own.insert(at, _as_brood(layout, holds(one.header, "recruits", headers, because)))
        if unworded and "wild" in layout.roles and not layout.has_origins:
            # Beside wild spawners, a bare `Total` is most likely all the spawners.
            at = len(own) if one.words.unknown else 0
            own.insert(at, holds(one.header, "spawners", headers))
        answers += own
    if suspects:
        text = f"{quoted(headers)} could hold a brood's recruits, or the run of that calendar year."
        log.ask(text, *answers, unread(*headers))
    elif not fished and not layout.ages("age", "age_count"):
        _ask_about_ratios(layout, log)


def _as_brood(layout: Layout, answer: Answer) -> Answer:
    """A harvest that was read stays so, for the forecast's sake."""
    fishing = {role: layout.roles[role] for role in layout.inferred & {"catch", "harvest_rate"}}
    answer.settings["columns"] |= {"brood_year": layout.roles["year"]} | fishing
    return answer


def _ask_about_ratios(layout: Layout, log: Log) -> None:
    """Recruits per spawner hold the harvest, unless they were worked out from these spawners."""
    for one in layout.profiles(layout.open_columns):
        if match := _RATIO.fullmatch(columns.key(one.header)):
            ratio = np.exp(one.numbers.clip(upper=50)) if match[1] else one.numbers
            if not 0 < arithmetic.years_later(layout, layout.spawners() * ratio) <= 3:
                role = "recruits_per_spawner_log" if match[1] else "recruits_per_spawner"
                text = f"'{one.header}' may give the recruits, and there is no recruits column."
                log.ask(text, _as_brood(layout, holds(one.header, role)), unread(one.header))
            return


def _may_be_returns(layout: Layout, column: Profile, fished: bool) -> bool:
    said, numbers, spawners = column.words, column.numbers, layout.spawners()
    aged = bool(layout.ages("age", "age_count"))
    if arithmetic.agree(numbers, spawners) or (fished and aged):
        return False
    if fished:
        # They can be rebuilt, unless they show that the fish are not of the age to be assumed.
        return said.has("recruits") or arithmetic.years_later(layout, numbers) not in (0, 3)
    filled = numbers.count() >= spawners.count() / 2
    worded = said.has("returns", "run") and not said.has("species")
    like_fish = 0.3 < numbers.median() / max(spawners.median(), 1) < 20 and numbers.min() >= 0
    return (
        said.has("recruits")
        or (worded and (filled or not said.unknown))
        or (layout.by_brood_year and like_fish and not aged)
        or (arithmetic.could_be_run(layout, numbers) and not _UPPER_BOUND.search(column.header))
        or arithmetic.has_ratio(layout, numbers)
        or bool(arithmetic.years_later(layout, numbers))
    )
