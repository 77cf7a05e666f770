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
_MOST_NAMED, _LONGEST_CHANGES = 12, 200


def sentences(results: Results, assessed: pd.DataFrame) -> str:
    """The harvest, hatchery fish and broodstock of these rows' forecasts."""
    rows = _of_forecasts(results).merge(assessed[["population", "period", "name"]])
    own = {subject: rows[rows["subject"] == subject] for subject in _OF_FORECAST}
    settings = results.model.forecast
    harvest = "harvest follows a rule"
    if (share := _range(own["harvest_rate"], "of each wild run")) is not None:
        harvest = f"harvest takes {share}" if share else "there is no harvest"
        if not share and own["harvest_rate"]["source"].eq("data").all():
            harvest += " (the data record none)"
        elif share and settings.harvest_rate == "follows_run":
            harvest += " at first and follows the run's size"
    if len(own["hatchery_spawners"]):
        hatchery = (
            f"{float(own['hatchery_spawners']['value'].iloc[0]):,.0f} hatchery fish spawn a year"
        )
    else:
        share = _range(own["hatchery_fraction"], "of spawners", name_highest=True)
        hatchery = f"hatchery fish are {share}" if share else "no hatchery fish spawn"
    share = _range(own["broodstock_rate"], "of wild fish")
    broodstock = f"broodstock takes {share}" if share else "no wild fish are taken for broodstock"
    text = f"In the {settings.years}-year forecast, {harvest}, {hatchery}, and {broodstock}."
    rates = rows[rows["subject"].isin(_SHARES)]
    if (rates["source"] == "data").any():
        these = "Rates that were not set" if (rates["source"] == "setting").any() else "These"
        text += f" {these} are as in the last {settings.recent_years} years with data."
    if unfished := (own["harvest_rate"]["source"] == "default").sum():
        whose = "" if unfished == len(own["harvest_rate"]) else f" for {unfished}"
        text += f" No harvest was given{whose}, so past fishing is taken to go on unchanged."
    if changes := methods_text.other_changes(settings):
        text += f" {shortened(sentence(listed(changes)), _LONGEST_CHANGES)}"
    return text + _ages(results, assessed)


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
        highest = f"over half in {mostly}"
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
        return f" All fish return {value.removeprefix('all ')}."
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
