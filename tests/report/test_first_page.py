"""What the first page says, and that it is one page."""

import shutil
import subprocess
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, counts, need, populations
from hypothesis import given
from hypothesis import strategies as st
from pages import COVER, crowded, rows, said, with_rows

import bayes_pva as pva
from bayes_pva.report import assessment_report, cover, drawing, opening, word, wording
from bayes_pva.report.document import Figure, Heading, Paragraph
from bayes_pva.settings.spec import Reporting
from bayes_pva.support.assumptions import Assumption

NAMES = ["Alder", "Birch", "Cedar", "Dogwood"]


def test_it_names_those_at_risk_those_that_meet_the_goal_and_those_that_need_conditions(pair):
    table = rows(
        NAMES,
        risk_20_years=[0.12, 0.64, 0.196, 0.02],
        recent_mean=[900, 30, 200, 8000],
        persistence=[0.98999, 0.1, 0.6, 0.995],
        persistence_with_drift=[0.5, 0.15, 0.58, 0.9],
    )
    page = said(with_rows(pair, table))
    attention = page["Needs attention."]
    assert "2 of 4 have" in attention and ": Birch (64%) and Cedar (20%)." in attention
    assert "Birch is below it already. For Cedar, recent numbers are only 4" in attention
    assert "Alder has at least a 1 in 10" in attention and "Dogwood" not in attention
    assert "Of the 4, 1 meets it: Dogwood." in page["The goal."]
    assert f"by {pair.records.table['year'].max() + 20}:" in attention
    assert "Birch (10%), Cedar (60%) and Alder (98%)" in page["The goal."]
    assert "too hopeful" in page["The goal."]
    drift = page["If conditions drift."]
    assert drift.endswith("in Alder (98% falls to 50%) and Dogwood (99% falls to 90%).")
    assert "capacity" in drift and "no guesses" in page["Assumed."]


def test_no_pass_is_counted_where_the_forecast_drifts(pair):
    table = rows(NAMES, persistence=[1, 1, 0.5, 1], persistence_with_drift=[1, 1, 0.5, 1])
    others = table[["population", "period"]].assign(without_drift=[1, 1, 0.8, 1])
    page = said(with_rows(pair, table, settings={"fit.drift": True}, robustness=others))
    assert "counts no passes" in page["The goal."] and "meet" not in page["The goal."]
    assert "Cedar (80% falls to 50%)" in page["If conditions drift."]


def test_it_gives_the_harvest_hatchery_fish_and_broodstock_of_the_latest_period(pair):
    table = rows(["Alder", "Alder", "Birch"], period=["late", "early", "early"])
    table["persistence"] = [0.4, 1.0, 1.0]
    rates = {"harvest_rate (late)": "0.134", "harvest_rate (early)": "0.7"}
    rates |= {"hatchery_fraction (late)": "0.25", "broodstock_rate (late)": "0.05"}
    assumed = [Assumption(subject, value, "data", "Alder") for subject, value in rates.items()]
    periods = {"periods.late.first": 1990, "periods.early.last": 1989}
    page = said(with_rows(pair, table, assumed, periods))
    assert "of the period late" in page[""] and "Alder (40%) does not meet" in page["The goal."]
    assert "harvest takes 13% of each wild run; hatchery fish are 25% of" in page["Assumed."]
    assert "broodstock takes 5%" in page["Assumed."]
    assert "Birch has no 100-year figure" in page["Not known."]


def test_the_rates_on_the_page_are_those_of_the_data(pair):
    last = populations(2).query("year > year.max() - 10")
    assumed = said(pair._results)["Assumed."]
    assert f"harvest takes {last['harvest_rate'].mean():.0%} of" in assumed
    shares = last.groupby("population")[["hatchery", "wild"]].sum()
    assert f"{(shares['hatchery'] / shares.sum(axis=1)).max():.0%} of spawners" in assumed


def test_a_harvest_that_the_data_lack_is_not_called_none(pair):
    lacking = [
        replace(one, rates=replace(one.rates, net_of_harvest=True)) for one in pair._results.series
    ]
    table, none = rows(["Creek 00", "Creek 01"]), [Assumption("harvest_rate", "0", "data")]
    results = with_rows(pair, table, none)
    assert "there is no harvest;" in said(results)["Assumed."]
    assert "since the data give no harvest;" in said(replace(results, series=lacking))["Assumed."]


def test_pink_lines_the_unassessed_and_guesses_are_named(pair):
    table = rows(
        ["Alder", "Alder", "Birch"],
        period=["odd years", "even years", "all"],
        risk_20_years=[0.02, 0.5, np.nan],
        persistence=[1, 0.3, np.nan],
        cautions=["", "", "not assessed: it has no ages. Give them with data.ages, as in {3 = 1}"],
    )
    guess = Assumption("column 'Esc'", "harvest_rate", "guess", "Alder")
    page = said(with_rows(pair, table, [guess]))
    assert "Alder, even years (50%)" in page["Needs attention."]
    assert "meets it: Alder, odd years." in page["The goal."]
    assert "Birch has no 100-year figure (it has no ages). Birch has no 20" in page["Not known."]
    assert page["Provisional."].startswith("The results for Alder rest on a guess")
    assert page["Provisional."].endswith("Column 'Esc' is read as harvest rate.")


