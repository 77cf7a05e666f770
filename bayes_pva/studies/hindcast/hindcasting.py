"""Cutting the data at past years, refitting, and scoring the forecasts against what returned."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_pva.broods.prepare import ALL_YEARS, Prepared, prepare
from bayes_pva.broods.series import Key
from bayes_pva.curves import Array
from bayes_pva.errors import InputError
from bayes_pva.forecast.fitted import gather
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.forecast.tally import GRID
from bayes_pva.inference.analysis import analyse
from bayes_pva.reading import columns
from bayes_pva.reading.records import Records
from bayes_pva.settings.spec import Model, Outlook, Period
from bayes_pva.support import executor

BASELINE_YEARS = 5
_COUNTING = ndtri((np.arange(15) + 0.5) / 15)


def cut_years(prepared: Prepared, model: Model) -> list[int]:
    if not isinstance(model.checks.cuts, int):
        return sorted(set(model.checks.cuts))
    step = int(np.median([one.generation for one in prepared.series]))
    latest = {one.population: one for one in prepared.series}
    last = int(np.median([one.years[-1] for one in latest.values()]))
    return [last - step * back for back in range(model.checks.cuts, 0, -1)]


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
        headers = [header for name in by_brood if (header := columns.find(name, list(table)))]
        table.loc[table["year"] + table["population"].map(oldest) > year, headers] = np.nan
    return replace(records, table=table, rows=tuple(np.array(records.rows)[keep].tolist()))


def without_scenario(model: Model) -> Model:
    """What really returned is no test of a what-if."""
    changes: dict[str, Any] = dict.fromkeys(("productivity", "capacity", "survival"), 1.0)
    changes |= dict.fromkeys(("harvest_rate", "hatchery_fraction"), "recent")
    changes["covariates"] = {
        name: Outlook() if outlook.source == "series" else Outlook(source=outlook.source)
        for name, outlook in model.forecast.covariates.items()
    }
    return model.model_copy(update={"forecast": model.forecast.model_copy(update=changes)})


def run(records: Records, prepared: Prepared, model: Model, seed: int) -> dict[str, pd.DataFrame]:
    """The scored forecasts, persistence at each cut, and the cuts that could not be made."""
    model = without_scenario(model)
    if model.weights.criterion == "hindcast":
        # Weights from hindcasts would need hindcasts within each hindcast.
        weights = model.weights.model_copy(update={"criterion": "waic"})
        model = model.model_copy(update={"weights": weights})
    oldest = {one.population: max(one.ages) for one in prepared.series}
    cuts, last = cut_years(prepared, model), records.table["year"].max()
    if late := [cut for cut in cuts if cut > last]:
        raise InputError(f"checks.cuts: {late[0]} is after the data end, in {last}.")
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


def deviances(scored: pd.DataFrame, model: Model) -> dict[tuple[Key, str], float]:
    """By series and curve, for weighting."""
    return {
        (key, curve): rows[f"deviance_{curve}"].sum()
        for key, rows in scored.groupby(["population", "period"])
        for curve in model.fit.curves
    }


def crps(sample: Array, observed: float) -> float:
    """The continuous ranked probability score of equally likely values."""
    ordered, n = np.sort(sample, axis=None), sample.size
    return float(abs(ordered - observed).mean() - ordered @ (2 * np.arange(n) + 1 - n) / n**2)


def _at_cut(
    records: Records, oldest: dict[str, int], model: Model, seed: int, cut: int
) -> tuple[list[Any], list[Any], list[Any]]:
    # A brood's own covariate, such as its survival, may be measured from its returns.
    own = {name: one for name, one in model.covariates.items() if not one.file and not one.lag}
    by_brood = [header for name, one in own.items() for header in one.rates or [one.column or name]]
    prepared = prepare(until(records, cut, oldest, by_brood), model, until=cut)
    periods = model.periods or {ALL_YEARS: Period()}
    current = [name for name, period in periods.items() if period.first <= cut <= period.last][-1:]
    analysis = analyse([one for one in prepared.series if one.period in current], model, seed)
    reasons = prepared.unusable | analysis.failures
    skipped = [(name, cut, why) for (name, period), why in reasons.items() if period in current]
    if not current:
        skipped = [(name, cut, "the cut is in no period") for name in oldest]
    fitted = gather(analysis.posteriors, analysis.tables) if analysis.series else []
    needed = [cut + one.series.generation - one.series.years[-1] for one in fitted]
    far = model.forecast.model_copy(update={"years": int(max([model.forecast.years, *needed]))})
    scored, persistence = [], []
    for projection in project([(one, far) for one in fitted], seed, detail=True):
        name, converged = projection.plan.series.population, projection.fitted.converged
        rows = records.table[records.table["population"] == name].set_index("year")
        scored += [row | {"converged": converged} for row in _scores(projection, rows, cut)]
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
        row = {"population": series.population, "period": series.period, "year": year}
        row |= {"observed": counts[year]}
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
