"""Measures docs/validation.md's tests of forecasts against what happened, real or simulated.

python run.py python scripts/validate_forecasts.py PART [PART...]

The parts are backtest_listed, backtest_fished, backtest_state_space, long_horizons, hindcasts and
state_space.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from sampled_populations import TRUTH, population
from validation import real

import bayes_pva as pva
from bayes_pva.evidence.past import crps
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies.hindcast.method import difference

# Scores are means over many fits, so short chains will do.
SHORT = {"sampling.chains": 2, "sampling.draws": 400, "sampling.tune": 300, "sampling.retries": 0}
CUTS = {"listed": [1978, 1986, 1993], "fished": [1980, 1988, 1996]}
SHOWN = ["model", "cases", "under_5", "under_5_se", "over_95", "crps", "crps_less_base_rate"]
SHOWN += ["crps_less_base_rate_se", "expected_falls", "observed_falls", "brier"]
SHOWN += ["brier_less_base_rate_se", "auc"]


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string(index=False)}", flush=True)


def backtest(name: str, models: list, **options: object) -> None:
    study = pva.backtest(real(name), models, settings=SHORT, **{"cuts": CUTS[name]} | options)
    show(f"{name} {options}", study.scores[SHOWN])


def backtest_listed() -> None:
    backtest("listed", ["default", "drift"])


def backtest_fished() -> None:
    backtest("fished", ["default", "drift"])


def backtest_state_space() -> None:
    backtest("listed", ["state-space"])


def long_horizons() -> None:
    """Model 3 is drift with a slow return to the mean."""
    slow = load_model("drift", {"fit.drift_memory": 0.95})
    for name, cut, horizon in (("listed", 1978, 30), ("fished", 1980, 30), ("fished", 1970, 40)):
        backtest(name, ["default", "drift", slow], cuts=[cut], horizon=horizon)


def hindcasts() -> None:
    models = {
        "default": ("default", {}),
        "drift": ("drift", {}),
        "odfw-coho": ("odfw-coho", {"periods": {}}),
        "default, unpooled": ("default", {"fit.pooling": "none"}),
    }
    for name in ("snake", "coho"):
        rows = []
        for title, (model, changes) in models.items():
            settings = SHORT | {"forecast.trajectories": 4096} | changes
            study = pva.hindcast(real(name), model, settings=settings)
            scored = study.hindcast
            gap, error = difference(scored["crps"] - scored["baseline_crps"], scored["cut"])
            means = scored[["crps", "baseline_crps", "covered", "baseline_covered"]].mean()
            rows.append({"model": title, "n": len(scored), **means, "gap": gap, "gap_se": error})
        show(f"{name}, cuts {sorted(set(scored['cut']))}", pd.DataFrame(rows))


def state_space(replicates: int = 40, years: int = 35, ahead: int = 5) -> None:
    """Both models on the same SIMULATED populations, judged against the true spawners."""
    surveys = {
        "good counts and samples": {},
        "counting error of 50%": {"count_cv": 0.5},
        "a quarter of years missing": {"gaps": 0.25},
        "samples of 10 fish": {"sample": 10},
    }
    settings = SHORT | {"fit.curves": "ricker", "fit.pooling": "none", "forecast.years": ahead}
    settings |= {"forecast.trajectories": 4096}
    rows = []
    for survey, changes in surveys.items():
        made = [population(i, years + ahead, **changes) for i in range(replicates)]
        frame = pd.concat(records.query(f"year < {1985 + years}") for records, _ in made)
        truth = {records["pop"].iloc[0]: wild for records, wild in made}
        scores = {m: _against_truth(frame, truth, m, settings) for m in ("default", "state-space")}
        gap = (scores["state-space"]["crps"] - scores["default"]["crps"]).dropna()
        for model, own in scores.items():
            rows.append({"survey": survey, "model": model, "fitted": len(own), **own.mean()})
        rows[-1] |= {"crps_gap": gap.mean(), "gap_se": gap.sem()}
    show("Simulated", pd.DataFrame(rows))


def _against_truth(frame: pd.DataFrame, truth: dict, model: str, settings: dict) -> pd.DataFrame:
    from bayes_pva.forecast.engine.tally import GRID
    from bayes_pva.forecast.projection import project

    result, rows = pva.assess(frame, model, settings=settings, progress=False), {}
    requests = [(one, result._results.model.forecast) for one in result._fitted]
    for projection in project(requests, 1, detail=True):
        series, draws = projection.plan.series, projection.fitted.posteriors["ricker"].draws
        future = np.log(truth[series.population][series.years[-1] + 1 - 1985 :])
        forecasts = np.log(np.maximum(projection.abundance(GRID), 1)).T
        errors = {
            name: np.log(np.median(draws[name]) / TRUTH[name]) for name in ("productivity", "sigma")
        }
        rows[series.population] = {
            "crps": np.mean([crps(*pair) for pair in zip(forecasts, future, strict=False)]),
            "productivity_error": abs(errors["productivity"]),
            "productivity_bias": errors["productivity"],
            "sigma_bias": errors["sigma"],
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    every = [backtest_listed, backtest_fished, backtest_state_space, long_horizons]
    parts = {part.__name__: part for part in [*every, hindcasts, state_space]}
    for wanted in sys.argv[1:] or sys.exit(__doc__):
        parts[wanted]()
