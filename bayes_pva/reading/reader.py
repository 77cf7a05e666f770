"""The one reader. Its stages are: file, grid, table, tidy rows, roles, values, Records."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading import confirmation, sheet_choice
from bayes_pva.reading.files import sheets
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import flags
from bayes_pva.reading.records import derive, folding, identity, joins, selection, values
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.roles import checks, choice, grounds, layouts, leftovers, row_key
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.standards.standard import record_doubts
from bayes_pva.reading.tables import columns, tidy
from bayes_pva.reading.tables.table import Table
from bayes_pva.reading.words import species
from bayes_pva.reading.words.vocabulary import wording
from bayes_pva.settings.reading import Reading
from bayes_pva.settings.spec import Model
from bayes_pva.support import text

_ALWAYS = ["population", "year", "wild", "hatchery", "harvest_rate"]
_OPTIONAL = ["stratum", "qet", "esu", "species", "spawners", "catch", "broodstock", "recruits"]
_OPTIONAL += ["cv", "origin_sample"]
_CONSTANT = ("stratum", "qet", "esu", "species")


@dataclass
class Attempt:
    """How far one reading got. It has records, or else the log has problems."""

    log: Log = field(default_factory=Log)
    table: Table | None = None
    layout: Layout | None = None
    records: Records | None = None


def open_file(path: Path, settings: Reading) -> list[Sheet]:
    return sheets.from_bytes(sheets.read_bytes(path), path.name, settings.encoding)


def attempt(book: list[Sheet], source: str, model: Model) -> Attempt:
    """Reads as far as it can, and raises nothing for bad input."""
    found, settings = Attempt(), model.read
    log = found.log
    try:
        found.table = sheet_choice.table_in(book, settings, log)
        found.layout = choice.assign(tidy.tidy(found.table, settings, log), settings, log)
        checks.of_counts(found.layout, settings, log)
        frame, covariates = _values(found.layout, book, source, settings, log)
        frame = _one_row_a_year(frame, found.layout, covariates, model, log)
        found.records = _records(frame, found.layout, covariates, book, source, model, log)
    except InputError as error:
        aside = [f"{name}: {why}." for name, why in log.set_aside.items() if name in log.spoilt]
        log.problems = list(dict.fromkeys([*log.problems, *error.problems, *aside]))
    return found


def _values(
    layout: Layout, book: list[Sheet], source: str, settings: Reading, log: Log
) -> tuple[pd.DataFrame, list[str]]:
    """The numbers of the table and its side tables under their roles, and the covariates' names."""
    frame = layout.standard.select(values.labels(layout, settings, log), settings, log).copy()
    fallback = settings.population or Path(source).stem
    identity.name_populations(frame, fallback, log, layout.standard.compiled)
    log.labels |= selection.labels_of(frame)
    frame = selection.within_years(frame, settings, log)
    values.check_labels(frame, layout, log)
    covariates = values.add_numbers(frame, layout, settings, log)
    if not layout.has_counts or "year" not in layout.roles:
        log.raise_problems()
    if settings.jacks != "auto" and layout.name != layouts.CAX:
        log.ask("read.jacks is only for CAX files, which count with and without them.")
    if settings.conflicts in ("auto", "error") and not layout.standard.compiled:
        row_key.ask_about_collisions(frame, layout, log)
    frame = folding.by_age(frame, covariates, log) if "age" in layout.roles else frame
    frame = folding.by_reach(frame, covariates, log) if "reach" in layout.roles else frame
    for at, side in enumerate(settings.join):
        other = open_file(Path(side.path), settings) if side.path else book
        covariates += joins.join(frame, other, at, settings, log)
    values.fill_species(frame, settings, log)
    log.labels |= selection.labels_of(frame)
    supplied = {name for name in frame if frame[name].notna().any()}
    leftovers.ask(layout, log, supplied)
    return frame, sorted(set(covariates), key=values.header_of)


def _one_row_a_year(
    frame: pd.DataFrame, layout: Layout, covariates: list[str], model: Model, log: Log
) -> pd.DataFrame:
    """The product's own columns, for the populations that have no bad cell."""
    settings, compiled = model.read, layout.standard.compiled
    if any(problem not in log.confined for problem in log.answers):
        log.raise_problems()  # What follows would only repeat the open questions in other words.
    frame = layout.standard.derive(frame, settings, log)
    derive.precision(frame, log)
    derive.sampled_origins(frame)
    derive.origins(frame, layout.name != layouts.CAX, log)
    derive.harvest(frame, log)
    derive.recruits(frame)
    derive.recruits_by_age(frame, log)
    derive.age_shares(frame, not compiled, log)
    derive.thresholds(frame, log)
    derive.honour_flags(frame, log)
    for role in (role for role in _CONSTANT if role in frame):
        identity.one_value(frame, role, log)
    by_age = [
        name
        for pattern in (columns.AGE, columns.RECRUITS_AT_AGE)
        for name in sorted(filter(pattern.fullmatch, frame), key=lambda n: (columns.age_of(n), n))
    ]
    kept = [*_ALWAYS, *_OPTIONAL, *by_age, "age_sample", *covariates, "data_origin"]
    kept = [name for name in dict.fromkeys(kept) if name in frame]
    frame = _without_spoilt(frame, log)
    # Where years run across, a name that stands twice has not slipped: it is two rivers.
    by_row = (
        settings.conflicts == "auto" and layout.table.wide and frame["population"].nunique() > 2
    )
    policy = "skip_population" if by_row else settings.conflicts
    frame = identity.settle_repeats(frame, kept[2:], compiled, policy, log)
    log.labels |= selection.labels_of(frame)
    record_doubts(frame, log)
    identity.check_years(frame, log)
    frame = _without_spoilt(frame, log)
    if log.problems and not layout.standard.name and not layout.table.wide:
        log.problems += _too_short(frame, layout, model)
    log.raise_problems()
    if not compiled:
        identity.check_independence(frame, log)
    return _without_uncounted(frame[["row", *kept]], log)


