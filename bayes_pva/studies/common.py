"""What the companion methods share: reading their data, and checking their options."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, TypeAlias

from bayes_pva import sources
from bayes_pva.broods.prepare import Prepared, prepare
from bayes_pva.broods.series import Series
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.model_files import ModelSource, load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.notices import Notice

Data: TypeAlias = sources.Source | Records
Settings = Mapping[str, Any] | None


def broods(
    data: Data, model: ModelSource, settings: Settings, psi: float | None
) -> tuple[Records, Model, Prepared]:
    """Complete broods, for a classical fit. `psi` stands in if the model would estimate it."""
    records, resolved = sources.resolve(data, model, settings)
    changes: dict[str, Any] = {"fit.state_space": False, "fit.shared_years": False}
    drifting = resolved.fit.drift
    changes["fit.drift"] = False
    least_squares_zeros = resolved.data.zeros == "below_detection"
    if least_squares_zeros:
        changes["data.zeros"] = "replace"
    if psi is not None and resolved.fit.psi == "estimate":
        changes["fit.psi"] = psi
    resolved = load_model(resolved, changes)
    prepared = prepare(records, resolved)
    prepared.require_usable(resolved)
    if psi is not None and any(one.hatchery.any() for one in prepared.series):
        message = f"A hatchery spawner counts for {resolved.fit.psi:g} of a wild one (fit.psi)."
        prepared.notices.append(Notice(message))
    if drifting:
        prepared.notices.append(Notice("This method fits one curve to all years, with no drift."))
    if least_squares_zeros:
        message = (
            "A least-squares fit has no limit of detection, so zeros are replaced (data.zeros)."
        )
        prepared.notices.append(Notice(message))
    return replace(records, _assumptions=tuple(prepared.assumptions)), resolved, prepared


def unheeded(model: Model, keys: Sequence[str], method: str) -> list[Notice]:
    """Those of `keys` that are set. One model file serves every command, so this is no error."""
    default, message = load_model(), f"These settings have no effect on {method}."
    return [
        Notice(message, detail=key)
        for key in keys
        if attrgetter(key)(model) != attrgetter(key)(default)
    ]


def name(series: Series) -> dict[str, Any]:
    return {"population": series.population, "period": series.period}
