"""The app against release 0.2.0's: its first page, and a slider's answer for the 21 real coho.

It needs git, and Shiny for the earlier release. Give the folder of an assessment that 0.2.0 stored
to use it in place of a new one.
"""

import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from measure import COHO, ROOT, compare, last_release, process

sys.path.insert(0, str(ROOT / "tests"))
from app_driver import SMALL_LAPTOP, chromium, started

ROUNDS = 2
# Timed inside the page, from the slider's release until every picture and table is the new one.
MOVE = """async (stop) => {
  const outputs = ["scenario_marks", "fan_picture", "scenario_table"];
  const contents = () => outputs.map((name) => document.getElementById(name).innerHTML);
  const before = contents(), start = performance.now();
  const slider = document.getElementById("harvest_rate");
  slider.value = stop;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  slider.dispatchEvent(new Event("change", { bubbles: true }));
  while (document.querySelector(".working") || contents().some((now, i) => now === before[i])) {
    await new Promise((resume) => setTimeout(resume, 15));
  }
  return (performance.now() - start) / 1000;
}"""


def cpu_seconds(pid: int) -> float:
    return sum(psutil.Process(pid).cpu_times()[:2])


def timings(browser: Any, code: Path, archive: str, work: Path) -> Iterator[tuple[str, float]]:
    # -P keeps the current folder from standing in for the code that is being timed.
    ours, environment = code == ROOT, os.environ | {"PYTHONPATH": str(code)}
    with contextlib.closing(browser.new_page(viewport=SMALL_LAPTOP)) as page:
        page.set_default_timeout(300_000)
        start = time.perf_counter()
        app = started(work if ours else None, "-P", env=environment, stderr=subprocess.DEVNULL)
        with app as (server, address):
            page.goto(address)
            page.get_by_text("Start with your counts").wait_for()
            yield "From the command to the first page", time.perf_counter() - start
            yield "  the server's CPU time", cpu_seconds(server.pid)
            if not ours:
                page.get_by_role("tab", name="4 Take away").click()
            page.set_input_files("#stored", archive)
            if not ours:
                page.get_by_text("Repeat this run").wait_for()
                page.get_by_role("tab", name="3 Results").click()
            page.locator("#fan_picture img").wait_for()
            for move, stop in enumerate((21, 31, 41, 51, 61, 71)):
                before = cpu_seconds(server.pid)
                seconds = page.evaluate(MOVE, stop)
                if move:
                    yield "A slider's answer", seconds
                    yield "  its CPU time, over all cores", cpu_seconds(server.pid) - before
                else:
                    yield "The first move, made before JAX has loaded", seconds
                page.locator(".scenario:not(.working)", has_not_text="on its way").wait_for()


times: dict[str, dict[Path, list[float]]] = defaultdict(lambda: defaultdict(list))
with tempfile.TemporaryDirectory() as name, chromium() as browser:
    scratch = Path(name)
    old = last_release(scratch / "release")
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else scratch / "results"
    if len(sys.argv) == 1:
        assess = ["-m", "bayes_pva", "assess", COHO, "--no-report", "--out", folder]
        process([sys.executable, "-P", *assess], PYTHONPATH=str(old))
    archive = shutil.make_archive(str(scratch / "coho"), "zip", folder)
    # In turns, since a machine's speed can change by the minute.
    for code in (old, ROOT) * ROUNDS:
        for what, seconds in timings(browser, code, archive, scratch / "work"):
            times[what][code].append(seconds)
for what, found in times.items():
    compare(what, statistics.median(found[ROOT]), statistics.median(found[old]), "release 0.2.0")
