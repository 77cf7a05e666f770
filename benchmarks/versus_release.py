"""Today's commands against those of release 0.1.0, on the coho table. It needs git.

With the argument `state-space`, that model is timed too, which takes some minutes.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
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


def run(code: Path, *arguments: object) -> float:
    # -P keeps the current folder from standing in for the code that is being timed.
    return process([sys.executable, "-P", *arguments], PYTHONPATH=str(code))[0]


def timings(code: Path, scratch: Path) -> Iterator[tuple[str, float]]:
    """Each piece of work three times. The first also fills the cache."""
    out, command = scratch / "out", ["-m", "bayes_pva"]
    assess = [*command, "assess", COHO, "--out", out, "--overwrite"]
    work = {
        "assess with no report": [*assess, "--no-report"],
        "assess": assess,
        "report": [*command, "report", out],
        "forecast": [*command, "forecast", out, "--harvest-rate", 0.2],
    }
    for name, arguments in work.items():
        for _ in range(3):
            yield name, run(code, *arguments)
    print(f"report.html: {(out / 'report.html').stat().st_size / 1e6:.2f} MB")
    for _ in range(3):
        run(code, "-c", ENGINE, out, scratch / "engine")
        yield "the engine", float((scratch / "engine").read_text())
        yield "importing JAX and pandas", run(code, "-c", "import jax, pandas")
    for _ in range(3 if "state-space" in sys.argv else 0):
        yield "state-space", run(code, *assess, "--no-report", "--model", "state-space")


theirs, ours = {}, {}
with tempfile.TemporaryDirectory() as folder:
    old, before, now = (Path(folder) / name for name in ("old", "before", "now"))
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(old, filter="data")
    # In turns, since a machine's speed can change by the minute.
    for pair in zip(timings(old, before), timings(ROOT, now), strict=True):
        for best, (name, time) in zip((theirs, ours), pair, strict=True):
            best[name] = min(time, best.get(name, time))
imports = ours.pop("importing JAX and pandas")
for name, time in ours.items():
    compare(name, time, theirs[name], "release 0.1.0")
compare("report", ours["report"], ours["assess with no report"], "the fit")
compare("importing JAX and pandas alone", imports, theirs["forecast"], "0.1.0's forecast")
