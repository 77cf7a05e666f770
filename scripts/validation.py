"""Measures docs/validation.md's comparisons with published tables. The tests use them too.

python run.py python scripts/validation.py PART [PART...]

The parts are odfw, appendix_g and appendix_d. validate_forecasts.py has the other checks.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_pva as pva

ROOT = Path(__file__).resolve().parents[1]
REAL = Path(os.environ.get("BAYES_PVA_DATA", ROOT.parent / "shared" / "data"))
CHINOOK = {2: 0.01, 3: 0.19, 4: 0.57, 5: 0.23}
# Each data set's file, and the example that is downloaded where that file is absent.
_SOURCES = {
    "coho": ("oregon_coast_coho.csv", "oregon-coast-coho"),
    "listed": ("agency-files/PNW_Listed_Salmonids_2016.csv", "noaa-2016"),
    "fished": ("long_series.csv", ""),
}


def source(name: str, folder: Path = REAL) -> str:
    file, example = _SOURCES[name]
    if (folder / file).exists():
        return str(folder / file)
    if not example:
        sys.exit(f"This needs {file}, which we may not pass on: see docs/validation.md.")
    print(f"There is no {file} in {folder}, so the example {example} is used.", file=sys.stderr)
    return example


def real(name: str, folder: Path = REAL) -> pva.Records:
    if name == "snake":
        return pva.read(source("listed", folder), where={"ESU": "Snake River Spring/Summer-run"})
    return pva.read(source(name, folder))


def odfw() -> None:
    theirs = pd.read_csv(ROOT / "data" / "odfw-coho-published.csv").query("period == 'post-1990'")
    theirs = theirs.set_index("population").sort_index()
    result, default = (
        pva.assess(real("coho"), model, progress=False) for model in ("odfw-coho", "default")
    )
    runs = {"ours": result, "AR(1)": result.forecast(errors="fitted"), "default": default}
    table = pd.DataFrame(
        {name: run.persistence.set_index("population")["persistence"] for name, run in runs.items()}
    )
    gaps = table.sub(theirs["persistence"], axis=0)
    print(
        pd.DataFrame(
            {
                "median": gaps.abs().median(),
                "within": (gaps.abs() <= 0.1).sum(),
                "mean": gaps.mean(),
                "passes": (table >= 0.99).sum(),
            }
        )
    )
    means = result.parameters.set_index(["curve", "parameter", "population"])["mean"].sort_index()
    pairs = {"ricker_alpha": ("ricker", "productivity"), "ricker_b": ("ricker", "beta")}
    pairs |= {"bh_r": ("beverton_holt", "productivity"), "bh_k": ("beverton_holt", "capacity")}
    z = pd.DataFrame(
        {name: (means[ours] - theirs[name]) / theirs[f"{name}_sd"] for name, ours in pairs.items()}
    )
    print(
        pd.concat([theirs["persistence"], table, z], axis=1).round(2).to_csv(sep="|"),
        (z.abs() <= 1).sum(),
    )
    dic = result.comparison.pivot(index="population", columns="curve", values="dic")
    print(
        "DIC",
        np.median(
            abs(
                dic[["ricker", "beverton_holt"]].to_numpy()
                - theirs[["ricker_dic", "bh_dic"]].to_numpy()
            )
        ),
    )
    print(default.convergence.drop(columns="population").drop_duplicates().to_string())


def appendix_g_experiment(true_ages: bool) -> pd.Series:
    """How often each curve is best for 100 hockey-stick series of 25 years with productivity 1.

    The report does not say whether it rebuilt recruits with each year's ages or the mean ones.
    """
    truth = {"curve": "hockey_stick", "productivity": 1, "capacity": 50_000, "sigma": 0.6**0.5}
    truth |= {"initial": 5000, "ages": CHINOOK, "years": 25}
    frame = pd.concat(pva.simulate(**truth, population=f"{i:03}") for i in range(100))
    frame = frame if true_ages else frame.assign(**{f"age_{a}": p for a, p in CHINOOK.items()})
    return pva.select_curves(frame, resamples=0).counts.set_index("curve")["best"]


def appendix_g() -> None:
    print(
        pd.DataFrame(
            {"true ages": appendix_g_experiment(True), "mean": appendix_g_experiment(False)}
        )
    )


def viability_differences() -> pd.Series:
    """Relative, for the numeric cells of Appendix D's worksheets."""
    theirs = pd.read_csv(ROOT / "data" / "wlc-viability-curves-published.csv")
    grid = {
        "productivities": np.exp(theirs["mu"].unique()),
        "variances": theirs["variance"].unique(),
    }
    ours = pva.viability(kinds=["running_sum"], qet=1, trajectories=40_000, **grid).curves
    both = theirs.merge(
        ours.assign(mu=np.log(ours["productivity"]).round(2)), on=["mu", "variance"], validate="m:1"
    )
    return (
        (
            both["abundance"]
            * both["qet"]
            / pd.to_numeric(both["minimum_spawners"], errors="coerce")
            - 1
        )
        .abs()
        .dropna()
    )


