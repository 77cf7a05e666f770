"""The two tables of ratings, which an assessment and `status` share."""

from collections.abc import Sequence

import pandas as pd

from bayes_pva.ratings import populations, roll_up
from bayes_pva.ratings.populations import Rated
from bayes_pva.settings.schemes import Scheme

_RATINGS = ["population", "period", "rating", "could_be", "risk", "mc_se", "years", "qet"]
_RATINGS += ["window", "stratum", "group", "scheme", "converged"]
_ROLL_UP = ["group", "period", "level", "stratum", "populations", "rated", "ratings", "verdict"]
_ROLL_UP += ["could_be", "shortfall", "converged"]


def build(scheme: Scheme, rated: Sequence[Rated]) -> dict[str, pd.DataFrame]:
    ratings = pd.DataFrame([populations.row(scheme, one) for one in rated], columns=_RATINGS)
    return {
        "ratings": ratings.astype({"years": "Int64", "window": "Int64"}),
        "ratings_rolled_up": pd.DataFrame(roll_up.rows(scheme, rated), columns=_ROLL_UP),
    }
