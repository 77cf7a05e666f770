"""The risks that a rating scheme asks of an assessment, under each of its robustness choices."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from bayes_pva.broods.series import Key
from bayes_pva.evidence import robustness
from bayes_pva.evidence.alternatives import Refits
from bayes_pva.forecast.projection import Projection, project
from bayes_pva.ratings import tables
from bayes_pva.ratings.populations import Rated, Risks, forecast_for
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.schemes import Scheme
from bayes_pva.settings.spec import Model

_CHOICES = {
    "with_ar1": "with AR(1)",
    "without_ar1": "without AR(1)",
    "no_hatchery": "with no hatchery fish",
    "without_drift": "without drift",
    "pooled": "pooled",
    "unpooled": "unpooled",
    "ages_younger": "with ages a year younger",
    "ages_older": "with ages a year older",
}


def rating_tables(
    scheme: Scheme,
    assessed: Sequence[Projection],
    refitted: Refits,
    done: dict[str, pd.DataFrame],
    model: Model,
    seed: int,
    records: Records,
) -> dict[str, pd.DataFrame]:
    """`done` holds the assessment's persistence and robustness, which serve where they can."""
    by_horizon = defaultdict(list)
    for one in assessed:
        for years in scheme.horizons(one.fitted.series.generation):
            by_horizon[years].append(one)
    words = _CHOICES | {name: f"{model.curve(name).label} alone" for name in model.fit.curves}
    risks: dict[Key, Risks] = {}
    for years, own in by_horizon.items():
        settings, choices = forecast_for(scheme, model.forecast, years), done["robustness"]
        if settings != model.forecast:
            # Curves of no weight are kept, since each curve alone is one of the choices.
            requests = [(one.fitted, settings) for one in own]
            own = list(project(requests, seed, detail=True, with_drift=True))
            changed = model.model_copy(update={"forecast": settings})
            choices = robustness.table(own, refitted, changed, seed)
        choices = choices.set_index(["population", "period"])
        for one in own:
            series, plan = one.fitted.series, one.plan
            row = choices.loc[series.key].dropna()
            others = {"with drift": one.with_drift.persistence()[0]}
            others |= {words[name]: value for name, value in row.items() if name in words}
            risks.setdefault(series.key, Risks(series.generation, plan.qet, plan.window))
            risks[series.key].add(years, *one.persistence(), others)
    rated = [
        Rated(
            row.population,
            row.period,
            row.stratum,
            row.group,
            risks.get((row.population, row.period)),
            row.converged is pd.NA or bool(row.converged),
        )
        for row in done["persistence"].itertuples()
    ]
    return tables.of(scheme, rated, records, model)
