"""The fits of an earlier assessment that a new one would only make again, draw for draw."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayes_pva.broods.prepare import label
from bayes_pva.broods.series import Key, Series
from bayes_pva.inference.model import origin, pooling
from bayes_pva.inference.sampling import fitting, labelled_draws
from bayes_pva.inference.sampling.fitting import Fit, Task
from bayes_pva.inference.summaries import trees
from bayes_pva.inference.summaries.diagnostics import Checks
from bayes_pva.settings.spec import Model
from bayes_pva.support import progress
from bayes_pva.support.notices import Notice

REUSED = "Its fits are reused from the earlier assessment, since nothing in them has changed."
_VERSIONS = {f"the version of {name}": version(name) for name in ("bayes-pva", "nutpie")}
_MOST_NAMED = 30


def record(fits: Sequence[Fit], series: Sequence[Series], model: Model, seed: int) -> str:
    """As JSON, what each of one curve's fits rests on. It is kept with their posterior."""
    by_key = {one.key: one for one in series}
    names = dict(zip(by_key, trees.names(series), strict=True))
    return json.dumps(
        [
            {
                "populations": [names[key] for key in fit.keys],
                "origin": origin.of([by_key[key] for key in fit.keys], fit.curve, model),
                "run": None if fit.from_outside else _run(model, seed),
                "checks": vars(fit.checks),
                "mixing": {name: values.tolist() for name, values in fit.mixing.items()},
                "attempts": fit.attempts,
            }
            for fit in fits
        ]
    )


def recorded(posterior: xr.Dataset) -> list[dict[str, Any]]:
    """What `record` wrote. Releases up to 0.2.0 wrote none."""
    return list(json.loads(posterior.attrs.get(origin.NAME, "[]")))


def fits(
    earlier: Mapping[str, Mapping[str, xr.Dataset]],
    series: Sequence[Series],
    model: Model,
    seed: int,
) -> tuple[list[Fit], list[Notice]]:
    """Those that can stand, and a notice for each series. `earlier` has the groups by curve."""
    found = []
    reasons: dict[Key, list[tuple[str, str]]] = defaultdict(list)
    names = dict(zip((one.key for one in series), trees.names(series), strict=True))
    for curve in model.fit.curves:
        groups = earlier.get(curve, {})
        entries = recorded(groups["posterior"]) if groups else []
        places = {name: i for i, entry in enumerate(entries) for name in entry["populations"]}
        for members in pooling.batches(series, model)[0]:
            task, own = Task(curve, members), [names[one.key] for one in members]
            if groups and not entries:
                why = "an older release made the earlier assessment"
            elif own[0] not in places:
                why = "the earlier assessment has no such fit"
            elif not (why := _change(entries[i := places[own[0]]], own, task, model, seed)):
                found.append(_fit(groups, i, entries[i], task, series, model))
            for one in members:
                reasons[one.key] += [(curve, why)] if why else []
    _announce([key for key in names if not reasons[key]], len(names))
    return found, [Notice(_message(reasons[key], model), label(key)) for key in names]


def _run(model: Model, seed: int) -> origin.Origin:
    sampling = {f"sampling.{name}": origin.as_text(value) for name, value in model.sampling}
    return {"the seed": str(seed)} | sampling | _VERSIONS


def _change(entry: Mapping[str, Any], own: list[str], task: Task, model: Model, seed: int) -> str:
    if entry["run"] is None:
        return "the earlier draws were made outside bayes-pva"
    if entry["populations"] != own:
        return "it is not fitted with the same populations as before"
    now = origin.of(task.series, task.curve, model) | _run(model, seed)
    why = origin.difference(entry["origin"] | entry["run"], now)
    return why + ", among those fitted with it" * (why.startswith("the data") and len(own) > 1)


def _fit(
    groups: Mapping[str, xr.Dataset],
    place: int,
    entry: Mapping[str, Any],
    task: Task,
    series: Sequence[Series],
    model: Model,
) -> Fit:
    values = labelled_draws.values(groups["posterior"], task, series, model)
    stored = groups["sample_stats"]
    stats = {}
    for name in trees.STATISTICS:
        apart = stored.get(name + trees.BY_FIT)
        stats[name] = np.asarray(stored[name] if apart is None else apart[..., place])
    # The diagnostics are kept too: a change of units can break a tie in the ranks behind R-hat.
    fit = fitting.from_values(task, model, values, stats, 0, entry["attempts"], rough=True)
    mixing = {name: np.array(own) for name, own in entry["mixing"].items()}
    return replace(fit, checks=Checks(**entry["checks"]), mixing=mixing)


def _message(reasons: list[tuple[str, str]], model: Model) -> str:
    if not reasons:
        return REUSED
    if len(reasons) == len(model.fit.curves):
        return f"It is fitted afresh, since {reasons[0][1]}."
    curves = ", ".join(model.curve(curve).label for curve, _ in reasons)
    return f"It is fitted afresh for {curves}, since {reasons[0][1]}. Its other fits are reused."


def _announce(reused: list[Key], count: int) -> None:
    named = "; ".join(map(label, reused[:_MOST_NAMED])) + "; ..." * (len(reused) > _MOST_NAMED)
    progress.say(
        f"Reused all the fits of {len(reused)} of {count} populations{': ' * bool(named)}{named}. "
        "The notices say why any other is fitted afresh."
    )
