"""From series to their posteriors, and the tables that describe the fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods.series import Key, Series
from bayes_pva.curves import Array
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

Row = dict[str, Any]


@dataclass(frozen=True)
class Analysis:
    series: list[Series]
    failures: dict[Key, str]
    posteriors: Posteriors
    groups: dict[str, trees.Groups]
    tables: dict[str, pd.DataFrame]


def analyse(
    series: Sequence[Series],
    model: Model,
    seed: int,
    checkpoints: Checkpoints | None = None,
    skill: Mapping[tuple[Key, str], float] | None = None,
    given: Sequence[Fit] = (),
) -> Analysis:
    """`skill` is the hindcast deviance by series and curve, if the weights are to use it."""
    batch = Batch(model, seed, checkpoints, given)
    kept, fits, datasets = fit_curves(batch, series)
    if not kept:
        return Analysis([], batch.failures, {}, {}, {})
    posteriors = trees.views(kept, datasets, model)
    groups, scores = {}, {}
    for curve, dataset in datasets.items():
        pointwise = []
        for key, views in posteriors.items():
            values = views[curve].log_likelihood()
            scores[key, curve] = comparison.criteria(values)
            if skill is not None:
                scores[key, curve]["hindcast"] = skill.get((key, curve), np.nan)
            pointwise.append(values.astype(np.float32))
        own = [fit for fit in fits if fit.curve == curve]
        others = trees.other_groups(kept, own, pointwise, model.fit.state_space)
        dataset.attrs[origin.NAME] = reuse.record(own, kept, model, seed)
        groups[curve] = {"posterior": dataset, **others}
    tables = _tables(posteriors, fits, scores, model) | {"priors": _priors(posteriors)}
    return Analysis(kept, batch.failures, posteriors, groups, tables)


def fit_curves(
    batch: Batch, series: Sequence[Series]
) -> tuple[list[Series], list[Fit], trees.Groups]:
    """The series whose fits did not fail, those fits, and each curve's posterior."""
    fits = batch.fit_all(series) if series else []
    kept = [one for one in series if one.key not in batch.failures]
    datasets = {
        curve: trees.posterior_group(kept, [fit for fit in fits if fit.curve == curve], batch.model)
        for curve in (batch.model.fit.curves if kept else ())
    }
    return kept, fits, datasets


def weigh(scores: Sequence[float], model: Model) -> tuple[Array, Array]:
    """The curves' weights, and each one's distance from the best."""
    # Equal weights, or a population with no hindcast, give no curve a lead.
    delta = np.zeros(len(scores)) if np.isnan(scores).any() else np.array(scores) - min(scores)
    fade = model.weights.beyond_max == "fade"
    return weighting.weights(delta, model.weights.max_delta, fade), delta


def _tables(
    posteriors: Posteriors, fits: Sequence[Fit], scores: Mapping[Any, Row], model: Model
) -> dict[str, pd.DataFrame]:
    found = {(key, fit.curve): (fit, i) for fit in fits for i, key in enumerate(fit.keys)}
    rows: dict[str, list[Row]] = {"parameters": [], "comparison": [], "convergence": []}
    for key, views in posteriors.items():
        chosen = [scores[key, curve].get(model.weights.criterion, np.nan) for curve in views]
        weights, deltas = weigh(chosen, model)
        sound = not any(found[key, curve][0].checks.faults for curve in views)
        for j, (curve, posterior) in enumerate(views.items()):
            (fit, i), score = found[key, curve], scores[key, curve]
            name = {"population": key[0], "period": key[1], "curve": curve}
            own = {"converged": not fit.checks.faults}
            rows["parameters"] += [name | row | own for row in _parameters(posterior, fit, i)]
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
