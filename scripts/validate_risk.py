"""Measures docs/validation.md's test of the 20-year risk and the count-based model, from counts.

python run.py python scripts/validate_risk.py

Each source is scored with a table and priors that were learnt without it. It also draws
docs/images/stated-and-real-risk.png. validate_forecasts.py scores the risk with fits mixed in.
"""

import warnings
from dataclasses import replace

import make_base_rate as making
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from make_base_rate import Stream
from scipy import optimize, special, stats
from validation import ROOT, real

from bayes_pva.broods.counts import counts_of
from bayes_pva.reading.log import Log
from bayes_pva.report import style
from bayes_pva.risk.base_rate import Lows
from bayes_pva.risk.record import HORIZON, Record, of_counts
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies.backtest import scores
from bayes_pva.studies.status import walk

QET, WINDOW, TRAJECTORIES = 50, 4, 400
CUTS = [1962, 1970, 1978, 1986, 1994, 2002]
LAST_EARLY_CUT, FIRST_LATE_CUT = 1974, 1994
APART = ("listed", "fished")
BASE, RISK, LEARNT, WIDE = "base rate", "20-year risk", "count-based", "count-based, wide priors"
_EVEN_IN_LOGS = stats.loguniform(1e-3, 10)
FLAT = replace(walk.LEARNT, process_sd=_EVEN_IN_LOGS, counting_sd=_EVEN_IN_LOGS)
BANDS = [0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1]


def assessed_streams(name: str) -> list[Stream]:
    policies = load_model().data
    counts = counts_of(real(name), policies, Log())
    found = [Stream(name, one.group, one.key[0], of_counts(one, policies)[0]) for one in counts]
    return [one for one in found if len(one.record.years) > HORIZON]


def likelihoods(records: list[Record]) -> np.ndarray:
    """Of each series, on the grid of the two sds."""
    fits = (walk.fit(one.years, one.wild, walk.zero_limit(one.wild), FLAT) for one in records)
    return np.array([one.weights for one in fits])


def learnt(likelihood: np.ndarray) -> walk.Priors:
    """The log-normal priors under which the series are likeliest. No forecast is looked at."""

    def priors(logs: np.ndarray) -> walk.Priors:
        process, counting = (
            stats.lognorm(sd, scale=median) for median, sd in np.exp(logs).reshape(2, 2)
        )
        return replace(walk.LEARNT, process_sd=process, counting_sd=counting)

    def misfit(logs: np.ndarray) -> float:
        return -np.log(likelihood @ special.softmax(priors(logs).on_grid())).sum()

    best = optimize.minimize(
        misfit, np.log([0.3, 0.5, 0.6, 0.6]), method="L-BFGS-B", bounds=[(-3, 1)] * 4
    )
    print(f"Medians and log sds of the process and counting sds: {np.exp(best.x).round(2)}")
    return priors(best.x)


def walk_risk(before: Record, priors: walk.Priors) -> float:
    """As `status` forecasts, in plain NumPy."""
    random, limit = np.random.default_rng(1), walk.zero_limit(before.wild)
    draws = walk.fit(before.years, before.wild, limit, priors).draw(TRAJECTORIES, random)
    level = draws.level + priors.lifted * walk.lift(before.wild, limit, WINDOW)
    steps = draws.trend + draws.process_sd * random.normal(size=(HORIZON, TRAJECTORIES))
    last = np.interp(before.years[-1] + np.arange(2 - WINDOW, 1), before.years, before.wild)
    fish = np.vstack([np.tile(last[:, None], TRAJECTORIES), np.exp(level + steps.cumsum(axis=0))])
    means = sum(fish[back : back + HORIZON] for back in range(WINDOW)) / WINDOW
    return float((means.min(axis=0) < QET).mean())