def _without_spoilt(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Sets aside the populations that have bad cells, if any other is left to assess."""
    if not log.problems or any(problem not in log.confined for problem in log.problems):
        return frame
    sound = frame[~frame["population"].isin(log.confined.values())]
    if sound[["wild", "spawners"]].isna().all(axis=None):
        return frame
    by_population: dict[str, list[str]] = {}
    for problem in dict.fromkeys(log.problems):
        by_population.setdefault(log.confined[problem], []).append(problem)
    for name, problems in by_population.items():
        reasons = [problem.removeprefix(name).lstrip(",: ") for problem in problems[:3]]
        if len(problems) > 3:
            reasons.append(f"It has {len(problems) - 3} more bad cells.")
        if answers := next((log.answers[p] for p in problems if p in log.answers), ()):
            reasons.append(f"If {answers[0].label}, add {flags(answers[0].settings)}")
        log.set_aside[name] = " ".join(reasons).removesuffix(".")
        log.spoilt.add(name)
    log.problems.clear()
    return sound


def _too_short(frame: pd.DataFrame, layout: Layout, model: Model) -> list[str]:
    """Populations that would have too few broods even with the other problems mended."""
    wait = 0 if layout.has_recruits else min(3, max(model.data.fixed_ages, default=3))
    return [
        f"{name}: {years} years give too few broods; a fit needs {model.data.min_broods} "
        "(data.min_broods)."
        for name, years in frame.groupby("population").size().items()
        if years - wait < model.data.min_broods
    ]


def _without_uncounted(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    counted = frame[["wild", "spawners"]].notna().any(axis=1)
    keep = counted.groupby(frame["population"]).transform("any")
    if not keep.any():
        reasons = [f"{name}: {why}." for name, why in log.set_aside.items()]
        raise InputError(*reasons or ["No row has a count of spawners."])
    log.set_aside |= dict.fromkeys(frame.loc[~keep, "population"], "it has no count of spawners")
    return frame[keep].sort_values(["population", "year"], ignore_index=True)


def _records(
    frame: pd.DataFrame,
    layout: Layout,
    covariates: list[str],
    book: list[Sheet],
    source: str,
    model: Model,
    log: Log,
) -> Records:
    settings = model.read
    frame, unchosen = selection.chosen(frame, settings, log)
    filtered = selection.left_out_by_where(layout, settings)
    filtered |= {name: _labels(name, log) for name in unchosen}
    assumed = [*log.assumptions, *grounds.assumptions(layout, settings)]
    frame = frame.rename(columns={name: values.header_of(name) for name in covariates})
    covariates = [values.header_of(name) for name in covariates]
    for header in layout.unused:
        if header not in covariates and layout.table[header].is_numeric:
            log.note_unread(header)
        if wording(header).has("quality") and layout.table[header].texts.nunique() > 1:
            message = "These columns grade the counts, but every grade was read (see --where)."
            log.note(message, detail=header)
    if layout.name == layouts.OWN and layout.by_brood_year:
        year = layout.roles["year"]
        log.note(f"'{year}' is taken as the year of the count, and of its harvest and ages.")
    if book[0].encoding == text.GUESSED and settings.encoding == "auto":
        odd = ", ".join(name for name in frame["population"].unique() if not name.isascii())
        message = "The file was read as Windows-1252. If names look wrong, set read.encoding."
        log.note(message, detail=odd)
    table = frame.drop(columns="row").astype({"year": int})
    blank = [name for name in table if (table[name].isna() | (table[name] == "")).all()]
    captions = [layout.table.sheet, *layout.table.titles]
    headers = [] if layout.table.wide else layout.table.header.names
    spoken_of = species.of_file(captions, headers, source)
    return Records(
        table=table.drop(columns=[name for name in blank if name not in _ALWAYS]),
        rows=tuple(map(int, frame["row"])),
        source=source,
        layout=layout.name,
        understood=layout.understood(covariates),
        notices=tuple(log.notices),
        set_aside=log.set_aside,
        settings=settings,
        context=spoken_of.name,
        _context_stated=spoken_of.stated,
        _assumptions=tuple(confirmation.settled(assumed, model)),
        _labels={name: _labels(name, log) for name in log.set_aside},
        _filtered=tuple({"population": name} | own for name, own in sorted(filtered.items())),
    )


def _labels(name: str, log: Log) -> dict[str, str]:
    """A series that was split off, such as `Elk [method 2]`, has its population's labels."""
    whole = max(
        (one for one in log.labels if name.startswith(one.rstrip("]"))), key=len, default=""
    )
    return log.labels.get(name) or log.labels.get(whole, {})
