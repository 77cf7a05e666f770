"""Measures the figures in docs/validation.md. The tests use these comparisons too.

python run.py python scripts/validation.py PART [PART...]

The parts are odfw, appendix_g, appendix_d and hindcasts. The first and last need the real data,
in ../shared/data or in the folder that BAYES_PVA_DATA names.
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


def real(name: str, folder: Path = REAL) -> pva.Records:
    if name == "coho":
        return pva.read(folder / "oregon_coast_coho.csv")
    noaa = folder / "agency-files" / "PNW_Listed_Salmonids_2016.csv"
    return pva.read(noaa, where={"ESU": "Snake River Spring/Summer-run"})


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


def hindcasts() -> None:
    from bayes_pva.studies.hindcast.method import difference

    short = {
        "sampling.draws": 500,
        "sampling.tune": 400,
        "sampling.retries": 0,
        "sampling.target_accept": 0.9,
        "forecast.trajectories": 4096,
    }
    models = {
        "odfw-coho": ("odfw-coho", {"periods": {}}),
        "default": ("default", {}),
        "unpooled": ("default", {"fit.pooling": "none"}),
        "tighter prior": ("default", {"priors.productivity": "lognormal(median=3, log_sd=0.5)"}),
        "shared-years": ("shared-years", {}),
        "state-space": ("state-space", {}),
    }
    for name in ("coho", "snake"):
        reference = None
        for title, (model, changes) in models.items():
            scores = pva.hindcast(real(name), model, settings=short | changes).hindcast.set_index(
                ["population", "cut", "year"]
            )
            rows = [(title, "")]
            if reference is None:
                reference, rows = scores, [("baseline", "baseline_"), *rows]
            # A state-space fit can start earlier, so only what both forecast is compared.
            scores = scores.loc[scores.index.intersection(reference.index)]
            for label, prefix in rows:
                gap = (scores[f"{prefix}crps"] - reference["crps"]).dropna()
                cuts = pd.Series(gap.index.get_level_values("cut"), gap.index)
                found = (
                    scores[f"{prefix}crps"].mean(),
                    *difference(gap, cuts),
                    *difference(scores[f"{prefix}covered"] * 1.0, cuts),
                )
                print(
                    name,
                    label,
                    len(scores),
                    *(f"{value:.3f}" for value in found),
                    sorted(set(cuts)),
                    sep=" | ",
                    flush=True,
                )


if __name__ == "__main__":
    warnings.simplefilter("ignore", pva.DataWarning)
    parts = {part.__name__: part for part in (odfw, appendix_g, appendix_d, hindcasts)}
    for wanted in sys.argv[1:] or sys.exit(__doc__):
        parts[wanted]()
