"""What a result assumes: in sentences for its first page, and in tables for an appendix."""

import pandas as pd

from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.forecast.plan import Plan
from bayes_pva.report import methods_text
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table, sentence
from bayes_pva.report.wording import agreeing, listed, shortened
from bayes_pva.storage.results import Results
from bayes_pva.support.assumptions import COLUMNS

_SHARES = {"harvest_rate": "Harvest", "hatchery_fraction": "Hatchery share"}
_SHARES |= {"broodstock_rate": "Broodstock"}
_OF_FORECAST = _SHARES | {
    "hatchery_spawners": "Hatchery spawners",
    "qet": "QET",
    "window": "Window",
}
_SOURCES = {"guess": "GUESS", "default": "default", "setting": "setting", "data": "data"}
_UNBROKEN = "\N{NO-BREAK SPACE}"
_MOST_NAMED, _LONGEST_CHANGES = 12, 200


def sentences(results: Results, assessed: pd.DataFrame) -> str:
    """The harvest, hatchery fish and broodstock of these rows' forecasts."""
    rows = _of_forecasts(results).merge(assessed[["population", "period", "name"]])
    own = {subject: rows[rows["subject"] == subject] for subject in _OF_FORECAST}
    settings = results.model.forecast
    clauses = [
        _harvest(own["harvest_rate"], results),
        _hatchery(own["hatchery_fraction"], own["hatchery_spawners"]),
        _broodstock(own["broodstock_rate"]),
    ]
    text = f"In the {settings.years}-year forecast, {'; '.join(clauses[:2])}; and {clauses[2]}."
    rates = rows[rows["subject"].isin(_SHARES)]
    if (rates["source"].eq("data") & rates["value"].ne("0")).any():
        these = "Rates that were not set" if rates["source"].eq("setting").any() else "Rates"
        text += f" {these} are those of the last {settings.recent_years} years."
    if changes := methods_text.other_changes(settings):
        text += f" {shortened(sentence(listed(changes)), _LONGEST_CHANGES)}"
    return text + _ages(results, assessed)


def _harvest(rows: pd.DataFrame, results: Results) -> str:
    """A harvest of 0 may mean only that the data give none, and the page must say which."""
    ungiven = {
        one.key for one in results.series if one.rates.net_of_harvest or not one.rates.harvest.size
    }
    keys = zip(rows["population"], rows["period"], strict=True)
    unknown = pd.Series([key in ungiven for key in keys], rows.index, bool)
    if (share := _range(rows[~unknown | rows["source"].eq("setting")], "of each wild run")) is None:
        if unknown.all() and not rows["source"].eq("setting").any():
            return "fishing goes on as in the past, since the data give no harvest"
        text = "harvest follows a rule"
        if rows["value"].str.contains("unconfirmed").any():
            text += " whose rates are unconfirmed"
    else:
        text = f"harvest takes {share}" if share else "there is no harvest"
        if share and results.model.forecast.harvest_rate == "follows_run":
            text += " at first and then follows the run's size"
    if unknown.any():
        whose = "" if unknown.all() else f" for {unknown.sum()} of them"
        text += f" (past fishing goes on too{whose}, since the data give none)"
    return text


def _hatchery(fractions: pd.DataFrame, numbers: pd.DataFrame) -> str:
    if len(numbers):
        return f"{float(numbers['value'].iloc[0]):,.0f} hatchery fish spawn each year"
    share = _range(fractions, "of spawners", name_highest=True)
    return f"hatchery fish are {share}" if share else "no hatchery fish spawn"


def _broodstock(rows: pd.DataFrame) -> str:
    if share := _range(rows, "of wild fish"):
        return f"broodstock takes {share}"
    return "no wild fish are taken for broodstock"


def _of_forecasts(results: Results) -> pd.DataFrame:
    """Worked out again for an assessment of an earlier release, which stored none."""
    if "assumptions" in results.tables:
        stored = _with_periods(results.tables["assumptions"])
        if stored["subject"].eq("harvest_rate").any():
            return stored
    settings = methods_text.as_forecast(results)
    rows = [
        (one.population, own.subject, own.value, own.source, one.period)
        for one in results.series
        for own in Plan(one, settings).assumptions
    ]
    return pd.DataFrame(rows, columns=[*COLUMNS, "period"])


def _with_periods(assumptions: pd.DataFrame) -> pd.DataFrame:
    """A forecast's subject is stored with its period, as in `qet (post-1990)`."""
    parts = assumptions["subject"].str.extract(rf"^({'|'.join(_OF_FORECAST)}) \((.*)\)$")
    subjects = parts[0].fillna(assumptions["subject"])
    return assumptions.assign(subject=subjects, period=parts[1].fillna(ALL_YEARS))


