"""The app in a real browser, on a small laptop's screen."""

import shlex
import shutil
import zipfile

import docx
import pandas as pd
import psutil
import pytest
from app_driver import CHROMIUM, SMALL_LAPTOP, chromium, download, go, started
from helpers import command, need, populations
from playwright.sync_api import expect

import bayes_pva as pva

pytestmark = pytest.mark.browser
A_RUN = 400_000
MARKUP = "<img src=x onerror=alert(1)> & <b>Creek</b>"
QUICK = "[sampling]\ndraws = 200\ntune = 200\nretries = 0\n[forecast]\ntrajectories = 2000\n"


@pytest.fixture(scope="module")
def browser():
    need(CHROMIUM, "Chromium is not on the PATH")
    expect.set_options(timeout=60_000)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, tmp_path):
    """A new app. Afterwards: nothing came from elsewhere, and neither side met an error."""
    log = tmp_path / "server.log"
    with log.open("w") as errors, started(stderr=errors) as (server, address):
        page, asked, faults = browser.new_page(viewport=SMALL_LAPTOP), [], []
        page.server = psutil.Process(server.pid)
        page.set_default_timeout(60_000)
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.goto(address)
        expect(page.get_by_text("Start with your counts")).to_be_visible()
        yield page
        page.close()
    assert not [url for url in asked if not url.startswith((address, "data:"))]
    assert not faults
    assert "Traceback" not in log.read_text()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def run(page):
    go(page, "2 Settings")
    page.get_by_role("button", name="Run", exact=True).click()


def cells(page, output, column):
    """One column of the output's first table."""
    rows = page.locator(f"{output} table").first.locator("tbody tr:not(.group)")
    return [text.split("\t")[column].strip() for text in rows.all_inner_texts()]


def floored(values):
    return [f"{int(round(value * 1000, 6)) / 1000:.3f}" for value in values]


def tab_to(page, locator):
    expect(locator).to_be_attached()
    for _ in range(60):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"The Tab key never reaches {locator}.")


def test_real_coho_from_upload_to_word_with_no_typing(page, shared, tmp_path):
    coho = shared / "oregon_coast_coho.csv"
    page.set_input_files("#counts", coho)
    expect(page.get_by_text("21 populations, 1990-2019.")).to_be_visible()
    expect(page.get_by_role("img", name="Alsea: spawners by year")).to_be_visible()
    expect(page.get_by_text("Brood table of Alsea")).to_be_visible()
    assert fits_the_screen(page)
    page.get_by_role("button", name="Next: settings").click()
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#run_step")).to_contain_text("Fitting", timeout=A_RUN)
    page.reload()  # The run goes on.
    assert command("assess", coho, "--no-report", "--out", tmp_path / "theirs").returncode == 0
    theirs = pva.load(tmp_path / "theirs").persistence.sort_values("stratum", kind="stable")

    expect(page.locator("#result_tables table").first).to_be_visible(timeout=A_RUN)
    assert cells(page, "#result_tables", 0) == list(theirs["population"])
    assert cells(page, "#result_tables", 3) == floored(theirs["persistence"])
    assert fits_the_screen(page)
    page.get_by_role("button", name="Next: take away").click()
    word = docx.Document(download(page, "Word report", tmp_path)).tables[0]
    in_word = {row.cells[0].text: row.cells[3].text for row in word.rows}
    assert [in_word[name] for name in theirs["population"]] == floored(theirs["persistence"])
    tables = list((tmp_path / "theirs").glob("*.csv"))
    assert len(tables) > 10
    with zipfile.ZipFile(download(page, "Stored assessment", tmp_path)) as ours:
        assert [path.name for path in tables if ours.read(path.name) != path.read_bytes()] == []


def test_unknown_headers_are_put_right_by_menus_and_the_run_can_be_repeated(page, write, tmp_path):
    frame = populations(2)[["population", "year", "wild", "hatchery", "harvest_rate"]]
    roles = dict(zip(["Fluss", "Zeit", "Zahl A", "<i>B</i>", "Quote"], frame, strict=True))
    counts = write(frame.set_axis(list(roles), axis=1).to_csv(index=False), "Zählung 2026.csv")
    page.set_input_files("#counts", counts)
    page.get_by_role("button", name="'Zeit' holds the year of the count").click()
    expect(page.get_by_text("columns.year: Zeit")).to_be_visible()
    for header, role in roles.items():
        page.get_by_label(f"Role of {header}").select_option(role)
        expect(page.get_by_text(f"columns.{role}: {header}")).to_be_visible()
    page.set_input_files("#sides", write("population,qet\nCreek 00,70\nCreek 01,900\n", "q.csv"))
    expect(page.get_by_role("button", name="Remove q.csv")).to_be_visible()
    expect(page.get_by_text("2 populations")).to_be_visible()
    go(page, "2 Settings")
    page.set_input_files("#model_file", write(QUICK, "quick.toml"))
    expect(page.get_by_label("Model", exact=True)).to_have_value("quick.toml (your file)")
    page.get_by_label("Rating scheme", exact=True).select_option("iucn-e")
    expect(page.locator("#scheme_help")).to_contain_text("IUCN")
    page.get_by_label("Seed").fill("7")
    run(page)
    expect(page.locator("#result_tables")).to_contain_text("IUCN", timeout=A_RUN)
    assert cells(page, "#result_tables", 1) == ["70", "900"]

    page.reload()
    expect(page.get_by_role("heading", name="Run 1: Zählung 2026.csv")).to_be_visible()
    go(page, "4 Take away")
    download(page, "Model file", tmp_path)
    typed = shlex.split(page.locator("#command").inner_text())
    assert command(*typed[1:], "--no-report", cwd=tmp_path).returncode in (0, 3)
    again = pva.load(tmp_path / "results")
    assert again.provenance["seed"] == "7"
    pd.testing.assert_frame_equal(
        again.records.table[list(frame)], pva.read(frame).table[list(frame)]
    )
    with zipfile.ZipFile(download(page, "Stored assessment", tmp_path)) as ours:
        for name in ("persistence.csv", "ratings.csv", "model.toml"):
            assert ours.read(name) == (tmp_path / "results" / name).read_bytes()
    with zipfile.ZipFile(download(page, "Data, model file and command", tmp_path)) as repeat:
        assert set(repeat.namelist()) == {counts.name, "q.csv", "model.toml", "command.md"}


