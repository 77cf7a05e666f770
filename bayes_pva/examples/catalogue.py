"""Data sets that can be asked for by name."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bayes_pva.examples import downloads
from bayes_pva.support import shipped


@dataclass(frozen=True)
class Example:
    name: str
    summary: str
    credit: str
    load: Callable[[], Path | pd.DataFrame]
    downloads: bool = False


def _oregon_coast_coho() -> pd.DataFrame:
    from bayes_pva.examples import oregon_coast

    return oregon_coast.assemble()


EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "coho-simulated",
            "SIMULATED: 21 coho populations with hatchery fish and harvest, 1990-2019",
            "These counts are SIMULATED from ODFW's published parameters. They say nothing about "
            "the real rivers.",
            lambda: shipped.DATA / "coho-simulated.csv",
        ),
        Example(
            "klamath",
            "Klamath River fall Chinook, a brood table for 1979-2000",
            "Data: PFMC Salmon Technical Team (2005), Klamath River Fall Chinook "
            "Stock-Recruitment Analysis, Tables A1 and B1.",
            lambda: shipped.DATA / "klamath.csv",
        ),
        Example(
            "noaa-2016",
            "183 series of listed Pacific Northwest salmon and steelhead; choose with --where",
            "Data: state and tribal agencies, compiled by NOAA's Northwest Fisheries Science "
            "Center (NWCTrends, CC0).",
            lambda: downloads.fetch(downloads.NOAA_2016),
            downloads=True,
        ),
        Example(
            "oregon-coast-coho",
            "The 21 independent Oregon Coast coho populations, 1990-2018",
            "Data: ODFW's counts, compiled by NOAA (NWCTrends for 1990-1993, VRData from 1994; "
            "CC0). QETs: ODFW's 12-Year Assessment, Table A-II:7. Coast-wide harvest rates: "
            "ODFW's from 1994, and before that the median over populations of NOAA's catch.",
            _oregon_coast_coho,
            downloads=True,
        ),
    )
}
