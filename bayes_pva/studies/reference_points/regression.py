"""The Klamath report's regression of ln(R/S) on spawners and covariates, and its bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import statsmodels.api as sm

from bayes_pva.broods.series import Series
from bayes_pva.studies import equilibria
from bayes_pva.support.arrays import Array


@dataclass(frozen=True)
class Regression:
    covariates: tuple[str, ...]
    spawners: Array
    fit: Any
    """statsmodels' result."""

    @property
    def name(self) -> str:
        return " + ".join(["ricker", *self.covariates])

    def estimates(self) -> dict[str, Array]:
        return self._quantities(self.fit.params[None], np.array([self.fit.scale]))

    def bootstrap(self, resamples: int, seed: int) -> dict[str, Array]:
        """Resamples the residuals. Every resample has the same design, so one product fits all."""
        design, random = self.fit.model.exog, np.random.default_rng(seed)
        solver, parts = np.linalg.pinv(design).T, []
        for first in range(0, resamples, 20_000):
            errors = random.choice(self.fit.resid, (min(20_000, resamples - first), len(design)))
            shifts = errors @ solver
            variance = ((errors - shifts @ design.T) ** 2).sum(axis=1) / self.fit.df_resid
            parts.append((self.fit.params + shifts, variance))
        return self._quantities(*map(np.concatenate, zip(*parts, strict=True)))

    def _quantities(self, coefficients: Array, variance: Array) -> dict[str, Array]:
        alpha, beta = np.exp(coefficients[:, 0]), -coefficients[:, 1]
        corrected = alpha * np.exp(variance / 2)
        thetas = {f"theta_{name}": coefficients[:, 2 + i] for i, name in enumerate(self.covariates)}
        parameters = {"alpha": alpha, "beta": beta, **thetas, "sigma2": variance}
        return {**equilibria.ricker(corrected, beta), **parameters, "alpha_prime": corrected}


def regress(series: Series, psi: float, covariates: tuple[str, ...]) -> Regression:
    spawners = series.wild + psi * series.hatchery
    tracks = [series.covariates[name] for name in covariates]
    values = [track.filled(series.brood_years) * track.scale for track in tracks]
    design = np.column_stack([np.ones(len(spawners)), spawners, *values])
    return Regression(
        covariates, spawners, sm.OLS(np.log(series.recruits / spawners), design).fit()
    )


def coefficient_rows(regression: Regression) -> list[dict[str, Any]]:
    fit = regression.fit
    terms = ["intercept", "spawners", *regression.covariates]
    return [
        {"model": regression.name, "term": term, "estimate": b, "se": se, "t": t, "p": p}
        for term, b, se, t, p in zip(
            terms, fit.params, fit.bse, fit.tvalues, fit.pvalues, strict=True
        )
    ]


def test_rows(regressions: list[Regression]) -> list[dict[str, Any]]:
    """Each model against no density dependence, then the fuller one against the plain Ricker."""
    rows = [
        {
            "model": one.name,
            "against": "density independence",
            "residual_sd": one.fit.scale**0.5,
            "f": one.fit.fvalue,
            "df1": one.fit.df_model,
            "df2": one.fit.df_resid,
            "p": one.fit.f_pvalue,
            "r_squared": one.fit.rsquared,
        }
        for one in regressions
    ]
    if len(regressions) > 1:
        plain, full = (one.fit for one in regressions)
        f, p, added = full.compare_f_test(plain)
        nested = {"against": "ricker", "f": f, "df1": added, "p": p}
        rows.append({**rows[-1], **nested, "r_squared": 1 - full.ssr / plain.ssr})
    return rows


def diagnostics(regression: Regression, series: Series) -> dict[str, Any]:
    influence, n = regression.fit.get_influence(), len(series.recruits)
    standardised = influence.resid_studentized_internal
    return {
        "model": regression.name,
        "brood_year": series.brood_years,
        "spawners": regression.spawners,
        "recruits": series.recruits,
        "fitted": regression.fit.fittedvalues,
        "residual": regression.fit.resid,
        "standardised": standardised,
        "normal_quantile": sm.ProbPlot(standardised, a=0.5).theoretical_quantiles[
            standardised.argsort().argsort()
        ][:n],
        "cooks_distance": influence.cooks_distance[0],
    }
