"""Viability curves: the abundance needed, at each productivity, for an acceptable risk."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_pva.assessment import Assessment, PathLike, load
from bayes_pva.broods.ages import CHINOOK
from bayes_pva.curves import CURVES
from bayes_pva.errors import InputError
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import runner
from bayes_pva.settings.fields import Ages, Fish, Number, Section, Whole
from bayes_pva.settings.model_files import checked
from bayes_pva.studies import equilibria, running_sums
from bayes_pva.studies.study import Study
from bayes_pva.studies.viability import own_viability
from bayes_pva.support import seeds

KINDS = ("running_sum", "hockey_stick", "ricker", "beverton_holt", "marine_cycle")
MARINE_MEAN, MARINE_SWING, MARINE_YEARS = 0.05, 0.03, 40
_YEARLY = tuple(np.exp(np.arange(-5, 11) / 100))
_BY_GENERATION = (1, 1.05, 1.1, 1.2, 1.35, 1.5, 2, 3, 5)


class _Options(Section):
    kinds: tuple[
        Literal["running_sum", "hockey_stick", "ricker", "beverton_holt", "marine_cycle"], ...
    ]
    productivities: tuple[Annotated[Number, Field(ge=0.01, le=1000)], ...]
    variances: tuple[Annotated[Number, Field(gt=0, le=10)], ...]
    ages: Ages
    qet: Fish | None
    risk: Annotated[Number, Field(ge=0.001, lt=1)]
    years: Annotated[Whole, Field(ge=1, le=1000)] | None
    trajectories: Annotated[Whole, Field(ge=1000, le=1_000_000)]


def viability(
    assessment: Assessment | PathLike | None = None,
    seed: int = 1,
    *,
    kinds: Sequence[str] = (),
    productivities: Sequence[float] = (),
    variances: Sequence[float] = (),
    ages: int | dict[int, float] | None = None,
    qet: float | None = None,
    risk: float = 0.05,
    years: int | None = None,
    trajectories: int = 12_000,
) -> Study:
    """The abundance that is needed, at each productivity, for an acceptable risk.

    Parameters
    ----------
    assessment
        An assessment or its folder, for each population's own curve. Without one, the curves are
        those of the Willamette/Lower Columbia criteria's Appendices D and G.
    seed
        Fixes every random number.
    kinds
        Any of ``"running_sum"``, ``"hockey_stick"``, ``"ricker"``, ``"beverton_holt"`` and
        ``"marine_cycle"``. By default, all. Not for use with an assessment, nor are the next three.
    productivities
        The productivities at which to work out each curve.
    variances
        The process variances, each of which gives a curve.
    ages
        The age at return, or each age's share. By default, Appendix G's Chinook.
    qet
        The quasi-extinction threshold. By default 50, or the assessment's.
    risk
        The acceptable risk of quasi-extinction.
    years
        The years of that risk. By default 100, or the assessment's.
    trajectories
        The number of futures that are simulated for each point.

    Returns
    -------
    Study
        The table ``curves`` holds the curves.

    Examples
    --------
    >>> pva.viability(kinds=["hockey_stick"], productivities=[1.5, 2, 3]).curves
    """
    seed = seeds.checked(seed)
    listed: dict[str, Any] = {
        "kinds": kinds,
        "productivities": productivities,
        "variances": variances,
    }
    given = {name: np.atleast_1d(values).tolist() for name, values in listed.items()}
    options = checked(
        _Options,
        **given,
        ages=ages or {},
        qet=qet,
        risk=risk,
        years=years,
        trajectories=trajectories,
    )
    if assessment is None:
        options = options.model_copy(
            update={"qet": qet or 50, "years": years or 100, "ages": options.ages or CHINOOK}
        )
        parts = [_generic(kind, options, seed) for kind in options.kinds or KINDS]
        return Study(
            "viability",
            {"curves": pd.concat(parts, ignore_index=True)},
            {"options": options},
            [],
            None,
            seed,
        )
    if any(given.values()) or ages:
        raise InputError(
            "With an assessment, the curves, variance and ages are the populations' own."
        )
    return own_viability.study(
        assessment if isinstance(assessment, Assessment) else load(assessment), options, seed
    )


def _generic(kind: str, options: Any, seed: int) -> pd.DataFrame:
    summed = kind == "running_sum"
    productivities = options.productivities or (_YEARLY if summed else _BY_GENERATION)
    variances = options.variances or ((0.02, 0.05, 0.1, 0.15) if summed else (0.2, 0.4, 0.6, 0.8))
    variance, a = (grid.ravel() for grid in np.meshgrid(variances, productivities, indexing="ij"))
    table = pd.DataFrame({"kind": kind, "variance": variance, "productivity": a})
    if summed:
        falls = running_sums.worst_falls(
            np.log(a), np.sqrt(variance), options.years, options.trajectories, seed
        )
        start = np.ones(len(a))
    else:
        curve = CURVES["ricker" if kind == "marine_cycle" else kind]
        # Appendix G starts a hockey stick at its capacity, and the others at equilibrium.
        start = (
            np.ones(len(a))
            if kind == "hockey_stick"
            else equilibria.numerical(curve, a, 1.0)["s_ueq"]
        )
        broods = np.arange(-max(options.ages), options.years)
        cycle = np.log1p(MARINE_SWING / MARINE_MEAN * np.sin(2 * np.pi * broods / MARINE_YEARS))
        shared = {
            "ages": options.ages,
            "window": running_sums.SUMMED,
            "qet": 0.0,
            "years": options.years,
        }
        shared["forcing"] = (
            (lambda *_: cycle.astype(np.float32)) if kind == "marine_cycle" else None
        )
        runs = [
            jobs.from_values(
                curve, *given, start=first, trajectories=options.trajectories, **shared
            )
            for *given, first in zip(a, np.ones(len(a)), np.sqrt(variance), start, strict=True)
        ]
        falls = runner.lowest(runs, seed)
    return table.assign(**running_sums.sizes_needed(falls, start, options.qet, options.risk))
