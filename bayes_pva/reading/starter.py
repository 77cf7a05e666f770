"""A first model file for a data file, with a best guess at its columns."""

import json
import re

from bayes_pva.errors import InputError
from bayes_pva.reading import cells, columns, layouts, sources
from bayes_pva.reading.layouts import Layout
from bayes_pva.settings.spec import Model
from bayes_pva.support import shipped

# Looser than the reader may be, since a person reviews the result. The first match wins.
_HINTS = {
    "year": r"year|yr|season|date",
    "population": r"pop|river|creek|stream|stock|basin|watershed|name|site",
    "harvest_rate": r"(?:harv|exploit|fish).*(?:rate|%|pct|mort)|exploit",
    "fraction_hatchery": r"phos|(?:frac|prop|pct|percent|%).*hatch",
    "fraction_wild": r"(?:frac|prop|pct|percent|%).*(?:wild|nat)",
    "catch": r"catch|harvest",
    "recruits": r"recruit",
    "hatchery": r"hatch|\bho[rs]\b|stray",
    "wild": r"wild|nat|\bno[rs]\b",
    "spawners": r"spawn|escape|abund|adult|count",
}


def draft(source: str, model: Model) -> str:
    book, name = sources.open_source(source, model)
    try:
        layout = layouts.choose(book, model.read)
    except InputError:
        # The largest sheet is the likeliest, and a draft can be corrected.
        if model.read.sheet != "auto" or len(book) < 2:
            raise
        layout = layouts.recognise(max(book, key=lambda sheet: len(sheet.rows)), model.read)
    guesses = {} if layout.spread else _guess(layout)
    lines = [
        f"# A model file for {cells.text(name)}. Only lines without a # take effect.",
        '# extends = "odfw-coho"  # to start from that model, and not from the default',
        "",
        "[read]",
        *([f"sheet = {_quoted(layout.table.sheet)}"] if layout.table.sheet else []),
        *(
            ['values = "wild"  # GUESS: or "spawners", if they include hatchery fish']
            if layout.spread
            else []
        ),
        *_defaults(
            "read", ("sheet", "columns", "values") if layout.spread else ("sheet", "columns")
        ),
        "",
        '[read.columns]  # role = "the column\'s header"',
        *(f"{role} = {_quoted(header)}" for role, header in _mappable(layout).items()),
        *(f"{role} = {_quoted(header)}  # GUESS: check this" for role, header in guesses.items()),
    ]
    taken = {*layout.roles, *guesses}
    if not layout.spread:
        lines += [] if "year" in taken else ['# year = ""  # NEEDED']
        lines += [] if taken & set(columns.COUNT_ROLES) else ['# wild = ""  # NEEDED, or spawners']
        spare = [header for header in layout.unused if header not in guesses.values()]
        lines += [f"# Columns with no role: {', '.join(spare)}"] * bool(spare)
        lines.append(f"# Roles: {', '.join(_HINTS)}, stratum, qet, age_3, recruits_age_3...")
    for section in (
        "data",
        "periods",
        "covariates",
        "fit",
        "priors",
        "sampling",
        "weights",
        "forecast",
    ):
        lines += ["", *_defaults(section, ())]
    return "\n".join(lines) + "\n"


def _mappable(layout: Layout) -> dict[str, str]:
    return {role: header for role, header in layout.roles.items() if "." not in role}


def _guess(layout: Layout) -> dict[str, str]:
    guesses: dict[str, str] = {}
    for header in layout.unused:
        sample = [
            cell
            for cell in layout.table.cells[header][:50]
            if not cells.is_unknown(cells.text(cell))
        ]
        numeric = any(cells.readings(cells.text(cell)) for cell in sample)
        fits = {"year": all(map(cells.year, sample)), "population": not numeric}
        for role, hint in _HINTS.items():
            counted = role in ("wild", "spawners") and (layout.has_counts or "wild" in guesses)
            free = role not in layout.roles and role not in guesses and not counted
            if (
                sample
                and free
                and fits.get(role, numeric)
                and re.search(hint, header.replace("_", " "), re.I)
            ):
                guesses[role] = header
                break
    return guesses


def _defaults(section: str, leave_out: tuple[str, ...]) -> list[str]:
    """That section of the default model, commented out."""
    text = (shipped.MODELS / "default.toml").read_text("utf-8")
    header, *lines = text[text.index(f"\n[{section}]") + 1 :].split("\n\n")[0].splitlines()
    kept = [f"# {line}" for line in lines if line.split()[0] not in leave_out]
    return kept if section == "read" else [header, *kept]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