def pcc_differences() -> pd.DataFrame:
    """Relative, after 50 fish for rounding, for the numeric cells of Table D.4."""
    theirs = pd.read_csv(ROOT / "data" / "wlc-pcc-targets-published.csv", index_col="current_size")
    theirs = theirs.apply(pd.to_numeric, errors="coerce").assign(again=theirs["marine_index"])
    ours = pva.pcc(sensitivity=True).sensitivity
    ours = ours.pivot(index="current_size", columns="change", values="target_size")[
        ours["change"].unique()
    ]
    theirs = theirs.set_axis(ours.columns, axis=1)
    return ((ours - theirs).abs() - 50).clip(lower=0) / theirs


def appendix_d() -> None:
    gaps = viability_differences()
    print("viability", len(gaps), gaps.median(), (gaps <= 0.15).mean())
    gaps = pcc_differences()
    plain = gaps.iloc[:, :-2].stack().dropna()
    print("targets", len(plain), plain.median(), plain.max(), (plain <= 0.08).mean())
    print(gaps.iloc[:, -2:].agg(["median", "max", lambda column: (column <= 0.08).sum()]))
    print(pva.pcc(test=True))


def capm_in_numpy(
    fits: pd.DataFrame, ages: dict[int, float], sneg: np.ndarray, runs: int = 500
) -> np.ndarray:
    """CAPM's simulation straight from its report, vectorised over every fit and run of a curve."""
    random, oldest, risks = np.random.default_rng(1), max(ages), []
    window = round(sum(age * share for age, share in ages.items()))
    for curve, rows in fits.groupby("curve", sort=False):
        a, b, c, sigma, qet, harvest = (
            rows[name].to_numpy()[:, None]
            for name in ("productivity", "capacity", "snow_effect", "sigma", "qet", "harvest_rate")
        )
        spawners, recruits = [b + np.zeros(runs)] * window, []
        extinct = np.zeros((len(rows), runs), bool)
        for year, index in enumerate(sneg):
            if year >= oldest:
                run = sum(share * recruits[-age] for age, share in ages.items())
                spawners = [*spawners[1:], run * (1 - harvest)]
                extinct |= sum(spawners) / window < qet
            s = np.maximum(spawners[-1], 1e-9)
            if curve == "beverton_holt":
                mean = a * s / (1 + a / b * s)
            else:
                mean = b * (
                    1 - np.exp(-a / b * s) if curve == "ski" else np.exp(-b / (np.e * a * s))
                )
            brood = mean * np.exp(c * index + sigma * random.standard_normal(s.shape))
            recruits = [*recruits[-oldest:], np.where(s < 0.2 * qet, 0, brood)]
        risks.append(extinct.mean(axis=1))
    return np.concatenate(risks)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pva.DataWarning)
    parts = {part.__name__: part for part in (odfw, appendix_g, appendix_d)}
    for wanted in sys.argv[1:] or sys.exit(__doc__):
        parts[wanted]()
