"""Reference points, after PFMC (2005), Klamath River Fall Chinook Stock-Recruitment Analysis."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats
from statsmodels.stats.multitest import multipletests

from bayes_pva.broods.series import Series
from bayes_pva.curves import BOTH
from bayes_pva.errors import InputError
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.inference.summaries.views import correlogram
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.fields import Positive, Section, Whole
from bayes_pva.settings.model_files import ModelSource, checked
from bayes_pva.studies import common, equilibria
from bayes_pva.studies.reference_points import regression
from bayes_pva.studies.study import Study
from bayes_pva.support import progress, seeds
from bayes_pva.support.arrays import Array
from bayes_pva.support.notices import Notice

# The report's Table 3, for ocean-type Chinook: ln a, b and the residual variance.
HABITAT = {
    "s_msy": (2.240, 0.911, 0.158),
    "s_max": (2.170, 0.962, 0.206),
    "s_ueq": (3.560, 0.875, 0.138),
}
BELOW = "below replacement: there is no surplus, so no yield can be sustained"
UNLIMITED = "capacity is not identified, so there is no finite value"
_TWO_PSIS = (
    "Least squares counts a hatchery spawner as a wild one, but the posterior estimates its "
    "worth (Ψ). Set fit.psi to compare like with like."
)
_PROFILE_DRAWS, _LAGS = 1000, 10


class _Options(Section):
    resamples: Annotated[Whole, Field(ge=100, le=5_000_000)]
    watershed_km2: Annotated[Positive, Field(le=1e7)] | None  # More than any river drains.
    lags: tuple[Annotated[Whole, Field(ge=-20, le=20)], ...]


def reference_points(
    data: common.Data,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    settings: common.Settings = None,
    resamples: int = 100_000,
    posterior: bool = True,
    watershed_km2: float | None = None,
    lags: Sequence[int] = (0, 1, 2),
) -> Study:
    """Smsy, Smax, Sueq, Umsy and Sgen, with 90% intervals.

    They come from least squares on the Ricker curve, with and without the model's covariates; from
    the posterior of each of the model's curves; and from the watershed's area, if given.

    Parameters
    ----------
    data
        A file, an example's name or a DataFrame, or the records that `read` returned.
    model
        A shipped model's name or a model file.
    seed
        Fixes every random number.
    settings
        Changes to the model, such as ``{"fit.psi": 0.5}``.
    resamples
        The number of bootstrap resamples of the residuals.
    posterior
        Whether to fit the model's curves by Bayesian sampling too.
    watershed_km2
        The watershed's area, which adds the habitat model for ocean-type Chinook.
    lags
        The lags at which residuals are screened against the data's other numeric columns.

    Returns
    -------
    Study
        Its main table is ``reference_points``.

    Examples
    --------
    >>> pva.reference_points("klamath", "klamath", posterior=False).reference_points
    """
    seed = seeds.checked(seed)
    checked(_Options, resamples=resamples, watershed_km2=watershed_km2, lags=lags)
    records, resolved, prepared = common.broods(data, model, settings, psi=None)
    if watershed_km2 and len({one.population for one in prepared.series}) > 1:
        raise InputError("A watershed's area is for one population. Choose one with --where.")
    psi = 1.0 if resolved.fit.psi == "estimate" else resolved.fit.psi
    effects = tuple(name for name in resolved.covariates if name != resolved.fit.marine_survival)
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(table: str, series: Series, rows: Any) -> None:
        frame = pd.DataFrame(rows)
        parts[table].append(
            pd.concat([pd.DataFrame(common.name(series), frame.index), frame], axis=1)
        )

    for series in prepared.series:
        fits = [regression.regress(series, psi, names) for names in dict.fromkeys([(), effects])]
        if fits[-1].fit.df_resid < 1:
            raise InputError(f"{series.population}: there are too many covariates for its broods.")
        for fit in fits:
            sample = fit.bootstrap(resamples, seeds.derive(seed, "bootstrap"))
            label = {"method": "least_squares", "model": fit.name}
            add("reference_points", series, _rows(label, fit.estimates(), sample))
            add("yield_profile", series, label | _ricker_profile(sample, fit.spawners))
            add("regression", series, regression.coefficient_rows(fit))
            add("residuals", series, regression.diagnostics(fit, series))
            values = correlogram(fit.fit.resid, series.brood_years, _LAGS)
            add(
                "autocorrelation",
                series,
                {"model": fit.name, "lag": range(1, _LAGS + 1), "value": values},
            )
        add("tests", series, regression.test_rows(fits))
        add("screen", series, _screen(series, records, fits[0].fit.resid, lags))
        if watershed_km2:
            add("reference_points", series, _habitat(watershed_km2))
    notices = list(prepared.notices)
    if posterior and resolved.fit.psi == "estimate":
        mixed = dict.fromkeys(one.population for one in prepared.series if one.hatchery.any())
        notices += [Notice(_TWO_PSIS, name) for name in mixed]
    if posterior:
        for view, converged in _posteriors(prepared.series, resolved, seed, notices):
            label = {"method": "posterior", "model": " + ".join([view.curve.name, *effects])}
            rows, profile = _from_posterior(label, view)
            add("reference_points", view.series, pd.DataFrame(rows).assign(converged=converged))
            add("yield_profile", view.series, label | profile)
    tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
    main = tables["reference_points"].sort_values("population", kind="stable", ignore_index=True)
    first = ["population", "method", "quantity", "estimate", "lower", "upper"]
    tables["reference_points"] = main[[*first, *main.columns.drop(first)]]
    for note in (BELOW, UNLIMITED):
        names = main.loc[main["note"] == note, "population"].unique()
        notices += [Notice(f"{note[0].upper()}{note[1:]}.", name) for name in names]
    facts = {"resamples": resamples, "psi": psi, "watershed_km2": watershed_km2}
    return Study("reference_points", tables, facts, notices, records, seed)


def _rows(
    label: Mapping[str, str], estimates: Mapping[str, Array], sample: Mapping[str, Array]
) -> list[dict[str, Any]]:
    rows, unlimited = [], bool(estimates.get("beta", 1) <= 0)
    for quantity, values in sample.items():
        estimate = np.asarray(estimates[quantity]).item()
        lower, upper = np.quantile(values, [0.05, 0.95], method="inverted_cdf")
        note = ""
        if quantity in equilibria.QUANTITIES:
            if np.isinf(upper):
                note = "the interval has no upper limit"
            elif lower == 0:
                note = "the interval includes no surplus at all"
            if unlimited or estimate == 0 or np.isinf(estimate):
                note = BELOW if estimate == 0 and not unlimited else UNLIMITED
                estimate = lower = upper = np.nan
        ends = {"lower": lower, "upper": np.nan if np.isinf(upper) else upper}
        rows.append({**label, "quantity": quantity, "estimate": estimate, **ends, "note": note})
    return rows


def _habitat(km2: float) -> list[dict[str, Any]]:
    """The interval covers the scatter among stocks; the report gives no error for a or b."""
    rows = []
    for quantity, (log_a, b, variance) in HABITAT.items():
        median = np.exp(log_a) * km2**b
        lower, upper = median * np.exp(stats.norm.ppf([0.05, 0.95]) * variance**0.5)
        rows.append(
            {
                "method": "habitat",
                "model": "watershed area",
                "quantity": quantity,
                "estimate": median * np.exp(variance / 2),
                "lower": lower,
                "upper": upper,
                "note": "for ocean-type Chinook only",
            }
        )
    return rows


def _posteriors(
    series: Sequence[Series], model: Any, seed: int, notices: list[Notice]
) -> Iterator[tuple[Posterior, bool]]:
    from bayes_pva.inference.analysis import analyse

    curves = tuple(name for name in model.fit.curves if model.curve(name).parameters == BOTH)
    notices += [
        Notice(f"The {model.curve(name).label} curve has no reference points.")
        for name in model.fit.curves
        if name not in curves
    ]
    if not curves:
        return
    progress.say("Fitting the posterior. --no-posterior skips this.")
    analysis = analyse(
        series,
        model.model_copy(update={"fit": model.fit.model_copy(update={"curves": curves})}),
        seed,
    )
    notices += [
        Notice(f"There is no posterior: {why}.", key[0]) for key, why in analysis.failures.items()
    ]
    for row in analysis.tables["convergence"].itertuples() if analysis.series else ():
        yield analysis.posteriors[row.population, row.period][row.curve], row.converged


def _from_posterior(
    label: Mapping[str, str], view: Posterior
) -> tuple[list[Any], dict[str, Array]]:
    values = view.parameters()
    a, k = values["productivity"], values["capacity"] * view.series.scale
    # Yield is a mean, and the curve a median: the same correction as for least squares.
    lift = np.exp(np.minimum(values["sigma"] ** 2 / (2 * (1 - values["rho"] ** 2)), 5))
    sample = equilibria.numerical(view.curve, a, k, lift)
    if np.isinf(sample["s_max"]).all():
        del sample["s_max"]  # The curve has no peak.
    rows = _rows(label, {name: np.median(v) for name, v in sample.items()}, sample)
    some = slice(None, None, max(1, len(a) // _PROFILE_DRAWS))

    def surplus(spawners: Array) -> Array:
        return lift[some] * view.curve.recruits(np, spawners, a[some], k[some]) - spawners

    return rows, _profile(surplus, sample["s_msy"][some], view.series.wild + view.series.hatchery)


def _ricker_profile(sample: Mapping[str, Array], spawners: Array) -> dict[str, Array]:
    alpha, beta, s_msy = (
        sample[name][:_PROFILE_DRAWS] for name in ("alpha_prime", "beta", "s_msy")
    )
    return _profile(lambda s: alpha * s * np.exp(-beta * s) - s, s_msy, spawners)


def _profile(surplus: Any, s_msy: Array, observed: Array) -> dict[str, Array]:
    spawners = np.linspace(0, 1, 61)[1:] * observed.max()
    with np.errstate(all="ignore"):
        yields, best = surplus(spawners[:, None]), surplus(s_msy)
        lower, median, upper = np.quantile(yields, [0.05, 0.5, 0.95], axis=1)
        near = ((best > 0) & (yields >= 0.9 * best)).mean(axis=1)
    return {"spawners": spawners, "yield": median, "lower": lower, "upper": upper, "near_msy": near}


def _screen(
    series: Series, records: Records, residuals: Array, lags: Sequence[int]
) -> pd.DataFrame:
    """Correlations of the plain Ricker's residuals with each candidate, at each lag."""
    own = records.table[records.table["population"] == series.population].set_index("year")
    candidates = {name: own[name].reindex for name in records.covariates}
    for name, track in series.covariates.items():
        header = f"{name} (log)" if track.log else name
        candidates[header] = lambda years, track=track: track.raw(years - track.lag)
    rows = []
    for (name, at), lag in ((item, lag) for item in candidates.items() for lag in lags):
        values = np.asarray(at(series.brood_years + lag), float)
        known = ~np.isnan(values)
        if known.sum() > 3 and np.ptp(values[known]) > 0:
            rows.append((name, lag, known.sum(), *stats.pearsonr(values[known], residuals[known])))
    table = pd.DataFrame(rows, columns=["covariate", "lag", "broods", "r", "p"])
    table["p_holm"] = multipletests(table["p"], method="holm")[1] if rows else []
    return table.sort_values("p", ignore_index=True)
