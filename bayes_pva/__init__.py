"""Bayesian population viability analysis for salmon. The names below are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayes_pva.studies import STUDIES as _STUDIES
from bayes_pva.support import session as _session

if TYPE_CHECKING:
    from bayes_pva import plot
    from bayes_pva.assessment import Assessment, Forecast, load
    from bayes_pva.changes import Changes, diff
    from bayes_pva.errors import ConvergenceWarning, DataWarning, InputError
    from bayes_pva.examples.simulation import simulate
    from bayes_pva.pipeline import assess, pymc_model
    from bayes_pva.reading.records import Records
    from bayes_pva.reading.sources import read
    from bayes_pva.studies.backtest.method import backtest
    from bayes_pva.studies.calibration.method import calibrate
    from bayes_pva.studies.capm.method import capm
    from bayes_pva.studies.curve_selection.method import select_curves
    from bayes_pva.studies.hindcast.method import hindcast
    from bayes_pva.studies.pcc.method import pcc
    from bayes_pva.studies.reference_points.method import reference_points
    from bayes_pva.studies.status.method import status
    from bayes_pva.studies.study import Study
    from bayes_pva.studies.viability.method import viability

__all__ = [
    "Assessment",
    "Changes",
    "ConvergenceWarning",
    "DataWarning",
    "Forecast",
    "InputError",
    "Records",
    "Study",
    "assess",
    "backtest",
    "calibrate",
    "capm",
    "diff",
    "hindcast",
    "load",
    "pcc",
    "plot",
    "pymc_model",
    "read",
    "reference_points",
    "select_curves",
    "simulate",
    "status",
    "viability",
]

# Imported on first use, so that the command starts at once.
_HOMES = {
    "assessment": ("Assessment", "Forecast", "load"),
    "changes": ("Changes", "diff"),
    "reading.records": ("Records",),
    "examples.simulation": ("simulate",),
    "reading.sources": ("read",),
    "errors": ("ConvergenceWarning", "DataWarning", "InputError"),
    "pipeline": ("assess", "pymc_model"),
    "studies.study": ("Study",),
    **{f"studies.{folder}.method": (function,) for folder, function in _STUDIES.items()},
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("bayes_pva.plot")
    if name == "__version__":
        return import_module("importlib.metadata").version("bayes-pva")
    for module, names in _HOMES.items():
        if name in names:
            with _session.preserved():
                found = getattr(import_module(f"bayes_pva.{module}"), name)
            if name in _STUDIES.values():
                found = _session.preserved()(found)
                found.__module__ = __name__  # Where pickle will look for it.
            return globals().setdefault(name, found)
    raise AttributeError(f"module 'bayes_pva' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
