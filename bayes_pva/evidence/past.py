"""What `hindcast` and `backtest` share: the assessment that could have been made in a past year."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import ALL_YEARS, prepare
from bayes_pva.broods.series import Key, Series
from bayes_pva.curves import Array
from bayes_pva.forecast.fitted import Fitted, gather
from bayes_pva.inference.analysis import analyse
from bayes_pva.inference.model import pooling
from bayes_pva.reading.records.checked import Records
from bayes_pva.reading.roles import columns
from bayes_pva.settings.forecasting import CovariateFuture
from bayes_pva.settings.spec import Model, Period
from bayes_pva.support.notices import Notice

RECENT_YEARS = 5
"""The baselines know only the mean of so many log counts."""
_COUNTING = ndtri((np.arange(15) + 0.5) / 15)


def until(
    records: Records, year: int, oldest: dict[str, int], by_brood: Sequence[str] = ()
) -> Records:
    """What was known at the end of `year`.

    In a brood table, later returns are blanked too, with their broods' `by_brood` columns.
    """
    keep = (records.table["year"] <= year).to_numpy()
    table = records.table[keep].reset_index(drop=True)
    for name in records.matching(columns.RECRUITS_AT_AGE):
        table.loc[table["year"] + columns.age_of(name) > year, name] = np.nan
    if "recruits" in table:
        ages = [columns.age_of(name) for name in records.matching(columns.RECRUITS_AT_AGE)]
        wait = max(ages) if ages else table["population"].map(oldest).fillna(0)
        table.loc[table["year"] + wait > year, "recruits"] = np.nan
    if records.is_brood_table:
        matches = (columns.find(name, list(table)) for name in by_brood)
        headers = [header for header in matches if header]
        table.loc[table["year"] + table["population"].map(oldest) > year, headers] = np.nan
    return replace(records, table=table, rows=tuple(np.array(records.rows)[keep].tolist()))


def without_scenario(model: Model) -> Model:
    """What really returned is no test of a what-if."""
    changes: dict[str, Any] = dict.fromkeys(("productivity", "capacity", "survival"), 1.0)
    changes |= {"hatchery_fraction": "recent", "hatchery_spawners": "fraction"}
    changes["broodstock_rate"] = "auto"
    if model.forecast.harvest_rate != "follows_run":
        changes["harvest_rate"] = "recent"
    changes["covariates"] = {
        name: CovariateFuture()
        if future.source == "series"
        else CovariateFuture(source=future.source)
        for name, future in model.forecast.covariates.items()
    }
    update: dict[str, Any] = {"forecast": model.forecast.model_copy(update=changes)}
    if model.weights.criterion == "hindcast":
        # Weights from hindcasts would need hindcasts within each hindcast.
        update["weights"] = model.weights.model_copy(update={"criterion": "waic"})
    return model.model_copy(update=update)


def left_out(model: Model, study: str) -> list[Notice]:
    """What `without_scenario` changes in this model."""
    plain, notices = without_scenario(model), []
    if plain.weights != model.weights:
        notices.append(Notice(f"Within a {study}, the curves are weighted by WAIC."))
    if plain.forecast != model.forecast:
        message = (
            f"{study.title()}s leave out any rates, multipliers and future values that were set."
        )
        notices.append(Notice(message))
    return notices


def assessed_at(
    cut: int,
    records: Records,
    oldest: dict[str, int],
    model: Model,
    seed: int,
    wanted: Collection[str] | None = None,
) -> tuple[list[Fitted], dict[str, str]]:
    """The fits to what was known at the end of `cut`, and why each other population has none.

    With `wanted`, only those populations are fitted, and any that they are pooled with.
    """
    # A brood's own covariate, such as its survival, may be measured from its returns.
    own = {name: one for name, one in model.covariates.items() if not one.file and not one.lag}
    by_brood = [header for name, one in own.items() for header in one.rates or [one.column or name]]
    prepared = prepare(until(records, cut, oldest, by_brood), model, until=cut)
    periods = model.periods or {ALL_YEARS: Period()}
    current = [name for name, period in periods.items() if period.first <= cut <= period.last]
    if not current:
        return [], dict.fromkeys(oldest, "the cut is in no period")

    def is_current(key: Key) -> bool:
        return lines.in_period(key[1], current[-1], not model.periods)

    series: list[Series] = [one for one in prepared.series if is_current(one.key)]
    if wanted is not None:
        batches = pooling.batches(series, model)[0]
        series = [
            s for batch in batches if any(s.population in wanted for s in batch) for s in batch
        ]
    analysis = analyse(series, model, seed)
    reasons = prepared.unusable | analysis.failures
    fitted = gather(analysis.posteriors, analysis.tables) if analysis.series else []
    return fitted, {key[0]: why for key, why in reasons.items() if is_current(key)}


def crps(sample: Array, observed: float) -> float:
    """The continuous ranked probability score of equally likely values."""
    ordered, n = np.sort(sample, axis=None), sample.size
    return float(abs(ordered - observed).mean() - ordered @ (2 * np.arange(n) + 1 - n) / n**2)


def counting_error(fitted: Fitted) -> Array:
    """A state-space model forecasts true spawners, but it is counts that are scored."""
    posterior = next(iter(fitted.posteriors.values()))
    if posterior.states is None:
        return np.ones(1)
    given = posterior.series.cv_by_year[-RECENT_YEARS:]
    cv = np.median(posterior.draws["count_cv"]) if np.isnan(given).all() else np.nanmean(given)
    return np.exp(_COUNTING / _COUNTING.std() * np.sqrt(np.log1p(cv**2)))
