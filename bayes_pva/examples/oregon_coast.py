"""The `oregon-coast-coho` example: NOAA's two files joined, with QETs and harvest rates."""

import pandas as pd

from bayes_pva.examples import downloads
from bayes_pva.reading import advice, reader
from bayes_pva.settings.model_files import load_model
from bayes_pva.support import shipped

_NEWER_FROM = 1994


def assemble() -> pd.DataFrame:
    names = pd.read_csv(shipped.DATA / "oregon-coast-populations.csv")
    older = _counts(downloads.NOAA_2016, names, "noaa_2016")
    older = older[older["year"] < _NEWER_FROM]
    counts = pd.concat([older, _counts(downloads.COHO_2020, names, "noaa_2020")])
    published = pd.read_csv(shipped.DATA / "oregon-coast-harvest.csv", index_col="year")
    rates = pd.concat([older.groupby("year")["harvest_rate"].median(), published["harvest_rate"]])
    counts["harvest_rate"] = counts["year"].map(rates.round(2))
    kept = ["population", "stratum", "year", "wild", "hatchery", "harvest_rate", "qet"]
    return counts[kept].assign(species="coho")


def _counts(remote: downloads.Remote, names: pd.DataFrame, spelling: str) -> pd.DataFrame:
    """The independent populations' rows, under ODFW's names."""
    model = load_model("default", {"read.where": {"ESU": "Oregon Coast"}})
    book = reader.open_file(downloads.fetch(remote), model.read)
    table = advice.read_sheets(book, remote.name, model).table
    table = table[["population", "year", "wild", "hatchery", "harvest_rate"]]
    return names.merge(table.rename(columns={"population": spelling}), on=spelling)
