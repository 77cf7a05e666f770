"""A box for every setting. The common ones have words of their own, and the rest the manual's."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, get_args, get_origin

from bayes_pva.app.draft import typed
from bayes_pva.checking import preview
from bayes_pva.settings.fields import Section
from bayes_pva.settings.model_files import load_model
from bayes_pva.support import shipped

SEED, SCHEME, AGES, SPECIES, TITLE = (
    "seed",
    "ratings.scheme",
    "data.ages",
    "read.species",
    "report.title",
)
SECTIONS = {
    "read": "Reading the file",
    "data": "Gaps and zeros",
    "fit": "The fit",
    "priors": "Priors",
    "sampling": "Sampling",
    "weights": "Weighting the curves",
    "forecast": "The forecast",
    "checks": "Checks",
}
OWN_CONTROLS = {
    "read.columns": "the menus above the columns",
    "read.ignore": "the columns marked “not read”",
    "read.confirmed": "the button “Confirm”",
    "read.populations": "the tick boxes of “Populations”",
    "read.join": "“Add side tables”",
    "read.sheet": "the menu “Sheet”",
    "read.header_rows": "the menu “Headers”",
    SCHEME: "“Rating scheme”",
}
"""The settings that have a control of another kind, by what a message calls it."""


@dataclass(frozen=True)
class Box:
    label: str
    help: str = ""
    read: Callable[[str], Any] = typed.setting
    blank: Any = None
    """What an empty box stands for. With None, it goes back to the model's value."""
    choices: dict[str, str] = field(default_factory=dict)
    """If there are any, it is a menu."""
    show: Callable[[Any], str] = typed.text_of

    def text(self, value: Any) -> str:
        return "" if value == self.blank or value == () else self.show(value)


COMMON = {
    SPECIES: Box(
        "Species",
        read=str,
        blank="",
        choices={"": "As the file says"} | {name: name.capitalize() for name in preview.SPECIES},
    ),
    AGES: Box("Ages", "3: 20%, 4: 50%, 5: 30%", typed.ages, {}, show=typed.ages_text),
    "read.first_year": Box("First year", read=typed.number, blank="auto"),
    "read.last_year": Box("Last year", read=typed.number, blank="auto"),
    TITLE: Box("Title", "It heads the report, and names its folder and files.", str, ""),
    "report.author": Box("Author", read=str, blank=""),
    "report.agency": Box("Agency", read=str, blank=""),
    "forecast.qet": Box(
        "Quasi-extinction threshold (QET)",
        "Wild spawners. If it is empty, each population has its own from the data, or 50.",
        typed.number,
        "data",
    ),
    "forecast.qets": Box(
        "More QETs", "The report also gives persistence at these.", typed.numbers, []
    ),
    "forecast.goal": Box("Goal", "The chance of persisting that passes.", typed.number),
    "forecast.years": Box(
        "Horizon in years", "How long a population must stay above its QET.", typed.number
    ),
    SEED: Box("Seed", "Fixes the random numbers, so that a run can be repeated.", typed.number),
}
# Where the setting's own name would say too little.
_LABELS = {
    "read.population": "Name of the population",
    "read.missing": "Marks for an unknown value",
    "read.multiply": "Counts are in units of",
    "read.values": "What a wide sheet holds",
    "read.conflicts": "Two rows for one year",
    "read.decimal": "Decimal mark",
    "read.percent": "Columns in percent",
    "read.sheets": "Sheets to read together",
    "read.range": "Cells of the table",
    "read.where": "Rows to keep",
    "read.sum": "Columns to add up",
    "data.min_broods": "Fewest broods",
    "data.min_age_sample": "Fewest fish aged",
    "fit.psi": "Worth of a hatchery spawner",
    "fit.errors": "Errors in the fit",
    "fit.drift": "Drift in the fit",
    "fit.min_pooled": "Fewest populations to pool",
    "forecast.errors": "Errors in the forecast",
    "forecast.drift": "Drift in the forecast",
    "forecast.covariates": "Futures of covariates",
    "checks.cuts": "Hindcast cuts",
}


@cache
def everything() -> dict[str, Box]:
    """By dotted key."""
    found, default, helps = dict(COMMON), load_model(), _comments()
    for section in SECTIONS:
        values: Section = getattr(default, section)
        for name, value in values:
            key = f"{section}.{name}"
            if key in found or key in OWN_CONTROLS:
                continue
            label = _LABELS.get(key, name.replace("_", " ").capitalize())
            found[key] = Box(
                f"Prior for {label.lower()}" if section == "priors" else label,
                helps.get(key, ""),
                str if value == "" else typed.setting,
                value if value in ("", (), {}) else None,
                _choices(type(values).model_fields[name].annotation),
            )
    return found


def _choices(kind: Any) -> dict[str, str]:
    if kind is bool:
        return {"false": "no", "true": "yes"}
    named = get_args(kind) if get_origin(kind) is Literal else ()
    return {name: name.replace("_", " ") for name in named}


def _comments() -> dict[str, str]:
    """The default model file explains each setting beside it."""
    found, section = {}, ""
    for line in (shipped.MODELS / "default.toml").read_text("utf-8").splitlines():
        if heading := re.match(r"\[(\w+)\]", line):
            section = heading[1]
        elif explained := re.match(r"(\w+) = (.*?) +# (?! )(.*?),?$", line):
            name, value, comment = explained.groups()
            usual = "empty" if value in ("[]", "{}", '""') else value.strip('"')
            mark = "," if comment.startswith("or ") else ":"
            lead = "" if section == "priors" else f"Usually {usual}{mark} "
            found[f"{section}.{name}"] = f"{lead}{comment.rstrip('.')}."
    return found
