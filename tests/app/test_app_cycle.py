"""A biologist's whole cycle, in a real browser on a small laptop's screen."""

import random
import shlex
import tomllib
import zipfile

import docx
import pandas as pd
import pytest
from app_driver import (
    QUICK_MODEL,
    cells,
    choose,
    click,
    download,
    finish,
    fits_the_screen,
    floored,
    give,
    go,
    open_recent,
    settle,
    slide,
    write_in,
)
from helpers import command, populations
from playwright.sync_api import expect

import bayes_pva as pva

pytestmark = pytest.mark.browser


def escapements(last_year):
    frame = populations(1).query(f"year <= {last_year}")[["year", "wild"]].round()
    return frame.set_axis(["Year", "Escapement"], axis=1)


def be_quick(page, write):
    go(page, "Settings")
    give(page, "#model_file", write(QUICK_MODEL, "quick.toml"))


def words_in(path):
    rows = [row for table in docx.Document(path).tables for row in table.rows]
    return [cell.text for row in rows for cell in row.cells]


def test_two_cycles_with_no_typing_but_a_title(start, write, tmp_path):
    page = start()
    give(page, "#counts", write(escapements(2016).to_csv(index=False), "Bear 2016.csv"))
    expect(page.get_by_label("Guess at Escapement")).to_have_value("spawners")
    assert page.locator("#guesses").bounding_box()["y"] < 150
    choose(page, "Guess at species", "coho")
    click(page, "Confirm")
    expect(page.locator("#guesses")).to_contain_text("rests on no guess")
    be_quick(page, write)
    write_in(page, "Title", "../Bear: <b>coho</b>")
    click(page, "Run the assessment")
    # The answer shows while the run is still going, and a reload does not disturb it.
    page.reload()
    early = page.locator("#early tbody").inner_text()
    finish(page)
    (first,) = (tmp_path / "work").iterdir()
    assert first.name.endswith(" .. Bear b coho b")
    old = pva.load(first)
    assert not old.persistence["provisional"].any()
    assert floored(old.persistence["persistence"])[0] in early.split("\t")
    page.server.terminate()
    page.server.wait(60)

    page = start()
    revised = escapements(2019).replace({escapements(2019)["Escapement"][3]: 77})
    give(page, f'[aria-label="Next cycle of {first.name}"]', write(revised.to_csv(index=False)))
    assert page.url.endswith("page=changes")
    assert cells(page, "#changed", "Years") == ["2017-2019"]
    expect(page.locator("#changed table").last).to_contain_text("77")
    click(page, "Run the assessment")
    finish(page)
    (second,) = set((tmp_path / "work").iterdir()) - {first}
    new = pva.load(second)
    assert not new.persistence["provisional"].any()
    changes = pva.diff(first, second)
    assert set(changes.settings["setting"]) == {"report.title", "read.population"}
    change = f"{changes.persistence['change'].item():+.4f}"
    assert cells(page, "#comparison", "Change") == [change] != ["+nan"]
    assert fits_the_screen(page)
    comparison = download(page, "Comparison in Word", tmp_path)
    assert comparison.name == f"{second.name} changes since {first.name}.docx"
    assert {change, "2017-2019", "77"} <= set(words_in(comparison))


def test_chinook_counts_alone_reach_a_status_and_an_assessment(page, write, tmp_path):
    counts = write(escapements(2019).to_csv(index=False), "Bear Chinook.csv")
    be_quick(page, write)
    choose(page, "Rating scheme", "iucn-e")
    go(page, "Start")
    give(page, "#counts", counts)
    expect(page.locator("#obstacles")).to_contain_text("no ages")
    assert "data.ages" not in page.locator("main").text_content()
    click(page, "Status from counts alone")
    finish(page)
    (folder,) = (tmp_path / "work").iterdir()
    status, shown = pd.read_csv(folder / "status.csv"), page.locator("#status")
    for text in (
        floored(status["persistence"])[0],
        pd.read_csv(folder / "ratings.csv")["rating"].item(),
        "20 years",
        "Geometric means",
        "rovisional",
    ):
        expect(shown).to_contain_text(text)
    assert status["risk_20_years"].notna().all()
    figure = shown.locator("figure img").first
    figure.scroll_into_view_if_needed()
    assert figure.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500

    go(page, "Data")
    click(page, "Use typical ages")
    expect(page.get_by_label("Ages", exact=True)).to_have_value("typical")
    click(page, "Confirm")
    go(page, "Settings")
    click(page, "Run the assessment")
    finish(page)
    result = pva.load(*set((tmp_path / "work").iterdir()) - {folder})
    assert cells(page, "#result_tables", "QET") == ["50"]
    expect(page.locator("#result_tables")).to_contain_text(
        floored(result.persistence["persistence"])
    )
    assert not result.persistence["provisional"].any()
    assert " at 5" in result.assumptions.set_index("subject")["value"]["ages"]


