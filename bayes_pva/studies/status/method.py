"""`status`: the tables of a five-year review, and a count-based persistence, for every series."""

import os
from collections.abc import Sequence
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, model_validator

from bayes_pva import sources
from bayes_pva.broods import five_year, roster
from bayes_pva.broods.annual import UnusableError
from bayes_pva.broods.counts import Counts, counts_of
from bayes_pva.broods.prepare import ALL_YEARS, label
from bayes_pva.broods.series import Key
from bayes_pva.errors import InputError
from bayes_pva.evidence import cutting
from bayes_pva.ratings import tables as rating_tables
from bayes_pva.ratings.populations import Rated, Risks
from bayes_pva.reading import confirmation
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.risk import twenty_years
from bayes_pva.risk.record import TAKEN_AS_WILD
from bayes_pva.settings.fields import Section, Whole
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.model_files import ModelSource, checked
from bayes_pva.settings.spec import Model
from bayes_pva.studies import common
from bayes_pva.studies.status import goals as goal_tables
from bayes_pva.studies.status import persistence, review, smoother, wild_counts
from bayes_pva.studies.status.wild_counts import WildCounts
from bayes_pva.studies.study import Study
from bayes_pva.support import assumptions, progress, seeds
from bayes_pva.support.assumptions import Assumption

_KEYS = ["population", "period"]
_STATUS = [*_KEYS, "qet", "persistence", "mc_se", "lower", "upper", "window", "trend"]
_STATUS += ["trend_lower", "trend_upper", "process_sd", "counting_sd", "counts", "last_count"]
_STATUS += ["stratum", "group", "reason", "cautions", "forecast_trend"]
_HEEDED = ("years", "trajectories", "qet", "window", "quasi_extinction")
_UNHEEDED = [f"forecast.{key}" for key in Forecasting.model_fields if key not in _HEEDED]
_UNHEEDED += ["periods", "covariates", "fit.drift", "fit.state_space", "data.zeros"]
# Forecasting only so many series at a time keeps memory flat.
_AT_ONCE = 24

Year = Annotated[Whole, Field(ge=1000, le=9999)]


class _Options(Section):
    first_year: Year | None
    last_year: Year | None
    band_years: Annotated[Whole, Field(ge=2, le=50)]
    trends: tuple[tuple[Year, Year], ...]

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        for first, last in self.trends:
            if last - first + 1 < review.END_YEARS:
                raise ValueError(
                    f"A trend needs {review.END_YEARS} years or more, from an earlier year to a "
                    f"later one, but {first}-{last} was given."
                )
        return self


def status(
    data: common.Data,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    qet: float | None = None,
    scheme: str | os.PathLike[str] | None = None,
    goals: goal_tables.Goals | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    band_years: int = five_year.BAND_YEARS,
    trends: Sequence[tuple[int, int]] = (),
    settings: common.Settings = None,
    strict: bool = False,
) -> Study:
    """NOAA's review tables, a 20-year risk and a count-based persistence, from counts alone.

    The persistence has no density dependence, and takes no scenarios.

    Parameters
    ----------
    data
        What `read` takes or returns. It needs no ages.
    model
        A model's name or file, for how to read the data and what quasi-extinction is.
    seed
        Fixes every random number.
    qet
        One quasi-extinction threshold for all populations.
    scheme
        A rating scheme: ``"iucn-e"``, ``"interior-columbia"``, ``"willamette-lower-columbia"``,
        or a scheme's file. It is the setting ``ratings.scheme``.
    goals
        Recovery goals in wild spawners: a file or DataFrame with the columns ``population`` and
        ``goal``, or a dict.
    first_year
        Where the bands of years start. By default there are five bands.
    last_year
        Where they end. Later counts are not used. By default it is the last year with a count.
    band_years
        The years in a band.
    trends
        The first and last year of each trend. By default, the bands' first 16 years and last 16.
    settings
        Changes to the model, such as ``{"forecast.years": 50}``.
    strict
        Whether to refuse a guess that nobody has confirmed, and not just mark its rows provisional.

    Returns
    -------
    Study
        With the tables ``status``, ``five_year_means``, ``percent_change``, ``trends``,
        ``smoothed`` and ``assumptions``; with a scheme, ``ratings`` and ``ratings_rolled_up``.

    Examples
    --------
    >>> pva.status("coho-simulated", scheme="iucn-e").ratings  # doctest: +SKIP
    """
    seed = seeds.checked(seed)
    options = checked(
        _Options, first_year=first_year, last_year=last_year, band_years=band_years, trends=trends
    )
    given = {"forecast.qet": qet, "ratings.scheme": scheme}
    settings = {**(settings or {}), **{k: v for k, v in given.items() if v is not None}}
    records, resolved = sources.resolve(data, model, settings)
    used = _until(records, options.last_year, resolved)
    log = Log(notices=[*used.notices, *common.unheeded(resolved, _UNHEEDED, "status")])
    log.assumptions += used._assumptions
    if used is not records:
        log.note(f"Counts after {last_year} are not used (--last-year).")
    everyone = roster.of(used)
    targets = None if goals is None else goal_tables.read(goals, list(everyone.members), log)
    counts = counts_of(used, resolved.data, log)
    _require_enough(counts)
    bands = five_year.bands(counts, options.first_year, options.last_year, options.band_years)
    if not bands:
        raise InputError(f"The first year, {first_year}, is after the last (--first-year).")
    _note_zeros(counts)
    if strict:
        assumptions.refuse_guesses(_assumed(log, resolved))

    rows, risks = _forecast_all(counts, resolved, seed)
    rows += [_no_figure((name, ALL_YEARS), why, log) for name, why in used.set_aside.items()]
    log.raise_problems()
    smoothed = smoother.smooth(counts, log)
    means = five_year.with_everyone(review.means(counts, smoothed, bands), used, bands)
    table = everyone.placed(_status_table(rows, means, targets))
    windows = options.trends or review.trend_windows(bands)
    tables = {
        "five_year_means": means,
        "percent_change": five_year.percent_change(means, review.MEANS),
        "trends": everyone.placed(review.trends(counts, smoothed, windows, used.set_aside)),
        "smoothed": review.by_year(counts, smoothed),
    }
    assumed, later = _assumed(log, resolved), {"forecast_trend": table.pop("forecast_trend")}
    if (chosen := resolved.ratings.scheme) is not None:
        rated = [
            Rated(name, period, stratum, group, risks.get((name, period)))
            for name, period, stratum, group in table[[*_KEYS, "stratum", "group"]].to_numpy()
        ]
        rated_tables = rating_tables.of(chosen, rated, used, resolved)
        tables |= rating_tables.with_guesses(rated_tables, assumed)
        ratings = tables["ratings"]
        table["rating"] = ratings["rating"]
        later |= {"could_be": ratings["could_be"], "rating_note": ratings["note"]}
    table = twenty_years.added(table, used, resolved.model_copy(update={"periods": {}}), {})
    table = assumptions.marked(table, assumed).assign(**later)
    assumed += twenty_years.thresholds_assumed(table, used, resolved)
    tables["assumptions"] = assumptions.to_frame(assumed, table["population"])
    facts = {"model": resolved, "bands": bands, "last_year": options.last_year}
    return Study("status", {"status": table} | tables, facts, log.notices, records, seed)


