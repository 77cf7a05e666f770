"""Which series are fitted together."""

import math
from collections import defaultdict
from collections.abc import Sequence

from bayes_pva.broods.series import Series
from bayes_pva.settings.spec import Model
from bayes_pva.support.notices import Notice


def batches(
    series: Sequence[Series], model: Model
) -> tuple[list[tuple[Series, ...]], list[Notice]]:
    """Series are pooled only within one period, ESU and species."""
    groups: dict[tuple[str, str], list[Series]] = defaultdict(list)
    for one in series:
        groups[one.period, one.group].append(one)
    least = {"auto": model.fit.min_pooled, "partial": 2, "none": math.inf}[model.fit.pooling]
    if model.fit.shared_years:
        least = model.fit.min_pooled if model.fit.pooling != "partial" else 2
    found: list[tuple[Series, ...]] = []
    notices = []
    for members in groups.values():
        found += [tuple(members)] if len(members) >= least else [(one,) for one in members]
        expected = len(series) > 1 or model.fit.pooling == "partial" or model.fit.shared_years
        if len(members) < least < math.inf and expected:
            message = f"A joint fit needs {least} populations of one ESU and species: fitted alone."
            if model.fit.shared_years:
                message += " It has no shared years."
                if least > 2:
                    message += " fit.pooling=partial needs 2."
            notices += [Notice(message, one.population) for one in members]
        elif model.fit.shared_years and any(one.stratum for one in members):
            message = "It has no stratum, so it counts toward no stratum's chance."
            notices += [Notice(message, one.population) for one in members if not one.stratum]
    return found, notices
