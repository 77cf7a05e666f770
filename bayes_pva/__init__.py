"""Bayesian population viability analysis for salmon. The names below are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayes_pva import plot
    from bayes_pva.assessment import Assessment, Forecast, load
    from bayes_pva.changes import Changes, diff
    from bayes_pva.data.records import Records
    from bayes_pva.data.simulation import simulate
    from bayes_pva.data.sources import read
    from bayes_pva.errors import ConvergenceWarning, DataWarning, InputError
    from bayes_pva.methods.calibration import calibrate
    from bayes_pva.methods.capm import capm
    from bayes_pva.methods.curve_selection import select_curves
    from bayes_pva.methods.hindcast import hindcast
    from bayes_pva.methods.pcc import pcc
    from bayes_pva.methods.reference_points import reference_points
    from bayes_pva.methods.viability import viability
    from bayes_pva.pipeline import assess
    from bayes_pva.study import Study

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
    "calibrate",
    "capm",
    "diff",
    "hindcast",
    "load",
    "pcc",
    "plot",
    "read",
    "reference_points",
    "select_curves",
    "simulate",
    "viability",
]

# Imported on first use, so that the command starts at once.
_HOMES = {
    "assessment": ("Assessment", "Forecast", "load"),
    "changes": ("Changes", "diff"),
    "data.records": ("Records",),
    "data.simulation": ("simulate",),
    "data.sources": ("read",),
    "errors": ("ConvergenceWarning", "DataWarning", "InputError"),
    "methods.calibration": ("calibrate",),
    "methods.capm": ("capm",),
    "methods.curve_selection": ("select_curves",),
    "methods.hindcast": ("hindcast",),
    "methods.pcc": ("pcc",),
    "methods.reference_points": ("reference_points",),
    "methods.viability": ("viability",),
    "pipeline": ("assess",),
    "study": ("Study",),
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("bayes_pva.plot")
    if name == "__version__":
        return import_module("importlib.metadata").version("bayes-pva")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"bayes_pva.{module}"), name)
    raise AttributeError(f"module 'bayes_pva' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
