"""Which populations and years are kept, and who the others are."""

import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading.log import Log
from bayes_pva.reading.records import identity, values
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.profiles import by_value
from bayes_pva.settings.reading import Reading

Labels = dict[str, dict[str, str]]
_LABELS = ["esu", "stratum", "species", "run_timing", "data_origin"]


def labels_of(frame: pd.DataFrame) -> Labels:
    """Each population's ESU, stratum and the like, as far as any of its rows gives them."""
    found: Labels = {name: {} for name in frame["population"].unique()}
    for role in frame.columns.intersection(_LABELS):
        for name, label in frame[["population", role]].drop_duplicates().dropna().to_numpy():
            if label:
                found[name].setdefault(role, label)
    return found


def within_years(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    first, last = settings.first_year, settings.last_year
    if "year" not in frame or first == last == "auto":
        return frame
    outside = frame["year"] < (0 if first == "auto" else first)
    if last != "auto":
        outside |= frame["year"] > last
    if outside.all():
        raise InputError("No row lies between read.first_year and read.last_year.")
    message = "Years outside read.first_year and read.last_year were not read."
    log.note_rows(frame.loc[outside, ["year"]].drop_duplicates(), message)
    for name in sorted(set(frame["population"]) - set(frame.loc[~outside, "population"])):
        log.set_aside[name] = "it has no rows between read.first_year and read.last_year"
    return frame[~outside].copy()


def chosen(frame: pd.DataFrame, settings: Reading, log: Log) -> tuple[pd.DataFrame, list[str]]:
    """The rows of `read.populations`, and the names of the others, which leave the log too."""
    if not settings.populations:
        return frame, []
    names = [*frame["population"].unique(), *log.set_aside]
    wanted = {name: columns.find(name, names) for name in settings.populations}
    if absent := [name for name, found in wanted.items() if not found]:
        raise InputError(
            *(f"read.populations: there is no '{name}'. {suggest(name, names)}" for name in absent)
        )
    others = [name for name in names if name not in wanted.values()]
    log.forget(set(others))
    frame = frame[~frame["population"].isin(others)].reset_index(drop=True)
    if frame.empty:
        raise InputError(*(f"{name}: {why}." for name, why in log.set_aside.items()))
    log.note(f"Only {len(names) - len(others)} of {len(names)} populations were read.")
    return frame, others


def left_out_by_where(layout: Layout, settings: Reading) -> Labels:
    """The populations of which `read.where` kept no row."""
    dropped, kept = layout.table.left_out, layout.table.cells
    roles = {
        role: header
        for role, header in layout.roles.items()
        if role in (*columns.NAME_ROLES, *_LABELS, "stream") and header in dropped
    }
    if "population" not in roles and "stream" in roles:
        roles["population"] = roles.pop("stream")
    if dropped.empty or not {"population", "population_id"} & roles.keys():
        return {}
    both = pd.concat([kept, dropped], keys=[True, False], names=["kept", "row"])
    frame = pd.DataFrame({role: by_value(both[h], values.label) for role, h in roles.items()})
    frame = frame.reset_index().drop_duplicates(["kept", *roles])
    values.fill_species(frame, settings, Log())
    identity.name_populations(frame, "", Log())
    stay = {"", *frame.loc[frame["kept"], "population"]}
    return labels_of(frame[~frame["population"].isin(stay)])
