"""Bringing an assessment of an earlier format up to today's. Its tables are never changed."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import prepare
from bayes_pva.broods.series import Series
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.storage.results import Results


def upgrade(content: dict[str, Any], version: int) -> dict[str, Any]:
    """The manifest's content, as today's format would hold it."""
    if version >= 2:
        return content
    model = content["model"]
    forecast = dict(model["forecast"])
    if model["description"] == load_model("odfw-coho").description:
        forecast["hatchery_draws"] = "beta"
    for name in ("productivity", "capacity", "survival"):
        forecast[name] = min(max(forecast[name], 1e-6), 1e6)
    return content | {"model": model | {"forecast": forecast}}


def complete(results: Results) -> Results:
    """The results, with what format 1 did not store of each series worked out from its records."""
    if all(one.returns_by_age.size for one in results.series):
        return results
    today = {one.key: one for one in prepare(results.records, _plain(results.model)).series}
    return replace(results, series=[_completed(one, today.get(one.key)) for one in results.series])


def _plain(model: Model) -> Model:
    """With no covariates, whose files may be gone and which the missing parts do not need."""
    fit = model.fit.model_copy(update={"curves": ("ricker",), "marine_survival": ""})
    return model.model_copy(update={"covariates": {}, "fit": fit})


def _completed(stored: Series, today: Series | None) -> Series:
    if lines.alternates(stored.ages):
        caution = "it was fitted with odd and even years as one line, so assess it again"
        stored = replace(stored, cautions=(*stored.cautions, caution))
    # With no record of the totals, each year's hatchery fraction counts alike.
    stored = replace(stored, spawner_totals=np.ones(len(stored.hatchery_fractions)))
    if today is None or today.ages != stored.ages or not np.array_equal(today.years, stored.years):
        return stored
    stored = replace(stored, returns_by_age=today.returns_by_age, zero_broods=today.zero_broods)
    if len(today.runs) == len(stored.harvest_rates):
        stored = replace(stored, runs=today.runs)
    if len(today.spawner_totals) == len(stored.hatchery_fractions):
        stored = replace(stored, spawner_totals=today.spawner_totals)
    return stored
