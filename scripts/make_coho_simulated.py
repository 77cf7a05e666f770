"""Writes data/coho-simulated.csv from ODFW's published post-1990 parameters.

Each population follows the curve that ODFW's DIC favoured. The report prints no error or hatchery
parameters and no yearly harvest, so those below are made up, to resemble the coast.
"""

import math
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_pva as pva

DATA = Path(__file__).resolve().parents[1] / "data"
YEARS, SEED = 30, 1
SIGMA, RHO, PSI = 0.7, 0.4, 0.5


def make() -> pd.DataFrame:
    published = pd.read_csv(DATA / "odfw-coho-published.csv").query("period == 'post-1990'")
    strata = pd.read_csv(DATA / "oregon-coast-populations.csv", index_col="population")["stratum"]
    random = np.random.default_rng(SEED)
    harvest = np.r_[0.65, 0.5, 0.5, 0.4, random.beta(4, 32, YEARS - 4)].round(2)
    parts = []
    for row in published.itertuples():
        if row.ricker_dic < row.bh_dic:
            curve, a, k = "ricker", row.ricker_alpha, row.ricker_alpha / (math.e * row.ricker_b)
        else:
            curve, a, k = "beverton_holt", row.bh_r, row.bh_k
        # Hatchery programmes wind down.
        strays = k * random.uniform(0.05, 0.4) * 0.85 ** np.arange(YEARS)
        records = pva.simulate(
            curve=curve,
            productivity=a,
            capacity=k,
            sigma=SIGMA,
            rho=RHO,
            psi=PSI,
            harvest_rate=harvest,
            hatchery=(strays * random.lognormal(0, 0.5, YEARS)).round(),
            years=YEARS,
            population=f"Simulated {row.population}",
            seed=SEED,
        )
        parts.append(records.assign(stratum=strata[row.population], qet=row.qet))
    table = pd.concat(parts, ignore_index=True).round({"wild": 0})
    names = ["population", "stratum", "year", "wild", "hatchery", "harvest_rate", "qet", "age_3"]
    return table[[*names, "data_origin"]].astype({"wild": int, "hatchery": int, "age_3": int})


if __name__ == "__main__":
    make().to_csv(DATA / "coho-simulated.csv", index=False, lineterminator="\n")
