"""Today's commands against those of release 0.2.0, in turns. It needs git.

Name the data to time: `coho`, which is the default, `snake` or `coast`. The whole coast is run
once for each release, and takes some minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measure import COHO, NOAA, ROOT, compare, last_release

SNAKE = "ESU=Snake River Spring/Summer-run Chinook Salmon ESU"
DATA = {"coho": [COHO], "snake": [NOAA, "--where", SNAKE], "coast": [NOAA]}
ANSWER, NO_REPORT = "until the table is printed", "assess with no report"


def run(code: Path, *arguments: object) -> tuple[float, float]:
    """The seconds until it prints its first table, and until it ends."""
    # -P keeps the current folder from standing in for the code that is being timed.
    command = [sys.executable, "-P", "-m", "bayes_pva", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    start = time.perf_counter()
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, env=environment) as process,
    ):
        process.stdout.readline()
        first = time.perf_counter() - start
        process.communicate()
        # 3 says that some fit did not converge, which does not spoil a timing.
        if process.returncode not in (0, 3):
            log.seek(0)
            sys.exit(log.read().decode(errors="replace"))
    return first, time.perf_counter() - start


def timings(code: Path, name: str, out: Path) -> Iterator[dict[str, float]]:
    """The first of each kind of work also fills the cache."""
    assess = ["assess", *DATA[name], "--out", out, "--overwrite"]
    for _ in range({"coho": 3, "snake": 2, "coast": 1}[name]):
        answer, whole = run(code, *assess)
        yield {"assess": whole, ANSWER: answer}
    for _ in range(2 if name == "coho" else 0):
        yield {NO_REPORT: run(code, *assess, "--no-report")[1]}
    for _ in range(4):
        yield {"check": run(code, "check", *DATA[name])[1]}
        if name == "coho":
            yield {"forecast": run(code, "forecast", out, "--harvest-rate", 0.2)[1]}


with tempfile.TemporaryDirectory() as folder:
    old = last_release(Path(folder) / "old")
    for name in sys.argv[1:] or ["coho"]:
        theirs, ours = {}, {}
        before, now = (Path(folder) / f"{name}-{when}" for when in ("before", "now"))
        # In turns, since a machine's speed can change by the minute.
        for pair in zip(timings(old, name, before), timings(ROOT, name, now), strict=True):
            for best, times in zip((theirs, ours), pair, strict=True):
                best |= {work: min(taken, best.get(work, taken)) for work, taken in times.items()}
        for work, taken in ours.items():
            compare(f"{name}, {work}", taken, theirs[work], "release 0.2.0")
        if NO_REPORT in theirs:
            compare(f"{name}, {ANSWER}", ours[ANSWER], theirs[NO_REPORT], "0.2.0 with no report")
