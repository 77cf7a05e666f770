"""From a table to tidy rows: a population and year to a row, a quantity to a column."""

import re
from dataclasses import replace

import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import confirmation
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import quoted
from bayes_pva.reading.tables import columns, header_roles, wide
from bayes_pva.reading.tables.profiles import by_value
from bayes_pva.reading.tables.table import Table, drop_asides
from bayes_pva.reading.words import cells
from bayes_pva.reading.words.vocabulary import key, wording
from bayes_pva.settings.reading import Reading

_MOST_QUANTITIES = 60


def tidy(table: Table, settings: Reading, log: Log, side: bool = False) -> Table:
    """`side` says that it is a side table, which need not hold counts."""
    seen = list(table.cells)
    table = _named_by(_blank_where_flagged(_without_ignored(table, settings), log), settings)
    roles = header_roles.first_look(table, settings)
    if years := wide.year_columns(table, roles):
        table = _years_across(table, roles, years, settings, log, side)
    else:
        table = wide.by_group(drop_asides(table, _keys(roles), log), roles, log)
        table = _populations_across(table, roles, settings, log, side)
    table = _select(table, settings, log)
    table = _quantities_down(table, settings, log)
    seen += list(table.cells)
    absent = [name for name in settings.ignore if not columns.find(name, set(seen))]
    absent = [name for name in absent if not confirmation.may_be_gone(name, settings)]
    if absent:
        raise InputError(*(f"read.ignore: there is no '{n}'. {suggest(n, seen)}" for n in absent))
    return _without_ignored(table, settings)


def _keys(roles: dict[str, str]) -> dict[str, str]:
    return {role: roles[role] for role in ("population", "year", "reach") if role in roles}


def _without_ignored(table: Table, settings: Reading) -> Table:
    """A column that is given a role is read, even if an earlier answer left it unread."""
    wanted = [*settings.columns.values(), *(h for part in settings.sum.values() for h in part)]
    kept = {columns.find(name, table.cells) for name in wanted} | set(table.given.values())
    ignored = {columns.find(name, table.cells) for name in settings.ignore} - kept - {None}
    return replace(table, cells=table.cells.drop(columns=list(ignored))) if ignored else table


def _named_by(table: Table, settings: Reading) -> Table:
    """Joins the columns of `read.name_by` into the population's name."""
    if not settings.name_by:
        return table
    headers = [columns.find(name, table.cells) or "" for name in settings.name_by]
    if not all(headers):
        name = settings.name_by[headers.index("")]
        raise InputError(f"read.name_by: there is no column '{name}'. {suggest(name, table.cells)}")
    names = [
        " / ".join(filter(None, row))
        for row in zip(*(table[h].texts for h in headers), strict=True)
    ]
    spent = [h for h in headers if columns.any_role(h) not in ("esu", "species", "stratum")]
    return replace(
        table,
        cells=table.cells.drop(columns=spent).assign(population=names),
        given=table.given | {"population": "population"},
        reshaped=dict.fromkeys(spent, "part of the name"),
    )


def _blank_where_flagged(table: Table, log: Log) -> Table:
    """A flag such as `F_rate_NA` says where the column that it is named for is unknown."""
    for flag in table.cells:
        match = re.fullmatch(r"(.+?)[ _.]+(?:is[ _.])?(?:NA|na|(?i:missing|unknown))\??", flag)
        if match and (header := columns.find(match[1], table.cells)) and table[flag].is_flag:
            unknown = table[flag].texts.map(cells.yes_or_no).eq(True).to_numpy()
            message = f"'{header}' is unknown in the rows that '{flag}' marks."
            log.note_rows(pd.DataFrame({"row": table.cells.index[unknown]}), message)
            frame = table.cells.drop(columns=flag).assign(
                **{header: table.cells[header].mask(unknown, "")}
            )
            table = replace(
                table, cells=frame, reshaped=table.reshaped | {flag: f"where {header} is unknown"}
            )
    return table


def _years_across(
    table: Table, roles: dict[str, str], years: list[str], settings: Reading, log: Log, side: bool
) -> Table:
    roles = {role: header for role, header in roles.items() if role != "year"}
    quantity = roles.get("quantity") or _quantity_column(table, side)
    if quantity:
        roles = {role: h for role, h in roles.items() if h != quantity} | {"quantity": quantity}
    table = drop_asides(table, _keys(roles), log)
    role = "value" if quantity else _wide_role(table, settings, log, side)
    table = wide.by_year(table, roles, years, role, log)
    return drop_asides(table, _keys(roles | table.given), log)


def _populations_across(
    table: Table, roles: dict[str, str], settings: Reading, log: Log, side: bool
) -> Table:
    declared = settings.values != "auto"
    if table.given or (side and not declared) or settings.sum or {"age", "quantity"} & roles.keys():
        return table
    if spread := wide.population_columns(table, roles, declared):
        if not declared:
            wide.ask_if_parts(table, spread, log)
        roles = {role: header for role, header in roles.items() if header not in spread}
        log.assume("populations", "one for each column", "setting" if declared else "guess")
        return wide.by_population(table, roles, spread, _wide_role(table, settings, log, side), log)
    return table


def _wide_role(table: Table, settings: Reading, log: Log, side: bool) -> str:
    if not side:
        return wide.meaning(table, settings.values, log)
    if settings.values == "auto":
        ask_what_it_holds(log)
        log.raise_problems()
    return settings.values


