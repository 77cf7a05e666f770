"""Today's commands against those of release 0.1.0, on the coho table. It needs git.

With the argument `state-space`, that model is timed too, which takes some minutes.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from measure import COHO, compare, process

RELEASE = "c27a702"
ROOT = Path(__file__).resolve().parents[1]
# Times the engine alone, with the settings that both releases have.
ENGINE = """
import sys, time, numpy as np, bayes_pva as pva
from bayes_pva.forecast import jobs, runner
from bayes_pva.forecast.plan import Plan
result = pva.load(sys.argv[1])
settings, times = result._results.model.forecast, []
work = [jobs.from_posterior(Plan(one.series, settings), view, np.array([50.0]))
        for one in result._fitted for view in one.posteriors.values()]
for _ in range(10):
    start = time.perf_counter()
    runner.run(work, 1)
    times.append(time.perf_counter() - start)
open(sys.argv[2], "w").write(str(min(times)))
"""


def timings(code: Path, scratch: Path) -> dict[str, float]:
    """Each command is first run untimed, or with little work, to fill the cache."""
    out = scratch / "out"

    def python(*arguments: object) -> float:
        # -P keeps the current folder from standing in for the code that is being timed.
        return process([sys.executable, "-P", *arguments], PYTHONPATH=str(code))[0]

    def run(*arguments: object) -> float:
        return python("-m", "bayes_pva", *arguments)

    def best(*arguments: object) -> float:
        return min(run(*arguments) for _ in range(3))

    assess = ["assess", COHO, "--out", out, "--overwrite"]
    run(*assess, "--no-report")
    found = {"assess with no report": best(*assess, "--no-report"), "assess": best(*assess)}
    print(f"report.html: {(out / 'report.html').stat().st_size / 1e6:.2f} MB")
    found["report"] = best("report", out)
    found["forecast"] = best("forecast", out, "--harvest-rate", 0.2)
    python("-c", ENGINE, out, scratch / "engine")
    found["the engine"] = float((scratch / "engine").read_text())
    if "state-space" in sys.argv:
        latent = [*assess, "--no-report", "--model", "state-space"]
        run(*latent, "--set", "sampling={draws=50, tune=20, chains=2, retries=0}")
        found["state-space"] = run(*latent)
    return found


with tempfile.TemporaryDirectory() as folder:
    old, before, now = (Path(folder) / name for name in ("old", "before", "now"))
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(old, filter="data")
    theirs, ours = timings(old, before), timings(ROOT, now)
for name, time in ours.items():
    compare(name, time, theirs[name], "release 0.1.0")
compare("report", ours["report"], ours["assess with no report"], "the fit")
imports = min(process([sys.executable, "-c", "import jax, pandas"])[0] for _ in range(3))
compare("importing JAX and pandas alone", imports, theirs["forecast"], "0.1.0's forecast")
