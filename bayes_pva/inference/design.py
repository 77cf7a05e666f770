"""The data of some series, laid out as the vectors that the model reads."""

from collections.abc import Sequence

import numpy as np

from bayes_pva.data.series import Series
from bayes_pva.inference.likelihood import Values
from bayes_pva.inference.structure import DATA
from bayes_pva.spec import Model


def pack(series: Sequence[Series], model: Model) -> Values:
    """Only observed broods are packed, so a missing year is in no sum at all."""
    owner = np.concatenate([np.full(len(one.brood_years), i) for i, one in enumerate(series)])
    # A gap of 0 marks a population's first brood, which has none before it.
    gap = np.concatenate([np.diff(one.brood_years, prepend=one.brood_years[0]) for one in series])
    links, step = np.unique(np.column_stack([owner, gap]), axis=0, return_inverse=True)
    relative = model.priors.of("capacity").relative
    vectors = {
        "capacity_unit": [1.0 if relative else 1 / one.scale for one in series],
        "fixed_psi": np.full(len(series), 0.0 if model.fit.psi == "estimate" else model.fit.psi),
        "owner": owner,
        "wild": np.concatenate([one.scaled(one.wild) for one in series]),
        "hatchery": np.concatenate([one.scaled(one.hatchery) for one in series]),
        "log_recruits": np.log(np.concatenate([one.scaled(one.recruits) for one in series])),
        "previous": np.arange(len(owner)) - (gap > 0),
        "step": step.ravel(),
        "step_owner": links[:, 0],
        "step_gap": np.maximum(links[:, 1], 1),
        "step_linked": links[:, 1] > 0,
    }
    return {name: np.asarray(vectors[name], dtype) for name, (_, dtype) in DATA.items()}


def against_draws(data: Values) -> Values:
    """The same data, shaped to broadcast against parameters with a last axis of draws."""
    return {name: v if v.dtype.kind == "i" else v[:, None] for name, v in data.items()}


def sizes(data: Values) -> dict[str, int]:
    return {dim: len(data[name]) for name, (dim, _) in DATA.items()}
