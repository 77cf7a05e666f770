import os
import shutil
import subprocess

import docx
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import QUICK, need, populations, problems
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import sync_playwright
from statsmodels.tsa.stattools import acf

import bayes_pva as pva
from bayes_pva.inference.summaries import views
from bayes_pva.report.document import probability

pytestmark = pytest.mark.slow

NAMES = ["$a_b$", "../Río Ñ", "<b>x</b>", "=1+1"]


@pytest.fixture(scope="module")
def result():
    frame = populations(4, years=45, first_year=1972, capacity=900)
    frame["population"] = np.repeat(NAMES, 45)
    frame["stratum"] = np.repeat(["@North", "$\\South$ & <i>"], 90)
    return pva.assess(frame, "odfw-coho", settings=QUICK, progress=False)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("report") / "out")


@pytest.fixture(scope="module")
def page(folder):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    need(browser, "Chromium is not on the PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.asked = []
        page.on("request", lambda request: page.asked.append(request.url))
        page.goto((folder / "report.html").as_uri())
        yield page


def word_tables(folder):
    tables = docx.Document(folder / "report.docx").tables
    return [[[cell.text for cell in row.cells] for row in table.rows] for table in tables]


def test_the_page_is_self_contained_and_shows_names_as_text(page):
    assert [url for url in page.asked if not url.startswith("data:")] == [page.url]
    assert (
        page.evaluate("[...document.images].map(image => image.naturalWidth > 1000)") == [True] * 12
    )
    assert set(page.locator("table").first.locator("td:first-child").all_inner_texts()) == set(
        NAMES
    )
    assert page.locator("td b, td i, th i, h3 b, script").count() == 0


def test_the_page_prints_within_the_margins(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 658, "height": 900})  # A4 less its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 658
    assert page.pdf().count(b"/Type /Page\n") >= 8 + 4


def test_html_word_and_excel_hold_the_same_tables(page, folder):
    html = page.evaluate(
        "[...document.querySelectorAll('table')].map(t => [...t.rows]"
        ".filter(r => r.cells.length > 1).map(r => [...r.cells].map(c => c.textContent)))"
    )
    word = [[row for row in table if len(set(row)) > 1] for table in word_tables(folder)]
    assert html == word
    sheets = openpyxl.load_workbook(folder / "tables.xlsx").worksheets
    for table, sheet in zip(html, sheets, strict=True):
        width = sum(cell.value is not None for cell in sheet[4])
        rows = list(sheet.iter_rows(4, 3 + len(table), max_col=width, values_only=True))
        for shown, stored in zip(table, rows, strict=True):
            for text, value in zip(shown, stored[-len(shown) :], strict=True):
                if isinstance(value, int | float):
                    assert float(text.replace(",", "")) == pytest.approx(
                        value, rel=0.005, abs=0.5 * 10.0 ** -len(text.partition(".")[2])
                    )
                else:
                    assert text == (value or "")


def test_the_first_table_is_persistence_by_stratum(result, folder):
    table = word_tables(folder)[0]
    assert table[0] == [
        "Population",
        "Period",
        "QET",
        "Model",
        "Persistence",
        "MC error",
        "Goal",
        "With drift",
        "20-year risk",
        "Notes",
    ]
    assert table[1][0] == "$\\South$ & <i>"
    shown = {(row[0], row[1]): (float(row[4]), row[6]) for row in table[1:] if row[0] in NAMES}
    for row in result.persistence.itertuples():
        value, verdict = shown[row.population, row.period]
        assert -1e-9 <= row.persistence - value < 0.001
        assert verdict == ("pass" if row.persistence >= 0.99 else "fail")


def test_word_captions_are_real_and_say_what_is_shown(folder):
    captions = [
        p for p in docx.Document(folder / "report.docx").paragraphs if p.style.name == "Caption"
    ]
    assert len(captions) == len(word_tables(folder)) + 12
    assert all("SEQ" in caption._p.xml for caption in captions)
    text = " ".join(caption.text for caption in captions)
    for words in ("equal-tailed 95% interval", "between periods", "DIC, WAIC", "SIMULATED"):
        assert words in text


