"""Bayesian population viability analysis for salmon. The names below are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayes_pva.studies import STUDIES as _STUDIES
from bayes_pva.support import session as _session

# For editors and type checkers only: a new study works without a line here.
if TYPE_CHECKING:
    from bayes_pva import plot
    from bayes_pva.assessment import Assessment, Forecast, load
    from bayes_pva.changes import Changes, diff
    from bayes_pva.errors import ConvergenceWarning, DataWarning, InputError
    from bayes_pva.examples.simulation import simulate
    from bayes_pva.pipeline import assess, pymc_model
    from bayes_pva.reading.records.checked import Records
    from bayes_pva.sources import read
    from bayes_pva.studies.backtest.method import backtest as backtest
    from bayes_pva.studies.calibration.method import calibrate as calibrate
    from bayes_pva.studies.capm.method import capm as capm
    from bayes_pva.studies.curve_selection.method import select_curves as select_curves
    from bayes_pva.studies.hindcast.method import hindcast as hindcast
    from bayes_pva.studies.options.method import options as options
    from bayes_pva.studies.pcc.method import pcc as pcc
    from bayes_pva.studies.reference_points.method import reference_points as reference_points
    from bayes_pva.studies.status.method import status as status
    from bayes_pva.studies.study import Study
    from bayes_pva.studies.viability.method import viability as viability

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
    "diff",
    "load",
    "plot",
    "pymc_model",
    "read",
    "simulate",
]
__all__ += _STUDIES.values()

# Imported on first use, so that the command starts at once.
_HOMES = {
    "assessment": ("Assessment", "Forecast", "load"),
    "changes": ("Changes", "diff"),
    "reading.records.checked": ("Records",),
    "examples.simulation": ("simulate",),
    "sources": ("read",),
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
    return sorted(__all__)
