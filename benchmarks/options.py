"""20 options for the 21 coho populations, with and without drift, against one `assess` of them."""

import tempfile
from pathlib import Path

import tomlkit
from measure import COHO, command, compare

IN_RECRUITS = {"rule_unit": "mean_recruits"}
RAMP = {"bands": [{"rate": [0, 0.4]}, {"at_least": 1.2, "rate": 0.4}]}
OPTIONS = {f"fixed {n}%": {"harvest_rate": n / 100} for n in range(0, 50, 5)}
OPTIONS |= {
    f"goal {goal}": {"harvest_rate": {"escapement": goal, "cap": 0.6}, **IN_RECRUITS}
    for goal in (0.3, 0.5, 0.7, 0.9)
}
OPTIONS |= {f"habitat {k}": {"capacity": k} for k in (1.25, 1.5)}
OPTIONS |= {"no hatchery": {"hatchery_fraction": 0}, "poorer ocean": {"survival": 0.8}}
OPTIONS["coast-wide ramp"] = {"harvest_rate": RAMP, "harvest_group": "total", **IN_RECRUITS}
OPTIONS["matrix"] = {"harvest_rate": "amendment-13", "harvest_group": "weakest_stratum"}
assert len(OPTIONS) == 20

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    file = folder / "options.toml"
    file.write_text(tomlkit.dumps({"options": OPTIONS}), "utf-8")
    # Each runs twice, and the first may have to compile.
    assessing = [command("assess", COHO, "--out", folder / f"fit{n}") for n in range(2)]
    comparing = [
        command("options", folder / "fit0", file, "--out", folder / f"o{n}") for n in range(2)
    ]
    compare("20 options, with their report", comparing[1][0], assessing[1][0], "assess")
    compare("the same, the first time", comparing[0][0], assessing[0][0], "assess")
    print(f"Peak memory: {max(run[1] for run in comparing):,.0f} MB")
