"""What a posterior depends on, as a short record that goes wherever its draws go."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bayes_pva.broods.series import Series
from bayes_pva.inference.model import design
from bayes_pva.inference.model.structure import Structure, prior_name
from bayes_pva.settings.spec import Model

Origin = dict[str, str]
"""Settings with their values, and parts of the data with their checksums."""
NAME = "fitted_to"
"""Of the constant that holds it in a PyMC model, and of the attribute of our own posteriors."""
DIM = "origin"
"""That constant's dimension, whose labels are the record."""
_CHECKSUM = "#"
_REST = "zeros, ages, harvest rates, CVs or samples"


def of(series: Sequence[Series], curve: str, model: Model) -> Origin:
    """Of one fit. It has only what bears on that fit, and is the same on any computer."""
    fit, structure = model.fit, Structure.of(model, curve, len(series) > 1, series)
    settings = {
        "the curve": curve,
        "the curve's formula": model.curves.get(curve, ""),
        "pooling": structure.pooled,
        "fit.shared_years": structure.shared,
        "fit.state_space": structure.state_space,
        "fit.samples": structure.samples,
        "fit.drift": fit.drift,
        "fit.drift_memory": float(fit.drift_memory) if fit.drift else "",
        "fit.errors": fit.errors,
        "fit.psi": fit.psi if fit.psi == "estimate" else float(fit.psi),
        "data.zeros": model.data.zeros if structure.censored else "",
        "the covariates": ", ".join(model.covariates),
    }
    for name, prior in structure.priors:
        text = f"{prior.family}({', '.join(f'{value:.9g}' for value in prior.values)})"
        settings[f"priors.{prior_name(name)}"] = text + " * mean_recruits" * prior.relative
    texts = {name: as_text(value) for name, value in settings.items()}
    return texts | _checksums(series, structure, model)


def as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_labels(origin: Origin) -> list[str]:
    return [f"{name}={value}" for name, value in origin.items()]


def from_labels(labels: Sequence[object]) -> Origin:
    return {name: value for name, _, value in (str(label).partition("=") for label in labels)}


def difference(then: Mapping[str, str], now: Origin) -> str:
    """The first thing that has changed, as a clause; or nothing if all is the same."""
    changed = [name for name in {**now, **then} if then.get(name) != now.get(name)]
    if not changed:
        return ""
    before, after = then.get(changed[0]) or "not set", now.get(changed[0]) or "not set"
    if _CHECKSUM in (before[0], after[0]):
        return f"the data differ in their {changed[0]}"
    return f"{changed[0]} was {before}, and here is {after}"


def _checksums(series: Sequence[Series], structure: Structure, model: Model) -> Origin:
    """In fish where it can be, so that a revised count is blamed on the part that it is in."""
    parts: dict[str, list[ArrayLike]] = defaultdict(list)
    for one in series:
        parts["brood years"].append(one.brood_years)
        parts["wild spawners"].append(one.wild)
        parts["hatchery spawners"].append(one.hatchery)
        parts["recruits"] += [one.recruits, [one.scale]]
        parts["covariates"] += [[track.centre, track.scale] for track in one.covariates.values()]
    data = design.pack(series, structure, model)
    parts["covariates"] += data.covariates.values()
    parts["covariates"] += [data.log_marine_survival] * structure.curve.marine
    parts[_REST] = list(data.vectors().values())
    return {name: _CHECKSUM + _checksum(arrays) for name, arrays in parts.items()}


def _checksum(arrays: Sequence[ArrayLike]) -> str:
    digest = hashlib.sha256()
    for values in arrays:
        # Rounded, since the last bits of a logarithm or a mean differ among computers.
        single = np.round(np.nan_to_num(np.asarray(values, float), nan=-1), 7).astype("<f4") + 0
        digest.update(f"{len(single)} ".encode() + single.tobytes())
    return digest.hexdigest()[:16]
