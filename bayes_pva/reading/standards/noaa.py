"""NOAA's Salmon Population Summary (SPS).

Source: the Northwest Fisheries Science Center's descriptions of its files, in the R packages
NWCTrends and VRData. The year is that of the count, even where it is headed BROOD_YEAR. Spawners
are wild and hatchery fish together, ages are shares of the run, and -99 is unknown.
"""

from bayes_pva.reading.standards.standard import Standard

STANDARD = Standard(
    name="NOAA Salmon Population Summary",
    marks=("numberofspawners|fracwild",),
    headers={
        "ADULT_NATURAL_HARVEST_RATE": "harvest_rate",
        "NAT_NO_ORIGIN_BROOD_STOCK": "broodstock",
    },
    not_needed="displayorder",
    compiled=True,
)
