"""Fits as labelled arrays in ArviZ's layout."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayes_pva.broods.series import Series
from bayes_pva.inference.model import design, state_design
from bayes_pva.inference.model.state_space import SPAWNERS
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.summaries.posterior import unit
from bayes_pva.settings.spec import Model

if TYPE_CHECKING:
    from bayes_pva.inference.sampling.fitting import Fit

Groups = dict[str, xr.Dataset]
STATISTICS, BY_FIT = ("diverging", "energy", "lp"), "_by_fit"
_SAMPLE = ("chain", "draw")


def posterior_group(series: Sequence[Series], fits: "Sequence[Fit]", model: Model) -> xr.Dataset:
    """One curve's fits. Separate ones are independent, so side by side they are one posterior."""
    found = {key: (fit, i) for fit in fits for i, key in enumerate(fit.keys)}
    structure = Structure.of(model, fits[0].curve, joint=False)
    chains, draws = fits[0].stats["lp"].shape
    coords = {"chain": np.arange(chains), "draw": np.arange(draws), "population": names(series)}
    posterior = xr.Dataset(coords=coords)
    for name in structure.estimated:
        own = [found[s.key][0].draws[name][found[s.key][1]] * unit(s, name) for s in series]
        posterior[name] = ((*_SAMPLE, "population"), np.stack(own, axis=-1))
    for name, derive in structure.curve.derived.items():
        posterior[name] = derive(posterior["productivity"], posterior["capacity"])
    if structure.state_space:
        states = [found[s.key][0].states[found[s.key][1]] + np.log(s.scale) for s in series]
        stacked = np.moveaxis(np.concatenate(states, dtype=np.float32), 0, -1)
        posterior["log_recruits"] = ((*_SAMPLE, "state"), stacked)
        posterior.coords["state"] = _by_year(names(series), map(state_design.state_years, series))
        if sampled := [one for one in series if one.has_samples]:
            years = map(state_design.season_years, sampled)
            own_names = [n for n, one in zip(names(series), series, strict=True) if one.has_samples]
            posterior.coords["season"] = _by_year(own_names, years)
            for name in SPAWNERS:
                fish = [found[s.key][0].spawners[found[s.key][1]][name] * s.scale for s in sampled]
                stacked = np.moveaxis(np.concatenate(fish, dtype=np.float32), 0, -1)
                posterior[name] = ((*_SAMPLE, "season"), stacked)
    if joint := [fit for fit in fits if len(fit.keys) > 1]:
        by_key = {one.key: one for one in series}
        pools = {fit: _pool(by_key[fit.keys[0]], series) for fit in joint}
        posterior.coords["pool"] = list(pools.values())
        # ArviZ 1 cannot summarise a posterior with a second coordinate along a dimension.
        posterior.attrs["pooled_in"] = json.dumps([pools.get(found[s.key][0], "") for s in series])
        for name in joint[0].group:
            posterior[name] = (
                (*_SAMPLE, "pool"),
                np.stack([f.group[name] for f in joint], axis=-1),
            )
        if model.fit.shared_years:
            effects = [
                xr.DataArray(
                    fit.year_effects,
                    {"year": design.shared_years([by_key[k] for k in fit.keys])},
                    ("year", *_SAMPLE),
                )
                for fit in joint
            ]
            posterior["year_effect"] = xr.concat(effects, "pool", join="outer").transpose(
                *_SAMPLE, ...
            )
    return posterior


def other_groups(
    series: Sequence[Series], fits: "Sequence[Fit]", pointwise: Sequence[np.ndarray], latent: bool
) -> Groups:
    """What ArviZ needs beside the posterior. `pointwise` is each series' log likelihood."""
    chains, draws = fits[0].stats["lp"].shape
    sample = {"chain": np.arange(chains), "draw": np.arange(draws)}
    stats: dict[str, Any] = {}
    for name in STATISTICS:
        total = np.asarray(sum(fit.stats[name] for fit in fits))
        stats[name] = _SAMPLE, total > 0 if name == "diverging" else total
        if len(fits) > 1:  # So that a later assessment can reuse one without the others.
            apart = np.stack([fit.stats[name] for fit in fits], axis=-1)
            stats[name + BY_FIT] = (*_SAMPLE, "fit"), apart
    if latent:
        counted = [state_design.counted_years(one) for one in series]
        pairs = list(zip(series, counted, strict=True))
        name, dim, years = "wild", "count", [s.years[kept] for s, kept in pairs]
        observed, constant = [s.yearly.wild[kept] for s, kept in pairs], {}
    else:
        name, dim, years = "log_recruits", "brood", [one.brood_years for one in series]
        observed = [np.log(one.recruits) for one in series]
        constant = {
            n: (dim, np.concatenate([getattr(s, n) for s in series])) for n in ("wild", "hatchery")
        }
    coords = _along(dim, series, years)
    values = np.concatenate(pointwise).T.reshape(chains, draws, -1)
    groups = {
        "log_likelihood": xr.Dataset({name: ((*_SAMPLE, dim), values)}, sample | coords),
        "sample_stats": xr.Dataset(stats, sample),
        "observed_data": xr.Dataset({name: (dim, np.concatenate(observed))}, coords),
    }
    return groups | ({"constant_data": xr.Dataset(constant, coords)} if constant else {})


def coordinates(
    members: Sequence[Series], series: Sequence[Series], structure: Structure
) -> dict[str, Any]:
    """Of a PyMC model of some of the series, so that its draws are labelled as ours are."""
    by_key = dict(zip((one.key for one in series), names(series), strict=True))
    own = [by_key[one.key] for one in members]
    found: dict[str, Any] = {"population": own}
    if len(members) > 1:
        found["pool"] = [_pool(members[0], series)]
    if structure.shared:
        found["year"] = design.shared_years(members)
    if structure.state_space:
        found["state"] = _by_year(own, map(state_design.state_years, members))
        counted = [s.years[state_design.counted_years(s) & (s.yearly.wild > 0)] for s in members]
        if structure.samples:
            found["season"] = _by_year(own, map(state_design.season_years, members))
        found["count"] = _by_year(own, counted)
    else:
        found["brood"] = _by_year(own, [one.brood_years for one in members])
    return found


def _by_year(populations: Sequence[str], years: Iterable[np.ndarray]) -> list[str]:
    return [f"{name}, {year}" for name, own in zip(populations, years, strict=True) for year in own]


def _several_periods(series: Sequence[Series]) -> bool:
    return len({one.period for one in series}) > 1


def names(series: Sequence[Series]) -> list[str]:
    several = _several_periods(series)
    return [", ".join(one.key) if several else one.population for one in series]


def _pool(member: Series, series: Sequence[Series]) -> str:
    group = member.group or "all populations"
    return f"{group}, {member.period}" if _several_periods(series) else group


def _along(dim: str, series: Sequence[Series], years: object) -> dict[str, object]:
    parts = list(years)  # type: ignore[call-overload]
    return {
        dim: np.arange(sum(map(len, parts))),
        f"{dim}_population": (dim, np.repeat(names(series), list(map(len, parts)))),
        f"{dim}_year": (dim, np.concatenate(parts)),
    }
