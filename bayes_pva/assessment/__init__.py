"""What `assess` and `load` return."""

from bayes_pva.assessment.forecast import Forecast
from bayes_pva.assessment.result import Assessment, PathLike, load

__all__ = ["Assessment", "Forecast", "PathLike", "load"]
