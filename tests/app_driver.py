"""The app as a user starts it, and a browser on it. The benchmark uses these too."""

import contextlib
import re
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
SMALL_LAPTOP = {"width": 1280, "height": 620}


@contextlib.contextmanager
def started(*python_options, **popen):
    """The server's process and its address."""
    arguments = [sys.executable, *python_options, "-m", "bayes_pva", "app", "--no-browser"]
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


def go(page, name):
    page.get_by_role("tab", name=name).click()


def download(page, name, folder):
    with page.expect_download(timeout=120_000) as waiting:
        page.get_by_role("link", name=name, exact=True).click()
    path = folder / waiting.value.suggested_filename
    waiting.value.save_as(path)
    return path
