"""The app's menus, its refusals and its use by keyboard, in a real browser."""

import pandas as pd
import pytest
from app_driver import (
    cells,
    choose,
    click,
    download,
    fits_the_screen,
    floored,
    give,
    go,
    settle,
    write_in,
)
from helpers import populations, problems
from playwright.sync_api import expect

import bayes_pva as pva

pytestmark = pytest.mark.browser


def tab_to(page, locator):
    settle(page)
    expect(locator).to_be_attached()
    for _ in range(80):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"The Tab key never reaches {locator}.")


def test_unknown_headers_are_put_right_by_menus(page, write, tmp_path):
    frame = populations(2)[["population", "year", "wild", "hatchery", "harvest_rate"]]
    roles = dict(zip(["Fluss", "Zeit", "Zahl A", "<i>B</i>", "Quote"], frame, strict=True))
    counts = write(frame.set_axis(list(roles), axis=1).to_csv(index=False), "Zählung 2026.csv")
    give(page, "#counts", counts)
    page.get_by_role("button", name="'Zeit' holds the year of the count").click()
    for header, role in roles.items():
        choose(page, f"Role of {header}", role)
    expect(page.locator("#choices")).to_contain_text("<i>B</i>: hatchery")
    give(page, "#sides", write("population,qet\nCreek 00,70\nCreek 01,900\n", "q.csv"))
    expect(page.get_by_role("button", name="Remove q.csv")).to_be_visible()
    write_in(page, "Or shares by age", "3: 40%, 4: 50%")
    expect(page.locator("#age_shares_field")).to_contain_text("add up to 0.9")
    write_in(page, "Or shares by age", "3: 40%, 4: 60%")
    assert fits_the_screen(page)
    go(page, "Settings")
    model = download(page, "Save these settings as a model file", tmp_path)
    assert model.name.endswith(" Zählung 2026 settings.toml")
    assert "3 = 0.4" in model.read_text("utf-8")
    table = pva.read(counts, model).table
    pd.testing.assert_frame_equal(table[list(frame)], pva.read(frame).table[list(frame)])
    assert list(table["qet"].unique()) == [70, 900]


def test_bad_files_and_stopped_runs_lose_nothing(page, write, tmp_path):
    go(page, "Settings")
    page.get_by_label("Goal").fill("95")
    page.get_by_label("Horizon in years").press_sequentially("40", delay=300)
    expect(page.get_by_role("alert")).to_contain_text("“Goal” is 95, but should be less than 1")
    assert "40" in page.get_by_label("Horizon in years").input_value()  # Drawn while it was typed.
    write_in(page, "Horizon in years", "40")
    write_in(page, "Goal", "0.95")
    click(page, "Run the assessment")
    expect(page.get_by_role("alert")).to_contain_text("There are no data yet.")

    go(page, "Data")
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(101 * 2**20)
    give(page, "#counts", huge)
    expect(page.get_by_role("alert")).to_contain_text("huge.csv is over the limit of 100 MB.")
    give(page, "#counts", bad := write('year,wild\n2000,5\n2001,"6\n'))
    expect(page.get_by_role("alert")).to_have_text(problems(bad))
    go(page, "Start")
    choose(page, "Or pick an example", "klamath")

    go(page, "Settings")
    click(page, "Run the assessment")
    click(page, "Cancel")
    expect(page.get_by_role("alert")).to_contain_text("cancelled")
    assert not page.server.children()
    go(page, "Settings")
    click(page, "Run the assessment")
    for child in page.server.children(recursive=True):
        child.kill()
    expect(page.get_by_role("alert")).to_contain_text("The run failed")
    assert not list((tmp_path / "work").iterdir())
    go(page, "Settings")
    expect(page.get_by_label("Goal")).to_have_value("0.95")
    expect(page.get_by_label("Horizon in years")).to_have_value("40")

    go(page, "Start")
    write_in(page, "Work is saved in", str(bad / "inside"))
    expect(page.locator("#problems")).to_contain_text("Work cannot be saved in")
    expect(page.get_by_label("Work is saved in")).to_have_value(str(tmp_path / "work"))
    write_in(page, "Work is saved in", f'"{tmp_path / "other"}"')
    expect(page.get_by_label("Work is saved in")).to_have_value(str(tmp_path / "other"))


def test_by_keyboard_from_recent_work_to_the_sliders_and_the_menus(saved_run, page):
    result = pva.load(saved_run)
    markup = result.records.populations[0]
    tab_to(page, page.get_by_role("button", name=f"Open {saved_run.name}"))
    page.keyboard.press("Enter")
    # The recent harvest rates are 0.1, 0.25, 0.15 and 0.3 in turn.
    expect(page.locator("#harvest_rate_words")).to_have_text("assessed: 20%")
    tab_to(page, page.get_by_role("slider", name="Harvest rate"))
    for _ in range(20):
        page.keyboard.press("ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    rate = page.locator("#harvest_rate_words").inner_text()
    assert rate in ("39%", "40%")
    expect(page.locator(".scenario")).to_contain_text(f"harvest rate {rate}, survival × 0.95")
    expect(page.locator("#scenario_marks path")).to_have_count(6)
    expected = result.forecast(harvest_rate=int(rate[:2]) / 100, survival=0.95).persistence
    assert cells(page, "#scenario_table", "Scenario") == floored(expected["persistence"])
    drifting = cells(page, "#scenario_table", "Scenario, with drift")
    assert drifting == floored(expected["persistence_with_drift"])

    link = page.locator("#result_tables").get_by_role("button", name=markup)
    tab_to(page, link)
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog").get_by_role("heading")).to_contain_text(markup)
    page.keyboard.press("Escape")
    expect(link).to_be_focused()
    assert page.locator("img[src=x], td b").count() == 0
    assert fits_the_screen(page)

    tab_to(page, page.get_by_role("link", name="Data", exact=True))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Role of hatchery"))
    for key in ("Home", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_text("Not read: hatchery")).to_be_visible()
    expect(page.get_by_label("Role of hatchery")).to_be_focused()
    assert page.locator("img[src=x], td b").count() == 0