def _range(rows: pd.DataFrame, of_what: str, name_highest: bool = False) -> str | None:
    """Blank if all are 0, and None if they are not numbers."""
    shares = pd.to_numeric(rows["value"], errors="coerce")
    if shares.isna().all():
        return None
    if not shares.max():
        return ""
    low, high = (round(100 * share) for share in (shares.min(), shares.max()))
    if low == high:
        return f"{f'{high}%' if high else 'under 1%'} {of_what}"
    highest = f"most in {rows['name'][shares.idxmax()]}"
    if (mostly := (shares > 0.5).sum()) > 1:
        highest = f"over half in {mostly} populations"
    return f"{low}% to {high}% {of_what}{f' ({highest})' if name_highest else ''}"


def _ages(results: Results, assessed: pd.DataFrame) -> str:
    if (rows := results.tables.get("assumptions")) is None:
        return ""
    everyone = set(assessed["population"])
    rows = rows[(rows["subject"] == "ages") & (rows["source"] != "data")]
    rows = rows[rows["population"].isin(everyone)]
    if rows.empty:
        return ""
    count, (value, *others) = rows["population"].nunique(), rows["value"].unique()
    if count < len(everyone):
        return f" Ages are assumed for {count} population{agreeing(count, '', 's')}."
    if not others and value.startswith("all at"):
        return f" All fish return {value.removeprefix('all ').replace('age ', 'age' + _UNBROKEN)}."
    return " Ages are assumed, not measured."


def appendix(assumptions: pd.DataFrame | None) -> list[Block]:
    if assumptions is None or assumptions.empty:
        return []
    assumptions = _with_periods(assumptions)
    of_forecast = assumptions["subject"].isin(_OF_FORECAST)
    found: list[Block] = [
        Heading("Assumptions", appendix=True),
        Paragraph(
            "Each value comes from the data, from a setting that the analyst chose, from a default "
            "of the program, or from a guess. A result that rests on a guess is provisional until "
            "someone confirms it. The file assumptions.csv lists them all for each population."
        ),
    ]
    if of_forecast.any():
        found.append(_forecasts(assumptions[of_forecast]))
    if not of_forecast.all():
        found.append(_others(assumptions[~of_forecast], set(assumptions["population"])))
    return found


def _forecasts(rows: pd.DataFrame) -> Table:
    keys = ["population", "period"] if rows["period"].nunique() > 1 else ["population"]
    series = rows[keys].drop_duplicates()
    columns = [Column(key.capitalize(), series[key]) for key in keys]
    notes = []
    for subject, header in _OF_FORECAST.items():
        own = rows[rows["subject"] == subject].drop_duplicates(keys)
        if own.empty:
            continue
        own = series.merge(own, how="left")
        numbers = pd.to_numeric(own["value"], errors="coerce")
        if numbers.count() < own["value"].count():
            columns.append(Column(header, own["value"]))
        else:
            columns.append(Column(header, numbers, ".3f" if subject in _SHARES else "size"))
        sources = own.groupby("source")["population"].unique()
        said = [
            source if len(sources) == 1 else f"{source} for {listed(names, _MOST_NAMED // 2)}"
            for source, names in sources.items()
        ]
        notes.append(f"{header}: {'; '.join(said)}.")
    legend = (
        "Harvest is a share of the wild run, hatchery fish of all spawners, and broodstock of the "
        "wild fish that escape harvest. One that varies is given as its mean. The window is the "
        "years over which spawners are compared with the quasi-extinction threshold (QET)."
    )
    sources_note = f"Sources. {' '.join(notes)}"
    return Table(
        "Assumed future", "What each forecast assumes", legend, columns, None, [sources_note]
    )


def _others(rows: pd.DataFrame, everyone: set[str]) -> Table:
    # A column that has our own header says nothing here.
    rows = rows[rows["subject"] != "column '" + rows["value"] + "'"]
    keys = ["source", "subject", "value"]
    frame = rows.groupby(keys, sort=False)["population"].unique().reset_index()
    rank = frame["source"].map({source: i for i, source in enumerate(_SOURCES)})
    frame = frame.assign(rank=rank).sort_values(["rank", "subject"], kind="stable")
    whose = [
        "all" if set(names) == everyone else listed(names, _MOST_NAMED)
        for names in frame["population"]
    ]
    columns = [
        Column("Subject", frame["subject"]),
        Column("Value", frame["value"]),
        Column("Source", frame["source"].map(_SOURCES)),
        Column("Populations", whose),
    ]
    return Table("Assumptions", "What is assumed of the data", "Any guesses come first.", columns)
