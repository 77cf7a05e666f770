"""The app: time to its first page, and to a slider's answer for the 21 real coho populations.

Give a stored assessment's folder to use it in place of a new one.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil
from measure import COHO, compare, process, seconds

import bayes_pva as pva

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from app_driver import SMALL_LAPTOP, chromium, go, started

# Timed inside the page, from the slider's release until every picture and table has changed.
MOVE = """async ([id, stop]) => {
  const outputs = ["scenario_marks", "fan_picture", "scenario_table"];
  const contents = () => outputs.map((name) => document.getElementById(name).innerHTML);
  const before = contents(), slider = document.getElementById(id), start = performance.now();
  slider.value = stop;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  slider.dispatchEvent(new Event("change", { bubbles: true }));
  while (contents().some((now, i) => now === before[i])) {
    await new Promise((resume) => setTimeout(resume, 15));
  }
  return (performance.now() - start) / 1000;
}"""


def cpu_seconds(pid: int) -> float:
    return sum(psutil.Process(pid).cpu_times()[:2])


def first_page(scratch: Path) -> None:
    log, start = scratch / "imports.log", time.perf_counter()
    with log.open("w") as errors, started("-X", "importtime", stderr=errors) as (server, address):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).read()
        ours, cpu = time.perf_counter() - start, cpu_seconds(server.pid)
    imported = {line.rpartition("|")[2].strip() for line in log.read_text().splitlines()}
    theirs = process([sys.executable, "-c", "import pymc, jax"])[0]
    compare("From the command to the first page", ours, theirs, "importing PyMC and JAX")
    heavy = ", ".join(sorted(imported & {"pymc", "jax"})) or "neither"
    print(f"  CPU time {cpu:.3g} s. Of PyMC and JAX, it had imported: {heavy}.")


def slider(folder: Path, scratch: Path) -> None:
    archive = shutil.make_archive(str(scratch / "coho"), "zip", folder)
    times, cpu = [], []
    with started(stderr=subprocess.DEVNULL) as (server, address), chromium() as browser:
        page = browser.new_page(viewport=SMALL_LAPTOP)
        page.set_default_timeout(120_000)
        page.goto(address)
        go(page, "4 Take away")
        page.set_input_files("#stored", archive)
        page.get_by_text("Repeat this run").wait_for()
        go(page, "3 Results")
        page.locator("#fan_picture img").wait_for()
        for stop in (11, 21, 31, 41, 51, 61):
            before = cpu_seconds(server.pid)
            times.append(page.evaluate(MOVE, ["harvest_rate", stop]))
            cpu.append(cpu_seconds(server.pid) - before)
            page.locator(".scenario", has_text="if they drift").wait_for()
    result = pva.load(folder)
    public = seconds(lambda: result.forecast(harvest_rate=0.3).abundance, repeats=2)
    what = f"A slider's answer for {len(result.persistence)} populations, median of 5"
    compare(what, statistics.median(times[1:]), public, "result.forecast with its fans")
    print(f"  The server's CPU time, over all cores: {statistics.median(cpu[1:]):.3g} s.")
    print(f"  The first move, made before JAX has loaded: {times[0]:.3g} s.")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    first_page(scratch)
    if len(sys.argv) > 1:
        slider(Path(sys.argv[1]), scratch)
    else:
        slider(pva.assess(COHO, progress=False).save(scratch / "results", report=False), scratch)
