"""From tidy rows to roles, on the evidence of headers' words, the values' range and arithmetic.

A header that is only likely takes a role if no other column gives what that role gives. So a table
that is complete in its plain headers is read by those alone.
"""

from dataclasses import replace

from bayes_pva.reading.log import Log
from bayes_pva.reading.roles import age_roles, arithmetic, row_key
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns, header_roles
from bayes_pva.reading.tables.table import Table
from bayes_pva.reading.words.vocabulary import HARVEST, key, likely_role, wording
from bayes_pva.settings.reading import Reading

_RETURNS = ("return", "returns", "totalreturn", "totalreturns")
_ORIGINS = ("wild", "hatchery", "fraction_wild", "fraction_hatchery")


def assign(table: Table, settings: Reading, log: Log, side: bool = False) -> Layout:
    """`side` says that it is a side table, which need not hold counts."""
    standard = header_roles.standard_of(table)
    roles, parts = header_roles.from_settings(table, settings)
    summed = [header for headers in parts.values() for header in headers]
    named = header_roles.by_header(table, standard, roles, summed, log)
    layout = _year(Layout(table, standard, named, parts))
    layout = _counts(layout, log, side)
    layout = row_key.with_population(layout, settings)
    layout = age_roles.rows_by_age(layout, settings)
    layout = age_roles.by_spelling(layout, log)
    layout = age_roles.coded_shares(layout, settings)
    layout = _recruits(layout, settings, log)
    layout = _removals(layout, log)
    layout = age_roles.by_values(layout, settings, log)
    layout = _brood_year(layout, settings)
    layout = _qualifiers(layout)
    for role, header in layout.roles.items():
        if role in layout.inferred:
            message = "These columns were read by their words and values (read.columns)."
            log.note(message, detail=f"'{header}' as {role}")
    return layout


def _take(layout: Layout, role: str, headers: list[str], log: Log) -> Layout:
    """Gives the role to the one column that may have it, and asks if several differ."""
    distinct = [
        header
        for i, header in enumerate(headers)
        if not any(layout.table[header].texts.equals(layout.table[h].texts) for h in headers[:i])
    ]
    if not distinct or layout.has(role):
        return layout
    if len(distinct) > 1:
        header_roles.ask_which(role, distinct, log)
        layout = layout.without(distinct[1:])
    return layout.inferring({role: distinct[0]})


def _spelling(layout: Layout, role: str) -> list[str]:
    """The open columns whose words spell out this role, and whose values fit it."""
    return [header for header in layout.open_columns if _fitted(layout, header) == role]


def _fitted(layout: Layout, header: str) -> str:
    role, numbers = likely_role(header), layout.table[header].numbers
    if role in columns.SHARE_ROLES:
        return role if numbers.max() <= (100 if wording(header).has("share") else 1) else ""
    if role in columns.AS_SHARES and numbers.max() <= 1 and (numbers % 1 > 0).any():
        return columns.AS_SHARES[role]
    if role == "catch" and numbers.max() <= 100 and not wording(header).has("catch"):
        return ""  # It may be a percentage.
    return role


def _year(layout: Layout) -> Layout:
    if "year" in layout.roles:
        return layout
    for header in layout.unused:
        said = wording(header)
        of_the_count = said.has("year") and said.has("spawners", "escapement", "run", "returns")
        if (likely_role(header) == "year" or of_the_count) and layout.table[header].years.count():
            return layout.inferring({"year": header})
    return layout


def _brood_year(layout: Layout, settings: Reading) -> Layout:
    """Recruits go by the brood year, whatever other years the table has."""
    if not layout.has_recruits or {"year", "brood_year"} & settings.columns.keys():
        return layout
    years = [header for header in layout.table.cells if columns.any_role(header) == "year"]
    by_brood = list(filter(columns.is_brood_year, years))
    return replace(layout, roles=layout.roles | {"year": by_brood[0]}) if by_brood else layout


