"""Which corrections bear on each population of an earlier release's assessment.

docs/upgrading.md lists them.
"""

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.broods.series import Series
from bayes_pva.forecast.fitted import WITH_DRIFT, faded
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.storage.results import Results

REFIT = " (needs a refit)"


def format_of(results: Results) -> int:
    """The format in which it was made, which saving it again does not change."""
    if WITH_DRIFT not in results.tables["persistence"]:
        return 1
    return 3 if "assumptions" in results.tables else 2


def by_population(earlier: Results, later: Results) -> dict[str, str]:
    """`earlier` was made in an earlier format than `later`."""
    found = []
    if format_of(earlier) < 2 <= format_of(later):
        found += _of_format_2(earlier, later)
    if format_of(earlier) < 3 <= format_of(later):
        found += _of_format_3(earlier, later)
    names: dict[str, list[str]] = {}
    for population, correction in dict.fromkeys(found):
        names.setdefault(population, []).append(correction)
    return {population: ", ".join(own) for population, own in names.items()}


def _of_format_2(earlier: Results, later: Results) -> list[tuple[str, str]]:
    found = [
        (series.population, correction)
        for series in earlier.series
        for correction in _of_forecast(series, earlier.model.forecast)
    ]
    for series in later.series:
        if series.empty_lines and not lines.alternates(series.ages):
            found.append((series.population, "an empty brood line" + REFIT))
    table = later.records.table
    if "origin_sample" in table and later.model.data.origin_sample_weight:
        sampled = table.loc[table["origin_sample"] > 0, "population"].unique()
        found += [(name, "origin samples" + REFIT) for name in sampled]
    return found


def _of_forecast(series: Series, settings: Forecasting) -> list[str]:
    found = []
    if len(series.ages) > 1:
        found.append("unfinished broods and varying ages")
    if lines.alternates(series.ages):
        found.append("odd and even years" + REFIT)
    drawn = settings.hatchery_fraction == "recent" and settings.hatchery_draws == "ratios"
    if drawn and series.rates.hatchery[-settings.recent_years :].any():
        found.append("hatchery fish")
    if settings.hatchery_fraction == 0 and series.rates.broodstock[-settings.recent_years :].any():
        found.append("broodstock")
    return found


def _of_format_3(earlier: Results, later: Results) -> list[tuple[str, str]]:
    model, found = earlier.model, []
    records = dict(list(earlier.records.table.groupby("population")))
    for series in earlier.series:
        own = []
        rows = records[series.population].set_index("year")
        recent = rows.reindex(series.years[-model.forecast.recent_years :]).dropna(how="all")
        for column, rates, words in (
            ("harvest_rate", series.rates.harvest, "harvest rates"),
            ("hatchery", series.rates.hatchery, "hatchery fractions"),
        ):
            if column in recent and recent[column].isna().any() and np.any(rates):
                own.append(f"{words} that were filled in")
        if model.fit.shared_years and len(series.ages) > 1:
            own.append("unfinished broods in shared years")
        if model.fit.state_space:
            own.append("the prior on uncounted runs" + REFIT)
        found += [(series.population, correction) for correction in own]
    if faded(later.tables["comparison"]):
        most, curves = model.weights.max_delta, earlier.tables["comparison"]
        dropped = curves[curves["delta"].between(most, 2 * most)]
        found += [(name, "a curve that now fades out" + REFIT) for name in dropped["population"]]
    return found
