"""The tables of a forecast."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods import lines, roster
from bayes_pva.broods.series import Key
from bayes_pva.curves import BOTH
from bayes_pva.forecast.engine.tally import QUANTILES
from bayes_pva.forecast.fitted import NEAR_GOAL, WITH_DRIFT
from bayes_pva.forecast.projection import Projection
from bayes_pva.reading.records.checked import Records

WEIGHTED = "weighted"
_STABLE = 0.02
_CLOSE = 2


def persistence_row(projection: Projection) -> dict[str, Any]:
    fitted, plan = projection.fitted, projection.plan
    p, error = projection.persistence()
    goal = plan.settings.goal
    kept = [curve for curve, weight in fitted.weights.items() if weight > 0]
    cautions = [*fitted.cautions, *fitted.series.cautions, *plan.cautions]
    for name in BOTH:
        lacking = [c for c in kept if name not in fitted.posteriors[c].curve.parameters]
        if lacking and getattr(plan.settings, name) != 1:
            cautions.append(f"the change in {name} has no effect on {', '.join(lacking)}")
    if abs(p - goal) < _CLOSE * error:
        cautions.append(NEAR_GOAL)
    return _name(projection) | {
        "qet": plan.qet,
        "persistence": p,
        "mc_se": error,
        "stratum": fitted.series.stratum,
        "group": fitted.series.group,
        "model": kept[0] if len(kept) == 1 else WEIGHTED,
        "window": plan.window,
        "meets_goal": p >= goal,
        "converged": fitted.converged,
        "cautions": "; ".join(cautions),
        WITH_DRIFT: projection.with_drift.persistence()[0],
    }


def unassessed_rows(reasons: Mapping[Key, str], records: Records) -> list[dict[str, Any]]:
    members = roster.of(records).members if reasons else {}
    return [
        {
            "population": population,
            "period": period,
            "cautions": f"not assessed: {why}",
            "stratum": members[population].stratum,
            "group": members[population].group,
        }
        for (population, period), why in reasons.items()
    ]


def persistence_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows).fillna({"stratum": "", "group": "", "model": ""})
    return table.astype({"window": "Int64", "meets_goal": "boolean", "converged": "boolean"})


def detail_tables(projection: Projection) -> dict[str, pd.DataFrame]:
    plan, name = projection.plan, _name(projection)
    mark = {"converged": projection.fitted.converged}
    listed = np.isin(projection.qets, [plan.qet, *plan.settings.qets])
    ahead = np.arange(1, plan.settings.years + 1)
    years = {"year": plan.series.years[-1] + ahead, "years_ahead": ahead}

    drifting = projection.with_drift

    def at_qets(estimate: Any, with_drift: Any, where: Any, **more: str) -> pd.DataFrame:
        values = {"qet": projection.qets, "persistence": estimate[0], "mc_se": estimate[1]}
        chosen = {column: every[where] for column, every in values.items()}
        table = pd.DataFrame({**name, **more, **chosen, **mark})
        return table.assign(**{WITH_DRIFT: with_drift[0][where]})

    quantiles = dict(
        zip((f"q{q * 100:02.0f}" for q in QUANTILES), projection.abundance(), strict=True)
    )
    by_curve = [
        at_qets(tally.persistence(), drifting.tallies[curve].persistence(), listed, curve=curve)
        for curve, tally in projection.tallies.items()
    ]
    joint = {"joint": pd.DataFrame(projection.joint.rows())} if projection.joint else {}
    return joint | {
        "persistence_by_curve": pd.concat(by_curve),
        "persistence_by_qet": at_qets(projection.by_qet(), drifting.by_qet(), slice(None)),
        "risk": pd.DataFrame({**name, **years, "risk": projection.risk(), **mark}).assign(
            risk_with_drift=drifting.risk()
        ),
        "abundance": pd.DataFrame({**name, **years, **quantiles, **mark}),
    }


def differences(
    persistence: pd.DataFrame, by_curve: pd.DataFrame, periods: Sequence[str]
) -> pd.DataFrame:
    """ODFW's Table A-II:8: each period's persistence less that of the one before it."""
    keys = ["population", "period"]
    own = by_curve.merge(persistence[[*keys, "qet"]])
    curves = list(own["curve"].unique())
    values = own.pivot(index=keys, columns="curve", values="persistence")[curves]
    overall = persistence.set_index(keys)
    values[WEIGHTED] = overall["persistence"]
    rows = []
    for population, line in product(
        persistence["population"].unique(), ("", lines.ODD, lines.EVEN)
    ):
        named = [(population, lines.period_name(period, line, False)) for period in periods]
        fitted = [key for key in named if key in values.index]
        for earlier, later in pairwise(fitted):
            change = values.loc[later] - values.loc[earlier]
            both = overall.loc[[earlier, later]]
            rows.append(
                {
                    "population": population,
                    "earlier": earlier[1],
                    "later": later[1],
                    **change,
                    "direction": direction(change.to_numpy()),
                    "mc_se": np.hypot(*both["mc_se"]),
                    "converged": bool(both["converged"].all()),
                }
            )
    names = ["population", "earlier", "later", *curves, WEIGHTED, "direction", "mc_se", "converged"]
    return pd.DataFrame(rows, columns=names)


def direction(changes: np.ndarray) -> str:
    """ODFW states no rule. This one gives every word of its table."""
    changes = changes.round(2)
    if (abs(changes) <= _STABLE).all():
        return "stable"
    if (abs(changes) > _STABLE).all() and len(set(np.sign(changes))) == 1:
        return "increase" if changes[0] > 0 else "decrease"
    return "unclear"


def _name(projection: Projection) -> dict[str, Any]:
    return dict(zip(("population", "period"), projection.plan.series.key, strict=True))
