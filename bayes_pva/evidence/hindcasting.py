"""Cutting the data at past years, refitting, and scoring the forecasts against what returned."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_pva import executor
from bayes_pva.curves import Array
from bayes_pva.data import columns
from bayes_pva.data.prepare import Prepared, prepare
from bayes_pva.data.records import Records
from bayes_pva.errors import InputError
from bayes_pva.forecast.fitted import gather
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.forecast.tally import GRID
from bayes_pva.inference.analysis import analyse
from bayes_pva.spec import Model

BASELINE_YEARS = 5
_COUNTING = ndtri((np.arange(15) + 0.5) / 15)


def cut_years(prepared: Prepared, model: Model) -> list[int]:
    if not isinstance(model.checks.cuts, int):
        return sorted(set(model.checks.cuts))
    step = int(np.median([one.generation for one in prepared.series]))
    last = int(np.median([one.years[-1] for one in prepared.series]))
    return [last - step * back for back in range(model.checks.cuts, 0, -1)]


def until(records: Records, year: int, oldest: dict[str, int]) -> Records:
    """What was known at the end of `year`. In a brood table, later returns are blanked too."""
    keep = (records.table["year"] <= year).to_numpy()
    table = records.table[keep].reset_index(drop=True)
    for name in records.matching(columns.RECRUITS_AT_AGE):
        table.loc[table["year"] + columns.age_of(name) > year, name] = np.nan
    if "recruits" in table:
        ages = [columns.age_of(name) for name in records.matching(columns.RECRUITS_AT_AGE)]
        wait = max(ages) if ages else table["population"].map(oldest).fillna(0)
        table.loc[table["year"] + wait > year, "recruits"] = np.nan
    return replace(records, table=table, rows=tuple(np.array(records.rows)[keep].tolist()))


def run(records: Records, prepared: Prepared, model: Model, seed: int) -> dict[str, pd.DataFrame]:
    """The scored forecasts, persistence at each cut, and the cuts that could not be made."""
    if model.weights.criterion == "hindcast":
        # Weights from hindcasts would need hindcasts within each hindcast.
        weights = model.weights.model_copy(update={"criterion": "waic"})
        model = model.model_copy(update={"weights": weights})
    oldest = {one.population: max(one.ages) for one in prepared.series}
    cuts = cut_years(prepared, model)
    parts = executor.in_order(partial(_at_cut, records, oldest, model, seed), cuts, "Hindcasting")
    scored, persistence, skipped = (
        [row for part in kind for row in part] for kind in zip(*parts, strict=True)
    )
    if not scored:
        raise InputError(
            f"No population can be both fitted and scored at the cuts {', '.join(map(str, cuts))}. "
            "Choose later ones with checks.cuts."
        )
    return {
        "hindcast": pd.DataFrame(scored).sort_values(
            ["population", "cut", "year"], ignore_index=True
        ),
        "persistence_by_cut": pd.DataFrame(persistence),
        "skipped": pd.DataFrame(skipped, columns=["population", "cut", "reason"]),
    }


def deviances(scored: pd.DataFrame, model: Model) -> dict[tuple[str, str], float]:
    """By population and curve, for weighting."""
    totals = scored.groupby("population")[[f"deviance_{curve}" for curve in model.fit.curves]].sum()
    return {
        (name, column.removeprefix("deviance_")): v for (name, column), v in totals.stack().items()
    }


def crps(sample: Array, observed: float) -> float:
    """The continuous ranked probability score of equally likely values."""
    ordered, n = np.sort(sample, axis=None), sample.size
    return float(abs(ordered - observed).mean() - ordered @ (2 * np.arange(n) + 1 - n) / n**2)


def _at_cut(
    records: Records, oldest: dict[str, int], model: Model, seed: int, cut: int
) -> tuple[list[Any], list[Any], list[Any]]:
    known = until(records, cut, oldest)
    prepared = prepare(known, model, until=cut)
    latest = {one.population: one for one in prepared.series}
    analysis = analyse(list(latest.values()), model, seed)
    reasons = prepared.unusable | analysis.failures
    skipped = [
        (key[0], cut, why)
        for key, why in reasons.items()
        if key[0] not in latest or key in analysis.failures
    ]
    fitted = gather(analysis.posteriors, analysis.tables) if analysis.series else []
    needed = [cut + one.series.generation - one.series.years[-1] for one in fitted]
    far = model.forecast.model_copy(update={"years": int(max([model.forecast.years, *needed]))})
    scored, persistence = [], []
    for projection in project([(one, far) for one in fitted], seed, detail=True):
        name, converged = projection.plan.series.population, projection.fitted.converged
        own = records.table[records.table["population"] == name].set_index("year")
        scored += [row | {"converged": converged} for row in _scores(projection, own, cut)]
        p = 1 - projection.risk()[model.forecast.years - 1]
        persistence.append(
            {"population": name, "cut": cut, "persistence": p, "converged": converged}
        )
    return scored, persistence, skipped


def _scores(projection: Projection, own: pd.DataFrame, cut: int) -> list[dict[str, Any]]:
    series, rows = projection.plan.series, []
    counts = own["wild"]
    if "spawners" in own and counts.isna().all():
        counts = own["spawners"]  # The fit takes all of these as wild too.
    # Logs are of at least one fish, so that a count of 0 can be scored.
    logs = np.log(counts.dropna().clip(lower=1))
    mixture, counting = projection.abundance(GRID), _counting_error(projection)
    for year in (y for y in range(cut + 1, cut + 1 + series.generation) if y in logs.index):
        ahead, observed = year - series.years[-1] - 1, logs[year]

        def sample(quantiles: Array) -> Array:
            return np.log(np.maximum(quantiles[:, None] * counting, 1))

        ours, baseline = sample(mixture[:, ahead]), _baseline(logs.loc[:cut], year - cut)
        lower, median, upper = np.exp(np.quantile(ours, [0.05, 0.5, 0.95]))
        row = {"population": series.population, "year": year, "observed": counts[year]}
        row |= {"median": median, "lower": lower, "upper": upper, "crps": crps(ours, observed)}
        row |= {"cut": cut, "covered": _covers(ours, observed)}
        row |= {
            "baseline_crps": crps(baseline, observed),
            "baseline_covered": _covers(baseline, observed),
        }
        for curve, tally in projection.tallies.items():
            alone = sample(tally.grid[ahead] * series.scale)  # type: ignore[index]
            variance = max(alone.var(), 1e-4)
            row[f"crps_{curve}"] = crps(alone, observed)
            row[f"deviance_{curve}"] = (
                np.log(2 * np.pi * variance) + (observed - alone.mean()) ** 2 / variance
            )
        rows.append(row)
    return rows


def _counting_error(projection: Projection) -> Array:
    """A state-space model forecasts true spawners, but it is counts that are scored."""
    posterior = next(iter(projection.fitted.posteriors.values()))
    if posterior.states is None:
        return np.ones(1)
    given = posterior.series.cv_by_year[-BASELINE_YEARS:]
    cv = np.median(posterior.draws["count_cv"]) if np.isnan(given).all() else np.nanmean(given)
    return np.exp(_COUNTING / _COUNTING.std() * np.sqrt(np.log1p(cv**2)))


def _baseline(logs: pd.Series, ahead: int) -> Array:
    """The mean of the last few log counts, with the errors that this rule has made before."""
    means = logs.rolling(BASELINE_YEARS, min_periods=2).mean()
    errors = (logs - means.set_axis(means.index + ahead)).dropna()
    spread = np.sqrt((errors**2).mean()) if len(errors) > 2 else logs.std()
    return means.iloc[-1] + spread * ndtri(GRID)


def _covers(sample: Array, observed: float) -> bool:
    lower, upper = np.quantile(sample, [0.05, 0.95])
    return bool(lower <= observed <= upper)
