"""The app as a user starts it, and a browser on it. The benchmark uses these too."""

import contextlib
import re
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
SMALL_LAPTOP = {"width": 1280, "height": 620}
"""What the browser's own bars leave of a screen of 1280 by 720."""
QUICK_MODEL = """
fit.curves = ["ricker"]
sampling = {draws = 200, tune = 200, retries = 0}
forecast.trajectories = 2000
"""


@contextlib.contextmanager
def started(folder, *python_options, **popen):
    """The server's process and its address. Only release 0.2.0 may be given no work folder."""
    arguments = [sys.executable, *python_options, "-m", "bayes_pva", "app", "--no-browser"]
    arguments += ["--folder", str(folder)] if folder else []
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, **popen) as server:
        try:
            address = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{32}/", address), address
            yield server, address
        finally:
            server.terminate()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def settle(page):
    """Waits until the page shows the outcome of all that was done on it."""
    page.locator("body[aria-busy=false]").wait_for()


def go(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    settle(page)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def give(page, box, path):
    settle(page)
    page.set_input_files(box, path)
    settle(page)


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)
    settle(page)


def write_in(page, label, text):
    box = page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    settle(page)


def slide(page, id, words):
    """Moves a slider to the stop that has these words."""
    slider = page.locator(f"#{id}")
    stops = slider.evaluate("slider => JSON.parse(slider.dataset.words)")
    slider.fill(str(stops.index(words)))
    slider.blur()
    settle(page)


def download(page, name, folder):
    with page.expect_download(timeout=300_000) as waiting:
        page.get_by_role("link", name=name, exact=True).click()
    path = folder / waiting.value.suggested_filename
    waiting.value.save_as(path)
    return path


def open_recent(page):
    page.locator("#recent").get_by_role("button", name="Open").first.click()
    settle(page)


def finish(page):
    """Waits for the run to end, and for it to have succeeded."""
    page.locator("#running").wait_for(state="detached")
    assert page.locator("#problems .alert, #failure .alert").all_inner_texts() == []


def cells(page, part, header):
    """One column of the first table in that part of the page."""
    table = page.locator(f"{part} table").first
    table.wait_for()
    column = table.locator("thead th").all_inner_texts().index(header)
    rows = table.locator("tbody tr:not(.group)").all_inner_texts()
    return [text.split("\t")[column].strip() for text in rows]


def floored(values):
    return [f"{int(round(value * 1000, 6)) / 1000:.3f}" for value in values]


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
