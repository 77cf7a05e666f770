"""The `fish_data` table of the R package salmonIPM.

Source: the package's documentation of `stan_data()`. `S_obs` is wild and hatchery spawners
together, `n_age3_obs` and `n_H_obs` are numbers of fish sampled, `fit_p_HOS` says whether the
year can have hatchery spawners at all, and `tau_S_obs` is the sd of the count's logarithm.
"""

import numpy as np
import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.standards.standard import Standard, column
from bayes_pva.reading.words.vocabulary import Role
from bayes_pva.settings.reading import Reading


def _derive(frame: pd.DataFrame, settings: Reading, log: Log) -> pd.DataFrame:
    none_expected = column(frame, "fit_p_hos") == 0
    stated = column(frame, "fraction_hatchery")
    seen = (column(frame, "hatchery_sampled") > 0) | (stated > 0)
    message = "fit_p_HOS is 0, but hatchery fish are recorded, and they are counted."
    log.note_rows(frame[none_expected & seen], message)
    cv = np.sqrt(np.expm1(column(frame, "log_sd").clip(upper=2) ** 2))
    return frame.assign(
        fraction_hatchery=stated.mask(none_expected & ~seen, 0.0),
        cv=column(frame, "cv").fillna(cv.where(cv > 0)),
    )


STANDARD = Standard(
    name="salmonIPM",
    marks=("stotobs|sobs",),
    roles={
        "fit_p_hos": Role("flag", "whether hatchery spawners are possible", ("fit_p_HOS",)),
        "log_sd": Role("number", "the sd of the count's logarithm", ("tau_S_obs",)),
    },
    not_needed=r"a|(?:tau)?mobs|n[mf]obs|nms?age\dobs|pgobs|downstreamtrap",
    compiled=True,
    derive=_derive,
)
