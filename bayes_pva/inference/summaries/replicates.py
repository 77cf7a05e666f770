"""ArviZ's `prior` and `posterior_predictive` groups, which are large, and so are not stored."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayes_pva.inference.model import design, pooling
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.summaries import prior_draws
from bayes_pva.inference.summaries.posterior import Posterior, unit
from bayes_pva.inference.summaries.trees import Groups
from bayes_pva.support import seeds
from bayes_pva.support.arrays import Array


def groups(stored: Groups, posteriors: Sequence[Posterior], seed: int) -> Groups:
    """`stored` are one curve's groups, and `posteriors` its series in the same order."""
    random = np.random.default_rng(seeds.derive(seed, "replicates", posteriors[0].curve.name))
    ((name, pointwise),) = stored["log_likelihood"].items()
    replicated = np.concatenate([one.replicated(random) for one in posteriors], dtype=np.float32)
    return {
        "prior": _prior(stored["posterior"], posteriors, random),
        "posterior_predictive": xr.Dataset(
            {name: pointwise.copy(data=replicated.T.reshape(pointwise.shape))}
        ),
    }


def _prior(
    posterior: xr.Dataset, posteriors: Sequence[Posterior], random: np.random.Generator
) -> xr.Dataset:
    """Of the parameters. Year effects and latent recruits are left out."""
    model, curve = posteriors[0].model, posteriors[0].curve
    shape = posterior.sizes["chain"], posterior.sizes["draw"]
    places = {one.series.key: i for i, one in enumerate(posteriors)}
    own = {name: np.empty((*shape, len(places))) for name in posteriors[0].draws}
    pools: dict[str, list[Array]] = {}
    for members in pooling.batches([one.series for one in posteriors], model)[0]:
        structure = Structure.of(model, curve.name, joint=len(members) > 1)
        unknowns = [u for u in structure.unknowns() if u.dim in (None, "populations")]
        free = {
            u.name: prior_draws.draw(u, random, (len(members) if u.dim else 1, *shape))
            for u in unknowns
        }
        values = structure.parameters(
            np, free, design.pack(members, structure, model).against_draws(2)
        )
        for name, draws in own.items():
            for i, one in enumerate(members):
                draws[..., places[one.key]] = values[name][i] * unit(one, name)
        for unknown in (u for u in unknowns if u.dim is None):
            pools.setdefault(unknown.name, []).append(free[unknown.name][0])
    found = own | {name: np.stack(draws, axis=-1) for name, draws in pools.items()}
    found |= {name: f(own["productivity"], own["capacity"]) for name, f in curve.derived.items()}
    return xr.Dataset({name: posterior[name].copy(data=draws) for name, draws in found.items()})