def _counts(layout: Layout, log: Log, side: bool) -> Layout:
    had_counts = layout.has_counts
    if not had_counts and not side:
        layout = _take(layout, "spawners", _spelling(layout, "spawners"), log)
    elif "wild" in layout.roles and not layout.has_origins:
        wild = layout.values("wild")
        totals = [
            h for h in _spelling(layout, "spawners") if not (layout.table[h].numbers < wild).any()
        ]
        layout = _take(layout, "spawners", totals, log)
    if not layout.has_origins or not (layout.has_counts or side):
        for role in _ORIGINS:
            layout = _take(layout, role, _spelling(layout, role), log)
        samples = {role: _spelling(layout, role) for role in ("wild_sampled", "hatchery_sampled")}
        if all(samples.values()):
            layout = layout.inferring({role: found[0] for role, found in samples.items()})
    layout = _natural_total(layout, log)
    if layout.has_counts or side or layout.has_origins:
        return layout
    # With nothing said of origin, the one column that speaks of spawners holds them.
    for groups in (("spawners", "escapement", "natural"), ("number",)):
        found = [h for h in layout.open_columns if wording(h).has(*groups) and not _aside(h)]
        if len(found) == 1 and _only_counts(found[0], groups):
            return layout.inferring({"spawners": found[0]})
        if found:
            return layout
    return _bare_estimate(layout)


def _bare_estimate(layout: Layout) -> Layout:
    """A model's `mean` or `median` is the count, unless it may be the mean of other columns."""
    found = []
    for header in layout.open_columns:
        said = wording(header)
        if said.groups == {"centre"} and not said.unknown:
            found.append(header)
        elif said.unknown and said.groups <= {"population", "species"}:
            return layout
    numbers = [layout.table[header].numbers for header in found]
    if found and all(arithmetic.agree(numbers[0], other) for other in numbers[1:]):
        return layout.inferring({"spawners": found[0]})
    return layout


def _natural_total(layout: Layout, log: Log) -> Layout:
    """Beside natural-origin fish, natural spawners are those of both origins."""
    if "wild" not in layout.inferred or "spawners" in layout.roles:
        return layout
    wild, hatchery = layout.values("wild"), layout.values("hatchery")
    totals = []
    for header in layout.open_columns:
        said, numbers = wording(header), layout.table[header].numbers
        if said.unknown or said.groups - {"spawners", "escapement"} != {"natural"}:
            continue
        if hatchery.notna().any():
            fits = arithmetic.agree(wild + hatchery, numbers)
        else:
            fits = (numbers > wild).any() and not (numbers < wild).any()
        if fits and said.has("spawners", "escapement"):
            totals.append(header)
    return _take(layout, "spawners", totals, log)


def _aside(header: str) -> bool:
    return wording(header).has("other", "error", "interval")


def _only_counts(header: str, groups: tuple[str, ...]) -> bool:
    said = wording(header)
    if said.has("spawners", "escapement"):
        return said.groups <= {*groups, "population", "species"}
    return said.groups <= {*groups, "species"} and not said.unknown


def _recruits(layout: Layout, settings: Reading, log: Log) -> Layout:
    if "recruits" in layout.roles:
        return layout
    by_brood = layout.by_brood_year or "brood_year" in settings.columns
    plain = [header for header in layout.unused if key(header) in _RETURNS]
    if layout.inferred.intersection(layout.ages("recruits_age")):
        plain += [h for h in layout.open_columns if wording(h) == wording("returns")]
    if plain and (layout.has_recruits or by_brood):
        return replace(layout, roles=layout.roles | {"recruits": plain[0]})
    if layout.standard.compiled:
        return layout
    spelt = _spelling(layout, "recruits")
    if layout.has_recruits:
        # A total that the ages add up to adds nothing. One that is larger holds ages of its own.
        by_age = arithmetic.total_of(layout, layout.ages("recruits_age"))
        totals = [h for h in spelt if (layout.table[h].numbers > 1.02 * by_age + 2).mean() > 0.5]
        return _take(layout, "recruits", totals, log)
    if spelt:
        return _take(layout, "recruits", spelt, log)
    found = [
        header
        for header in layout.open_columns
        if wording(header).has("recruits", "returns")
        and wording(header).groups <= {"recruits", "returns", "wild", "population", "species"}
    ]
    return _returns(layout, found[0], by_brood) if len(found) == 1 else layout


