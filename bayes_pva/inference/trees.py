"""A curve's fits as groups of labelled arrays, in ArviZ's layout."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayes_pva.inference.fitting import Fit
from bayes_pva.inference.posterior import Posterior
from bayes_pva.inference.structure import PARAMETERS

_SAMPLE = ("chain", "draw")
Groups = dict[str, xr.Dataset]


def groups(posteriors: Sequence[Posterior], fits: Sequence[Fit], attrs: dict[str, str]) -> Groups:
    """Separate fits are independent, so side by side they are one joint posterior."""
    series = [posterior.series for posterior in posteriors]
    several = len({one.period for one in series}) > 1
    names = [f"{one.population}, {one.period}" if several else one.population for one in series]
    estimates = [posterior.estimates() for posterior in posteriors]
    chains, draws = estimates[0]["sigma"].shape
    sample = {"chain": np.arange(chains), "draw": np.arange(draws)}

    posterior = xr.Dataset(
        {
            name: ((*_SAMPLE, "population"), np.stack([one[name] for one in estimates], axis=-1))
            for name in estimates[0]
        },
        {**sample, "population": names},
    )
    if pooled := [fit for fit in fits if len(fit.keys) > 1]:
        group = {one.key: one.group or "all populations" for one in series}
        posterior.coords["pool"] = [
            f"{group[fit.keys[0]]}, {fit.keys[0][1]}" if several else group[fit.keys[0]]
            for fit in pooled
        ]
        for name in (name for name in pooled[0].draws if name not in PARAMETERS):
            stacked = np.stack([fit.draws[name][0] for fit in pooled], axis=-1)
            posterior[name] = ((*_SAMPLE, "pool"), stacked)

    counts = [len(one.brood_years) for one in series]
    broods = {
        "brood": np.arange(sum(counts)),
        "brood_population": ("brood", np.repeat(names, counts)),
        "brood_year": ("brood", np.concatenate([one.brood_years for one in series])),
    }
    pointwise = np.concatenate([one.log_likelihood().astype(np.float32) for one in posteriors])
    stats = {name: sum(fit.stats[name] for fit in fits) for name in fits[0].stats}
    stats["diverging"] = np.asarray(stats["diverging"]) > 0

    def along_broods(name: str) -> np.ndarray:
        return np.concatenate([getattr(one, name) for one in series])

    found = {
        "posterior": posterior,
        "log_likelihood": xr.Dataset(
            {"log_recruits": ((*_SAMPLE, "brood"), pointwise.T.reshape(chains, draws, -1))},
            sample | broods,
        ),
        "sample_stats": xr.Dataset({name: (_SAMPLE, v) for name, v in stats.items()}, sample),
        "observed_data": xr.Dataset(
            {"log_recruits": ("brood", np.log(along_broods("recruits")))}, broods
        ),
        "constant_data": xr.Dataset(
            {name: ("brood", along_broods(name)) for name in ("wild", "hatchery")}, broods
        ),
    }
    return {name: dataset.assign_attrs(attrs) for name, dataset in found.items()}
