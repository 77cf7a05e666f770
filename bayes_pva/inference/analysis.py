"""From series to their posteriors, and the tables that describe the fits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayes_pva.broods.series import Key, Series
from bayes_pva.inference.model import origin
from bayes_pva.inference.model.structure import is_pooled, prior_name
from bayes_pva.inference.sampling import reuse
from bayes_pva.inference.sampling.batch import Batch
from bayes_pva.inference.sampling.checkpoints import Checkpoints
from bayes_pva.inference.sampling.fitting import Fit
from bayes_pva.inference.summaries import comparison, diagnostics, trees, weighting
from bayes_pva.inference.summaries.posterior import Posterior, Posteriors
from bayes_pva.inference.summaries.prior_draws import prior_driven
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array

Row = dict[str, Any]


@dataclass(frozen=True)
class Analysis:
    series: list[Series]
    failures: dict[Key, str]
    posteriors: Posteriors
    groups: dict[str, trees.Groups]
    tables: dict[str, pd.DataFrame]

    def comparison_with_loo(self) -> pd.DataFrame:
        """The table `comparison`, with LOO filled in if `analyse` was told to leave it out."""
        table = self.tables["comparison"]
        if table["pareto_k"].notna().any():
            return table
        views = (view for own in self.posteriors.values() for view in own.values())
        loo, pareto_k = np.transpose([comparison.loo(view.log_likelihood()) for view in views])
        return table.assign(loo=loo, pareto_k=pareto_k)


class _Summary(NamedTuple):
    """Of one series under one curve."""

    view: Posterior
    scores: Row
    pointwise: Array
    parameters: list[Row]


def analyse(
    series: Sequence[Series],
    model: Model,
    seed: int,
    checkpoints: Checkpoints | None = None,
    skill: Mapping[tuple[Key, str], float] | None = None,
    given: Sequence[Fit] = (),
    *,
    with_loo: bool = True,
    meanwhile: Callable[[], object] | None = None,
) -> Analysis:
    """Fits every curve, and summarises each fit while the next ones sample.

    `skill` is the hindcast deviance by series and curve, if the weights are to use it. Without
    `with_loo`, LOO waits for `Analysis.comparison_with_loo`, unless the weights need it.
    `meanwhile` may be called while the first fits sample, to import what will be needed next.
    """
    by_key, with_loo = (
        {one.key: one for one in series},
        with_loo or model.weights.criterion == "loo",
    )

    @cache
    def summarise(fit: Fit) -> dict[Key, _Summary]:
        members = [by_key[key] for key in fit.keys]
        return {
            view.series.key: _summary(view, fit, i, with_loo)
            for i, view in enumerate(fit.posteriors(members, model))
        }

    def imports() -> None:
        xr.Dataset(coords={"chain": [0]})  # The first one imports Dask, if that is installed.
        if meanwhile:
            meanwhile()

    batch = Batch(
        model, seed, checkpoints, given, on_fit=summarise, meanwhile=meanwhile and imports
    )
    fits = batch.fit_all(series)
    if not (kept := [one for one in series if one.key not in batch.failures]):
        return Analysis([], batch.failures, {}, {}, {})
    found = {(key, fit.curve): one for fit in fits for key, one in summarise(fit).items()}
    posteriors = {
        one.key: {c: replace(found[one.key, c].view, place=place) for c in model.fit.curves}
        for place, one in enumerate(kept)
    }
    groups = {}
    for curve in model.fit.curves:
        own = [fit for fit in fits if fit.curve == curve]
        pointwise = [found[one.key, curve].pointwise for one in kept]
        dataset = trees.posterior_group(kept, own, model)
        dataset.attrs[origin.NAME] = reuse.record(own, kept, model, seed)
        others = trees.other_groups(kept, own, pointwise, model.fit.state_space)
        groups[curve] = {"posterior": dataset, **others}
    if skill is not None:
        for place, summary in found.items():
            summary.scores["hindcast"] = skill.get(place, np.nan)
    tables = _tables(posteriors, fits, found, model) | {"priors": _priors(posteriors)}
    return Analysis(kept, batch.failures, posteriors, groups, tables)


def _summary(view: Posterior, fit: Fit, i: int, with_loo: bool) -> _Summary:
    values, criterion = view.log_likelihood(), view.model.weights.criterion
    scores, rows = comparison.criteria(values, with_loo), _parameters(view, fit, i)
    if criterion in weighting.FROM_DRAWS and len(view.model.fit.curves) > 1:
        view = replace(view, known_noise=weighting.score_noise(values, criterion))
    return _Summary(view, scores, values.astype(np.float32), rows)


def weigh(scores: Sequence[float], model: Model) -> tuple[Array, Array]:
    """The curves' weights, and each one's distance from the best."""
    # Equal weights, or a population with no hindcast, give no curve a lead.
    delta = np.zeros(len(scores)) if np.isnan(scores).any() else np.array(scores) - min(scores)
    fade = model.weights.beyond_max == "fade"
    return weighting.weights(delta, model.weights.max_delta, fade), delta


def _tables(
    posteriors: Posteriors, fits: Sequence[Fit], summaries: Mapping[Any, _Summary], model: Model
) -> dict[str, pd.DataFrame]:
    found = {(key, fit.curve): fit for fit in fits for key in fit.keys}
    scores = {place: summary.scores for place, summary in summaries.items()}
    rows: dict[str, list[Row]] = {"parameters": [], "comparison": [], "convergence": []}
    for key, views in posteriors.items():
        chosen = [scores[key, curve].get(model.weights.criterion, np.nan) for curve in views]
        weights, deltas = weigh(chosen, model)
        sound = not any(found[key, curve].checks.faults for curve in views)
        for j, curve in enumerate(views):
            fit, score = found[key, curve], scores[key, curve]
            name = {"population": key[0], "period": key[1], "curve": curve}
            own = {"converged": not fit.checks.faults}
            rows["parameters"] += [name | row | own for row in summaries[key, curve].parameters]
            main = {criterion: score[criterion] for criterion in ("dic", "waic", "loo")}
            weight = {"weight": weights[j], "delta": deltas[j]}
            marks = {"converged": sound, "beyond_max": model.weights.beyond_max}
            rows["comparison"].append({**name, **main, **weight, **score, **marks})
            effort = {"populations_in_fit": len(fit.keys), "attempts": fit.attempts}
            rows["convergence"].append(name | vars(fit.checks) | effort | own)
    return {name: pd.DataFrame(table) for name, table in rows.items()}


def _parameters(posterior: Posterior, fit: Fit, i: int) -> list[Row]:
    driven, rows = prior_driven(posterior), []
    for name, draws in posterior.estimates().items():
        r_hat, ess = fit.mixing[name][i] if name in fit.mixing else diagnostics.mixing(draws)
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975])
        rows.append(
            {
                "parameter": name,
                "mean": draws.mean(),
                "sd": draws.std(ddof=1),
                "median": median,
                "lower": lower,
                "upper": upper,
                "r_hat": float(r_hat),
                "ess_bulk": float(ess),
                "prior_driven": driven[name if name in driven else "capacity"],
            }
        )
    return rows


def _priors(posteriors: Posteriors) -> pd.DataFrame:
    """Each prior that some fit used, and what it applied to."""
    rows = {}
    for posterior in (one for views in posteriors.values() for one in views.values()):
        structure = posterior.structure
        for name, _ in structure.priors:
            target = (
                "the group's median" if structure.pooled and is_pooled(name) else "each population"
            )
            if name not in structure.estimated:
                target = (
                    "differences among populations" if "_spread" in name else "the shared years"
                )
            rows[name, target] = getattr(posterior.model.priors, prior_name(name))
    return pd.DataFrame(
        [(name, text, target) for (name, target), text in rows.items()],
        columns=["parameter", "prior", "applies_to"],
    )