def _returns(layout: Layout, header: str, by_brood: bool) -> Layout:
    """Returning fish are a brood's recruits or a year's run. It is asked, if nothing tells."""
    said = wording(header)
    if said.unknown or (said.has("species") and not by_brood):
        return layout
    timing = arithmetic.timing(layout, layout.table[header].numbers)
    by_run = wording(layout.roles.get("year", "")).has("returns", "run")
    fished = layout.has_harvest or _speaks_of_harvest(layout)
    if by_brood and timing != arithmetic.RUN:
        return layout.inferring({"recruits": header})
    if timing == arithmetic.BROOD and not fished and not by_run:
        return layout.inferring({"recruits": header})
    if (by_run or timing == arithmetic.RUN) and not fished and _may_be_run(layout, header):
        return layout.inferring({"run": header})
    return layout


def _speaks_of_harvest(layout: Layout) -> bool:
    return any(wording(h).has(*HARVEST) for h in layout.open_columns)


def _removals(layout: Layout, log: Log) -> Layout:
    if layout.has_recruits and "age" not in layout.roles:
        return layout
    layout = _take(layout, "broodstock", _spelling(layout, "broodstock"), log)
    for role in ("harvest_rate", "catch"):
        if not layout.has_harvest:
            layout = _take(layout, role, _spelling(layout, role), log)
    if _speaks_of_harvest(layout) or layout.by_brood_year:
        return layout
    if "wild" in layout.roles and not layout.has_harvest:
        layout = _take(layout, "wild_run", _spelling(layout, "wild_run"), log)
    return _take(
        layout, "run", [h for h in _spelling(layout, "run") if _may_be_run(layout, h)], log
    )


def _may_be_run(layout: Layout, header: str) -> bool:
    """Whether the harvest can be had from it: it is all the spawners and more, of one origin."""
    if layout.has_harvest or layout.has_origins:
        return False
    if not layout.has_counts:
        return wording(header).has("run")  # A side table, which the counts will be held against.
    run, spawners = layout.table[header].numbers, layout.spawners()
    known = (run > 0) & (spawners > 0)
    never_fewer = known.any() and (run >= spawners - 1)[known].mean() > 0.95
    return bool(never_fewer and not arithmetic.agree(run, spawners))


def _qualifiers(layout: Layout) -> Layout:
    """Flags of quality, and the count's standard error."""
    found = {}
    for header in layout.unused:
        if likely_role(header) in ("use", "omit") and layout.table[header].is_flag:
            found[likely_role(header)] = header
    count = layout.roles.get("wild") or layout.roles.get("spawners")
    if count and not {"cv", "se"} & layout.roles.keys():
        for header in layout.open_columns:
            if wording(header).has("error") and _is_about(layout, header, count):
                found["se"] = header
    return layout.inferring({r: header for r, header in found.items() if r not in layout.roles})


def _is_about(layout: Layout, header: str, count: str) -> bool:
    """Whether a standard error repeats the count's words, or has none and stands next to it."""
    said, whose = wording(header), wording(count)
    headers = [h for h in layout.table.cells if h == count or not layout.table[h].is_text]
    rest = said.groups - {"error"}
    follows = headers.index(header) == headers.index(count) + 1
    only_count = not any(columns.is_fish(r) for r, h in layout.roles.items() if h != count)
    same = (rest and rest <= whose.groups and only_count) or rest == whose.groups
    return bool(same or (not rest and follows)) and set(said.unknown) <= set(whose.unknown)
