"""Writes the table of typical ages: `python scripts/make_typical_ages.py ../shared/data`."""

import sys
from pathlib import Path

import pandas as pd

import bayes_pva as pva
from bayes_pva.broods import ages, typical_ages
from bayes_pva.broods.prepare import populations_of
from bayes_pva.reading.log import Log
from bayes_pva.settings.model_files import load_model

# The compilation's southern Chinook are aged 1 to 4, which are not total ages.
SOURCES = {
    "agency-files/PNW_Listed_Salmonids_2016.csv": ("Chinook", "chum", "sockeye", "steelhead"),
    "long_series.csv": ("chum", "sockeye"),
}
# Each older age makes a brood wait a year longer to be complete, so the rarest are left out.
RARE = 0.02
HEAD = """\
# Shares of the run by total age. Made by scripts/make_typical_ages.py: do not edit.
# Each is the mean over ESUs or regions of the mean over their populations.
# Sources: state and tribal agencies' data as compiled by NOAA's Northwest Fisheries Science Center
# (NWCTrends, PNW_Listed_Salmonids_2016.csv, CC0); and, for chum and sockeye, also the Northeast
# Pacific compilation of Connors and Greenberg (Fisheries and Oceans Canada), with ADF&G's data.
"""


def own_ages(folder: Path) -> pd.DataFrame:
    """A row for each population that has ages, and a column for each age."""
    policies, found = load_model().data, {}
    for name, kinds in SOURCES.items():
        records = pva.read(folder / name)
        for population in populations_of(records, Log()):
            kind = ages.species_of(population, records).name
            own = ages.observed(population, records, policies)
            if own and kind in kinds and not typical_ages.are_ocean_ages(own.typical, kind):
                found[kind, population.label("esu"), population.name] = own.typical
    table = pd.DataFrame.from_dict(found, orient="index").fillna(0).sort_index(axis=1)
    return table.rename_axis(["species", "esu", "population"])


def table_text(folder: Path) -> str:
    lines = [HEAD]
    for kind, own in own_ages(folder).groupby("species"):
        by_esu = own.groupby("esu").mean()
        means = by_esu.mean()
        shares = (means[means >= RARE] / means[means >= RARE].sum()).round(2)
        shares[shares.idxmax()] += 1 - shares.sum()
        cells = ", ".join(f"{age} = {share:.2f}" for age, share in shares.items())
        lines.append(f"{kind} = {{{cells}}}  # {len(own)} populations in {len(by_esu)} groups")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    typical_ages.TABLE.write_text(table_text(Path(sys.argv[1])), encoding="utf-8")
