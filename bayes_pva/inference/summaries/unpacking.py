"""From one curve's stored posterior to each series' own, with no need of the slow xarray."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.inference.model import state_design
from bayes_pva.inference.model.state_space import SPAWNERS
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.summaries.posterior import Posterior, Posteriors
from bayes_pva.settings.spec import Model
from bayes_pva.support.arrays import Array

if TYPE_CHECKING:
    import xarray as xr


class Arrays(NamedTuple):
    """A posterior group's variables and coordinates, by name."""

    values: Mapping[str, Array]
    pooled_in: str
    """As JSON, each series' pool, or "" for one that was fitted alone."""

    @classmethod
    def of(cls, posterior: "xr.Dataset") -> "Arrays":
        values = {str(name): one.to_numpy() for name, one in posterior.variables.items()}
        return cls(values, posterior.attrs.get("pooled_in", ""))


def posteriors(series: Sequence[Series], stored: Mapping[str, Arrays], model: Model) -> Posteriors:
    """They hold the same numbers as `Fit.posteriors` gave when the fits were new."""
    found: Posteriors = {one.key: {} for one in series}
    for curve, (values, pooled_in) in stored.items():
        structure = Structure.of(model, curve, joint=False)
        pools = _pools(values, Structure.of(model, curve, joint=True))
        members = json.loads(pooled_in) if pools else [""] * len(series)
        states: Sequence[Array | None] = [None] * len(series)
        if structure.state_space:
            ends = np.cumsum([len(state_design.state_years(one)) for one in series])
            states = np.split(_by_draws(values["log_recruits"]), ends[:-1])
        spawners = _spawners(series, values)
        for i, one in enumerate(series):
            draws = {
                name: np.ascontiguousarray(values[name][..., i]) for name in structure.estimated
            }
            group, years = pools.get(members[i], ({}, None))
            found[one.key][curve] = Posterior(
                one, structure.curve, model, draws, group, years, states[i], i, spawners[i]
            )
    return found


def _pools(
    values: Mapping[str, Array], joint: Structure
) -> dict[str, tuple[dict[str, Array], tuple[Array, Array] | None]]:
    """Each pool's own parameters, and its shared years with their effects."""
    names = [unknown.name for unknown in joint.unknowns() if unknown.dim is None]
    found = {}
    for i, pool in enumerate(values.get("pool", ())):
        group, years = {name: values[name][..., i] for name in names}, None
        if joint.shared:
            group["year_mean"] = values["year_mean"][..., i]
            effects = _by_draws(values["year_effect"][:, :, i])
            own = ~np.isnan(effects[:, 0])
            years = values["year"][own], effects[own]
        found[str(pool)] = group, years
    return found


def _spawners(series: Sequence[Series], values: Mapping[str, Array]) -> list[dict[str, Array]]:
    every = {name: _by_draws(values[name]) for name in SPAWNERS if name in values}
    found, first = [], 0
    for one in series:
        last = first + len(state_design.season_years(one)) if one.has_samples else first
        found.append({name: v[first:last] for name, v in every.items()} if last > first else {})
        first = last
    return found


def _by_draws(values: Array) -> Array:
    return values.reshape(-1, values.shape[-1]).T