@pytest.mark.parametrize("folder", ["format-1-python-3.11", "format-2-python-3.11"])
def test_an_earlier_releases_page_claims_nothing_that_it_did_not_store(folder):
    page = said(pva.load(ROOT / "tests" / "frozen" / folder)._results)
    assert "An earlier release made this assessment." in page and "harvest" in page["Assumed."]
    assert "no guesses" not in page["Assumed."]
    assert not {"Needs attention.", "The next 20 years."} & set(page)


def test_status_has_the_same_page_with_its_recovery_goals_and_its_picture():
    wild = {"Alder": np.resize([40, 70, 55], 25), "Birch": np.repeat([9000, 3000], [20, 5])}
    frame = pd.concat(
        pd.DataFrame(
            {"population": name, "year": range(1995, 2020), "wild": own, "species": "coho"}
        )
        for name, own in wild.items()
    )
    goals = {"Alder": 500, "Birch": 2000}
    study = pva.status(frame, goals=goals, settings={"forecast.trajectories": 200})
    blocks = study._document.blocks
    *text, picture = blocks[: blocks.index(Heading("Status", new_page=True))]
    page = {one.lead: one.text for one in text}
    risk = study.status["risk_20_years"][0]
    assert f"by 2039: Alder ({risk:.0%})." in page["Needs attention."]
    assert "reached it: Birch. Furthest from it is Alder (10% of its goal)" in page["The goal."]
    assert "Birch (by 67%)" in page["Lately."]
    assert "Spawners" in [text.get_text() for text in study.figure().texts]
    canvas = study.figure(picture.name)
    plt.close("all")
    assert [bar.get_width() for bar in canvas.axes[1].patches] == list(
        study.status["risk_20_years"]
    )
    np.testing.assert_array_equal(canvas.axes[2].lines[0].get_xdata(), study.status["persistence"])


def test_the_head_names_the_esu_and_years_and_takes_a_title(write):
    def head(records, **settings):
        return cover.of("Status", records, Reporting(**settings), {"created": "2021-03-04 10:00"})

    named = pva.read(populations(2, first_year=1981).assign(esu="Far Coast Coho ESU"))
    assert head(named).title == "Far Coast Coho ESU: status"
    own = head(named, title="Review", author="A. Writer", agency="An agency").over([])
    assert own.title == "Review" and own.byline == "A. Writer, An agency, 4 March 2021"
    assert own.subtitle.startswith("Far Coast Coho ESU: 2 populations, counted 1981-2010")
    two = counts().assign(population=["A", "B"] * 7).to_csv(index=False)
    titles = [head(pva.read(write(two, name))).title for name in ("far_coast_coho.csv", "v2.csv")]
    assert titles == ["Far Coast coho: status", "Status"]


@given(st.floats(0, 1), st.sampled_from([0.95, 0.99, 0.995, 0.9995]), st.floats(-1e-4, 1e-4))
def test_a_percentage_never_turns_a_miss_into_the_goal(chance, goal, near):
    for value in (chance, goal + near, goal - 1e-14, goal):
        shown = float(wording.percent_down(value, goal).removeprefix("under ")[:-1])
        assert (round(shown / 100, 9) >= goal) == (value >= goal) and shown < 100


@pytest.mark.parametrize(
    ("reason", "plain"),
    [
        (
            "it has 3 broods (3); a fit needs 8 (data.min_broods)",
            "it has 3 broods (3); a fit needs 8",
        ),
        ("it has no ages. Set data.ages=typical, or {3 = 0.2, 4 = 0.8}", "it has no ages"),
        ("it has no QET: give one with --qet 50", "it has no QET"),
        (
            "a zero was replaced by 0.5 fish. The data. Fit",
            "a zero was replaced by 0.5 fish. The data. Fit",
        ),
    ],
)
def test_a_reason_loses_only_its_advice(reason, plain):
    assert wording.without_settings(reason) == plain


@pytest.mark.slow
def test_the_first_page_is_one_page_in_word_however_many_populations(pair, tmp_path):
    need(shutil.which("soffice") and shutil.which("pdftotext"), "LibreOffice or Poppler is missing")
    sizes = [(1, 1), (4, 1), (21, 1), (21, 1), (30, 2), (183, 1), (183, 17), (183, 60)]
    head = replace(COVER, title="A Very Long Title For A Report " * 3)
    pages = [opening.page(crowded(pair, *size, seed), head) for seed, size in enumerate(sizes)]
    documents = [head.over([*page, Heading("Persistence", new_page=True)]) for page in pages]
    whole = assessment_report.build(pair._results)
    body = whole.blocks.index(Heading("Persistence", new_page=True))
    documents.append(replace(whole, blocks=whole.blocks[: body + 1]))
    for number, document in enumerate(documents):
        (picture,) = (one for one in document.blocks if isinstance(one, Figure))
        assert any(isinstance(one, Paragraph) and "goal" in one.lead for one in document.blocks)
        png = drawing.draw_all([picture], None)[picture.name].png
        (tmp_path / f"{number}.docx").write_bytes(word.file(document, {picture.name: png}))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    options = {"cwd": tmp_path, "check": True, "capture_output": True, "timeout": 400}
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf"]
    subprocess.run([*convert, *tmp_path.glob("*.docx")], **options)
    for number in range(len(documents)):
        text = subprocess.run(["pdftotext", f"{number}.pdf", "-"], **options).stdout.decode()
        first, second, _ = text.split("\f")
        assert "Figure 1." in first and second.startswith("Persistence")
