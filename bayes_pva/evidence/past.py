"""What `hindcast` and `backtest` share: the assessment that could have been made in a past year."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import ALL_YEARS, prepare
from bayes_pva.broods.series import Key, Series
from bayes_pva.evidence.refits import refit
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.inference.model import pooling
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.forecasting import CovariateFuture
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model, Period
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import Notice

RECENT_YEARS = 5
"""The baselines know only the mean of so many log counts."""
_COUNTING = ndtri((np.arange(15) + 0.5) / 15)
# Any other setting of a forecast goes back to its default, so a new what-if cannot slip through.
_NO_WHAT_IF = ["years", "trajectories", "qet", "qets", "window", "quasi_extinction", "goal"]
_NO_WHAT_IF += ["errors", "drift", "hatchery_draws", "recent_years", "reproductive_failure"]
_FROM_PAST = ("resample", "ar1", "trend", "cycle", "mean")


def without_scenario(model: Model) -> Model:
    """What really returned is no test of a what-if."""
    own = model.forecast
    kept: dict[str, Any] = {key: getattr(own, key) for key in _NO_WHAT_IF}
    if own.harvest_rate == "follows_run":
        kept["harvest_rate"] = own.harvest_rate
    kept["covariates"] = {
        name: CovariateFuture(source=future.source)
        if future.source in _FROM_PAST
        else CovariateFuture()
        for name, future in own.covariates.items()
    }
    update: dict[str, Any] = {"forecast": load_model().forecast.model_copy(update=kept)}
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
    known: Records,
    model: Model,
    seed: int,
    wanted: Collection[str] | None = None,
) -> tuple[list[Fitted], dict[str, str]]:
    """The fits to the records that `cutting.until` left, and why each other population has none.

    With `wanted`, only those populations are fitted, and any that they are pooled with.
    """
    prepared = prepare(known, model, until=cut)
    periods = model.periods or {ALL_YEARS: Period()}
    current = [name for name, period in periods.items() if period.first <= cut <= period.last]
    if not current:
        return [], dict.fromkeys(known.populations, "the cut is in no period")

    def is_current(key: Key) -> bool:
        return lines.in_period(key[1], current[-1], not model.periods)

    series: list[Series] = [one for one in prepared.series if is_current(one.key)]
    if wanted is not None:
        batches = pooling.batches(series, model)[0]
        series = [
            s for batch in batches if any(s.population in wanted for s in batch) for s in batch
        ]
    fitted, failures = refit(series, model, seed, short=False) if series else ([], {})
    reasons = prepared.unusable | failures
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
    given = posterior.series.yearly.cv[-RECENT_YEARS:]
    cv = np.median(posterior.draws["count_cv"]) if np.isnan(given).all() else np.nanmean(given)
    return np.exp(_COUNTING / _COUNTING.std() * np.sqrt(np.log1p(cv**2)))
