"""Timing and memory, for the benchmarks. Each reports ratios that were measured in one run."""

import io
import os
import platform
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import psutil

import bayes_pva as pva

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from validation import source

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "9120e26"
COHO = source("coho")
NOAA = source("listed")
warnings.simplefilter("ignore", pva.DataWarning)
print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few, which leaves out compiling."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(arguments: list[object], **environment: str) -> tuple[float, float]:
    """A program's seconds and peak resident memory in MB."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        run = psutil.Popen(
            list(map(str, arguments)), stdout=log, stderr=log, env=os.environ | environment
        )
        while run.poll() is None:
            try:
                peak = max(peak, run.memory_info().rss)
                run.wait(0.02)
            except (psutil.TimeoutExpired, psutil.NoSuchProcess, subprocess.TimeoutExpired):
                continue
        # 3 says that some fit did not converge, which does not spoil a timing.
        if run.returncode not in (0, 3):
            log.seek(0)
            sys.exit(log.read().decode(errors="replace"))
    return time.perf_counter() - start, peak / 2**20


def command(*arguments: object, **environment: str) -> tuple[float, float]:
    return process([sys.executable, "-m", "bayes_pva", *arguments], **environment)


def last_release(folder: Path) -> Path:
    """Its code, taken from git and compiled."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for code in (folder, ROOT):
        process([sys.executable, "-m", "compileall", "-q", code / "bayes_pva"])
    return folder


def compare(what: str, ours: float, theirs: float, other: str) -> None:
    print(f"{what}: {ours:.3g} s; {other}: {theirs:.3g} s; ratio {theirs / ours:.3g}", flush=True)