def ask_what_it_holds(log: Log) -> None:
    roles = ("harvest_rate", "catch", "hatchery", "fraction_hatchery", "broodstock")
    log.ask(
        "it is a wide sheet. Say what it holds, with a role or a covariate's name as its `values`.",
        *map(wide.as_values, roles),
    )


def _select(table: Table, settings: Reading, log: Log) -> Table:
    """Keeps the rows that match each column's values: in full, or else as part of just one."""
    for name, values in settings.where.items():
        frame = table.cells
        header = columns.find(name, frame)
        header = header or header_roles.first_look(table, settings).get(name.lower())
        if header is None:
            raise InputError(f"--where: there is no column '{name}'. {suggest(name, frame)}")
        texts = table[header].texts
        present = {text.casefold(): text for text in sorted(set(texts))}
        chosen = {_match(header, cells.text(value), present) for value in values}
        keep = by_value(texts, str.casefold).isin(chosen).to_numpy()
        if not keep.any():
            raise InputError(f"read.where gives no value of {header} to keep.")
        left_out = pd.concat([table.left_out, frame[~keep]])
        table = replace(table, cells=frame[keep], left_out=left_out)
        log.note(
            f"Only the rows where {header} is {' or '.join(present[c] for c in sorted(chosen))} "
            f"were read: {keep.sum()} of {len(keep)}."
        )
    return table


def _match(header: str, value: str, present: dict[str, str]) -> str:
    wanted = value.casefold()
    words = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\w)")
    found = [wanted] if wanted in present else [text for text in present if words.search(text)]
    found = found or [text for text in present if key(text) == key(wanted)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"--where: '{value}' is part of several values of {header}: "
            f"{'; '.join(present[text] for text in found[:25])}. Write more of it."
        )
    raise InputError(f"--where: {header} is never '{value}'. {suggest(value, present.values())}")


def _quantity_column(table: Table, side: bool) -> str:
    """A column whose cells read like headers: Spawners, Catch; or Wild, Hatchery."""
    for header in table.cells:
        names = [name for name in table[header].texts.unique() if name]
        if 1 < len(names) <= _MOST_QUANTITIES and table[header].is_text:
            roles = set(map(columns.any_role, names)) - {*columns.TEXT_ROLES, "year", ""}
            counts = any(wording(name).has("spawners", "escapement") for name in names)
            if roles and (side or counts or roles & {*columns.COUNT_ROLES, "hatchery"}):
                return str(header)
    return ""


def _quantities_down(table: Table, settings: Reading, log: Log) -> Table:
    """Gives each quantity a column, where a column names what each row counts."""
    roles = header_roles.first_look(table, settings)
    keys = [roles[role] for role in (*columns.TEXT_ROLES, "year") if role in roles]
    quantity = roles.get("quantity")
    # With no column of counts, the series of a population may be its quantities.
    counted = not roles.keys().isdisjoint(columns.COUNT_ROLES)
    names = [h for h in keys if counted or h not in (roles.get("series"), roles.get("method"))]
    if not quantity and "year" in roles and table.cells.duplicated(names).any():
        quantity = _quantity_column(table, side=False)
    value = quantity and (roles.get("value") or _value_column(table, roles))
    if quantity and not value and "quantity" in roles:
        raise InputError("read.columns.quantity needs read.columns.value, the column of numbers.")
    if not quantity or not value or value == quantity:
        return table
    keys = [header for header in dict.fromkeys(keys) if header not in (quantity, value)]
    text = pd.DataFrame({header: table[header].texts for header in table.cells})
    for header in text.columns.difference([*keys, quantity, value], sort=False):
        repeated = text.duplicated([*keys, quantity]).sum()
        if table[header].is_text and text.duplicated([*keys, quantity, header]).sum() < repeated:
            keys.append(header)
    # Rows that still repeat are kept apart here, and judged with all other repeated years.
    turn = text.groupby([*keys, quantity]).cumcount()
    group = text.groupby([*keys, turn]).ngroup().to_numpy()
    first = ~pd.Series(group).duplicated().to_numpy()
    others = text.columns.difference([*keys, quantity, value], sort=False)
    varying = [h for h in others if text[h].groupby(group).nunique().max() > 1]
    frame = table.cells.loc[first].drop(columns=[quantity, value, *varying])
    names = list(text[quantity].unique())
    for name in names:
        own = (text[quantity] == name).to_numpy()
        for header in (value, *(h for h in varying if table[h].is_numeric)):
            column = pd.Series(table.cells[header].to_numpy()[own], group[own], dtype=object)
            title = name or "(blank)"
            title = title if header == value and title not in frame else f"{title} {header}"
            frame[title] = column.reindex(group[first], fill_value="").to_numpy()
    log.note(f"Each value of '{quantity}' was read as a column: {quoted(names)}.")
    given = {role: header for role, header in table.given.items() if header in frame}
    reshaped = table.reshaped | {quantity: "quantity", value: "value"}
    return replace(table, cells=frame, given=given, reshaped=reshaped, wide=False)


def _value_column(table: Table, roles: dict[str, str]) -> str:
    """The one column of numbers, or the one whose header says no more than that it counts."""
    labels = [roles[role] for role in (*columns.TEXT_ROLES, "year") if role in roles]
    numeric = [h for h in table.cells if h not in labels and table[h].is_numeric]
    plain = [
        header
        for header in numeric
        if wording(header).groups <= {"number", "spawners", "escapement"}
        and (len(numeric) == 1 or set(wording(header).unknown) <= {"value", "values"})
    ]
    return plain[0] if len(plain) == 1 else ""
