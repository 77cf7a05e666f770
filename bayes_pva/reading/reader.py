"""The one reader: any supported file or DataFrame to checked records."""

from pathlib import Path

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading import (
    columns,
    derive,
    doubts,
    identity,
    joins,
    layouts,
    sheets,
    species,
    values,
    wide,
)
from bayes_pva.reading.layouts import Layout
from bayes_pva.reading.log import Log
from bayes_pva.reading.records import Records
from bayes_pva.reading.sheets import Sheet
from bayes_pva.settings.reading import Reading
from bayes_pva.settings.spec import Model
from bayes_pva.support import text

_ALWAYS = ["population", "year", "wild", "hatchery", "harvest_rate"]
_OPTIONAL = ["stratum", "qet", "esu", "species", "spawners", "catch", "broodstock", "recruits"]
_OPTIONAL += ["cv", "origin_sample"]
_CONSTANT = ("stratum", "qet", "esu", "species")


def open_file(path: Path, settings: Reading) -> list[Sheet]:
    return sheets.from_bytes(sheets.read_bytes(path), path.name, settings.encoding)


def read_sheets(book: list[Sheet], source: str, model: Model) -> Records:
    settings = model.read
    layout = layouts.choose(book, settings)
    log = layout.log
    understood = _lengthen(layout, settings)
    layouts.select(layout, settings.where)
    log.problems += layout.missing()
    log.problems += doubts.find(layout, settings)
    _account_for_columns(layout, settings)
    frame = values.labels(layout.table, layout.roles, settings, log)
    identity.name_populations(frame, settings.population or Path(source).stem, log)
    covariates = values.add_numbers(frame, layout.table, layout.roles, layout.extras, settings, log)
    if layout.missing():
        log.raise_problems()
    understood = _understood(layout, covariates) | understood
    for side in settings.join:
        own = settings.for_side(side)
        other = open_file(Path(side.path), own) if side.path else book
        covariates += joins.join(frame, other, side.name, own, log)
    frame = _derive(frame, layout, sorted(set(covariates)), settings)
    if log.problems and layout.name in (layouts.OWN, layouts.BROODS):
        log.problems += _too_short(frame, layout, model)
    log.raise_problems()
    frame = _drop_uncounted(frame, log).sort_values(["population", "year"], ignore_index=True)
    if book[0].encoding == text.GUESSED and settings.encoding == "auto":
        odd = ", ".join(name for name in frame["population"].unique() if not name.isascii())
        log.note(
            "The file was read as Windows-1252. If names look wrong, set read.encoding.", "", odd
        )
    table = frame.drop(columns="row").astype({"year": int})
    blank = [name for name in table if (table[name].isna() | (table[name] == "")).all()]
    captions = [layout.table.sheet, *layout.table.titles]
    clues = [" ".join(captions), "" if layout.spread else " ".join(layout.headers), source]
    return Records(
        table=table.drop(columns=[name for name in blank if name not in _ALWAYS]),
        rows=tuple(map(int, frame["row"])),
        source=source,
        layout=layout.name,
        understood=understood,
        notices=tuple(log.notices),
        set_aside=log.set_aside,
        settings=settings,
        context=species.named_in(*clues),
    )


def _lengthen(layout: Layout, settings: Reading) -> dict[str, str]:
    if not layout.spread:
        return {}
    role = wide.meaning(layout.table, settings.values, layout.log)
    if role not in ("wild", "spawners"):
        raise InputError(f"read.values is '{role}', but the counts must be 'wild' or 'spawners'.")
    across = "population" if "year" in layout.roles else "year"
    layout.table, layout.roles = wide.lengthen(
        layout.table, layout.roles, layout.spread, role, layout.log
    )
    if across == "year":
        layout.table = layouts.drop_asides(layout.table, layout.roles, layout.log)
    return dict.fromkeys(layout.table.cells[across], f"{role}, for this {across}")


def _account_for_columns(layout: Layout, settings: Reading) -> None:
    log, year = layout.log, layout.roles.get("year", "")
    for header in layout.outranked:
        log.note("Columns that repeat another's role were not read (read.columns).", detail=header)
    if layout.name == layouts.OWN and columns.is_brood_year(year):
        log.note(f"'{year}' is taken as the year of the count, and of its harvest and ages.")
    if settings.jacks != "auto" and layout.name != layouts.CAX:
        log.problems.append("read.jacks is only for CAX files, which count with and without them.")


def _understood(layout: Layout, covariates: list[str]) -> dict[str, str]:
    meanings = {header: role for role, header in layout.roles.items()}
    if layout.name == layouts.BROODS:
        meanings[layout.roles["year"]] = "brood_year"
    meanings |= dict.fromkeys(covariates, "candidate covariate")
    return {header: meanings.get(header, "not read") for header in layout.headers}


def _derive(
    frame: pd.DataFrame, layout: Layout, covariates: list[str], settings: Reading
) -> pd.DataFrame:
    log = layout.log
    if layout.name == layouts.CAX:
        derive.choose_jacks(frame, settings.jacks, log)
    if layout.name == layouts.IPM:
        derive.sampled_origins(frame)
    derive.origins(frame, layout.name != layouts.CAX, log)
    derive.harvest(frame, log)
    derive.age_shares(frame, not layout.compiled, log)
    derive.thresholds(frame, log)
    for role in _CONSTANT:
        if role in frame:
            identity.one_value(frame, role, log)
    by_age = [
        name
        for pattern in (columns.AGE, columns.RECRUITS_AT_AGE)
        for name in sorted(filter(pattern.fullmatch, frame), key=lambda n: (columns.age_of(n), n))
    ]
    kept = [*_ALWAYS, *_OPTIONAL, *by_age, "age_sample", *covariates, "data_origin"]
    kept = [name for name in kept if name in frame]
    frame = identity.settle_repeats(frame, kept[2:], layout.compiled, settings.conflicts, log)
    identity.check_years(frame, log)
    return frame[["row", *kept]]


def _too_short(frame: pd.DataFrame, layout: Layout, model: Model) -> list[str]:
    """Populations that would have too few broods even with the other problems mended."""
    wait = 0 if layout.name == layouts.BROODS else min(3, max(model.data.ages, default=3))
    return [
        f"{name}: {years} years give too few broods; a fit needs {model.data.min_broods} "
        "(data.min_broods)."
        for name, years in frame.groupby("population").size().items()
        if years - wait < model.data.min_broods
    ]


def _drop_uncounted(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    counted = frame[["wild", "spawners"]].notna().any(axis=1)
    keep = counted.groupby(frame["population"]).transform("any")
    if not keep.any():
        reasons = [f"{name}: {why}." for name, why in log.set_aside.items()]
        raise InputError(*reasons or ["No row has a count of spawners."])
    log.set_aside |= dict.fromkeys(frame.loc[~keep, "population"], "it has no count of spawners")
    return frame[keep]
