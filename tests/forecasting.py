"""Forecasts from given parameters, with no fit."""

import numpy as np
from helpers import prepared

from bayes_pva.curves import CURVES
from bayes_pva.forecast.engine import together, twin
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.groups import Neighbours
from bayes_pva.forecast.projection import project
from bayes_pva.inference.summaries.posterior import Posterior
from bayes_pva.settings.model_files import load_model


def future(**changes):
    return load_model("default", {f"forecast.{key}": v for key, v in changes.items()}).forecast


def posterior(series, curve, values, draws, **fit):
    given = {name: np.broadcast_to(v, draws).astype(float)[None] for name, v in values.items()}
    fit["drift"] = "drift_sd" in values
    model = load_model("default", {f"fit.{key}": value for key, value in fit.items()})
    return Posterior(series, CURVES[curve], model, given)


def forecast(frame, values, curve="beverton_holt", seed=1, draws=200, **changes):
    series = prepared(frame).series[0]
    fitted = Fitted(series, {curve: posterior(series, curve, values, draws)}, {curve: 1.0})
    return next(project([(fitted, future(**changes))], seed, detail=True))


def fits(frame, values, curves=("beverton_holt",), draws=200):
    """Every population of the frame, with these parameters and equal weights."""
    weights = dict.fromkeys(curves, 1 / len(curves))
    return [
        Fitted(one, {curve: posterior(one, curve, values, draws) for curve in curves}, weights)
        for one in prepared(frame).series
    ]


def advanced(fitted, seed=1, project=twin.project_together, **changes):
    """Each population's outcome in fish, from one block of them all. The twin is not compiled."""
    neighbours, settings = Neighbours(fitted, None), future(**changes)
    job = neighbours.job(neighbours.plans(settings), together.BLOCK)
    ((_, members),) = together.run(
        neighbours.party, [job], seed, lambda *given: given[-1], paths=True, project=project
    )
    found = []
    for one, (_, _, outcome) in zip(fitted, members, strict=True):
        scale, ledger = one.series.scale, outcome.ledger
        ledger = ledger._replace(catch=ledger.catch * scale, hatchery=ledger.hatchery * scale)
        found.append(outcome._replace(wild=outcome.wild * scale, ledger=ledger))
    return found


def with_scattered_ages(frame, seed=1):
    names = [name for name in frame if name.startswith("age_")]
    shares = frame[names] * np.random.default_rng(seed).lognormal(0, 0.3, frame[names].shape)
    return frame.assign(**shares.div(shares.sum(axis=1), axis=0))
