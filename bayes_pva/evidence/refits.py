"""Fitting again for a check, with nothing worked out that only an assessment's tables show."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayes_pva.broods.series import Key, Series
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.inference.analysis import weigh
from bayes_pva.inference.sampling.batch import Batch
from bayes_pva.inference.sampling.fitting import Fit
from bayes_pva.inference.summaries import comparison, weighting
from bayes_pva.inference.summaries.posterior import Posterior, Posteriors
from bayes_pva.settings.spec import Model

_MOST_DRAWS, _MOST_TUNING = 500, 300
# Short chains seldom meet an assessment's own checks, and need only show the rough answer.
_ROUGH_R_HAT, _ROUGH_DIVERGENCES = 1.1, 0.02


class Refit(NamedTuple):
    fitted: list[Fitted]
    """They have no cautions, and their Monte Carlo error leaves out the weights' noise."""
    failures: dict[Key, str]


def refit(
    series: Sequence[Series],
    model: Model,
    seed: int,
    label: str = "Refitting",
    *,
    short: bool = True,
    weights: Mapping[Key, Mapping[str, float]] | None = None,
    skill: Mapping[tuple[Key, str], float] | None = None,
) -> Refit:
    """The series' fits, ready to forecast.

    `short` runs two brief chains once, and checks them roughly. Without it, the draws, weights and
    verdicts on convergence are an assessment's own. Curves are weighed afresh unless `weights`
    gives them. `skill` is the hindcast deviance, if the model weighs by that.
    """
    batch = Batch(_shortened(model) if short else model, seed, label=label, rough=short)
    fits = batch.fit_all(series)
    kept = {one.key: one for one in series if one.key not in batch.failures}
    posteriors: Posteriors = {key: {} for key in kept}
    for fit in fits:
        for view in fit.posteriors([kept[key] for key in fit.keys], model):
            posteriors[view.series.key][fit.curve] = view
    poor = {key for fit in fits if not _passes(fit, short) for key in fit.keys}
    found = []
    for place, one in enumerate(kept.values()):
        views = {curve: replace(view, place=place) for curve, view in posteriors[one.key].items()}
        own = weights[one.key] if weights else _weights(views, model, skill or {})
        found.append(Fitted(one, views, own, one.key not in poor))
    return Refit(found, batch.failures)


def _shortened(model: Model) -> Model:
    sampling = model.sampling
    short = {"draws": min(sampling.draws, _MOST_DRAWS), "tune": min(sampling.tune, _MOST_TUNING)}
    sampling = sampling.model_copy(update=short | {"chains": 2, "retries": 0})
    return model.model_copy(update={"sampling": sampling})


def _passes(fit: Fit, short: bool) -> bool:
    if not short:
        return not fit.checks.faults
    diverging = fit.stats["diverging"].mean()
    return bool(fit.checks.r_hat <= _ROUGH_R_HAT and diverging <= _ROUGH_DIVERGENCES)


def _weights(
    views: Mapping[str, Posterior], model: Model, skill: Mapping[tuple[Key, str], float]
) -> dict[str, float]:
    criterion = model.weights.criterion

    def score(curve: str, view: Posterior) -> float:
        if criterion == "hindcast":
            return skill.get((view.series.key, curve), np.nan)
        if len(views) == 1 or criterion not in weighting.FROM_DRAWS:
            return np.nan
        return comparison.criteria(view.log_likelihood(), with_loo=criterion == "loo")[criterion]

    weights, _ = weigh([score(curve, view) for curve, view in views.items()], model)
    return dict(zip(views, weights.tolist(), strict=True))
