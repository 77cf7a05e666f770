"""Whether a series can tell productivity and capacity at all, by Appendix G's own test."""

from dataclasses import replace

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.curves import CURVES
from bayes_pva.inference import classical
from bayes_pva.settings.spec import Model
from bayes_pva.support.notices import Notice

APPENDIX_G_PSI = 0.5
NEAR_BEST = 2
FLAT = "constant recruitment fits as well as the curves, so the data say little about productivity"
RISING = "recruits per spawner do not fall as spawners rise, so capacity is not identified"


def rising(spawners: np.ndarray, log_recruits: np.ndarray) -> bool:
    return bool(np.cov(spawners, log_recruits - np.log(spawners))[0, 1] >= 0)


def screened(series: Series, model: Model) -> tuple[Series, list[Notice]]:
    """The series, with a caution and a notice for each thing that its data cannot tell."""
    psi = APPENDIX_G_PSI if model.fit.psi == "estimate" else model.fit.psi
    # Only a state-space series can have broods that are unknown or zero.
    kept = (series.recruits > 0) & (series.wild + psi * series.hatchery > 0)
    if kept.sum() < model.data.min_broods:
        return series, []
    data = classical.Data.of(series.with_broods(kept), model, psi)
    curves = [model.curve(name) for name in model.fit.curves if name != "constant"]
    best = min((classical.fit(curve, data).aicc[0] for curve in curves), default=-np.inf)
    cautions = []
    if classical.fit(CURVES["constant"], data).aicc[0] < best + NEAR_BEST:
        cautions.append(FLAT)
    capped = any("capacity" in curve.parameters for curve in curves)
    if capped and rising(data.spawners, data.log_recruits):
        cautions.append(RISING)
    notices = [Notice(f"{text[0].upper()}{text[1:]}.", series.population) for text in cautions]
    return replace(series, cautions=(*cautions, *series.cautions)), notices