def test_three_snake_river_populations_are_picked_from_noaas_file(page, agency, tmp_path):
    noaa = agency / "PNW_Listed_Salmonids_2016.csv"
    give(page, "#counts", noaa)
    click(page, "Populations: all")
    page.get_by_label("Search").fill("snake chinook spring")
    expect(page.locator("#picker .esu")).to_have_count(1)
    for name in ("Big Creek", "Marsh Creek", "Secesh River"):
        page.get_by_role("checkbox", name=name).first.check()
    expect(page.locator("#ticked")).to_contain_text("Ticked: 3 of")
    click(page, "Done")
    expect(page.locator("#summary")).to_contain_text("3 populations")
    assert fits_the_screen(page)
    go(page, "Settings")
    model = download(page, "Save these settings as a model file", tmp_path)
    table = pva.read(noaa, model).table
    assert table["esu"].str.contains("Snake River").all()
    names = [name.partition(" [")[0] for name in table["population"].unique()]
    assert names == ["Big Creek", "Marsh Creek", "Secesh River"]

    go(page, "Data")
    click(page, "Populations: 3 ticked")
    click(page, "Untick all")
    stratum = table["stratum"].iloc[0]
    page.get_by_role("checkbox", name=stratum, exact=True).first.check()
    click(page, "Done")
    whole = pva.read(noaa).table.query("stratum == @stratum and esu == @table.esu[0]")
    expect(page.locator("#summary")).to_contain_text(f"{whole['population'].nunique()} populations")


def test_options_from_sliders_and_grids_to_a_report(saved_run, page, tmp_path):
    open_recent(page)
    slide(page, "harvest_rate", "45%")
    write_in(page, "Name for this scenario", "<b>High</b>")
    click(page, "Keep as an option")
    go(page, "Options")
    click(page, "Add a harvest rule")
    before = page.get_by_alt_text("The rule, drawn").get_attribute("src")
    write_in(page, "Row 2, Rising to", "130%")
    expect(page.locator("#rule_picture")).to_contain_text("Row 2: 1.3 is not a rate")
    write_in(page, "Row 2, Rising to", "25%")
    assert page.get_by_alt_text("The rule, drawn").get_attribute("src") != before
    write_in(page, "Name", "Ramp")
    click(page, "Keep as an option")
    click(page, "Add a harvest matrix")
    write_in(page, "Row 2, column 3", "0.5")
    expect(page.get_by_alt_text("The rule, drawn")).to_be_visible()
    assert fits_the_screen(page)
    click(page, "Keep as an option")
    click(page, "Compare the options")
    finish(page)
    expect(page.locator("#compared figure").first).to_contain_text("atch")

    options = tomllib.loads(download(page, "Options file", tmp_path).read_text("utf-8"))["options"]
    assert list(options) == ["<b>High</b>", "Ramp", "harvest matrix"]
    assert options["<b>High</b>"] == {"harvest_rate": 0.45}
    assert options["Ramp"]["harvest_rate"]["bands"][1] == {"at_least": 1000, "rate": [0.1, 0.25]}
    assert options["harvest matrix"]["harvest_rate"]["rates"][1] == [0.1, 0.2, 0.5]
    (folder,) = set((tmp_path / "work").iterdir()) - {saved_run}
    typed = shlex.split(page.locator("#command").inner_text())
    assert command(*typed[1:], cwd=folder / "inputs").returncode in (0, 3)
    again = folder / "inputs" / "results" / "options.csv"
    assert again.read_bytes() == (folder / "options.csv").read_bytes()
    high = floored(pd.read_csv(again).query("option == '<b>High</b>'")["persistence"])
    assert set(high) <= set(page.locator("#compared td").all_inner_texts())
    assert set(high) <= set(words_in(download(page, "Word report", tmp_path)))

    click(page, "Edit Ramp")
    write_in(page, "Row 3, From a run of", "500")
    expect(page.locator("#rule_picture")).to_contain_text("ows 2 and 3 overlap")
    write_in(page, "Row 3, From a run of", "4,000")
    click(page, "Keep as an option")
    expect(page.locator("#compared")).to_contain_text("Old: the options have changed")
    expect(page.get_by_role("link", name="Word report")).to_have_count(0)


