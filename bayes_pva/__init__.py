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
    from bayes_pva.pipeline import assess

__all__ = [
    "Assessment",
    "Changes",
    "ConvergenceWarning",
    "DataWarning",
    "Forecast",
    "InputError",
    "Records",
    "assess",
    "diff",
    "load",
    "plot",
    "read",
    "simulate",
]

# Imported on first use, so that the command starts at once.
_HOMES = {
    "assessment": ("Assessment", "Forecast", "load"),
    "changes": ("Changes", "diff"),
    "data.records": ("Records",),
    "data.simulation": ("simulate",),
    "data.sources": ("read",),
    "errors": ("ConvergenceWarning", "DataWarning", "InputError"),
    "pipeline": ("assess",),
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
