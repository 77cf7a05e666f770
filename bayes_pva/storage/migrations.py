"""Bringing an assessment of an earlier format up to today's. Its tables are never changed."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_pva.broods import lines
from bayes_pva.broods.prepare import prepare
from bayes_pva.broods.series import Series
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.storage.corrections import format_of
from bayes_pva.storage.results import Results

_ASSESS_AGAIN = "today's release would give it other ages or years, so assess it again"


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
    """The results, with each series as today's forecast needs it, worked out from the records.

    Format 1 did not store unfinished broods. Formats 1 and 2 left out rates that were filled in.
    """
    if format_of(results) >= 3:
        return results
    today = {one.key: one for one in prepare(results.records, _plain(results.model)).series}
    return replace(results, series=[_completed(one, today.get(one.key)) for one in results.series])


def _plain(model: Model) -> Model:
    """With no covariates, whose files may be gone and which the missing parts do not need."""
    fit = model.fit.model_copy(update={"curves": ("ricker",), "marine_survival": ""})
    return model.model_copy(update={"covariates": {}, "fit": fit})


def _completed(stored: Series, today: Series | None) -> Series:
    in_format_1 = not stored.yearly.returns.size
    if in_format_1 and lines.alternates(stored.ages):
        caution = "it was fitted with odd and even years as one line, so assess it again"
        stored = _with_cautions(stored, [caution])
    if today is None or today.ages != stored.ages or not np.array_equal(today.years, stored.years):
        if not in_format_1:
            return _with_cautions(stored, [_ASSESS_AGAIN])
        # With no record of the totals, each year's hatchery fraction counts alike.
        alike = np.ones(len(stored.rates.hatchery))
        return replace(stored, rates=replace(stored.rates, spawners=alike))
    if in_format_1:
        yearly = replace(stored.yearly, returns=today.yearly.returns)
        stored = replace(
            stored, yearly=yearly, zeros=replace(stored.zeros, broods=today.zeros.broods)
        )
    stored = _with_cautions(
        stored, [one for one in today.cautions if one.startswith("its forecast")]
    )
    return replace(stored, rates=today.rates)


def _with_cautions(series: Series, more: list[str]) -> Series:
    return replace(series, cautions=tuple(dict.fromkeys([*series.cautions, *more])))