def _until(records: Records, last_year: int | None, model: Model) -> Records:
    if last_year is None:
        return records
    if last_year < (first := cutting.first_count(records)):
        raise InputError(
            f"The last year is {last_year}, but the first count is of {first} (--last-year)."
        )
    return cutting.until(records, last_year, model)


def _assumed(log: Log, model: Model) -> list[Assumption]:
    used = [one for one in log.assumptions if one.subject != "unknown harvest rate"]
    return confirmation.settled(used, model)


def _require_enough(counts: Sequence[Counts]) -> None:
    above_zero = {one.key: int(((one.total > 0) | (one.wild > 0)).sum()) for one in counts}
    longest = max(above_zero, key=above_zero.__getitem__)
    if above_zero[longest] < smoother.FEWEST_COUNTS:
        raise InputError(
            f"There are too few counts. A status needs {smoother.FEWEST_COUNTS} years with "
            f"spawners, and a persistence {wild_counts.FEWEST_COUNTS} counts, but the longest "
            f"series, {label(longest)}, has spawners in {above_zero[longest]}."
        )


def _note_zeros(counts: Sequence[Counts]) -> None:
    for one in counts:
        one.population.note(
            one.wild == 0,
            "Years with no wild fish are left out of the wild means and the fraction wild, raw "
            "and smoothed, as in NOAA's reviews. That flatters them. Years with no fish at all are "
            "left out of the totals too.",
        )


def _forecast_all(
    counts: Sequence[Counts], model: Model, seed: int
) -> tuple[list[dict[str, Any]], dict[Key, Risks]]:
    """A row for every series, and the risks that its rating needs."""
    rows: dict[Key, dict[str, Any]] = {}
    risks: dict[Key, Risks] = {}
    last_year = max(int(one.counted_years[-1]) for one in counts)
    batches = [counts[first : first + _AT_ONCE] for first in range(0, len(counts), _AT_ONCE)]
    for batch in progress.track(batches, "Forecasting", len(batches)):
        ready: list[WildCounts] = []
        for one in batch:
            rows[one.key] = _description(one)
            try:
                ready.append(wild_counts.prepare(one, model, last_year))
            except UnusableError as reason:
                rows[one.key] |= _no_figure(one.key, str(reason), one.population.log)
        keys = [one.counts.key for one in ready]
        for key, row in zip(keys, persistence.rows(ready, model.forecast, seed), strict=True):
            rows[key] |= row
        if (scheme := model.ratings.scheme) is not None:
            found = persistence.risks(ready, model.forecast, scheme, seed)
            risks.update(zip(keys, found, strict=True))
    return list(rows.values()), risks


def _description(one: Counts) -> dict[str, Any]:
    found = {"population": one.population.name, "period": one.period}
    return found | {"counts": len(one.counted_years), "last_count": one.counted_years[-1]}


def _no_figure(key: Key, reason: str, log: Log) -> dict[str, Any]:
    log.note(f"No count-based persistence: {reason}.", label(key))
    return {"population": key[0], "period": key[1], "reason": reason}


def _status_table(
    rows: list[dict[str, Any]], means: pd.DataFrame, goals: dict[str, float] | None
) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=_STATUS).sort_values("population", kind="stable")
    for name in ("reason", "cautions"):
        table[name] = [value if isinstance(value, str) else "" for value in table[name]]
    table = table.astype(dict.fromkeys(("window", "counts", "last_count"), "Int64"))
    latest = means.drop_duplicates(_KEYS, keep="last").set_index(_KEYS)
    table = table.join(latest[["wild", "total", "zeros"]].add_prefix("recent_"), on=_KEYS)
    table = table.astype({"recent_zeros": "Int64"}).reset_index(drop=True)
    if goals is not None:
        table["goal"] = table["population"].map(goals).astype(float)
        as_wild = table["cautions"].str.contains(TAKEN_AS_WILD, regex=False)
        recent = table["recent_wild"].mask(as_wild, table["recent_total"])
        table["share_of_goal"] = recent / table["goal"]
    return table