def test_bad_files_and_stopped_runs_lose_nothing(page, write, tmp_path):
    go(page, "2 Settings")
    page.get_by_label("Goal").fill("95")
    page.get_by_label("Horizon in years").fill("40")
    expect(page.get_by_role("alert")).to_contain_text("Goal is 95, but should be less than 1")
    page.get_by_label("Goal").fill("0.95")
    run(page)
    expect(page.get_by_role("alert")).to_have_text(
        "There are no data yet. Choose a file or an example under 1 Data."
    )

    go(page, "1 Data")
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(101 * 2**20)
    page.set_input_files("#counts", huge)
    expect(page.get_by_role("alert")).to_have_text("huge.csv is over the limit of 100 MB.")
    bad = write('year,wild\n2000,5\n2001,"6\n')
    page.set_input_files("#counts", bad)
    with pytest.raises(pva.InputError) as refusal:
        pva.read(bad)
    expect(page.get_by_role("alert")).to_have_text(str(refusal.value))
    page.get_by_label("Or pick an example").select_option("klamath")
    expect(page.get_by_text("1 population, 1979-2000.")).to_be_visible()

    run(page)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("alert")).to_contain_text("cancelled")
    assert not page.server.children()
    run(page)
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    for child in page.server.children(recursive=True):
        child.kill()
    expect(page.get_by_role("alert")).to_contain_text("The run failed")
    page.reload()
    expect(page.get_by_text("1 population, 1979-2000.")).to_be_visible()
    go(page, "2 Settings")
    expect(page.get_by_label("Goal")).to_have_value("0.95")
    expect(page.get_by_label("Horizon in years")).to_have_value("40")
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_enabled()


def test_by_keyboard_from_the_menus_to_sliders_and_a_comparison(page, write, tmp_path):
    frame = populations(2).replace("Creek 01", MARKUP)
    settings = {"sampling.draws": 200, "sampling.retries": 0, "forecast.trajectories": 2000}
    cycles = {}
    for name, last in (("old", frame["year"].max() - 3), ("new", frame["year"].max())):
        rows = frame[frame["year"] <= last]
        cycles[name] = pva.assess(rows, qet=400, settings=settings, progress=False)
        folder = cycles[name].save(tmp_path / name, report=False)
        shutil.make_archive(folder, "zip", tmp_path, name)

    def choose_file(box, path):
        tab_to(page, page.locator(box))
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Space")
        chooser.value.set_files(path)

    choose_file("#counts", write(frame.to_csv(index=False)))
    expect(page.locator("#data_overview")).to_contain_text(MARKUP)
    tab_to(page, page.get_by_label("Role of hatchery"))
    for key in ("Home", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_text("ignore: hatchery")).to_be_visible()
    expect(page.get_by_label("Role of hatchery")).to_be_focused()

    tab_to(page, page.get_by_role("tab", name="1 Data"))
    page.keyboard.press("End")
    choose_file("#stored", tmp_path / "new.zip")
    expect(page.get_by_text("made from a DataFrame in Python")).to_be_visible()
    page.set_input_files("#stored", tmp_path / "old.zip")
    expect(page.locator("#comparison h2")).to_contain_text("From old.zip")
    expect(page.locator("#comparison")).to_contain_text("Change in persistence")
    change = page.locator("#comparison table", has_text="Change in persistence")
    for value in pva.diff(cycles["old"], cycles["new"]).persistence["change"]:
        expect(change).to_contain_text(f"{value:+.4f}")

    tab_to(page, page.get_by_role("tab", name="4 Take away"))
    page.keyboard.press("ArrowLeft")
    tab_to(page, page.get_by_role("slider", name="Harvest rate"))
    for _ in range(41):
        page.keyboard.press("ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".scenario")).to_contain_text("harvest rate 40%, survival × 0.95")
    expect(page.locator(".scenario")).to_contain_text("if they drift")
    expected = cycles["new"].forecast(harvest_rate=0.4, survival=0.95).persistence
    expect(page.locator("#scenario_marks path")).to_have_count(6)
    assert cells(page, "#scenario_table", 2) == floored(expected["persistence"])
    assert cells(page, "#scenario_table", 6) == floored(expected["persistence_with_drift"])

    tab_to(page, page.get_by_role("button", name="What harvest meets the goal?"))
    page.keyboard.press("Enter")
    expect(page.locator("#harvest_answer table")).to_contain_text("with survival × 0.95")
    highest = cycles["new"].highest_harvest(survival=0.95)
    assert cells(page, "#harvest_answer", 4) == floored(highest["persistence"])

    link = page.locator("#result_tables").get_by_role("button", name=MARKUP)
    tab_to(page, link)
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog").get_by_role("heading")).to_contain_text(MARKUP)
    page.keyboard.press("Escape")
    expect(link).to_be_focused()
    assert page.locator("img[src=x], td b").count() == 0
    assert fits_the_screen(page)
