"""Brood tables as the Alaska Department of Fish and Game keeps them.

Source: ADF&G's brood table for Kenai River sockeye. Each row is a brood, and its returns stand
under European age codes, which `age_codes` reads in any table. The run and harvest beside them are
those of the calendar year, and have no part in the brood's recruits.
"""

from bayes_pva.reading.standards.standard import Standard

STANDARD = Standard(
    marks=("broodyear|broodyr", r"(?:age|r|x)?[0-2][23]"),
    not_needed="(?:total)?(?:run|harvest)|yield|returnperspawner",
)