# Each box, with its key and what may be typed, as the value that it means.
BOXES = {
    "Quasi-extinction threshold (QET)": ("qet", {"300": 300, "1,200": 1200, "450": 450}),
    "Goal": ("goal", {"0.9": 0.9, "95%": 0.95}),
    "Horizon in years": ("years", {"100": 100, "40": 40}),
}


def test_after_a_random_walk_the_screen_the_downloads_and_the_command_agree(
    saved_run, page, tmp_path
):
    """The walk keeps its own account of what the draft should be, and checks it at every step."""
    rng, pages = random.Random(24), ["Start", "Data", "Settings", "Results", "Options", "Take away"]
    ran = {"qet": 300, "goal": 0.9, "years": 100, "first_year": "auto"}
    draft = dict(ran)
    open_recent(page)
    tabs = [page, page.context.new_page()]
    tabs[1].goto(page.url)

    def edit(tab):
        label = rng.choice(list(BOXES))
        key, values = BOXES[label]
        go(tab, "Settings")
        text = rng.choice(list(values))
        tab.get_by_label(label, exact=True).fill(text)  # Left by a click, and not by Enter.
        go(tab, rng.choice(pages))
        draft[key] = values[text]

    def mistype(tab):
        go(tab, "Settings")
        write_in(tab, "Goal", "high")
        click(tab, "Run the assessment")
        expect(tab.locator("#problems")).to_contain_text("'high' is not a number")
        write_in(tab, "Goal", str(draft["goal"]))

    def years(tab):
        go(tab, "Data")
        draft["first_year"] = rng.choice(["auto", 1992, 1994])
        write_in(tab, "First year", str(draft["first_year"]).replace("auto", ""))

    def back(tab):
        go(tab, "Start")
        go(tab, "Options")
        tab.go_back()
        expect(tab.get_by_text("Recent work")).to_be_visible()

    def reload(tab):
        tab.reload()

    def cancel(tab):
        go(tab, "Settings")
        click(tab, "Run the assessment")
        click(tab, "Cancel")

    def restore(tab):
        go(tab, "Take away")
        if draft != ran:
            click(tab, "Go back to its data and settings")
            draft.update(ran)

    moves = [edit, edit, edit, mistype, years, back, reload, cancel, restore]
    for move in [*rng.sample(moves * 2, 2 * len(moves)), edit, years, edit]:
        move(tab := rng.choice(tabs))
        settle(tab)
        go(other := rng.choice(tabs), "Take away")
        assert other.locator("#old .alert").count() == (draft != ran)
        expect(other.locator("#made_with")).to_contain_text("QET: 300. Goal: 0.9. Horizon: 100 ")
    assert draft != ran

    go(page, "Settings")
    for label, (key, values) in BOXES.items():
        text = page.get_by_label(label, exact=True).input_value()
        assert (values.get(text) or float(text)) == draft[key]
    click(page, "Run the assessment")
    finish(page)
    shown = page.locator("#result_tables table").first.locator("td").all_inner_texts()
    go(page, "Take away")
    expect(page.locator("#old")).to_be_empty()
    stated = "QET: {qet}. Goal: {goal}. Horizon: {years} years".format(**draft)
    expect(page.locator("#made_with")).to_contain_text(stated)
    model = tomllib.loads(download(page, "Model file", tmp_path).read_text("utf-8"))
    assert draft.items() <= ({"first_year": "auto"} | model["forecast"] | model["read"]).items()
    with zipfile.ZipFile(download(page, "Data, model file and command", tmp_path)) as inputs:
        inputs.extractall(again := tmp_path / "again")
    typed = shlex.split(page.locator("#command").inner_text())
    assert command(*typed[1:], "--no-report", cwd=again).returncode in (0, 3)
    theirs = floored(pva.load(again / "results").persistence["persistence"])
    assert set(theirs) <= set(shown) & set(words_in(download(page, "Word report", tmp_path)))
    tables = list((again / "results").glob("*.csv"))
    assert len(tables) > 10
    with zipfile.ZipFile(download(page, "Stored assessment", tmp_path)) as ours:
        assert [path.name for path in tables if ours.read(path.name) != path.read_bytes()] == []
