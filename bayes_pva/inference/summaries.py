"""The tables that describe the fits: parameters, comparison and convergence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.curves import CURVES
from bayes_pva.data.series import Series
from bayes_pva.inference import comparison, diagnostics
from bayes_pva.inference.fitting import Fit
from bayes_pva.inference.posterior import Posterior, Posteriors
from bayes_pva.inference.prior_draws import prior_driven
from bayes_pva.inference.structure import PARAMETERS, POOLED, Structure
from bayes_pva.spec import Model

INTERVAL = (0.025, 0.975)


def collect(series: Sequence[Series], fits: Sequence[Fit], model: Model) -> Posteriors:
    found = {(key, fit.curve): (fit, i) for fit in fits for i, key in enumerate(fit.keys)}

    def view(one: Series, curve: str) -> Posterior:
        fit, i = found[one.key, curve]
        draws = {name: fit.draws[name][i] for name in PARAMETERS if name in fit.draws}
        draws["capacity"] = draws["capacity"] * one.scale
        return Posterior(one, CURVES[curve], draws, len(fit.keys) > 1, model)

    return {one.key: {curve: view(one, curve) for curve in model.fit.curves} for one in series}


def tables(posteriors: Posteriors, fits: Sequence[Fit], model: Model) -> dict[str, pd.DataFrame]:
    found = {(key, fit.curve): (fit, i) for fit in fits for i, key in enumerate(fit.keys)}
    rows: dict[str, list[dict[str, Any]]] = {"parameters": [], "comparison": [], "convergence": []}
    for key, by_curve in posteriors.items():
        scores = [comparison.criteria(one.log_likelihood()) for one in by_curve.values()]
        chosen = np.array([score[model.weights.criterion] for score in scores])
        weights = comparison.weights(chosen, model.weights.max_delta)
        sound = not any(found[key, curve][0].checks.faults for curve in by_curve)
        for j, (curve, posterior) in enumerate(by_curve.items()):
            fit, i = found[key, curve]
            name = {"population": key[0], "period": key[1], "curve": curve}
            own = {"converged": not fit.checks.faults}
            rows["parameters"] += [name | row | own for row in _parameters(posterior, fit, i)]
            main = {criterion: scores[j].pop(criterion) for criterion in ("dic", "waic", "loo")}
            weight = {"weight": weights[j], "delta": chosen[j] - chosen.min()}
            rows["comparison"].append(name | main | weight | scores[j] | {"converged": sound})
            effort = {"populations_in_fit": len(fit.keys), "attempts": fit.attempts}
            rows["convergence"].append(name | vars(fit.checks) | effort | own)
    return {name: pd.DataFrame(table) for name, table in rows.items()}


def priors(posteriors: Posteriors) -> pd.DataFrame:
    """Each prior that some fit used, and what it applied to."""
    rows = {}
    for posterior in (one for by_curve in posteriors.values() for one in by_curve.values()):
        model, pooled = posterior.model, posterior.pooled
        for name, _ in Structure.of(model, posterior.curve.name, pooled).priors:
            target = "the group's median" if pooled and name in POOLED else "each population"
            target = "differences among populations" if name.endswith("_spread") else target
            rows[name, target] = getattr(model.priors, name)
    return pd.DataFrame(
        [(name, text, target) for (name, target), text in rows.items()],
        columns=["parameter", "prior", "applies_to"],
    )


def _parameters(posterior: Posterior, fit: Fit, i: int) -> list[dict[str, Any]]:
    driven, rows = prior_driven(posterior), []
    for name, draws in posterior.estimates().items():
        r_hat, ess = fit.mixing[name][i] if name in fit.mixing else diagnostics.mixing(draws)
        lower, median, upper = np.quantile(draws, [INTERVAL[0], 0.5, INTERVAL[1]])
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
                "prior_driven": driven.get(name, driven["capacity"]),
            }
        )
    return rows
