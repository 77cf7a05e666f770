"""The roles that need no evidence: those that settings give, and headers that always mean them."""

import re

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading import confirmation
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import adding, holds, quoted
from bayes_pva.reading.standards import STANDARDS
from bayes_pva.reading.standards.standard import Standard
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.table import Table
from bayes_pva.reading.words import age_codes
from bayes_pva.reading.words.vocabulary import key, likely_role
from bayes_pva.settings.reading import Reading

_REPEATED = re.compile(
    r"(.*)(?: \(column \d+\)|\.\.\.\d+)"
)  # As `table` and readr tell namesakes apart.


def standard_of(table: Table) -> Standard:
    return next((one for one in STANDARDS if one.recognises(table.cells)), Standard())


def first_look(table: Table, settings: Reading) -> dict[str, str]:
    """Enough of the roles to reshape by. Whatever is in doubt is left for later."""
    roles = _mapped(table, settings, []) | table.given
    roles = by_header(table, standard_of(table), roles, [], Log())
    for header in table.cells:
        role = likely_role(header)
        if role in ("year", "age") and header not in roles.values():
            roles.setdefault(role, header)
    return roles


def from_settings(table: Table, settings: Reading) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each role's header from `read.columns`, and its several headers from `read.sum`."""
    problems: list[str] = []
    roles, parts = _mapped(table, settings, problems), {}
    for role, names in settings.sum.items():
        summable = columns.is_fish(role) or role == "harvest_rate" or age_codes.family(role)
        if not summable:
            problems.append(f"read.sum: '{role}' is not a role that holds fish, such as catch.")
        found = [_header(table, name, f"read.sum.{role}", settings, problems) for name in names]
        if all(found):  # A sum that has lost a part would be too low.
            parts[role] = list(dict.fromkeys(found))
            roles[role] = found[0]
    if problems:
        raise InputError(*problems)
    return roles | table.given, parts


def by_header(
    table: Table, standard: Standard, roles: dict[str, str], taken: list[str], log: Log
) -> dict[str, str]:
    """`roles`, and the others that a header always means. `taken` are headers already used."""
    candidates: dict[str, dict[int, list[str]]] = {}
    for header in table.cells:
        if header not in (*roles.values(), *taken) and (found := _role_of(table, standard, header)):
            candidates.setdefault(found[0], {}).setdefault(found[1], []).append(header)
    roles = dict(roles)
    for role, ranks in sorted(candidates.items()):
        best = ranks[min(ranks)]
        if role not in roles:
            roles[role] = best[0]
            if len(best) > 1:
                ask_which(role, best, log)
    return roles


def ask_which(role: str, headers: list[str], log: Log) -> None:
    answers = [holds(header, role, instead_of=headers) for header in headers[:8]]
    if columns.is_fish(role):
        answers.append(adding(role, headers))
    every = "both" if len(headers) == 2 else "all"
    log.ask(f"The columns {quoted(headers)} {every} look like {role}. Which is it?", *answers)


def _role_of(table: Table, standard: Standard, header: str) -> tuple[str, int] | None:
    name = repeated[1] if (repeated := _REPEATED.fullmatch(header)) else header
    if role := standard.role_of(name):
        return role, -1
    found = columns.role_of(name) if standard.needs(name) else None
    if found and found[0] == "run_timing" and table[header].numbers.max() > 0:
        return None  # `Run` is the size of the run here.
    if key(name) == "stock" and _holds_fish(table, header):
        return "spawners", 99  # As in "stock and recruitment".
    return found


def _holds_fish(table: Table, header: str) -> bool:
    return table[header].is_numeric and table[header].numbers.nunique() > max(
        len(table.cells) / 2, 3
    )


def _mapped(table: Table, settings: Reading, problems: list[str]) -> dict[str, str]:
    roles = {}
    for given, wanted in settings.columns.items():
        role = "year" if given == "brood_year" else given
        if not columns.is_role(role):
            choices = [*columns.ROLES, "brood_year", "age_3", "age_count_3", "recruits_age_3"]
            problems.append(f"read.columns: '{role}' is not a role. {suggest(role, choices)}")
        elif columns.find(wanted, table.cells) or not columns.find(wanted, table.reshaped):
            roles[role] = _header(table, wanted, f"read.columns.{given}", settings, problems)
    return {role: header for role, header in roles.items() if header}


def _header(table: Table, wanted: str, setting: str, settings: Reading, problems: list[str]) -> str:
    header = columns.find(wanted, table.cells)
    if not header and not confirmation.may_be_gone(wanted, settings):
        problems.append(f"{setting}: there is no column '{wanted}'. {suggest(wanted, table.cells)}")
    return header or ""
