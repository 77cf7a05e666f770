"""`status` as a user meets it: its tables, options, goals, reports and errors."""

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import problems
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.cli import app
from bayes_pva.reading.log import Log
from bayes_pva.studies.backtest import forecasts
from bayes_pva.studies.backtest.cases import Case
from bayes_pva.studies.status import goals, walk

FEW = {"forecast.trajectories": 1000}


def creek(name, wild, first=2000, **columns):
    years = first + np.arange(len(wild))
    return pd.DataFrame({"population": name, "year": years, "wild": wild, **columns})


def steady(years, seed=1, level=1000):
    return (level * np.exp(np.random.default_rng(seed).normal(0, 0.2, years))).round()


@pytest.fixture(scope="module")
def data():
    doubling = 10.0 * 2 ** np.arange(10)
    return pd.concat(
        [
            creek("Doubling", doubling, 2010, hatchery=3 * doubling),
            creek("Gappy", [*steady(15), 0, 100, np.nan, 400, np.nan], hatchery=100.0),
            creek("Never counted", [np.nan] * 3),
            creek("Short", [10.0, 20, 30], 2017, hatchery=0.0),
        ]
    ).assign(species="steelhead")


@pytest.fixture(scope="module")
def study(data):
    return pva.status(data, goals={"gappy": 400, "Elsewhere": 9}, settings=FEW)


def test_means_changes_and_fractions_worked_by_hand(study):
    means = study.five_year_means.set_index(["population", "first_year", "last_year"])
    assert sorted(set(study.five_year_means["first_year"])) == [2000, 2005, 2010, 2015]
    columns = ["wild", "total", "fraction_wild"]
    assert list(means.loc[("Doubling", 2010, 2014), columns]) == pytest.approx([40, 160, 0.25])
    # The zero is left out of the wild mean, but that year's hatchery fish are in the total.
    gappy = means.loc["Gappy", 2015, 2019]
    assert list(gappy[columns]) == pytest.approx([200, (100 * 200 * 500) ** (1 / 3), 0.65])
    assert (gappy["zeros"], gappy["fraction_wild_with_zeros"]) == pytest.approx((1, 1.3 / 3))
    assert study.percent_change["wild"][0] == pytest.approx(3100)


def test_every_series_has_a_figure_or_a_reason(study):
    table = study.status.set_index("population")
    assert list(table.index) == ["Doubling", "Gappy", "Never counted", "Short"]
    assert list(table["persistence"].notna()) == list(table["reason"] == "") == [1, 1, 0, 0]
    assert "too few counts (3)" in table.loc["Short", "reason"]


def test_abundance_stands_against_its_goal(study):
    assert study.status["share_of_goal"].dropna().to_dict() == {1: pytest.approx(0.5)}
    assert "Elsewhere" in set(study.notices["detail"])
    assert "its recent mean leaves out years with no wild fish" in repr(study).lower()


def test_a_last_year_gives_the_status_of_that_year(data):
    options = {"first_year": 2002, "band_years": 4, "trends": [(2003, 2012)], "settings": FEW}
    cut = pva.status(data, last_year=2012, **options)
    earlier = pva.status(data.query("year <= 2012"), **options)
    for name in ("five_year_means", "trends", "smoothed"):
        ours = cut.tables[name].query("population != 'Short'")
        pd.testing.assert_frame_equal(ours, earlier.tables[name])
    assert list(cut.five_year_means["first_year"].unique()) == [2002, 2005, 2009]
    assert cut.status["reason"].iloc[-1] == "it has no count up to 2012"


def test_a_steady_rise_has_its_trend_and_needs_no_origins():
    rising = 100 * np.exp(0.05 * np.arange(25))
    data = creek("A", rising).rename(columns={"wild": "spawners"})
    found = pva.status(data, goals={"A": 100}, settings=FEW)
    assert found.status["share_of_goal"][0] == pytest.approx(np.exp(0.05 * 22))
    assert list(found.trends["total"]) == pytest.approx([0.05, 0.05], abs=1e-4)
    assert found.five_year_means["wild"].isna().all()
    assert "unknown origin" in found.status["cautions"][0]


