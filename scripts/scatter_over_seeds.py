"""Sets the scatter of persistence over seeds against the Monte Carlo error that is stated.

python run.py python scripts/scatter_over_seeds.py FOLDER [SEEDS]

It fits the real coho table pooled and unpooled, and runs only the main forecast. Each run's counts
and scores are kept in FOLDER, so that it can go on after a stop, and an error can be worked again.
"""

import pickle
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
from validation import real

from bayes_pva.forecast.fitted import gather
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.forecast.projection import project
from bayes_pva.inference.analysis import analyse
from bayes_pva.settings.model_files import load_model

POOLING = {"pooled": "auto", "unpooled": "none"}
LOWEST, HIGHEST = 0.05, 0.99


def run(pooling: str, seed: int) -> list[dict]:
    model = load_model("default", {"fit.pooling": pooling})
    analysis = analyse(prepare_assessment(real("coho"), model).series, model, seed, with_loo=False)
    fitted = gather(analysis.posteriors, analysis.tables)
    scores = analysis.tables["comparison"].set_index(["population", "curve"])["waic"]
    return [
        {
            "population": (name := one.fitted.series.population),
            "fitted": replace(one.fitted, series=None, posteriors={}),
            "counts": {curve: tally.passed() for curve, tally in one.tallies.items()},
            "scores": scores[name].to_dict(),
            "noise": {curve: view.score_noise for curve, view in one.fitted.posteriors.items()},
        }
        for one in project([(one, model.forecast) for one in fitted], seed, detail=False)
    ]


def main(folder: Path, seeds: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for seed in range(1, seeds + 1):
        for kind, pooling in POOLING.items():
            file = folder / f"{kind}-{seed}.pickle"
            if not file.exists():
                file.write_bytes(pickle.dumps(run(pooling, seed)))
            for one in pickle.loads(file.read_bytes()):
                (p,), (error,) = one["fitted"].averaged(one["counts"])
                rows.append((kind, one["population"], p, error))
    runs = pd.DataFrame(rows, columns=["fit", "population", "persistence", "mc_se"])
    table = runs.groupby(["fit", "population"]).agg(
        persistence=("persistence", "mean"),
        scatter=("persistence", "std"),
        stated=("mc_se", "mean"),
    )
    table = table[table["persistence"].between(LOWEST, HIGHEST)]
    table["ratio"] = table["scatter"] / table["stated"]
    print(table.round(4).to_string())
    print(table.groupby("fit")["ratio"].agg(["count", "min", "median", "max"]).round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 30)
