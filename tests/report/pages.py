"""First pages of any size, from made-up rows, with no fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_pva.report import opening
from bayes_pva.report.cover import Cover
from bayes_pva.report.document import Paragraph
from bayes_pva.settings.model_files import load_model
from bayes_pva.support.assumptions import Assumption, to_frame

COVER = Cover("Made-up coho", "Made-up counts", "A. Writer", "An agency", "1 May 2020")


def rows(names, **columns):
    """A table of persistence in which nobody is at risk or meets the goal, unless told to."""
    plain = {"population": names, "period": "all", "qet": 50.0, "window": 3, "stratum": ""}
    plain |= {"group": "Coast", "persistence": 0.9, "persistence_with_drift": 0.89}
    plain |= {"converged": True, "cautions": "", "recent_mean": 2000.0}
    return pd.DataFrame(plain | {"risk_20_years": 0.03, "risk_20_years_note": ""} | columns)


def with_rows(result, table, assumed=(), settings=None, **tables):
    """A real result's shell around these rows."""
    usual = [("harvest_rate", "0.2"), ("hatchery_fraction", "0"), ("broodstock_rate", "0")]
    usual = [
        Assumption(subject if period == "all" else f"{subject} ({period})", value, "data")
        for period in table["period"].unique()
        for subject, value in usual
        if not any(one.subject.startswith(subject) for one in assumed)
    ]
    assumptions = to_frame([*usual, *assumed], table["population"])
    tables = {"persistence": table, "assumptions": assumptions} | tables
    return replace(result._results, tables=tables, model=load_model("default", settings or {}))


def said(results):
    """Each paragraph of the first page, by its lead."""
    blocks = opening.page(results, COVER)
    return {one.lead: one.text for one in blocks if isinstance(one, Paragraph)}


def crowded(result, count, esus, seed):
    """Long names, and every kind of remark at once."""
    random = np.random.default_rng(seed)
    stem = "Middle Fork Wandering Water, Upper Mainstem"[: random.integers(6, 44)]
    names = [f"{stem} {i} [Summer-run]" for i in range(count)]
    persistence = np.minimum(random.uniform(0, 1.3, count), 1)
    lost = (np.arange(count) % 5 == 4) & (count > 1)
    cautions = "it is within Monte Carlo error of the goal; its QET of 50 is assumed"
    cautions += "; most spawners in its forecast are hatchery fish"
    table = rows(
        names,
        group=[f"Wandering Water Spring/Summer-run Chinook ESU {i % esus}" for i in range(count)],
        persistence=np.where(lost, np.nan, persistence),
        persistence_with_drift=np.where(lost, np.nan, 0.7 * persistence),
        risk_20_years=np.where(np.arange(count) % 7 == 6, np.nan, random.uniform(0, 1, count)),
        risk_20_years_note="the model and the record disagree",
        recent_mean=random.uniform(0, 200, count),
        converged=np.arange(count) % 3 > 0,
        cautions=np.where(lost, "not assessed: it has no ages. Set data.ages", cautions),
    )
    guesses = [
        Assumption(f"column 'Estimate of the escapement, part {i}'", "wild", "guess", name)
        for i, name in enumerate(names[:9])
    ]
    return with_rows(result, table, guesses, {"forecast.survival": 0.8})
