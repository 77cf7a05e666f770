"""What new users ran into, each in a real browser.

Two more are in test_app_cycle.py: Chinook with no ages, and picking from NOAA's file.
"""

import shutil
import tomllib

import psutil
import pytest
from app_driver import (
    cells,
    choose,
    click,
    download,
    give,
    go,
    open_recent,
    settle,
    slide,
    write_in,
)
from helpers import counts
from playwright.sync_api import expect

import bayes_pva as pva

pytestmark = pytest.mark.browser
QET = "Quasi-extinction threshold (QET)"


def running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_highest_harvest_follows_the_survival_slider(saved_run, page):
    result = pva.load(saved_run)
    open_recent(page)
    click(page, "What harvest meets the goal?")
    before = cells(page, "#harvest_answer", "Harvest rate")
    assert all(before)
    slide(page, "survival", "× 0.5")
    # Either it is at work, or it has the new answer. The old one is gone at once.
    assert page.locator("#harvest_answer table:not(:has-text('survival × 0.5'))").count() == 0
    rates = result.highest_harvest(survival=0.5)["harvest_rate"]
    after = [f"{rate:.2f}".replace("nan", "") for rate in rates]
    assert cells(page, "#harvest_answer", "Harvest rate") == after != before


def test_two_tabs_cannot_run_a_hidden_setting(page):
    choose(page, "Or pick an example", "klamath")
    go(page, "Settings")
    other = page.context.new_page()
    other.goto(page.url)
    settle(other)
    write_in(other, QET, "500")
    expect(page.get_by_label(QET)).to_have_value("500")
    # A click that is already under way was made on the page as it stood.
    page.get_by_role("button", name="Run the assessment").hover()
    page.mouse.down()
    write_in(other, QET, "700")
    page.mouse.up()
    expect(page.locator("#problems")).to_contain_text("changed in another tab")
    expect(page.get_by_label(QET)).to_have_value("700")
    assert not page.server.children()


def test_every_page_of_a_run_says_when_it_is_old(saved_run, page, tmp_path):
    open_recent(page)
    expect(page.locator("#old")).to_be_empty()
    go(page, "Settings")
    write_in(page, QET, "500")
    for name in ("Results", "What changed", "Options", "Take away"):
        go(page, name)
        expect(page.locator("#old")).to_contain_text("(QET) (300 then, 500 now)")
    model = download(page, "Model file", tmp_path)
    assert model.name == f"{saved_run.name} model.toml"
    assert tomllib.loads(model.read_text("utf-8"))["forecast"]["qet"] == 300
    click(page, "Go back to its data and settings")
    expect(page.locator("#old")).to_be_empty()


def test_a_comma_may_mark_thousands_in_more_qets(page, tmp_path):
    go(page, "Settings")
    write_in(page, "More QETs", "500, 1,500")
    model = download(page, "Save these settings as a model file", tmp_path)
    assert tomllib.loads(model.read_text("utf-8"))["forecast"]["qets"] == [500, 1500]
    write_in(page, "More QETs", "50,150")
    expect(page.get_by_role("alert")).to_contain_text("Write 50150, or 50, 150.")


def test_a_stored_assessment_given_as_counts_is_opened(finished_work, page, tmp_path):
    give(page, "#counts", shutil.make_archive(tmp_path / "From Ann", "zip", finished_work))
    expect(page.locator("#problems")).to_contain_text("is a stored assessment, not counts")
    assert cells(page, "#result_tables", "QET") == ["300", "300"]
    (folder,) = (tmp_path / "work").iterdir()
    assert pva.load(folder).persistence.equals(pva.load(finished_work).persistence)


def test_back_and_reload_stay_in_the_app_and_a_closed_terminal_loses_no_run(saved_run, start):
    page = start()
    open_recent(page)
    go(page, "Settings")
    page.get_by_label("Goal").fill("0.8")
    page.go_back()
    expect(page.locator("#old")).to_contain_text("Goal (0.9 then, 0.8 now)")
    page.go_back()
    expect(page.get_by_text("Recent work")).to_be_visible()
    page.go_forward()
    page.reload()
    assert cells(page, "#result_tables", "QET") == ["300", "300"]
    page.server.terminate()
    expect(page.get_by_text("lost touch with the app")).to_be_visible()
    page = start()
    open_recent(page)
    assert cells(page, "#result_tables", "QET") == ["300", "300"]


def test_the_temporary_folder_may_be_cleaned(saved_run, page, write, tmp_path):
    def clean():
        shutil.rmtree(tmp_path / "temp", ignore_errors=True)

    clean()
    assert download(page, "Download the Excel template", tmp_path).stat().st_size > 1000
    open_recent(page)
    clean()
    go(page, "Take away")
    word = download(page, "Word report", tmp_path)
    assert word.read_bytes() == (saved_run / "report.docx").read_bytes()
    go(page, "Data")
    give(page, "#counts", write(counts().to_csv(index=False)))
    clean()
    write_in(page, "Last year", "2012")
    expect(page.locator("#summary")).to_have_text("1 population, 2000-2012.")


def test_a_killed_app_leaves_no_process_and_loses_no_finished_run(saved_run, start, tmp_path):
    work, page = tmp_path / "work", start()
    (work / "my notes.txt").write_text("mine")
    (work / ".bayes-pva-scratch-mine").mkdir()
    kept = set(work.iterdir())
    open_recent(page)
    go(page, "Settings")
    click(page, "Run the assessment")
    expect(page.locator("#step")).not_to_contain_text("Starting")
    family = page.server.children(recursive=True)
    left = [*set(work.iterdir()) - kept, *(tmp_path / "temp").glob(".bayes-pva-*")]
    assert family and len(left) == 2
    page.server.kill()
    for _ in range(600):
        if not any(map(running, family)):
            break
        page.wait_for_timeout(100)
    assert not any(map(running, family))

    page = start()
    assert set(work.iterdir()) == kept  # So the run was ended, and did not just finish.
    assert not any(path.exists() for path in left)
    open_recent(page)
    assert cells(page, "#result_tables", "QET") == ["300", "300"]
