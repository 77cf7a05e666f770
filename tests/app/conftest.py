"""An app in a real browser, with its work and its temporary files in the test's own folder."""

import contextlib
import os
import shutil
import time

import psutil
import pytest
from app_driver import CHROMIUM, QUICK_MODEL, SMALL_LAPTOP, chromium, settle, started
from helpers import need, populations
from playwright.sync_api import expect

from bayes_pva.app.state import State

_PATIENCE = 400_000


@pytest.fixture(scope="module")
def browser():
    need(CHROMIUM, "Chromium is not on the PATH")
    expect.set_options(timeout=_PATIENCE // 2)
    with chromium() as browser:
        yield browser


@pytest.fixture
def start(browser, tmp_path):
    """Starts an app. Afterwards: nothing came from elsewhere, and neither side met an error."""
    log, addresses, asked, faults = tmp_path / "server.log", [], [], []
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(tmp_path / "temp"))
    (tmp_path / "temp").mkdir()
    with contextlib.ExitStack() as stack:
        errors = stack.enter_context(log.open("w"))
        context = stack.enter_context(browser.new_context(viewport=SMALL_LAPTOP))
        context.set_default_timeout(_PATIENCE)
        context.on("request", lambda request: asked.append(request.url))
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("dialog", faults.append)
        context.on("console", lambda said: said.type == "error" and faults.append(said.text))

        def start():
            server, address = stack.enter_context(
                started(tmp_path / "work", stderr=errors, env=environment)
            )
            addresses.append(address)
            page = context.new_page()
            page.server = psutil.Process(server.pid)
            page.goto(address)
            settle(page)
            return page

        yield start
    assert not [url for url in asked if not url.startswith((*addresses, "data:"))]
    assert not faults
    assert "Traceback" not in log.read_text()


@pytest.fixture
def page(start):
    return start()


@pytest.fixture(scope="session")
def finished_work(tmp_path_factory):
    """A work folder with one run, of two simulated populations. One's name is markup."""
    state = State(tmp_path_factory.mktemp("work"))
    frame = populations(2).replace("Creek 01", "<img src=x onerror=alert(1)> & <b>Creek</b>")
    state.inputs.use_file("creeks.csv", frame.round(2).to_csv(index=False).encode())
    state.inputs.use_model_file("quick.toml", QUICK_MODEL.encode())
    for key, text in {
        "report.title": "Creeks",
        "forecast.qet": "300",
        "forecast.goal": "0.9",
    }.items():
        state.inputs.type(key, text)
    state.start("assess")
    while state.run:
        time.sleep(0.2)
        state.follow_run()
    assert not state.run_problems
    return state.viewing.saved.folder


@pytest.fixture
def saved_run(finished_work, tmp_path):
    """The folder of that run, in this test's work folder. Ask for it before `page`."""
    return shutil.copytree(finished_work, tmp_path / "work" / finished_work.name)
