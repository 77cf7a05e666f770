"""Measures the comparisons in docs/options.md.

python run.py python scripts/validate_options.py fraser
python run.py python scripts/validate_options.py coho [ASSESSMENT]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from validation import REAL, real

import bayes_pva as pva

MILLION = 1e6
_THEIRS = ["below.Sgen", "above.Smsy.8", "median annual catch", "catch.stability"]


def fraser() -> None:
    """DFO's evaluation: a Ricker curve, five generations, and an error of 10% in the catch."""
    folder = REAL / "harvest"
    data = pd.read_csv(folder / "fraser_pink_spawners_harvest.csv")
    counts = pd.DataFrame({"population": "Fraser pink", "year": data["year"], "species": "pink"})
    counts = counts.assign(wild=data["spawn"], hatchery=0, catch=data["harvest"])
    result = pva.assess(counts, settings={"fit.curves": "ricker"}, progress=False)
    fit = result.parameters.set_index("parameter")["median"]
    print(fit.round(2).to_string())
    rules = {"current": {"harvest_rate": "fraser-pink"}, "no fishing": {"harvest_rate": 0}}
    # DFO's code adds sigma to every year's log recruits, where a random error would stand.
    as_theirs = {"survival": float(np.exp(fit["sigma"]))}
    rules |= {f"{name}, times exp(sigma)": own | as_theirs for name, own in rules.items()}
    common = {"years": 10, "implementation_error": 0.1}
    rows = pva.options(result, {"forecast": common, "options": rules}).options.set_index("option")
    ours = rows[["years_under_sgen", "years_over_smsy"]] * 100
    ours = ours.assign(median_catch=rows["median_catch"] / MILLION, stability=1 / rows["catch_cv"])
    print(ours.drop("today").round(2).to_string())
    theirs = pd.read_csv(folder / "fraser_pink_performance.csv").query("scenario == 'base'")
    print(theirs.set_index("HCR")[_THEIRS].to_string())
    s_gen, s_msy = rows.loc["today", ["s_gen", "s_msy"]] / MILLION
    print(f"Ours: Sgen {s_gen:.2f}, 80% Smsy {0.8 * s_msy:.2f}")
    print(pd.read_csv(folder / "fraser_pink_benchmarks.csv", index_col=0).to_string())


def coho(stored: str | None = None) -> None:
    """A coast-wide matrix beside fixed rates."""
    result = stored or pva.assess(real("coho"), progress=False)
    options = {f"fixed {n}%": {"harvest_rate": n / 100} for n in (0, 20, 35)}
    # The real survival index correlates 0.85 with recruits, which this error about matches.
    options["matrix"] = {
        "harvest_rate": "amendment-13",
        "harvest_group": "weakest_stratum",
        "forecast_error": 0.4,
    }
    print(pva.options(result, options))


if __name__ == "__main__":
    warnings.simplefilter("ignore", pva.DataWarning)
    {"fraser": fraser, "coho": coho}[sys.argv[1]](*sys.argv[2:])