def scored(cases: pd.DataFrame, lessons: pd.DataFrame, priors: walk.Priors) -> pd.DataFrame:
    """The risks of `cases`, by a table made from `lessons`."""
    plain, refined = Lows(making.plain(lessons)), Lows(making.refined(lessons))
    levels = [before.level(WINDOW) for before in cases["before"]]
    risks = {
        BASE: [plain.times(mean).chance_below(QET) for mean in cases["mean"]],
        RISK: [refined.times(level).chance_below(QET) for level in levels],
        LEARNT: [walk_risk(before, priors) for before in cases["before"]],
    }
    return cases.assign(**risks)


def summary(rows: pd.DataFrame) -> dict[str, float]:
    """Falls are counted among the cases that began above the QET. Brier scores are of all."""
    above = rows[rows["mean"] >= QET]
    found = {"cases": len(above), "fell": above["fell"].sum()}
    found |= {name: above[name].sum() for name in (BASE, RISK, LEARNT, WIDE)}
    errors = {name: (rows[name] - rows["fell"]) ** 2 for name in (BASE, RISK, LEARNT, WIDE)}
    found |= {f"Brier, {name}": own.mean() for name, own in errors.items()}
    gaps = rows.assign(gap=errors[RISK] - errors[BASE], unit=rows["source"] + rows["group"])
    return found | {"SE of risk less base": scores.standard_error(gaps, lambda r: r["gap"].mean())}


def draw(rows: pd.DataFrame) -> None:
    rows = rows[rows["mean"] >= QET]
    figure, axes = plt.subplots(1, 2, figsize=(8, 4.3), layout="constrained", sharey=True)
    parts = {"Five sources, each left out in turn": rows[~rows["source"].isin(APART)]}
    parts["NOAA's listed and the fished stocks"] = rows[rows["source"].isin(APART)]
    for ax, (title, part) in zip(axes, parts.items(), strict=True):
        ax.plot([0, 100], [0, 100], color=style.GREY, linewidth=0.8)
        for number, name in enumerate((RISK, LEARNT, BASE, WIDE)):
            bands = part.groupby(pd.cut(part[name], BANDS, include_lowest=True), observed=True)
            points = 100 * bands[[name, "fell"]].mean()[bands.size() >= 15]
            label = name if ax is axes[0] else None
            ax.plot(
                points[name], points["fell"], marker="o", ms=3.5, label=label, **style.line(number)
            )
        ax.set(title=f"{title}\n{len(part):,} cases", xlabel="Stated risk (%)")
        ax.set(xlim=(0, 90), ylim=(0, 90))
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel(f"Fell below {QET} fish within {HORIZON} years (%)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "stated-and-real-risk.png", dpi=110)


def main() -> None:
    streams = making.streams()
    lessons = making.cases(streams, HORIZON, WINDOW, "mean")
    others = [one for name in APART for one in assessed_streams(name)]
    cases = making.cases(streams + others, HORIZON, WINDOW, "mean", CUTS)
    cases = cases[cases["mean"] >= making.FEWEST_FISH]
    cases = cases.assign(fell=(cases["low"] < QET).astype(float))
    cases[WIDE] = [walk_risk(before, walk.WIDE) for before in cases["before"]]
    sources = np.array([one.source for one in streams])
    whole = likelihoods([one.record for one in streams])
    left_out = pd.concat(
        scored(own, lessons[lessons["source"] != source], learnt(whole[sources != source]))
        for source, own in cases.groupby("source")
    )
    early = [one.record.only(one.record.years <= FIRST_LATE_CUT) for one in streams]
    later = scored(
        cases[cases["cut"] >= FIRST_LATE_CUT],
        lessons[lessons["cut"] <= LAST_EARLY_CUT],
        learnt(likelihoods([one for one in early if len(one.years) >= HORIZON])),
    )
    parts = dict(list(left_out.groupby("source"))) | {"all": left_out, "later decades": later}
    print(pd.DataFrame({name: summary(rows) for name, rows in parts.items()}).round(4).to_string())
    draw(left_out)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
