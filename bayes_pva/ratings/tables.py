"""The two tables of ratings, which an assessment and `status` share."""

from collections.abc import Sequence

import pandas as pd

from bayes_pva.ratings import members, populations, roll_up
from bayes_pva.ratings.populations import Rated
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.schemes import Scheme
from bayes_pva.settings.spec import Model

_RATINGS = ["population", "period", "rating", "could_be", "risk", "mc_se", "years", "qet"]
_RATINGS += ["window", "stratum", "group", "scheme", "converged"]
_RATINGS += ["abundance", "minimum_abundance", "note"]
_ROLL_UP = ["group", "period", "level", "stratum", "populations", "rated", "ratings", "verdict"]
_ROLL_UP += ["could_be", "shortfall", "converged", "note"]


def of(
    scheme: Scheme, rated: Sequence[Rated], records: Records, model: Model
) -> dict[str, pd.DataFrame]:
    """`rated` has every population of the records, with or without its risks."""
    return build(scheme, members.described(scheme, rated, records, model))


def build(scheme: Scheme, rated: Sequence[Rated]) -> dict[str, pd.DataFrame]:
    rows = [populations.row(scheme, one) for one in rated if not one.filtered]
    ratings = pd.DataFrame(rows, columns=_RATINGS)
    types = dict.fromkeys(("years", "window"), "Int64")
    types |= dict.fromkeys(("abundance", "minimum_abundance"), "float")
    return {
        "ratings": ratings.astype(types),
        "ratings_rolled_up": pd.DataFrame(roll_up.rows(scheme, rated), columns=_ROLL_UP),
    }
