"""Cutting the data at past years, refitting, and scoring the forecasts against what returned."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import Prepared, label
from bayes_pva.broods.series import Key
from bayes_pva.errors import InputError
from bayes_pva.evidence import cutting, past
from bayes_pva.evidence.past import crps
from bayes_pva.forecast.engine.tally import GRID
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model
from bayes_pva.support import executor
from bayes_pva.support.arrays import Array


def cut_years(prepared: Prepared, model: Model) -> list[int]:
    if not isinstance(model.checks.cuts, int):
        return sorted(set(model.checks.cuts))
    step = int(np.median([one.generation for one in prepared.series]))
    latest = {one.population: one for one in prepared.series}
    last = int(np.median([one.years[-1] for one in latest.values()]))
    return [last - step * back for back in range(model.checks.cuts, 0, -1)]


def run(records: Records, prepared: Prepared, model: Model, seed: int) -> dict[str, pd.DataFrame]:
    """The scored forecasts, persistence at each cut, and what to say of cuts that went amiss."""
    model = past.without_scenario(model)
    cuts, last = cut_years(prepared, model), records.table["year"].max()
    if late := [cut for cut in cuts if cut > last]:
        raise InputError(f"checks.cuts: {late[0]} is after the data end, in {last}.")
    first = cutting.first_count(records)
    pasts = [(cut, cutting.until(records, cut, model)) for cut in cuts if cut >= first]
    parts = executor.in_order(partial(_at_cut, records.table, model, seed), pasts, "Hindcasting")
    why = "the cut is before its first count"
    early = [(name, cut, why) for cut in cuts if cut < first for name in records.populations]
    parts = [*parts, ([], [], early)]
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
        "doubts": pd.DataFrame(
            {"notice": [n for _, known in pasts for n in cutting.doubts(known)]}
        ),
        "skipped": pd.DataFrame(skipped, columns=["population", "cut", "reason"]),
    }


def deviances(scored: pd.DataFrame, model: Model) -> dict[tuple[Key, str], float]:
    """By series and curve, for weighting."""
    return {
        (key, curve): rows[f"deviance_{curve}"].sum()
        for key, rows in scored.groupby(["population", "period"])
        for curve in model.fit.curves
    }


def _at_cut(
    truth: pd.DataFrame, model: Model, seed: int, at_cut: tuple[int, Records]
) -> tuple[list[Any], list[Any], list[Any]]:
    cut, known = at_cut
    fitted, reasons = past.assessed_at(cut, known, model, seed)
    skipped = [(name, cut, why) for name, why in reasons.items()]
    needed = [cut + one.series.generation - one.series.years[-1] for one in fitted]
    far = model.forecast.model_copy(update={"years": int(max([model.forecast.years, *needed]))})
    scored, persistence = [], []
    for projection in project([(one, far) for one in fitted], seed, detail=True):
        name, converged = projection.plan.series.population, projection.fitted.converged
        rows = truth[truth["population"] == name].set_index("year")
        scored += [row | {"converged": converged} for row in _scores(projection, rows, cut)]
        p = 1 - projection.risk()[model.forecast.years - 1]
        series = projection.plan.series
        if series.period.endswith((lines.ODD, lines.EVEN)):
            name = label(series.key)
        persistence.append(
            {"population": name, "cut": cut, "persistence": p, "converged": converged}
        )
    return scored, persistence, skipped


def _scores(projection: Projection, own: pd.DataFrame, cut: int) -> list[dict[str, Any]]:
    series, rows = projection.plan.series, []
    counts = own["wild"]
    if "spawners" in own and counts.isna().all():
        counts = own["spawners"]  # The fit takes all of these as wild too.
    counts = counts[series.has_fish(counts.index.to_numpy())]
    # Logs are of at least one fish, so that a count of 0 can be scored.
    logs = np.log(counts.dropna().clip(lower=1))
    earlier = pd.Series(series.yearly.wild, series.years)[series.has_fish(series.years)]
    earlier = np.log(earlier.dropna().clip(lower=1))
    mixture, counting = projection.abundance(GRID), past.counting_error(projection.fitted)
    for year in (y for y in range(cut + 1, cut + 1 + series.generation) if y in logs.index):
        ahead, observed = year - series.years[-1] - 1, logs[year]

        def sample(quantiles: Array) -> Array:
            return np.log(np.maximum(quantiles[:, None] * counting, 1))

        ours, baseline = sample(mixture[:, ahead]), _baseline(earlier, year - cut)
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


def _baseline(logs: pd.Series, ahead: int) -> Array:
    """The mean of the last few log counts, with the errors that this rule has made before."""
    means = logs.rolling(past.RECENT_YEARS, min_periods=2).mean()
    errors = (logs - means.set_axis(means.index + ahead)).dropna()
    spread = np.sqrt((errors**2).mean()) if len(errors) > 2 else logs.std()
    return means.iloc[-1] + spread * ndtri(GRID)


def _covers(sample: Array, observed: float) -> bool:
    lower, upper = np.quantile(sample, [0.05, 0.95])
    return bool(lower <= observed <= upper)