def test_lines_of_pink_salmon_are_apart_and_empty_years_are_not_zeros():
    both = steady(30) * np.resize([1, 0.03], 30)
    data = pd.concat([creek("Both", both), creek("Odd", steady(30) * np.resize([0, 1], 30))])
    found = pva.status(data.assign(species="pink"), settings=FEW)
    table = found.status.set_index(["population", "period"])["persistence"]
    assert table["Both", "odd years"] < 0.05
    assert table["Both", "even years"] > 0.8 and table["Odd", "all"] > 0.8
    assert set(found.smoothed.query("population == 'Odd'")["year"] % 2) == {1}


def test_a_brood_table_has_a_status_and_a_scenario_is_not_heeded():
    plain = pva.status("klamath", qet=5000, settings=FEW)
    fished = pva.status("klamath", qet=5000, settings=FEW | {"forecast.harvest_rate": 0.9})
    assert 0 < plain.status["persistence"][0] == fished.status["persistence"][0] < 1
    assert "forecast.harvest_rate" in set(fished.notices["detail"])


def test_the_command_writes_every_form(data, write, tmp_path):
    out = tmp_path / "out"
    flags = ["--goals", write("Goals\nPopulation;Recovery goal\nGappy;400\n", "goals.csv")]
    flags += ["--scheme", "interior-columbia", "--set", "forecast.trajectories=1000", "--out", out]
    flags += ["--trends", "2000-2014"]
    arguments = ["status", write(data.to_csv(index=False)), *flags]
    run = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert run.exit_code == 0 and "% of goal" in run.stdout
    assert list(pd.read_csv(out / "ratings.csv")["window"].dropna()) == [4, 4]
    word = " ".join(p.text for p in docx.Document(out / "report.docx").paragraphs)
    for text in ((out / "report.html").read_text("utf-8"), word):
        assert "no density dependence" in text and "takes no scenarios" in text
        assert "abundance and productivity part" in text and "Unconfirmed" in text
    book = openpyxl.load_workbook(out / "tables.xlsx")
    (sheet,) = (sheet for sheet in book if sheet.title.endswith("Raw means, wild"))
    assert [cell.value for cell in sheet[5]][3:6] == pytest.approx([40, 1280, 3100])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"last_year": 2002}, "too few counts"),
        ({"last_year": 1990}, "the first count is of 2000"),
        ({"first_year": 2030}, "is after the last"),
        ({"trends": [(2010, 2000)]}, "2010-2000"),
        ({"band_years": 1}, "band_years is 1"),
        ({"scheme": "iucn"}, "Did you mean 'iucn-e'?"),
        ({"goals": {"Gapy": 5}}, "Did you mean 'Gappy'?"),
        ({"settings": {"data.zeros": "error"}}, "Gappy, 2015"),
    ],
)
def test_bad_options_get_a_clear_error(data, options, words):
    assert words in problems(data, call=pva.status, **options)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("population,size\nA,5\n", "headed population and goal"),
        ("population,goal\nA,many\n", "row 2: the goal of A is 'many'"),
        ("population,goal\nA,0\n", "above 0"),
        ("population;goal\nA;1.500\n", "'1.500'"),
        ("population,goal\nA,5\na,6\n", "row 3: a already has another goal"),
    ],
)
def test_a_bad_table_of_goals_gets_a_clear_error(write, text, words):
    assert words in problems(write(text), ["A"], Log(), call=goals.read)


def test_goals_come_from_a_sheet_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "plan.xlsx") as book:
        for name, goal in (("Old", 10), ("New", "1,500")):
            table = pd.DataFrame({"Population": [7, "B"], "Goal": [goal, None]})
            table.to_excel(book, sheet_name=name, index=False)
    assert goals.read(f"{tmp_path / 'plan.xlsx'}#New", ["7", "B"], Log()) == {"7": 1500}


def test_the_back_tests_count_based_forecast_carries_the_trend_to_the_counted_years():
    before = pd.Series(5000 * np.exp(-0.1 * np.arange(20)), 1980 + np.arange(20))
    case = Case("A", "", 2000, before, pd.Series(1.0, [2001, 2005]), 4, 4)
    paths = forecasts.from_counts(case, walk.WIDE, 1, np.random.default_rng(1))
    expected = 5000 * np.exp(-0.1 * np.array([21, 25]))
    np.testing.assert_allclose(np.median(paths, axis=1), expected, rtol=0.01)