def test_the_word_file_renders(folder, tmp_path):
    need(shutil.which("soffice") and shutil.which("pdftotext"), "LibreOffice or Poppler is missing")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    options = {"cwd": tmp_path, "check": True, "capture_output": True, "timeout": 200}
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "pdf", folder / "report.docx"], **options
    )
    text = " ".join(
        subprocess.run(["pdftotext", "report.pdf", "-"], **options).stdout.decode().split()
    )
    for words in (
        *NAMES,
        "Table 1. Probability of persistence",
        "Figure 11.",
        "Errors are independent",
    ):
        assert words in text


def test_names_stay_text_in_spreadsheets_and_file_names(folder):
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert isinstance(book.worksheets[0]["F5"].value, int | float)
    for path in folder.glob("*.csv"):
        texts = pd.read_csv(path).select_dtypes(exclude=["number", "bool"]).stack().astype(str)
        assert not texts.str.startswith(("=", "@", "+")).any(), path.name
    assert pva.read(folder / "records.csv").populations == NAMES
    assert os.listdir(folder.parent) == ["out"]  # noqa: PTH208
    assert (folder / "figures" / "03-rio-n-pre-1990.png").is_file()


@given(st.floats(0.9, 1), st.sampled_from([0.95, 0.99, 0.9995]), st.floats(-1e-4, 1e-4))
def test_rounding_never_turns_a_fail_into_a_pass(p, goal, near):
    for value in (p, goal + near, goal - 1e-14, goal):
        column = probability("", [value], goal)
        assert (float(column.shown(column.values[0])) >= goal) == (value >= goal)


def test_the_methods_follow_the_settings(folder, pair, tmp_path):
    pair.report(tmp_path, figure_format="svg")
    odfw, default = ((one / "report.html").read_text("utf-8") for one in (folder, tmp_path))
    assert "compared by DIC" in odfw and "Errors are independent" in odfw
    assert "compared by WAIC" in default and "carry on the AR(1)" in default
    assert pair.records.digest in default
    assert "Creek 00 (simulated data)" in (tmp_path / "figures" / "01-creek-00.svg").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("name", [name for name in pva.plot.__all__ if name != "drift"])
def test_each_figure_takes_and_returns_axes(result, name):
    figure, ax = plt.subplots()
    across = name in ("forest", "weights", "persistence", "persistence_by_qet")
    assert getattr(pva.plot, name)(result, *[] if across else ["$a_b$"], ax=ax) is ax
    figure.canvas.draw()
    assert ax.has_data() and ax.get_xlabel()
    texts = [t.get_text() for t in figure.findobj(plt.Text) if "a_b" in t.get_text()]
    assert all(r"\$a_b\$" in text for text in texts)
    assert texts or name == "persistence_by_qet"
    plt.close(figure)


def test_figures_show_the_tables_numbers(pair):
    own = pair.risk.query("population == 'Creek 01'")
    np.testing.assert_array_equal(pva.plot.risk(pair, "Creek 01").lines[0].get_ydata(), own["risk"])
    assert "Did you mean 'Creek 01'?" in problems(pair, "Creek 1", call=pva.plot.fan)
    held, drifting = pva.plot.persistence(pair).lines[:2]
    np.testing.assert_array_equal(held.get_xdata(), pair.persistence["persistence"])
    np.testing.assert_array_equal(drifting.get_xdata(), pair.persistence["persistence_with_drift"])
    plt.close("all")


def test_the_figure_of_drift_shows_the_fitted_drift_or_says_that_there_is_none(pair):
    assert 'model="drift"' in problems(pair, "Creek 01", call=pva.plot.drift)
    settings = QUICK | {"fit.curves": "ricker"}
    result = pva.assess(populations(1), "drift", settings=settings, progress=False)
    ax = pva.plot.drift(result)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.drift["median"])
    assert "simulated" in ax.get_title("left")
    plt.close("all")


def test_residual_autocorrelation_agrees_with_statsmodels(pair):
    posterior = pair._results.posteriors["Creek 00", "all"]["ricker"]
    residuals = np.log(posterior.series.recruits) - views.fitted_band(posterior)[1]
    np.testing.assert_allclose(
        views.autocorrelation(posterior, 5), acf(residuals, nlags=5)[1:], atol=0.03
    )
