"""Which corrections since release 0.1 bear on each population. docs/upgrading.md lists them."""

from bayes_pva.broods import lines
from bayes_pva.broods.series import Series
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.storage.results import Results

REFIT = " (needs a refit)"


def by_population(earlier: Results, later: Results) -> dict[str, str]:
    """`earlier` was made by that release, and `later` since."""
    found: dict[str, list[str]] = {}
    for series in earlier.series:
        found.setdefault(series.population, []).extend(_of_series(series, earlier.model.forecast))
    for series in later.series:
        if series.empty_lines and not lines.alternates(series.ages):
            found.setdefault(series.population, []).append("an empty brood line" + REFIT)
    table = later.records.table
    if "origin_sample" in table and later.model.data.origin_sample_weight:
        for name in table.loc[table["origin_sample"] > 0, "population"].unique():
            found.setdefault(name, []).append("origin samples" + REFIT)
    return {name: ", ".join(dict.fromkeys(own)) for name, own in found.items()}


def _of_series(series: Series, settings: Forecasting) -> list[str]:
    found = []
    if len(series.ages) > 1:
        found.append("unfinished broods and varying ages")
    if lines.alternates(series.ages):
        found.append("odd and even years" + REFIT)
    drawn = settings.hatchery_fraction == "recent" and settings.hatchery_draws == "ratios"
    if drawn and series.hatchery_fractions[-settings.recent_years :].any():
        found.append("hatchery fish")
    if settings.hatchery_fraction == 0 and series.broodstock_rates[-settings.recent_years :].any():
        found.append("broodstock")
    return found
