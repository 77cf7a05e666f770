"""A trend in survival."""

from typing import NamedTuple

import numpy as np

from bayes_pva.forecast.engine.inputs import MOST_DRIFT, ByYear, SteadyOrByYear
from bayes_pva.forecast.futures.remarks import Remarks
from bayes_pva.settings.forecasting import Trend


class Course(NamedTuple):
    survival: SteadyOrByYear
    """The median, as a multiple of today's."""
    sd: ByYear | None
    """Of its log."""


def by_year(trend: Trend | None, years: ByYear, remarks: Remarks) -> Course:
    """`years` are those of the forecast's broods."""
    if trend is None:
        return Course(1.0, None)
    last_count = years[0] - 1
    if trend.until is not None and trend.until <= last_count:
        remarks.cautions.append(
            f"its trend in survival ends in the year {trend.until}, before the forecast begins, "
            "so it has no effect"
        )
    remarks.assume("survival_trend", trend.percent, trend)
    decades = np.maximum(np.minimum(years, trend.until or years[-1]) - last_count, 0) / 10
    logs = np.clip(decades * np.log1p(trend.percent / 100), -MOST_DRIFT, MOST_DRIFT)
    return Course(np.exp(logs), decades * trend.sd / (100 + trend.percent) if trend.sd else None)
