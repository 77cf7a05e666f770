"""The two tables of ratings, which an assessment and `status` share."""

from collections.abc import Sequence

import pandas as pd

from bayes_pva.ratings import members, populations, roll_up
from bayes_pva.ratings.populations import Rated
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.schemes import Scheme
from bayes_pva.settings.spec import Model
from bayes_pva.support.assumptions import Assumption, marked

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


def with_guesses(
    tables: dict[str, pd.DataFrame], assumed: Sequence[Assumption]
) -> dict[str, pd.DataFrame]:
    """A stratum or an ESU is provisional if any of its populations is."""
    ratings, units = marked(tables["ratings"], assumed), tables["ratings_rolled_up"]
    doubtful = ratings[ratings["provisional"]]
    strata = set(zip(doubtful["group"], doubtful["stratum"], strict=True))
    esus = set(doubtful["group"])
    provisional = [
        unit.group in esus if unit.level == roll_up.ESU else (unit.group, unit.stratum) in strata
        for unit in units.itertuples()
    ]
    return {"ratings": ratings, "ratings_rolled_up": units.assign(provisional=provisional)}


def build(scheme: Scheme, rated: Sequence[Rated]) -> dict[str, pd.DataFrame]:
    rows = [populations.row(scheme, one) for one in rated if not one.filtered]
    ratings = pd.DataFrame(rows, columns=_RATINGS)
    types = dict.fromkeys(("years", "window"), "Int64")
    types |= dict.fromkeys(("abundance", "minimum_abundance"), "float")
    return {
        "ratings": ratings.astype(types),
        "ratings_rolled_up": pd.DataFrame(roll_up.rows(scheme, rated), columns=_ROLL_UP),
    }
