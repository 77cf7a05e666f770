"""Population change criteria, after Willamette/Lower Columbia Viability Criteria, Appendix D."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_pva import sources
from bayes_pva.broods.annual import apply_policies, ratio
from bayes_pva.broods.prepare import populations_of
from bayes_pva.errors import InputError
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.fields import Fish, Section
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.model_files import ModelSource, checked, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.studies import common, running_sums
from bayes_pva.studies.pcc import criteria_test
from bayes_pva.studies.pcc.targets import Criteria, Solver
from bayes_pva.studies.running_sums import SUMMED
from bayes_pva.studies.study import Study
from bayes_pva.support import seeds

SIZES = (100, 150, 200, *range(500, 5001, 500), *range(6000, 10_001, 1000))
CHANGES = {
    "years": (40,),
    "variance": (0.01, 0.1),
    "df": (5, 10, 40),
    "hatchery_fraction": (0.05, 0.1, 0.3),
    "qet": (100,),
    "risk": (0.01, 0.25, 0.6),
    "horizon": (200,),
    "marine_ratio": (1.5, 2),
}
_ENOUGH_YEARS, _FEWEST_RATIOS, _ENOUGH_DF = 12, 4, min(CHANGES["df"])
_UNHEEDED = ["periods", "covariates"]
_UNHEEDED += [f"forecast.{k}" for k in Forecasting.model_fields if k not in ("qet", "recent_years")]


class _Options(Section):
    current: tuple[Fish, ...]
    method: Literal["slope", "dennis"]


def pcc(
    data: common.Data | None = None,
    model: ModelSource = "default",
    seed: int = 1,
    *,
    settings: common.Settings = None,
    current: float | Sequence[float] = (),
    method: str = "slope",
    pool: bool = True,
    sensitivity: bool = False,
    test: bool = False,
    **criteria: Any,
) -> Study:
    """Population change criteria: the size to reach, and whether a series has reached it.

    Sizes are 4-year means of wild spawners.

    Parameters
    ----------
    data
        Spawner counts, in any form that `assess` takes. Leave it out to use `current`.
    model
        A shipped model's name or a model file.
    seed
        Fixes every random number.
    settings
        Changes to the model, such as ``{"fit.psi": 0.5}``.
    current
        One or more sizes to find a target for, in place of `data`.
    method
        How to estimate the process variance from the data: ``"slope"`` or ``"dennis"``.
    pool
        Whether to pool that variance within each ESU.
    sensitivity
        Whether to add the whole of Appendix D's Table D.4.
    test
        Whether to add the decisions that the criteria make on simulated populations.
    **criteria
        ``years`` in which to reach the target (20); the process ``variance`` (0.05) and its ``df``
        (20); the effective ``hatchery_fraction`` (0); the ``qet`` (50); the acceptable ``risk``
        (0.05) over a ``horizon`` (100 years); ``marine_ratio``, marine survival over its long-term
        mean (1); ``minimum_initial``, the size whose target smaller populations get (0);
        ``uncertainty``, whether to allow for error in growth and variance (True); and
        ``trajectories`` (40,000). With `data`, the variance, its df, the QET and the hatchery
        fraction come from the data unless given.

    Returns
    -------
    Study
        Its main table is ``targets``, if there are data or sizes.

    Examples
    --------
    >>> pva.pcc(current=[200, 1000], hatchery_fraction=0.05).targets
    """
    seed = seeds.checked(seed)
    sizes = checked(_Options, current=np.atleast_1d(current).tolist(), method=method).current
    resolved = load_model(model, settings)
    if resolved.forecast.qet != "data":
        criteria = {"qet": resolved.forecast.qet} | criteria
    standard, solver, log, records = checked(Criteria, **criteria), Solver(seed), Log(), None
    log.notices += common.unheeded(resolved, _UNHEEDED, "pcc, which has options of its own")
    if data is not None and sizes:
        raise InputError("Give the data or --current, not both.")
    if data is None and not (sizes or sensitivity or test):
        raise InputError("Give a current size (--current), or a file of spawner counts.")
    tables = {}
    if data is not None:
        records, resolved = sources.resolve(data, resolved, None)
        log.notices += records.notices
        tables = _from_data(records, resolved, method, pool, standard, solver, log)
    elif sizes:
        tables["targets"] = pd.DataFrame(solver.target(size, standard) for size in sizes)
    if sensitivity:
        variants = {"standard": standard} | {
            f"{key}={value:g}": standard.model_copy(update={key: value})
            for key, values in CHANGES.items()
            for value in values
        }
        tables["sensitivity"] = pd.DataFrame(
            {"change": name} | solver.target(size, variant)
            for name, variant in variants.items()
            for size in SIZES
        )
    if test:
        tables["decisions"] = criteria_test.decisions(standard, solver, seed)
    if standard.years < _ENOUGH_YEARS:
        log.note(f"Under {_ENOUGH_YEARS} years, an observed growth rate means little.")
    if data is None:
        span = np.geomspace(min([*sizes, 100]), max([*sizes, 10_000]), 15)
        tables["target_curve"] = pd.DataFrame(solver.target(size, standard) for size in span)
    facts = {"criteria": standard, "method": method, "pool": pool}
    return Study("pcc", tables, facts, log.notices, records, seed)


def _from_data(
    records: Records,
    model: Model,
    method: str,
    pool: bool,
    standard: Criteria,
    solver: Solver,
    log: Log,
) -> dict[str, pd.DataFrame]:
    counts, rows = {}, []
    for population in populations_of(records, log):
        # Only spawners are needed, so harvest is left alone, as for a brood table.
        annual = apply_policies(population, model.data, brood_table=True)
        hatchery = annual.hatchery * (1.0 if model.fit.psi == "estimate" else model.fit.psi)
        own = pd.DataFrame(
            {"wild": annual.wild, "fraction": ratio(hatchery, annual.wild + hatchery)},
            population.years,
        )
        own = own.assign(sum=running_sums.sums(own["wild"])).loc[own["wild"].first_valid_index() :]
        population.note(
            np.isin(population.years, own.index[own["wild"].rolling(SUMMED).sum() < 1e-9]),
            "Four years with no wild fish have no log, and give no growth rate.",
        )
        logs = np.log(own["sum"].to_numpy()[SUMMED - 1 :])
        if (
            len(logs) <= SUMMED
            or (~np.isnan(logs[SUMMED:] - logs[:-SUMMED])).sum() < 2
            or (~np.isnan(np.diff(logs))).sum() < _FEWEST_RATIOS
        ):
            log.note(
                "Not assessed: it has too few unbroken years for running sums.", population.name
            )
            continue
        counts[population.name], qet = own, np.fmax.reduce(population.column("qet"))
        # From end to end, since a mean of the yearly changes would lose those across a gap.
        first, last = np.flatnonzero(~np.isnan(logs))[[0, -1]]
        rows.append(
            {
                "population": population.name,
                "group": population.group,
                "years": own["wild"].count(),
                "growth_rate": np.expm1((logs[last] - logs[first]) / (last - first)),
                "qet": qet,
                **{
                    f"variance_{m}": float(running_sums.variance(logs, m))
                    for m in ("dennis", "slope")
                },
                **{
                    f"df_{m}": running_sums.degrees_of_freedom(~np.isnan(logs), m)
                    for m in ("dennis", "slope")
                },
            }
        )
    log.raise_problems()
    if not rows:
        raise InputError("No population has enough years: running sums need at least 9 in a row.")
    growth = pd.DataFrame(rows)
    groups = growth.groupby("group" if pool else "population")
    growth["variance"] = groups[f"variance_{method}"].transform("mean")
    growth["df"] = groups[f"df_{method}"].transform("sum").clip(lower=1)
    targets, progress = [], []
    for row in growth.to_dict("records"):
        name, own = row["population"], counts[row["population"]]
        found = {key: row[key] for key in ("variance", "df", "qet") if not np.isnan(row[key])}
        found["hatchery_fraction"] = float(
            own["fraction"].dropna().tail(model.forecast.recent_years).mean()
        )
        criteria = standard.model_copy(
            update={k: v for k, v in found.items() if k not in standard.model_fields_set}
        )
        if criteria.variance <= 0:
            log.note(
                "Not assessed: its variance estimate is not above 0. Pool, or use Dennis's method.",
                name,
            )
            continue
        if np.isnan(row["qet"]) and "qet" not in standard.model_fields_set:
            log.note("No QET is given, so it is 50 (--qet, or a qet column).", name)
        used = {
            key: getattr(criteria, key) for key in ("variance", "df", "qet", "hatchery_fraction")
        }
        means = own["wild"].rolling(SUMMED).mean().dropna()
        latest = (
            solver.target(means.iloc[-1], criteria)
            if means.iloc[-1] > 1e-9
            else {"current_size": 0.0, "note": "it has no wild fish now"}
        )
        remarks = [str(latest["note"])]
        if means.index[-1] < own["wild"].last_valid_index():
            remarks.append(
                f"a gap in later counts makes the current size that of {means.index[-1]}"
            )
        if criteria.uncertainty and criteria.df < _ENOUGH_DF:
            remarks.append(f"under {_ENOUGH_DF} df: a poorly known variance raises the target")
        latest["note"] = "; ".join(filter(None, remarks))
        targets.append({"population": name, **latest, "year": means.index[-1], **used})
        progress.append(
            {"population": name} | _progress(name, own, means, criteria, standard, solver, log)
        )
    if not targets:
        raise InputError(
            "The variance estimate is not above 0. Use --method dennis, or --variance."
        )
    sums = pd.concat(
        {n: own["sum"] / SUMMED for n, own in counts.items()}, names=["population", "year"]
    )
    return {
        "targets": pd.DataFrame(targets),
        "progress": pd.DataFrame(progress),
        "growth": growth.drop(columns="qet"),
        "running_means": sums.rename("mean").dropna().reset_index(),
    }


def _progress(
    name: str,
    own: pd.DataFrame,
    means: pd.Series,
    criteria: Criteria,
    standard: Criteria,
    solver: Solver,
    log: Log,
) -> dict[str, Any]:
    """Whether the last `years`, or as many as there are, met the target set at their start."""
    last = means.index[-1]
    window = means.loc[last - criteria.years + SUMMED : last - 1].loc[lambda sizes: sizes > 1e-9]
    if window.empty:
        return {
            "last_year": last,
            "final_size": means[last],
            "note": "there is no size to start from",
        }
    first = window.index[0] - SUMMED + 1
    changes: dict[str, Any] = {"years": int(last - first + 1)}
    if "hatchery_fraction" not in standard.model_fields_set:
        changes["hatchery_fraction"] = float(own["fraction"].loc[first:last].mean())
    criteria = criteria.model_copy(update=changes)
    target = solver.target(window.iloc[0], criteria)
    if changes["years"] < _ENOUGH_YEARS:
        log.note(f"Under {_ENOUGH_YEARS} years of data, meeting the target means little.", name)
        target["note"] = "; ".join(
            filter(None, [target["note"], f"under {_ENOUGH_YEARS} years of data"])
        )
    return {
        "first_year": first,
        "last_year": last,
        "initial_size": target["current_size"],
        "final_size": means[last],
        "target_size": target["target_size"],
        "hatchery_fraction": criteria.hatchery_fraction,
        "met": bool(means[last] >= target["target_size"]),
        "note": target["note"],
    }
