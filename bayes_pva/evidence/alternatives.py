"""The robustness choices that need fits of their own: the other pooling, and other ages."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bayes_pva.broods import lines
from bayes_pva.broods.ages import Shifted
from bayes_pva.broods.prepare import ALL_YEARS, prepare
from bayes_pva.broods.series import Key, Series
from bayes_pva.errors import InputError
from bayes_pva.evidence.refits import refit
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model

POOLING = "other_pooling"
AGE_SHIFTS = {"ages_younger": -1, "ages_older": 1}

Refits = Mapping[str, Mapping[Key, list[Fitted]]]
"""For each choice, what each series becomes: one fit, or one each for odd and even years."""


def of(
    fitted: Sequence[Fitted], records: Records, model: Model, seed: int, skill: Any = None
) -> Refits:
    found = {}
    if model.checks.refits or model.checks.other_pooling:
        found[POOLING] = _other_pooling(fitted, model, seed, skill)
    for name, years in AGE_SHIFTS.items() if model.checks.refits else ():
        if shifted := _other_ages(fitted, records, model, years, seed, skill):
            found[name] = shifted
    return found


def is_pooled(fitted: Fitted) -> bool:
    return next(iter(fitted.posteriors.values())).structure.pooled


def _refit(series: Sequence[Series], model: Model, seed: int, skill: Any) -> dict[Key, Fitted]:
    """Those that converged: a check is better left blank than wrong."""
    fitted = (
        refit(series, model, seed, "Checking other choices", skill=skill).fitted if series else []
    )
    return {one.series.key: one for one in fitted if one.converged}


def _other_pooling(
    fitted: Sequence[Fitted], model: Model, seed: int, skill: Any
) -> dict[Key, list[Fitted]]:
    changes: dict[str, Any]
    if model.fit.pooling == "none" and not model.fit.shared_years:
        changes = {"pooling": "auto"}
        series = [one.series for one in fitted if model.checks.other_pooling]
    else:
        changes = {"pooling": "none", "shared_years": False}
        series = [one.series for one in fitted if is_pooled(one)]
    other = model.model_copy(update={"fit": model.fit.model_copy(update=changes)})
    return {key: [one] for key, one in _refit(series, other, seed, skill).items()}


def _other_ages(
    fitted: Sequence[Fitted], records: Records, model: Model, years: int, seed: int, skill: Any
) -> dict[Key, list[Fitted]]:
    policies = Shifted(**dict(model.data), older_by=years)
    try:
        series = prepare(records, model.model_copy(update={"data": policies})).series
    except InputError:  # Other broods can meet a hole that a policy of "error" forbids.
        return {}
    changed = {
        one: own
        for one in fitted
        if (own := [new for new in series if _stands_for(new, one.series)])
        and own[0].ages != one.series.ages
    }
    if records.is_brood_table and all(_same_broods(one, own) for one, own in changed.items()):
        return {one.series.key: [_retimed(one, own[0])] for one, own in changed.items()}
    # Its neighbours are fitted with it again, so that only the ages differ.
    groups = {(new.group, new.period) for one in filter(is_pooled, changed) for new in changed[one]}
    keys = {new.key for own in changed.values() for new in own}
    again = [new for new in series if new.key in keys or (new.group, new.period) in groups]
    refitted = _refit(again, model, seed, skill)
    return {
        one.series.key: [refitted[new.key] for new in own]
        for one, own in changed.items()
        if all(new.key in refitted for new in own)
    }


def _stands_for(new: Series, old: Series) -> bool:
    """Whether they are of one population and period, though one may be only a line of the other."""
    periods = (new.period, old.period), (old.period, new.period)
    return new.population == old.population and any(
        lines.in_period(line, whole, whole == ALL_YEARS) or line == whole for line, whole in periods
    )


def _same_broods(old: Fitted, new: list[Series]) -> bool:
    fields = "brood_years", "wild", "hatchery", "recruits"
    return new[0].key == old.series.key and all(
        getattr(new[0], name).tolist() == getattr(old.series, name).tolist() for name in fields
    )


def _retimed(fitted: Fitted, series: Series) -> Fitted:
    """A brood table's fit stands, and only the forecast's timing changes."""
    views = {curve: replace(view, series=series) for curve, view in fitted.posteriors.items()}
    return replace(fitted, series=series, posteriors=views)
